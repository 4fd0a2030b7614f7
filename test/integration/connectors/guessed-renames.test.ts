import { expect, test } from 'vitest';
import type { Client } from '../../support/client.ts';
import { createTrinoSource } from '../../support/sources/trino-source.ts';

const DENY_CARDS = 'DENY SELECT_TABLE ON TABLE db.a.cards';
const OTHERS = ['a.orders', 'b.stock'];

async function createDeniedCards(denial = DENY_CARDS) {
  const set = await createTrinoSource(['a.cards', ...OTHERS], { dropVanished: true });
  await set.admin.grant('reader', denial);
  return set;
}

async function listCopiedDenies(admin: Client): Promise<string[]> {
  const findings = await admin.readAll('findings(kind: COPIED_DENY, after: $after)', 'privilege object { fullName }');
  return findings.map(({ privilege, object }) => `${privilege} ${object.fullName}`);
}

test.each<[string, string[][], string[]]>([
  ['is renamed', [['a.x']], ['a.x']],
  ['is moved to another schema', [['b.x']], ['b.x']],
  ['is renamed twice', [['a.x'], ['a.x'], ['a.x'], ['b.y']], ['b.y']],
  ['vanishes a discovery before its new name appears', [[], ['a.x']], ['a.x']],
  ['vanishes a discovery after its new name appears', [['a.cards', 'a.x'], ['a.x']], ['a.x']],
  ['is renamed, and made again a discovery later', [[], ['a.cards', 'a.x']], ['a.cards', 'a.x']],
  ['is renamed, and a view takes its name', [['a.cards:view', 'a.x']], ['a.cards:view', 'a.x']],
  ['becomes a materialized view', [['a.cards:materialized']], ['a.cards:materialized']],
  ['comes back as a view long after it was dropped', [[], [], [], ['a.cards:view']], ['a.cards:view']],
  [
    'leaves by way of a derived name',
    [
      ['a.cards', 'a.cards__dbt_backup'],
      ['a.cards', 'a.cards__dbt_backup'],
      ['a.cards', 'b.x'],
    ],
    ['a.cards', 'b.x'],
  ],
  ["is renamed to another table's derived name", [['b.stock$x']], ['b.stock$x', 'b.stock']],
  [
    'is rebuilt by dbt beside another, and nothing else is denied',
    [
      ['a.cards', 'a.cards__dbt_tmp'],
      ['a.cards__dbt_backup', 'b.stock__dbt_tmp'],
      ['a.cards', 'b.stock__dbt_backup'],
      ['a.cards'],
    ],
    ['a.cards'],
  ],
  ["is renamed to dbt's name for a model that does not exist", [['b.x__dbt_tmp']], ['b.x__dbt_tmp']],
  ['is dropped, and a table that comes much later is not denied', [[], [], ['a.x']], []],
])('a DENY holds when its table %s', async (_title, steps, denied) => {
  const { admin, discover, listDenied, listObjects } = await createDeniedCards();
  for (const names of steps) await discover(...names, ...OTHERS);
  expect(await listDenied()).toEqual(denied);
  expect(await admin.as('kim').reason('READ', 'TABLE db.a.cards')).toBe('EXPLICIT_DENY');
  expect((await listObjects()).join()).not.toMatch(/__dbt|\$/);
});

test('a rename is guessed across restarts', async () => {
  const { restart, listDenied } = await createDeniedCards();
  await restart('a.cards', 'a.cards__dbt_backup', ...OTHERS);
  await restart('a.cards', ...OTHERS);
  await restart('a.cards', 'b.x', ...OTHERS);
  expect(await listDenied()).toEqual(['a.cards', 'b.x']);
});

test.each(['SELECT_TABLE', 'USE_SCHEMA'])('a table takes along the DENY of %s that it inherited', async (privilege) => {
  const { discover, listDenied } = await createDeniedCards(`DENY ${privilege} ON SCHEMA db.a`);
  await discover(...OTHERS);
  await discover('b.x', ...OTHERS);
  expect(await listDenied()).toEqual(['b.x', 'a.orders']);
});

test('in a renamed schema a table gets the DENYs of its namesake alone, and the schema those of the old one', async () => {
  const { admin, discover, listDenied } = await createDeniedCards();
  await admin.grant('reader', 'DENY CREATE_TABLE, MODIFY_TABLE ON SCHEMA db.a');
  await discover('c.cards', 'c.orders', 'c.x', 'b.stock');
  expect(await listDenied()).toEqual(['c.cards', 'c.x']);
  expect(await listCopiedDenies(admin)).toEqual([
    'CREATE_TABLE db.c',
    'MODIFY_TABLE db.c',
    'SELECT_TABLE db.c.cards',
    'SELECT_TABLE db.c.x',
  ]);
});

test('a rename is guessed when it happened while its schema could not be listed, and its neighbours get nothing', async () => {
  const { discover, listDenied } = await createDeniedCards();
  for (let pass = 0; pass < 3; pass++) await discover('a', 'b.stock');
  await discover('a.x', ...OTHERS);
  expect(await listDenied()).toEqual(['a.x']);
});

test('a view that becomes a table can be neither read nor written, and who may only not write still reads a view', async () => {
  const { admin, discover, listDenied } = await createTrinoSource(['a.v:view', 'a.t']);
  await admin.grant('reader', 'ALLOW MODIFY_TABLE ON METALAKE', 'DENY SELECT_VIEW ON VIEW db.a.v');
  await discover('a.v', 'a.t');
  await discover('a.v', 'a.t');
  expect(await listDenied()).toEqual(['a.v']);
  expect(await listCopiedDenies(admin)).toEqual([]);
  await admin.grant('reader', 'DENY MODIFY_TABLE ON SCHEMA db.a');
  await discover('a.v', 'a.t:view');
  expect(await listDenied()).toEqual(['a.v']);
});

test('a guess is a finding until it has been looked at, and a copy that is revoked stays so', async () => {
  const { admin, discover, listDenied, listObjects } = await createDeniedCards();
  await discover('a.x', 'a.y', ...OTHERS);
  const { changes } = await admin.read(
    `changes(afterRevision: ${(await admin.revision()) - 1}) { nodes { actor summary } }`,
  );
  expect(changes.nodes).toEqual([
    {
      actor: 'source:db',
      summary: expect.stringContaining('Copied the DENYs of what vanished to table db.a.x and table db.a.y'),
    },
  ]);
  expect(await listCopiedDenies(admin)).toEqual(['SELECT_TABLE db.a.x', 'SELECT_TABLE db.a.y']);
  await admin.update('TABLE db.a.x', { properties: null });
  await admin.revoke('reader', 'DENY SELECT_TABLE ON TABLE db.a.y', DENY_CARDS);
  await discover('a.x', 'a.y', ...OTHERS);
  expect([await listDenied(), await listCopiedDenies(admin)]).toEqual([['a.x'], []]);
  expect(await listObjects()).not.toContain('TABLE db.a.cards');
});

test('past the limit on copies, they go on the schema', async () => {
  const { admin, mock, discover } = await createDeniedCards();
  const roles = Array.from({ length: 101 }, (_, index) => `r${index}`);
  await admin.applyChanges(roles.map((name) => ({ createRole: { name, grants: [admin.toGrantInput(DENY_CARDS)] } })));
  mock.pageRows = 1000;
  await discover(...Array.from({ length: 1000 }, (_, index) => `c.t${index}`), ...OTHERS);
  expect(await listCopiedDenies(admin)).toEqual(['SELECT_TABLE db.c']);
  expect(await admin.as('kim').reason('READ', 'TABLE db.c.t999')).toBe('EXPLICIT_DENY');
});
