import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import type { ObjectRef } from '../../src/core/objects/object-ref.ts';
import { getKind } from '../../src/core/objects/object-types.ts';
import { listAncestry, toTreeRef } from '../../src/core/objects/tree-ref.ts';
import { listActions } from '../../src/core/privileges/rules.ts';
import type { Impact } from '../../src/services/analysis/diff/access-summary.ts';
import { listAffectedUsers } from '../../src/tools/as-code/evaluation/access-impact.ts';
import { listAccess } from '../../src/tools/as-code/evaluation/access-report.ts';
import { loadState } from '../../src/tools/as-code/load-state.ts';
import { getRoot, type MetalakeState, toObjectKey, toObjectRef } from '../../src/tools/as-code/metalake-state.ts';
import { orderForSeveralRevisions } from '../../src/tools/as-code/plan/order.ts';
import { schedulePlan } from '../../src/tools/as-code/plan/schedule.ts';
import { sendStep } from '../../src/tools/as-code/plan/send-step.ts';
import { applyManifest, createClient, exportManifest, planManifest } from '../e2e/tools/support.ts';
import { generateHistory } from '../reference/generators/history.ts';
import { Random } from '../reference/generators/random.ts';
import { Client } from '../support/client.ts';
import { useService } from '../support/fixture.ts';
import { listSeeds, replay } from './runs.ts';

const buildSettings = () => ({ LAKEGATE_GROUP_OWNERS: 'true' });
const [one, other] = [useService(buildSettings), useService(buildSettings)];
const isValid = new Ajv({ strict: false }).compile(JSON.parse(readFileSync('metalake.schema.json', 'utf8')));

test.each(listSeeds(6))(
  'export, apply on an empty server and export again give the same text, for history %i',
  async (seed) => {
    const events = generateHistory(seed, 60, true).slice(0, -2);
    for (const event of events) await replay(one, event);
    const [state] = events.at(-1)?.after.metalakes ?? [];
    const root = state?.objects.find(({ type }) => type === 'METALAKE');
    if (!state || !root) throw new Error('The history has dropped its metalake.');
    const owner = state.principals.find(({ id }) => id === root.owner);
    const reader =
      owner?.type === 'USER'
        ? owner.name
        : await findInspector(
            root.name,
            state.principals.map(({ name }) => name),
          );
    const text = await exportManifest(createClient(one.getService(), reader), root.name);
    expect(isValid(parse(text)), JSON.stringify(isValid.errors)).toBe(true);
    const countLines = (pattern: RegExp) => text.match(pattern)?.length ?? 0;
    expect([countLines(/^enabled: false|catalog: .*\n +enabled: false/gm), countLines(/nestedSchemas: true/g)]).toEqual(
      [
        state.objects.filter(({ disabled }) => disabled).length,
        state.objects.filter(({ type, nestedSchemas }) => type === 'CATALOG' && nestedSchemas).length,
      ],
    );
    expect(await applyManifest(createClient(other.getService()), text)).toBe(1);
    const there = createClient(other.getService(), reader);
    expect(await exportManifest(there, root.name)).toBe(text);
    expect((await planManifest(there, text, true)).isEmpty).toBe(true);
  },
);

async function findInspector(metalake: string, names: string[]) {
  for (const name of names) if (await new Client(one, metalake, name).can('INSPECT', 'METALAKE')) return name;
  throw new Error('Nobody may inspect the metalake.');
}

test('odd text comes back as it went in, and the creator is gone if the file does not list them', async () => {
  const odd = [
    'no',
    '007',
    'null',
    '~',
    '<<',
    '1e3',
    '0o7',
    '2031-01-31',
    '- a',
    'a: b',
    '#c',
    '*d',
    '!e',
    "it's",
    '"q"',
    'a, b',
    '[x',
    'a\\b',
    'é\u2028x',
    '__proto__',
    'allow',
    'name:x',
  ];
  const texts = [...odd, '', ' lead', 'two\nlines\n', 'cr\r\n', '\u0085\u007f\ufeff\t'];
  const file = {
    version: 1,
    metalake: 'no',
    owner: '007',
    properties: Object.fromEntries(texts.map((text) => [text, text])),
    users: odd.map((name) => ({ name, externalId: name, roles: [{ role: name, until: '2099-01-31T09:00:00.123Z' }] })),
    groups: odd.map((name) => ({ name, members: [name] })),
    roles: odd.map((name, index) => ({ name, comment: texts.at(-1 - index) })),
  };
  await applyManifest(createClient(one.getService()), JSON.stringify(file));
  const owner = new Client(one, 'no', '007');
  expect((await owner.read('properties')).properties).toEqual(file.properties);
  expect((await owner.names('users')).sort()).toEqual(odd.toSorted());
  const text = await exportManifest(createClient(one.getService(), '007'), 'no');
  await applyManifest(createClient(other.getService()), text);
  expect(await exportManifest(createClient(other.getService(), '007'), 'no')).toBe(text);
  expect(
    parse(text, { version: '1.1' })
      .users.map(({ name }: { name: unknown }) => name)
      .sort(),
  ).toEqual(odd.toSorted());
});

const USERS = ['u1', 'u2', 'u3', 'u4'];
const OBJECTS = [
  ['catalog', 'c'],
  ['schema', 'c.s1'],
  ['schema', 'c.s2'],
  ['table', 'c.s1.t1'],
  ['table', 'c.s1.t2'],
  ['table', 'c.s2.t1'],
  ['table', 'c.s1.t1$files'],
  ['catalog', 'n'],
  ['schema', 'n.a'],
  ['schema', 'n.a:b'],
  ['table', 'n.a:b.t'],
] as const;
const CHECKED_OBJECTS = [
  ...OBJECTS,
  ['table', 'c.s2.unregistered'],
  ['table', 'c.other.t'],
  ['table', 'n.a:b:other.t'],
].map(([type = '', fullName = '']) =>
  toTreeRef({ type: type.toUpperCase(), fullName } as ObjectRef, fullName.startsWith('n')),
);

/** Few names, so that two files have much in common and every kind of difference. */
function generateManifest(random: Random, metalake: string): string {
  const some = <T>(items: readonly T[], share: number) => items.filter(() => random.chance(share));
  const [users, groups, roles] = [
    some(USERS, 0.85),
    some(['g1', 'g2', 'g3'], 0.8),
    some(['r1', 'r2', 'r3', 'r4'], 0.8),
  ];
  const objects = OBJECTS.filter(([type, name]) => type !== 'table' || name.includes('$') || random.chance(0.8));
  const owners = [...users, ...groups.map((group) => ({ group }))];
  const owner = () => (random.chance(0.25) && owners.length > 0 ? random.pick(owners) : undefined);
  const enabled = (share: number) => (random.chance(0.8) ? random.chance(share) : undefined);
  const privileges = {
    metalake: ['USE_CATALOG', 'USE_SCHEMA', 'MODIFY_TABLE'],
    catalog: ['USE_CATALOG', 'USE_SCHEMA', 'SELECT_TABLE'],
    schema: ['USE_SCHEMA', 'SELECT_TABLE', 'MODIFY_TABLE'],
    table: ['SELECT_TABLE', 'MODIFY_TABLE'],
  };
  const omitIfEmpty = (list: string[]) => (list.length > 0 ? list : undefined);
  const grants = () =>
    [['metalake', metalake] as const, ...objects]
      .map(([type, name]) => ({
        [type]: name,
        allow: omitIfEmpty(
          some([...privileges[type], ...(name === 'n.a' ? ['CREATE_SCHEMA'] : [])], type === 'catalog' ? 0.6 : 0.3),
        ),
        deny: omitIfEmpty(some(privileges[type], type === 'metalake' ? 0.02 : 0.08)),
      }))
      .filter(({ allow, deny }) => allow ?? deny);
  return JSON.stringify({
    version: 1,
    metalake,
    enabled: enabled(0.75),
    objects: objects.map(([type, name]) => ({
      [type]: name,
      owner: owner(),
      ...(type === 'catalog' && { enabled: enabled(0.6), nestedSchemas: name === 'n' }),
    })),
    users: users.map((name, index) => ({
      name,
      enabled: random.chance(0.85),
      externalId: `${index}`,
      roles: some(roles, 0.25),
    })),
    groups: groups.map((name) => ({ name, members: some(users, 0.4), roles: some(roles, 0.35) })),
    roles: roles.map((name) => ({ name, owner: owner(), grants: grants() })),
  });
}

/** Every yes that the server gives. */
async function listAllowed(admin: Client): Promise<string[]> {
  const items = USERS.flatMap((user) =>
    CHECKED_OBJECTS.flatMap((object) =>
      listActions(getKind(object)).map((action) => ({ action, object: toObjectRef(object), subject: { user } })),
    ),
  );
  const { checks } = await admin.query('checks(metalake: $metalake, items: $items) { allowed }', { items });
  return items.flatMap(({ action, object, subject }, index) =>
    checks[index].allowed ? `${subject.user} ${action} ${toObjectKey(object)}` : [],
  );
}

/** What the effects say of each address: the last one on the way down to it. */
function listPredicted(impacts: [string, Impact[]][], state: MetalakeState, side: 'gained' | 'lost'): string[] {
  return impacts
    .filter(([name]) => USERS.includes(name))
    .flatMap(([user, all]) => {
      return CHECKED_OBJECTS.flatMap((ref) => {
        const path = [getRoot(state), ...listAncestry(ref)].map(toObjectKey);
        const nearest = all.findLast(({ type, object }) => type === ref.type && path.includes(toObjectKey(object)));
        const actions = nearest?.[side].filter((action) => listActions(getKind(ref)).includes(action)) ?? [];
        return actions.map((action) => `${user} ${action} ${toObjectKey(ref)}`);
      });
    });
}

test.each(listSeeds(12))(
  'a plan tells what the server then answers, and no step of it opens more, for files %i',
  async (seed) => {
    const [random, name, client] = [new Random(`files ${seed}`), `steps${seed}`, createClient(one.getService())];
    const [first, second, prune] = [generateManifest(random, name), generateManifest(random, name), seed % 4 > 0];
    const text = prune ? second : second.replace(/"externalId":"\d",/g, '');
    const [admin, elsewhere] = [new Client(one, name, 'admin'), createClient(other.getService())];
    for (const each of [client, elsewhere]) await applyManifest(each, first);
    await applyManifest(elsewhere, text, prune);
    expect((await planManifest(elsewhere, text, prune)).isEmpty).toBe(true);
    const [before, after] = [await listAllowed(admin), await listAllowed(admin.on(other))];

    const plan = await planManifest(client, text, prune);
    const affected = await listAffectedUsers(plan.difference.before, plan.evaluator);
    const impact = await Promise.all(
      affected.map(async ({ name, listImpacts }): Promise<[string, Impact[]]> => [name, await listImpacts()]),
    );
    expect(await Promise.all(affected.map(({ hasImpact }) => hasImpact()))).toEqual(
      impact.map(([, impacts]) => impacts.length > 0),
    );
    expect(listPredicted(impact, plan.difference.after, 'gained').sort()).toEqual(
      after.filter((yes) => !before.includes(yes)).sort(),
    );
    expect(listPredicted(impact, plan.difference.after, 'lost').sort()).toEqual(
      before.filter((yes) => !after.includes(yes)).sort(),
    );

    // The first run is cut short, and a second one finishes the job.
    for (const isCutShort of [true, false]) {
      let { revision, difference } = await planManifest(client, text, prune);
      const groups = orderForSeveralRevisions(difference, 'admin');
      for (const group of isCutShort ? groups.slice(0, random.between(1, groups.length - 1)) : groups) {
        revision = await sendStep(client, name, group, revision);
        expect(
          (await listAllowed(admin)).filter((yes) => !before.includes(yes) && !after.includes(yes)),
          JSON.stringify(group),
        ).toEqual([]);
      }
    }
    expect(await exportManifest(client, name)).toBe(await exportManifest(elsewhere, name));

    const { state } = await loadState(client, name);
    const reviewed = [...listAccess(state)].filter(
      ({ user, object }) => user !== 'admin' && /^[cn]/.test(object.fullName),
    );
    expect(
      reviewed
        .flatMap(({ user, object, actions }) => actions.map((action) => `${user} ${action} ${toObjectKey(object)}`))
        .sort(),
    ).toEqual(after.filter((yes) => state.objects.has(yes.split(' ').slice(2).join(' '))).sort());
  },
);

test('a change of nesting, or a new derived name, is not spread over several revisions', async () => {
  const client = createClient(one.getService());
  const toFile = (objects: object, roles: string[] = []) =>
    JSON.stringify({ version: 1, metalake: 'large', objects, roles });
  await applyManifest(client, toFile([{ catalog: 'c' }, { schema: 'c.s' }, { view: 'c.s.v' }]));
  const roles = Array.from({ length: 10_001 }, (_, index) => `r${index}`);
  const schedule = async (objects: object) => schedulePlan(await planManifest(client, toFile(objects, roles)));
  await expect(schedule({ catalog: 'c', nestedSchemas: true })).rejects.toThrow('catalog c changes its nestedSchemas');
  await expect(schedule({ table: 'c.s.v$x' })).rejects.toThrow('table c.s.v$x has a name that is derived');
});
