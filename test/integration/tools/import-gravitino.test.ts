import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { printManifest } from '../../../src/tools/as-code/manifest/print-manifest.ts';
import { GravitinoClient } from '../../../src/tools/import/gravitino/gravitino-client.ts';
import { importFromGravitino } from '../../../src/tools/import/gravitino/import-metalake.ts';
import { applyManifest, createClient } from '../../e2e/tools/support.ts';
import { Client } from '../../support/client.ts';
import { useService } from '../../support/fixture.ts';
import { type MockResponses, startMockGravitino, toError, toIdentifiers } from '../../support/mock-gravitino.ts';

const service = useService();
let count = 0;

async function runImport(responses: MockResponses, env: Record<string, string> = { GRAVITINO_USER: 'admin' }) {
  const { url } = await startMockGravitino(responses);
  const { state, notes } = await importFromGravitino(new GravitinoClient(url, 'lake', env), 'lake');
  const text = printManifest(state);
  return {
    file: parse(text),
    notes: notes.format((items) => items.join(', ')).join('\n'),
    /** Applies the file under a name of its own, and gives ana's reasons for reading these tables. */
    async listReasons(...tables: string[]) {
      const name = `imported${count++}`;
      await applyManifest(createClient(service.getService()), text.replaceAll('metalake: lake', `metalake: ${name}`));
      return Promise.all(tables.map((table) => new Client(service, name, 'ana').reason('READ', `TABLE ${table}`)));
    },
  };
}

/** The role r, which ana and the group team hold. A grant is written as "deny select_table table c.s.t". */
function toRole(...grants: string[]): MockResponses {
  const securableObjects = grants.map((grant) => {
    const [condition, name, type, ...rest] = grant.split(' ');
    return { type, fullName: rest.join(' '), privileges: [{ name, condition }] };
  });
  return {
    '/users': { users: [{ name: 'admin' }, { name: 'ana', roles: ['r'] }] },
    '/groups': { groups: [{ name: 'team', roles: ['r'] }] },
    '/roles/r': { role: { name: 'r', securableObjects } },
  };
}

const READ_ALL = ['use_catalog', 'use_schema', 'select_table'].map((name) => `allow ${name} metalake lake`);
const toCatalog = (provider: string, schemas: string[], more: object = {}): MockResponses => ({
  '/catalogs': { catalogs: [{ name: 'c', type: 'relational', provider, ...more }] },
  '/catalogs/c/schemas': toIdentifiers(...schemas),
});

test('nested schemas are listed to any depth, and stay under the DENYs above them', async () => {
  const { file, listReasons } = await runImport({
    ...toCatalog('lakehouse-iceberg', ['a', 'open']),
    '/catalogs/c/schemas?parentSchema=a': toIdentifiers('a:secret'),
    '/catalogs/c/schemas?parentSchema=a:secret': toIdentifiers('a:secret:deep'),
    '/catalogs/c/schemas/a:secret:deep/tables': toIdentifiers('t'),
    '/owners/schema/c.a:secret:deep': { owner: { name: 'ana', type: 'user' } },
    ...toRole(...READ_ALL, 'deny select_table schema c.a', 'allow create_schema schema c.a'),
  });
  expect(file.objects).toContainEqual({ table: 'c.a:secret:deep.t' });
  expect(file.roles[0].grants).toContainEqual({ allow: ['CREATE_SCHEMA'], schema: 'c.a' });
  expect(await listReasons('c.a:secret.t', 'c.a:later.t', 'c.a:secret:deep.t', 'c.open.t')).toEqual([
    'EXPLICIT_DENY',
    'EXPLICIT_DENY',
    'OWNER',
    'GRANTED',
  ]);
});

test.each<[string, MockResponses, string]>([
  [
    'is disabled',
    {
      ...toCatalog('hive', [], { properties: { 'in-use': 'false' } }),
      '/catalogs/c/schemas': toError(409, 'CatalogNotInUseException'),
    },
    'disabled catalogs, which Gravitino does not list: c.',
  ],
  [
    'fails to list its schemas',
    { ...toCatalog('hive', []), '/catalogs/c/schemas': undefined },
    'catalogs/c/schemas has status 500: Down.',
  ],
  [
    'fails to list its views',
    { ...toCatalog('hive', ['a']), '/catalogs/c/schemas/a/views': undefined },
    'catalogs/c/schemas/a/views has status 500: Down.',
  ],
  [
    'fails to list nested schemas',
    { ...toCatalog('lakehouse-iceberg', ['a']), '/catalogs/c/schemas?parentSchema=a': undefined },
    'has status 500',
  ],
  ['is of an unknown type', toCatalog('x', [], { type: 'graph' }), 'its type "graph" is unknown'],
  ['is not listed', {}, 'only a grant names it'],
  [
    'nests by another separator',
    { ...toCatalog('lakehouse-iceberg', ['a']), '/catalogs/c/schemas?parentSchema=a': toIdentifiers('a/b') },
    'c ("a/b")',
  ],
  ['has a colon at its top level', toCatalog('lakehouse-iceberg', ['a', 'a:b']), 'c ("a:b")'],
])('a catalog that %s is imported disabled, with its grants', async (_case, responses, note) => {
  const { file, notes, listReasons } = await runImport({
    ...responses,
    ...toRole(...READ_ALL, 'deny select_table table c.a.t'),
  });
  expect(notes).toContain(note);
  expect(file.roles[0].grants).toContainEqual({ deny: ['SELECT_TABLE'], table: 'c.a.t' });
  expect(await listReasons('c.a.other')).toEqual(['DISABLED']);
});

test('a disabled metalake, of which Gravitino tells nothing more, is imported disabled', async () => {
  const { file, notes } = await runImport({
    '': { metalake: { name: 'lake', comment: 'Ours', properties: { 'in-use': 'false' } } },
    '/owners/metalake/lake': toError(409, 'MetalakeNotInUseException'),
  });
  expect(file).toEqual({
    version: 1,
    metalake: 'lake',
    enabled: false,
    comment: 'Ours',
    objects: [],
    users: [],
    groups: [],
    roles: [],
  });
  expect(notes).toContain('of a disabled metalake');
});

test('a DENY goes on every object that it could mean, and an ALLOW on none that is in doubt', async () => {
  const { notes, listReasons } = await runImport({
    ...toCatalog('jdbc-postgresql', ['a', 'a:b', 'x', 'x.y', 'z']),
    '/catalogs/c/schemas/x/tables': toIdentifiers('y.t', 'y.u'),
    '/catalogs/c/schemas/x.y/tables': toIdentifiers('t', 'u'),
    '/catalogs/c/schemas/z/tables': toIdentifiers('t'),
    ...toRole(
      ...READ_ALL,
      'deny select_table schema c.a',
      'deny select_table table c.x.y.t',
      'deny select_table table c.z.T',
      'allow modify_table table c.x.y.u',
    ),
  });
  expect(new Set(await listReasons('c.a:b.t', 'c.x."y.t"', 'c."x.y".t', 'c.z.t'))).toEqual(new Set(['EXPLICIT_DENY']));
  expect(notes).toMatch(/no place for.*: ALLOW "MODIFY_TABLE" on table "c.x.y.u" in role r\./);
});

test('what is lost or decided otherwise has one line for each kind, with its cure', async () => {
  const { file, notes, listReasons } = await runImport({
    '/catalogs': {
      catalogs: [
        { name: 'c', type: 'relational' },
        { name: 'm', type: 'model' },
        { name: 'kafka', type: 'messaging' },
      ],
    },
    '/catalogs/c/schemas': toIdentifiers('s'),
    '/catalogs/m/schemas': toIdentifiers('s'),
    '/catalogs/kafka/schemas': toIdentifiers('prod'),
    '/catalogs/c/schemas/s/tables': toIdentifiers('t', 't$old', ' bad'),
    '/catalogs/c/schemas/s/views': toError(405, 'UnsupportedOperationException'),
    '/catalogs/m/schemas/s/functions': toIdentifiers('f'),
    '/policies': toError(404),
    '/owners/table/c.s.t': { owner: { name: 'gone', type: 'USER' } },
    ...toRole(
      'allow select_table table c.s.t',
      'allow manage_grants schema c.s',
      'allow create_model metalake lake',
      'allow select_column column c.s.t.x',
      'deny create_schema schema c.s',
      'deny consume_topic topic kafka.prod.orders.v1',
    ),
  });
  expect(file.objects).toContainEqual({ function: 'm.s.f' });
  expect(file.roles[0].grants).toEqual([
    { allow: ['REGISTER_MODEL'], metalake: 'lake' },
    { allow: ['MANAGE_GRANTS'], schema: 'c.s' },
    { allow: ['SELECT_TABLE'], table: 'c.s.t' },
    { deny: ['CONSUME_TOPIC'], topic: 'kafka.prod."orders.v1"' },
  ]);
  expect(notes.split('\n').slice(0, -2)).toEqual(
    [
      /hold a DENY.*: team\. List them/,
      /t\$files.*: role r\./,
      /derived.*: table c\.s\.t\$old\./,
      /ALLOW "SELECT_COLUMN" on column "c.s.t.x" in role r, DENY "CREATE_SCHEMA"/,
      /MANAGE_GRANTS.*: group team on schema c\.s, user ana on schema c\.s\. Allow them USE_CATALOG/,
      /not valid.*: table "c\.s\. bad"\./,
      /schema c\.s, .*table c\.s\.t, .*gravitino\.cache\.enabled=false/,
      /the policies of the metalake, the views of catalog c\./,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
  expect(await listReasons('c.s.t')).toEqual(['NOT_GRANTED']);
});

test.each<[string, MockResponses, string]>([
  [
    'the caller is not the owner',
    { '/api/authn/me': { principal: 'ana' } },
    'Its owner is user admin, and you are ana.',
  ],
  [
    'a group is the owner',
    { '/owners/metalake/lake': { owner: { name: 'admin', type: 'group' } } },
    'Make a user its owner',
  ],
  ['nobody is the owner', { '/owners/metalake/lake': {} }, 'Its owner is unknown'],
  ['a role cannot be read', { ...toRole(), '/roles/r': undefined }, 'roles/r has status 500'],
  ['the tags cannot be read', { '/tags': undefined }, 'tags has status 500'],
  [
    'a DENY is of an unknown privilege',
    toRole('deny select_column column c.s.t.x'),
    'DENY "SELECT_COLUMN" on column "c.s.t.x" in role r',
  ],
  ['a DENY is on an invalid name', toRole('deny select_table table c.s. bad'), 'on table "c.s. bad"'],
  [
    'a DENY is too deep',
    { ...toCatalog('lakehouse-iceberg', []), ...toRole(`deny use_schema schema c.${'a:'.repeat(10)}a`) },
    'would allow more',
  ],
  ['two users have one name here', { '/users': { users: [{ name: '\u00e9' }, { name: 'e\u0301' }] } }, 'Unicode form'],
])('the import fails if %s', async (_case, responses, message) => {
  await expect(runImport(responses)).rejects.toThrow(message);
});

test('a server that does not say who the caller is goes by the credentials', async () => {
  const old = { '/api/authn/me': toError(404) };
  const toToken = (sub: string) => `e30.${Buffer.from(JSON.stringify({ sub })).toString('base64url')}.x`;
  expect((await runImport(old)).file.owner).toBe('admin');
  expect((await runImport(old, { GRAVITINO_TOKEN: toToken('admin') })).file.owner).toBe('admin');
  await expect(runImport(old, { GRAVITINO_TOKEN: toToken('ana') })).rejects.toThrow('you are ana');
  await expect(runImport(old, { GRAVITINO_TOKEN: 'opaque' })).rejects.toThrow('says who you are');
  await expect(runImport(old, {})).rejects.toThrow('you are anonymous');
});
