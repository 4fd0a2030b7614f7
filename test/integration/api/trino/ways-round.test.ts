import { beforeAll, expect, test } from 'vitest';
import { Client, type Data } from '../../../support/client.ts';
import { TRAVERSAL_GRANT, useService } from '../../../support/fixture.ts';

const service = useService(() => ({
  LAKEGATE_TRINO_PORT: '0',
  LAKEGATE_LOCATION_PREFIXES: 'lake/Hive=s3a://bucket/scratch/, other/ice=s3://bucket/',
}));
let admin: Client;

beforeAll(async () => {
  admin = new Client(service, 'lake', 'admin');
  await admin.mutate('createMetalake', { name: 'lake' });
  await admin.create('CATALOG hive', 'CATALOG ice', 'SCHEMA hive.s', 'SCHEMA hive.open', 'SCHEMA hive.Upper');
  await admin.create('TABLE hive.s.t', 'TABLE hive.s.plain', 'TABLE hive.s.Invoices', 'VIEW hive.s.v');
  await admin.create('TABLE hive.s.Twin', 'TABLE hive.s.twin', 'TABLE hive.s."a b"', 'TABLE hive.Upper.x');
  await admin.addUsers('owner', 'builder', 'denied', 'frozen', 'narrow', 'bi', 'gone', 'lister', 'holder');
  await admin.setOwner('CATALOG hive', 'owner');
  const builds = [TRAVERSAL_GRANT, 'ALLOW CREATE_SCHEMA, CREATE_TABLE, CREATE_VIEW, MODIFY_TABLE ON METALAKE'];
  await admin.grantThroughRole('builder', 'builds', ...builds, 'ALLOW CREATE_CATALOG ON METALAKE');
  await admin.grantThroughRole('frozen', 'frozen', ...builds, 'DENY MODIFY_TABLE ON SCHEMA hive.s');
  await admin.grantThroughRole(
    'denied',
    'kept_out',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON METALAKE',
    'DENY SELECT_TABLE ON TABLE hive.s.t',
    'DENY SELECT_TABLE ON TABLE hive.s.Twin',
    'DENY SELECT_VIEW ON SCHEMA hive.s',
  );
  await admin.grantThroughRole('narrow', 'narrow', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON TABLE hive.s.Invoices');
  await admin.grantThroughRole('bi', 'impersonates', 'ALLOW IMPERSONATE_USERS ON METALAKE');
  await admin.grantThroughRole('lister', 'inspects', 'ALLOW INSPECT_ACCESS ON METALAKE');
  await admin.grantThroughRole('holder', 'enters', TRAVERSAL_GRANT, 'ALLOW SELECT_VIEW ON METALAKE');
  await admin.setOwner('TABLE hive.Upper.x', 'holder');
  await admin.mutate('updateUser', { name: 'gone', enabled: false });
});

async function ask(user: string, action: object, endpoint = 'allow') {
  const body = JSON.stringify({ input: { context: { identity: { user, groups: [] } }, action } });
  const response = await fetch(`${service.getService().trinoUrl}/trino/lake/${endpoint}`, { method: 'POST', body });
  return ((await response.json()) as Data).result;
}

function toTable(name: string, properties?: object) {
  const [tableName, schemaName = 's', catalogName = 'hive'] = name.split('|').reverse();
  return { table: { catalogName, schemaName, tableName, properties } };
}

/** The names, written `table` or `schema|table`, on which the operation is allowed. */
async function keep(user: string, operation: string, names: string[]) {
  const answers = await Promise.all(names.map((name) => ask(user, { operation, resource: toTable(name) })));
  return names.filter((_, index) => answers[index]);
}

const rename = (user: string, from: string, to: string, operation = 'RenameTable') =>
  ask(user, { operation, resource: toTable(from), targetResource: toTable(to) });

test('letter case is ignored, and every twin must agree', async () => {
  const names = ['invoices', 'invoices$partitions', 'twin', 'twin$files', 'upper|x', 'upper|y', 't'];
  expect(await keep('admin', 'SelectFromColumns', names)).toEqual(names);
  expect(await keep('narrow', 'SelectFromColumns', names)).toEqual(['invoices', 'invoices$partitions']);
  expect(await keep('denied', 'SelectFromColumns', names)).toEqual([
    'invoices',
    'invoices$partitions',
    'upper|x',
    'upper|y',
  ]);
  expect(await keep('builder', 'CreateTable', ['invoices', 'v', 'new'])).toEqual(['new']);
});

test('a name that could be a pattern is refused to a user whom a DENY binds there', async () => {
  const patterns = ['t: +x', 't*', '?', 'plain,t', 'select * from t', 't@1', '<t>', '_all', 'plain$x,t', 's*|t'];
  expect(await keep('denied', 'SelectFromColumns', [...patterns, 'a b', 'open|t*'])).toEqual(['a b', 'open|t*']);
  for (const user of ['builder', 'owner']) expect(await keep(user, 'SelectFromColumns', patterns)).toEqual(patterns);
});

test('no rename loses a DENY, whoever asks', async () => {
  for (const [from, to, operation] of [
    ['t', 'new'],
    ['t__dbt_backup', 'new'],
    ['t__dbt_backup', 'plain__dbt_tmp'],
    ['_t_old', 'new'],
    ['twin', 'new'],
    ['plain', 'open|plain'],
    ['unregistered', 'open|new'],
    ['plain', 'v'],
    // The view would be read as a table.
    ['v', 'new', 'RenameView'],
    ['unregistered', 'open|new', 'RenameView'],
  ] as const)
    expect(await rename('admin', from, to, operation), `${from} to ${to}`).toBe(false);
  expect(await rename('admin', 'plain', 'new')).toBe(true);
  expect(await rename('admin', 'open|new', 'new')).toBe(true);
  expect(await rename('admin', 'v', 'v__dbt_backup', 'RenameView')).toBe(true);
});

test('who may create and write a table may swap it with its own derived names, and no more', async () => {
  expect([await rename('builder', 't', 't__dbt_backup'), await rename('builder', '_t_gho', 't')]).toEqual([true, true]);
  expect([
    await rename('builder', 'plain', 'new'),
    await rename('builder', 'plain', 't__dbt_tmp'),
    await rename('builder', 'new', 'plain'),
    await rename('builder', 'plain__dbt_tmp', 't'),
    await rename('builder', 'v', 'v__dbt_backup', 'RenameView'),
    await rename('frozen', 't', 't__dbt_backup'),
  ]).not.toContain(true);
  const names = ['t', 't__dbt_backup', 'v', 'v__dbt_backup', 'new'];
  for (const operation of ['DropTable', 'DropView'])
    expect(await keep('builder', operation, names)).toEqual(['t__dbt_backup', 'new']);
  expect(await keep('frozen', 'DropTable', names)).toEqual([]);
});

test('creating a table under a DENY of MODIFY_TABLE is refused, since it could replace one', async () => {
  expect(await keep('frozen', 'CreateTable', ['new', 'open|new'])).toEqual(['open|new']);
});

test('only the owner of the metalake names another owner, or creates a catalog', async () => {
  for (const operation of ['SetViewAuthorization', 'SetTableAuthorization']) {
    const handOver = (user: string, grantee?: object) => ask(user, { operation, resource: toTable('v'), grantee });
    expect([
      await handOver('owner', { type: 'USER', name: 'owner' }),
      await handOver('admin', { type: 'USER', name: 'owner' }),
      await handOver('owner', { type: 'USER', name: 'admin' }),
      await handOver('owner', { type: 'ROLE', name: 'owner' }),
      await handOver('owner'),
    ]).toEqual([true, true, false, false, false]);
  }
  expect(await ask('builder', { operation: 'CreateCatalog', resource: { catalog: { name: 'again' } } })).toBe(false);
});

test.each([
  [true, { format: 'ORC', partitioned_by: ['path'], location: null, extra_properties: { team: 'sales' } }],
  [true, { external_location: 's3://bucket/scratch/mine', partition_projection_enabled: false }],
  [false, { external_location: 's3://bucket/hr/salaries' }],
  [false, { location: 's3://bucket/scratch' }],
  [false, { location: 's3://bucket/scratch2/x' }],
  [false, { location: 's3://bucket/scratch/../hr' }],
  [false, { location: 's3://bucket/scratch/%2e%2e/hr' }],
  [false, { location: 's3://bucket/scratch/*' }],
  [false, { location: 's3://bucket/scratch/mine', data_location: '/hr' }],
  [false, { avro_schema_url: 'hdfs://hr/x' }],
  [false, { partition_projection_location_template: 's3://bucket/scratch/mine' }],
  [false, { partition_projection_enabled: true }],
  [false, { storage_schema: 'open' }],
  [false, { extra_properties: { 'write.data.path': 's3://bucket/scratch/mine' } }],
  [false, { extra_properties: { anything: 's3://bucket/hr' } }],
  [false, { not_invented_yet: 'gs://bucket/hr' }],
])("a catalog's owner may choose: %s, %j", async (isAllowed, properties) => {
  const schema = { schema: { catalogName: 'hive', schemaName: 'new', properties } };
  const onTable = 'CreateTable SetTableProperties CreateMaterializedView SetMaterializedViewProperties'.split(' ');
  for (const action of [
    ...onTable.map((operation) => ({ operation, resource: toTable('new', properties) })),
    { operation: 'CreateSchema', resource: schema },
  ])
    expect([await ask('owner', action), await ask('admin', action)], action.operation).toEqual([isAllowed, true]);
});

test('a prefix holds for its own catalog and metalake, and a name cannot be a path', async () => {
  const resource = toTable('ice|s|new', { location: 's3://bucket/scratch/mine' });
  expect(await ask('builder', { operation: 'CreateTable', resource })).toBe(false);
  expect(await keep('builder', 'CreateTable', ['../hr/pay', '..', 'a\\b', 'a.b'])).toEqual(['a.b']);
});

test('IMPERSONATE_USERS lets an account act as any enabled user', async () => {
  const impersonate = (user: string, target: string) =>
    ask(user, { operation: 'ImpersonateUser', resource: { user: { user: target } } });
  expect(await impersonate('bi', 'denied')).toBe(true);
  expect([
    await impersonate('bi', 'gone'),
    await impersonate('bi', 'nobody'),
    await impersonate('bi', ''),
    await impersonate('admin', 'denied'),
  ]).not.toContain(true);
});

test('who may INSPECT lists every name, and sees no column or row', async () => {
  const names = ['t', 'new', 'v', 'information_schema|tables', 'information_schema|columns'];
  expect(await keep('lister', 'FilterTables', names)).toEqual(names);
  for (const operation of ['SelectFromColumns', 'FilterColumns', 'ShowColumns', 'ShowCreateTable'])
    expect(await keep('lister', operation, names)).toEqual(['information_schema|tables']);
});

test('a listing gets the answers that its names get one by one, however long it is', async () => {
  const tables = ['t', 'T', 'plain', 'invoices', 'twin', 'v', 'new', 't$files', '_t_old', 't*', '_all', 'a b', '', 'x'];
  const schemas = ['s', 'open', 'upper', 'new', 's*', '', 'information_schema', 'system|runtime', 'nowhere|s'];
  const names = schemas.flatMap((schema) => tables.map((table) => `${schema}|${table}`));
  const filterResources = [...names.map((name) => toTable(name)), {}];
  for (const user of ['admin', 'denied', 'narrow', 'holder', 'lister', 'gone', 'nobody']) {
    const indices: number[] = await ask(user, { operation: 'FilterTables', filterResources }, 'batch');
    // In a long listing most names share one decision.
    const long = { operation: 'FilterTables', filterResources: [...filterResources, ...Array(1000).fill({})] };
    expect(await ask(user, long, 'batch'), user).toEqual(indices);
    expect(
      indices.map((index) => names[index]),
      user,
    ).toEqual(await keep(user, 'FilterTables', names));
  }
});
