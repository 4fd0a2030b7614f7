import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { schedulePlan } from '../../../../src/tools/as-code/plan/schedule.ts';
import { formatPlan } from '../../../../src/tools/cli/output/format-plan.ts';
import { applyManifest, createClient, exportManifest, planManifest } from '../../../e2e/tools/support.ts';
import { Client } from '../../../support/client.ts';
import { useService } from '../../../support/fixture.ts';

const service = useService();
let count = 0;

const NESTED = [{ catalog: 'c', nestedSchemas: true }, { schema: 'c.a' }, { schema: 'c.a:b' }, { table: 'c.a:b.t' }];

/** Creates a metalake from a file. In it kim may inspect, and lee has these grants. */
async function setUp(contents: object, grants: object[] = []) {
  const metalake = `switches${count++}`;
  const toFile = (more: object) => JSON.stringify({ version: 1, metalake, ...more });
  const [admin, kim] = [createClient(service.getService()), createClient(service.getService(), 'kim')];
  const access = {
    users: ['admin', { name: 'kim', roles: 'inspector' }, { name: 'lee', roles: 'r' }],
    roles: [
      { name: 'inspector', grants: { allow: ['INSPECT_ACCESS', 'MANAGE_USERS'], metalake } },
      { name: 'r', grants },
    ],
  };
  await applyManifest(admin, toFile({ ...access, ...contents }));
  const showPlan = async (more: object, prune = false) =>
    (await formatPlan(await planManifest(admin, toFile(more), prune), {})).join('\n');
  const exportFile = async () => parse(await exportManifest(kim, metalake));
  return { admin, kim, lee: new Client(service, metalake, 'lee'), toFile, showPlan, exportFile, access };
}

test('a file that leaves the switches out changes neither, even with prune', async () => {
  const { showPlan, exportFile, access } = await setUp({
    enabled: false,
    objects: [{ ...NESTED[0], enabled: false }, ...NESTED.slice(1)],
  });
  expect(await exportFile()).toMatchObject({
    enabled: false,
    objects: [{ enabled: false, nestedSchemas: true }, ...NESTED.slice(1)],
  });
  const plan = await showPlan({ ...access, objects: [{ catalog: 'c' }, ...NESTED.slice(1)] }, true);
  expect(plan).toContain('no changes');
  expect(plan).toContain('The catalog c stays disabled.');
});

test('what stays disabled is changed in one revision, by its owner alone', async () => {
  const { admin, kim, toFile, exportFile } = await setUp({ objects: { catalog: 'c', enabled: false, owner: 'kim' } });
  const file = toFile({
    objects: [
      { catalog: 'c', owner: 'lee' },
      { schema: 'c.s', owner: 'lee' },
    ],
  });
  expect(schedulePlan(await planManifest(kim, file)).notes).toEqual([
    expect.stringContaining('the disabled catalog c'),
  ]);
  expect(await applyManifest(kim, file)).toBe(2);
  expect((await exportFile()).objects).toEqual([
    { catalog: 'c', enabled: false, owner: 'lee' },
    { schema: 'c.s', owner: 'lee' },
  ]);
  await expect(applyManifest(kim, toFile({ objects: { schema: 'c.other' } }))).rejects.toThrow(
    'not allowed ALTER on catalog c',
  );

  await applyManifest(admin, toFile({ enabled: false }));
  expect(await applyManifest(kim, toFile({ users: 'new' }))).toBe(4);
  await applyManifest(admin, toFile({ owner: 'lee', roles: 'another' }));
  expect(await exportFile()).toMatchObject({ enabled: false, owner: 'lee', roles: [{ name: 'another' }, {}, {}] });
});

test('a plan shows the switches, and how far down a grant reaches', async () => {
  const grants = [{ allow: 'USE_CATALOG', catalog: 'c' }];
  const { showPlan } = await setUp({ objects: [...NESTED, { catalog: 'flat' }] }, grants);
  const plan = await showPlan({
    objects: [
      { catalog: 'flat', enabled: false, nestedSchemas: true },
      { catalog: 'new', enabled: false, nestedSchemas: true },
    ],
    roles: {
      name: 'r',
      grants: [...grants, { allow: ['USE_SCHEMA', 'CREATE_SCHEMA', 'SELECT_TABLE'], schema: 'c.a' }],
    },
  });
  for (const line of [
    '+   LOAD, CREATE_SCHEMA on schema c.a and any schema in it (now a:b)',
    '+   LOAD, READ on any table in schema c.a (now c.a:b.t)',
    '~ catalog flat: disabled',
    '~ catalog flat: nested schemas on',
    '+ catalog new, with nested schemas, disabled',
  ])
    expect(plan.split('\n')).toContain(line);
});

test('nesting is turned on before the children are made, and binds them to the DENYs above', async () => {
  const { admin, lee, toFile } = await setUp({ objects: [{ catalog: 'c' }, { schema: 'c.a' }, { table: 'c.a.t' }] }, [
    { allow: ['USE_CATALOG', 'USE_SCHEMA', 'SELECT_TABLE'], catalog: 'c' },
    { deny: 'SELECT_TABLE', schema: 'c.a' },
  ]);
  const file = toFile({
    objects: [NESTED[3], NESTED[2], NESTED[0]],
    expect: { user: 'lee', cannot: 'READ', table: 'c.a:b.t' },
  });
  expect((await planManifest(admin, file)).failures).toEqual([]);
  await applyManifest(admin, file);
  expect(await lee.reason('READ', 'TABLE c.a:b.t')).toBe('EXPLICIT_DENY');
});

test('a mistake with nesting is reported with its line', async () => {
  const { showPlan } = await setUp(
    {
      objects: [
        ...NESTED,
        { catalog: 'd', nestedSchemas: true },
        { schema: 'd.s' },
        { catalog: 'flat' },
        { schema: 'flat.a:b' },
      ],
    },
    [{ deny: 'CREATE_SCHEMA', schema: 'd.s' }],
  );
  for (const [contents, message] of [
    [{ objects: { catalog: 'c', nestedSchemas: false } }, 'while the schema c.a:b has a ":"'],
    [{ objects: { catalog: 'flat', nestedSchemas: true } }, 'while the schema flat.a:b has a ":"'],
    [{ objects: { catalog: 'd', nestedSchemas: false } }, 'the role r has a grant of CREATE_SCHEMA'],
    [{ objects: { schema: 'c.x:y' } }, 'There is no schema c.x'],
    [{ objects: { schema: 'c.a:' } }, 'a level that is empty'],
    [{ objects: { schema: 'c.a', enabled: false } }, 'takes no "enabled"'],
    [{ roles: { name: 'r', grants: { allow: 'CREATE_SCHEMA', schema: 'flat.a:b' } } }, 'cannot be granted on schema'],
    [{ expect: { user: 'lee', cannot: 'CREATE_SCHEMA', schema: 'flat.a:b' } }, 'does not apply to a schema'],
  ] as const)
    await expect(showPlan(contents)).rejects.toThrow(new RegExp(`^file:1.*${message}`));
});
