import { expect, test } from 'vitest';
import { createTestMetalake, formatRef, getOutcome } from '../../../support/client.ts';
import { useService } from '../../../support/fixture.ts';

const service = useService();
const toLevels = (count: number) => Array.from({ length: count }, (_, index) => 'abcdefghijk'[index]).join(':');

async function setUp(nestedSchemas = true) {
  const admin = await createTestMetalake(service);
  await admin.mutate('createObjects', { objects: [{ type: 'CATALOG', fullName: 'c', nestedSchemas }] });
  await admin.create('SCHEMA c.a', 'SCHEMA c.a:b', 'TABLE c.a:b.t');
  await admin.addUsers('kim');
  await admin.grantThroughRole('kim', 'r', 'ALLOW USE_CATALOG ON CATALOG c');
  return { admin, kim: admin.as('kim') };
}

test.each([
  [true, 'EXPLICIT_DENY'],
  [false, 'GRANTED'],
])('with nesting %s, a DENY on a leaves what lies in a:b %s, registered or not', async (nested, reason) => {
  const { admin, kim } = await setUp(nested);
  await admin.grant('r', 'ALLOW USE_SCHEMA, SELECT_TABLE ON CATALOG c', 'DENY SELECT_TABLE ON SCHEMA c.a');
  for (const schema of ['a:b', 'a:new', 'a::b', 'a:', '"a:x.y"', toLevels(11), 'a:'.repeat(128)])
    expect(await kim.reason('READ', `TABLE c.${schema}.t`), schema).toBe(reason);
  expect(await kim.reason('READ', 'TABLE c.A:b.t')).toBe('NAME_MISMATCH');
});

test('USE_SCHEMA is needed once, and a child takes CREATE_SCHEMA on its parent', async () => {
  const { admin, kim } = await setUp();
  await admin.grant('r', 'ALLOW USE_SCHEMA, SELECT_TABLE ON SCHEMA c.a:b');
  expect([await kim.can('READ', 'TABLE c.a:b.t'), await kim.can('LOAD', 'SCHEMA c.a')]).toEqual([true, false]);
  expect((await kim.check('CREATE_SCHEMA', 'SCHEMA c.a')).missing).toEqual(['ALLOW CREATE_SCHEMA ON SCHEMA c.a']);
  await admin.grant('r', 'ALLOW CREATE_SCHEMA ON SCHEMA c.a');
  const create = (name: string) => getOutcome(kim.create(`SCHEMA c.${name}`));
  expect(await Promise.all(['a:x', 'a:b:x', 'top', 'a:none:x', 'a::x'].map(create))).toEqual([
    'OK',
    'OK',
    'FORBIDDEN',
    'NOT_FOUND',
    'BAD_USER_INPUT',
  ]);
});

test('without nesting, CREATE_SCHEMA does not apply to a schema, and an outsider cannot tell', async () => {
  const { admin } = await setUp(false);
  expect(await getOutcome(admin.check('CREATE_SCHEMA', 'SCHEMA c.a'))).toBe('BAD_USER_INPUT');
  expect(await getOutcome(admin.grant('r', 'ALLOW CREATE_SCHEMA ON SCHEMA c.a'))).toBe('BAD_USER_INPUT');
  expect(await admin.as('stranger').reason('CREATE_SCHEMA', 'SCHEMA c.a')).toBe('NOT_A_MEMBER');
});

test('schemas nest to a depth of ten, under the longest names too, and a move cannot go past that', async () => {
  const { admin } = await setUp();
  await admin.create(...[3, 4, 5, 6, 7, 8, 9, 10].map((count) => `SCHEMA c.${toLevels(count)}`), 'SCHEMA c.x');
  expect(await getOutcome(admin.create(`SCHEMA c.${toLevels(11)}`))).toBe('BAD_USER_INPUT');
  expect(await getOutcome(admin.rename('SCHEMA c.a', 'c.x:a'))).toBe('BAD_USER_INPUT');
  expect(await getOutcome(admin.rename('SCHEMA c.a', 'c.a:b:inside'))).toBe('BAD_USER_INPUT');
  expect(await getOutcome(admin.rename('SCHEMA c.a', `c.${'y'.repeat(250)}`))).toBe('BAD_USER_INPUT');
  // Letters that do not repeat, so that PostgreSQL cannot compress the index entries.
  const toName = (length: number, start: number) =>
    String.fromCodePoint(...Array.from({ length }, (_, index) => 0x20000 + (((start + index) * 7919) % 40_000)));
  const [catalog, top] = [toName(256, 0), toName(238, 300)];
  await admin.rename('CATALOG c', catalog);
  await admin.rename(`SCHEMA ${catalog}.a`, `${catalog}.${top}`);
  const table = `TABLE ${catalog}.${top}${toLevels(10).slice(1)}.${toName(256, 600)}`;
  await admin.create(table);
  expect(await admin.objects({ type: 'TABLE' })).toContain(table);
});

test('lists are in tree order, and children leave out what lies further down', async () => {
  const { admin } = await setUp();
  await admin.create(
    'SCHEMA c.a0',
    'TABLE c.a.z',
    'TABLE c.a.a',
    'TABLE c.a.a:b',
    'SCHEMA c.a:c',
    'SCHEMA c.a:b:x',
    'TABLE c.a:b.u',
  );
  const inA = [
    'TABLE c.a.a',
    'SCHEMA c.a:b',
    'SCHEMA c.a:b:x',
    'TABLE c.a:b.t',
    'TABLE c.a:b.u',
    'TABLE c.a.a:b',
    'SCHEMA c.a:c',
    'TABLE c.a.z',
  ];
  expect(await admin.objects({ under: 'SCHEMA c.a' })).toEqual(inA);
  const listChildren = async (parent: string) => {
    const found: string[] = [];
    for (let after: string | undefined; ; ) {
      const { children } = await admin.object(
        parent,
        'children(first: 1, after: $after) { nodes { type fullName } pageInfo { hasNextPage endCursor } }',
        { after },
      );
      found.push(...children.nodes.map(formatRef));
      if (!children.pageInfo.hasNextPage) return found;
      after = children.pageInfo.endCursor;
    }
  };
  expect(await listChildren('CATALOG c')).toEqual(['SCHEMA c.a', 'SCHEMA c.a0']);
  expect(await listChildren('SCHEMA c.a')).toEqual([
    'TABLE c.a.a',
    'SCHEMA c.a:b',
    'TABLE c.a.a:b',
    'SCHEMA c.a:c',
    'TABLE c.a.z',
  ]);
});

test.each([true, false])('the switch stays %s while a name or a grant depends on it', async (nested) => {
  const { admin } = await setUp(nested);
  const flip = () => getOutcome(admin.update('CATALOG c', { nestedSchemas: !nested }));
  expect(await flip()).toBe('CONFLICT');
  await admin.drop('SCHEMA c.a:b', true);
  if (nested) {
    await admin.grant('r', 'DENY CREATE_SCHEMA ON SCHEMA c.a');
    expect(await flip()).toBe('CONFLICT');
    await admin.dropRole('r');
  }
  expect(await flip()).toBe('OK');
  expect(await admin.object('SCHEMA c.a', 'nestedSchemas')).toEqual({ nestedSchemas: !nested });
});
