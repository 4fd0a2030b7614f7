import { expect, test } from 'vitest';
import { getOutcome } from '../../../support/client.ts';
import { CARDS, CARTS, createShop, TRAVERSAL_GRANT, useService, WEB } from '../../../support/fixture.ts';

const service = useService();
const ALIASES = [
  '*$files',
  '*$FILES',
  '"*$a.b"',
  '*__dbt_tmp',
  '*__DBT_TMP1234',
  '*__dbt_backup',
  '*__dbt_backup$files',
];
const COPIES = ['_*_new', '_*_old', '_*_GHO', '_*_del', '_*_gho$files', '__*_new_old'];
const derive = (pattern: string, base: string, type = 'TABLE') => `${type} shop.web.${pattern.replace('*', base)}`;

async function setUp(...grants: string[]) {
  const { admin, kim } = await createShop(service);
  await admin.grantThroughRole('kim', 'readers', TRAVERSAL_GRANT, ...grants);
  const listReasons = async (objects: string[]) => [
    ...new Set((await kim.checks(objects.map((object) => ({ action: 'READ', object })))).map(({ reason }) => reason)),
  ];
  return { admin, kim, listReasons };
}

test('no derived name escapes a DENY on its base, in any letter case or as a view', async () => {
  const { kim, listReasons } = await setUp(
    `ALLOW SELECT_TABLE, SELECT_VIEW ON ${WEB}`,
    `DENY SELECT_TABLE ON ${CARDS}`,
  );
  const names = [...ALIASES, ...COPIES].flatMap((pattern) => [
    derive(pattern, 'cards'),
    derive(pattern, 'CARDS'),
    derive(pattern, 'cards', 'VIEW'),
  ]);
  expect(await listReasons(names)).toEqual(['EXPLICIT_DENY']);
  expect(
    await listReasons(['*files', '*__dbt_backup2', '*_new', '_*_newer'].map((pattern) => derive(pattern, 'cards'))),
  ).toEqual(['GRANTED']);
  expect((await kim.check('READ', derive('*$files', 'cards'))).message).toMatch(
    /derived from table shop.web.cards, and role readers denies/,
  );
});

test.each([
  ['TABLE', 'VIEW'],
  ['VIEW', 'TABLE'],
])("a %s's derived names stay under its DENY beside a %s of its name in another letter case", async (type, other) => {
  const { admin, kim, listReasons } = await setUp(`ALLOW SELECT_TABLE, SELECT_VIEW, CREATE_${other} ON ${WEB}`);
  await admin.create(derive('*', 'Pay', type));
  await admin.grant('readers', `DENY SELECT_${type} ON ${derive('*', 'Pay', type)}`);
  await kim.create(derive('*', 'pay', other));
  const names = [...ALIASES, ...COPIES].flatMap((each) => [derive(each, 'pay'), derive(each, 'pay', 'VIEW')]);
  expect(await listReasons(names)).toEqual(['EXPLICIT_DENY']);
  expect(await getOutcome(kim.create(derive('*$files', 'pay', other)))).toBe('FORBIDDEN');
});

test('a grant on a table opens its aliases, but not its copies or another letter case', async () => {
  const { listReasons } = await setUp(`ALLOW SELECT_TABLE ON ${CARTS}`);
  expect(await listReasons(ALIASES.map((pattern) => derive(pattern, 'carts')))).toEqual(['GRANTED']);
  expect(await listReasons(COPIES.map((pattern) => derive(pattern, 'carts')))).toEqual(['NOT_GRANTED']);
  expect(await listReasons(ALIASES.map((pattern) => derive(pattern, 'CARTS')))).toEqual(['NAME_MISMATCH']);
});

test('a no does not tell somebody with no grant on the base that it exists', async () => {
  const { kim } = await setUp();
  const ask = async (base: string) =>
    JSON.stringify(await kim.check('READ', derive('*$files', base))).replaceAll(base, 't');
  expect(await ask('cards')).toBe(await ask('absent'));
});

test('registering a derived name, or renaming to one, takes GRANT on its base', async () => {
  const { admin, kim } = await setUp(`ALLOW CREATE_TABLE ON ${WEB}`);
  await kim.create('TABLE shop.web.mine');
  const claim = async () => [
    await getOutcome(kim.create(derive('*$x', 'CARDS'))),
    await getOutcome(kim.rename('TABLE shop.web.mine', 'shop.web._cards_gho')),
  ];
  expect(await claim()).toEqual(['FORBIDDEN', 'FORBIDDEN']);
  await admin.grant('readers', `ALLOW MANAGE_GRANTS ON ${CARDS}`);
  expect(await claim()).toEqual(['OK', 'OK']);
});

test('a derived name that was registered first is bound by the DENYs of its base, for its owner too', async () => {
  const { admin, kim } = await setUp(`ALLOW CREATE_TABLE ON ${WEB}`);
  const [base, backup] = ['TABLE shop.web.pay', 'TABLE shop.web.pay__dbt_backup'];
  await kim.create(backup);
  await admin.create(base);
  expect(await kim.repeatedReason('READ', backup)).toBe('OWNER');
  const { revision } = await admin.grant('readers', `DENY SELECT_TABLE, MODIFY_TABLE ON ${base}`);
  expect([await kim.repeatedReason('READ', backup), await kim.objects({ can: 'READ' })]).toEqual(['EXPLICIT_DENY', []]);
  expect(await admin.accessDiff(revision - 1)).toEqual([`kim ${backup} -ALTER -LOAD -READ -WRITE`]);
  expect(await admin.simulate([{ updateObject: { object: admin.ref(base), fullName: 'shop.web.other' } }])).toEqual([
    `kim ${backup} +ALTER +LOAD +READ +WRITE`,
  ]);
});

test('a name with too many possible bases is refused', async () => {
  const { admin, kim } = await setUp(`ALLOW SELECT_TABLE ON ${WEB}`);
  expect(await kim.can('READ', derive('*', `t${'$x'.repeat(16)}`))).toBe(true);
  const name = derive('*', `t${'$x'.repeat(17)}`);
  expect((await kim.check('READ', name)).message).toMatch(/is not allowed .* derived from more than 16 others/);
  expect(await getOutcome(admin.create(name))).toBe('BAD_USER_INPUT');
});
