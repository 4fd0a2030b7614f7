import { beforeAll, expect, test, vi } from 'vitest';
import { Store } from '../../../../src/storage/store.ts';
import { type Client, createTestMetalake, type Data, formatGrant } from '../../../support/client.ts';
import { useService } from '../../../support/fixture.ts';

const service = useService();
const numbered = (prefix: string, length: number) =>
  Array.from({ length }, (_, index) => `${prefix}${String(index).padStart(4, '0')}`);
// The lists hold the first and the last names. Between them is a gap that a page cannot cross without the sort.
const [FIRST, GAP, LAST] = [numbered('a', 2600), numbered('b', 6000), numbered('c', 40)];
const LISTED = [...FIRST, ...LAST];
const toTables = (names: string[]) => names.map((name) => `TABLE c.s.${name}`);
const GRANTS = [
  'ALLOW CREATE_ROLE ON METALAKE',
  'DENY CREATE_ROLE ON METALAKE',
  'ALLOW USE_CATALOG ON CATALOG c',
  'ALLOW USE_SCHEMA ON CATALOG c',
  'ALLOW MODIFY_TABLE ON TABLE c.s.a0000',
  ...toTables(LISTED).map((table) => `ALLOW SELECT_TABLE ON ${table}`),
];
let admin: Client;
let revision: number;

beforeAll(async () => {
  admin = await createTestMetalake(service, 'admin');
  await admin.create('CATALOG c', 'SCHEMA c.s', ...toTables([...LISTED, ...GAP]));
  await admin.addUsers(...LISTED, ...GAP);
  await admin.addGroups('all', 'a0001');
  await admin.addMembers('all', ...LISTED);
  await admin.grantThroughRole('GROUP all', 'big', ...GRANTS);
  await admin.createRole('wide');
  const to = [{ type: 'GROUP', name: 'a0001' }, ...LISTED.map((name) => ({ name }))];
  ({ revision } = await admin.mutate('grantRoles', { roles: ['wide'], to }));
});

const LISTS: [string, string, string, (node: Data) => string, string[]][] = [
  ['grants', 'role(name: "big") { page: grants(', 'privilege condition object { type fullName }', formatGrant, GRANTS],
  ['members', 'group(name: "all") { page: members(', 'name', ({ name }) => name, LISTED],
  [
    'holders',
    'role(name: "wide") { page: holders(',
    'principal { type name }',
    ({ principal }) => `${principal.type} ${principal.name}`,
    ['USER a0000', 'GROUP a0001', ...LISTED.slice(1).map((name) => `USER ${name}`)],
  ],
  [
    'accessors',
    'object(type: TABLE, fullName: "c.s.a0001") { page: accessors(action: READ, ',
    'user { name }',
    ({ user }) => user.name,
    [...FIRST, 'admin', ...LAST],
  ],
];

async function readPage(field: string, selection: string, first: number, after?: string): Promise<Data> {
  const page = `${field}first: $first, after: $after) { nodes { ${selection} } pageInfo { hasNextPage endCursor } } }`;
  return (await admin.read(`parent: ${page}`, { first, after })).parent.page;
}

/** How many facts the database gave for some work. */
async function countFactsRead(work: () => Promise<unknown>): Promise<number> {
  const spies = [vi.spyOn(Store.prototype, 'readFacts'), vi.spyOn(Store.prototype, 'readSomeFacts')];
  try {
    await work();
    const lists = await Promise.all(spies.flatMap(({ mock }) => mock.results.map(({ value }) => value)));
    return lists.flat(2).length;
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

test.each(LISTS)('the first page of many %s reads only a part of them', async (_name, field, selection) => {
  // Judging a member takes the grants of their role.
  await admin.as('a0000').can('READ', 'TABLE c.s.a0000');
  // Finding out that a list is long takes 2,001.
  expect(await countFactsRead(() => readPage(field, selection, 1))).toBeLessThan(2500);
});

test.each(LISTS)('pages of any size add up to all the %s, in order', async (_name, field, selection, format, all) => {
  const found: string[] = [];
  for (let after: string | undefined, hasNextPage = true; hasNextPage; ) {
    const { nodes, pageInfo } = await readPage(field, selection, found.length < 8 ? 1 : 700, after);
    found.push(...nodes.map(format));
    ({ endCursor: after, hasNextPage } = pageInfo);
  }
  expect(found).toEqual(all);
});

test('a short page of the objects of a user with many grants is right, where they are dense and where they are not', async () => {
  const nodes = await admin
    .as('a0005')
    .readAll('objects(type: TABLE, can: READ, first: 200, after: $after)', 'fullName');
  expect(nodes.map(({ fullName }) => `TABLE ${fullName}`)).toEqual(toTables(LISTED));
});

test('a page of a long list is of the revision that was asked for', async () => {
  await admin.removeMembers('all', 'a0000');
  await admin.removeUsers('a0001');
  const members = 'group(name: "all") { members(first: 2) { nodes { name } } }';
  const { now, past } = await admin.read(`now: ${members} past: asOf(revision: $revision) { ${members} }`, {
    revision,
  });
  expect(now.members.nodes).toEqual([{ name: 'a0002' }, { name: 'a0003' }]);
  expect(past.group.members.nodes).toEqual([{ name: 'a0000' }, { name: 'a0001' }]);
});

test('the accessors of a table are found without reading the grants that only open the way to it', async () => {
  const lake = await createTestMetalake(service);
  await lake.create('CATALOG c', 'SCHEMA c.s', 'TABLE c.s.t');
  const grants = [lake.toGrantInput('ALLOW USE_CATALOG ON CATALOG c')];
  await lake.applyChanges(numbered('r', 200).map((name) => ({ createRole: { name, grants } })));
  expect(await countFactsRead(() => lake.accessors('READ', 'TABLE c.s.t'))).toBeLessThan(100);
});
