import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { Client, type Data } from '../../../support/client.ts';
import { TRAVERSAL_GRANT, useService } from '../../../support/fixture.ts';
import { startTestService } from '../../../support/service.ts';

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

async function ask(user: string, action: object, endpoint = 'allow', url = service.getService().trinoUrl) {
  const body = JSON.stringify({ input: { context: { identity: { user, groups: [] } }, action } });
  const response = await fetch(`${url}/trino/lake/${endpoint}`, { method: 'POST', body });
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
  [true, { bucketed_by: ['a'], sorted_by: [{ columnName: 'a', order: 'ASCENDING' }] }],
  [false, { not_invented_yet: [{ location: '/hr' }] }],
  [false, { not_invented_yet: [{ name: 's3://bucket/hr' }] }],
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
  await admin.as('builder').create('TABLE hive.s."../hr/claimed"');
  await admin.create('TABLE hive.s.in/out');
  expect(await keep('builder', 'CreateTable', ['../hr/claimed'])).toEqual([]);
  expect(await keep('owner', 'CreateTable', ['in/out'])).toEqual(['in/out']);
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

test('a long listing follows what has just been registered', async () => {
  const filterResources = [toTable('late_view'), toTable('late_table'), ...Array(1000).fill({})];
  const listAll = () =>
    Promise.all(
      ['denied', 'claimer'].map((user) => ask(user, { operation: 'FilterTables', filterResources }, 'batch')),
    );
  await admin.addUsers('claimer');
  await admin.grantThroughRole('claimer', 'claims', TRAVERSAL_GRANT, 'ALLOW CREATE_TABLE ON SCHEMA hive.s');
  expect(await listAll()).toEqual([[0, 1], []]);
  await admin.create('VIEW hive.s.late_view');
  await admin.as('claimer').create('TABLE hive.s.late_table');
  expect(await listAll()).toEqual([[1], [1]]);
});

test('a denied user cannot make a pattern pass by registering it', async () => {
  await admin.addUsers('sly');
  const creates = 'ALLOW CREATE_SCHEMA, CREATE_TABLE, CREATE_VIEW, SELECT_TABLE ON CATALOG hive';
  await admin.grantThroughRole('sly', 'sly', TRAVERSAL_GRANT, creates, 'DENY SELECT_TABLE ON TABLE hive.s.t');
  await admin.create('TABLE hive.s.given');
  await admin.setOwner('TABLE hive.s.given', 'sly');
  const sly = admin.as('sly');
  await sly.create('TABLE hive.s.t**', 'VIEW hive.s.t?', 'SCHEMA hive.s**', 'TABLE hive.s**.t', 'TABLE hive.open.x*');
  await sly.setOwner('TABLE hive.s.t**', 'admin');
  await admin.update('TABLE hive.s.t**', { comment: 'Looks harmless' });
  await sly.rename('TABLE hive.s.given', 'hive.s.*t');
  const names = ['t**', 't?', 's**|t', '*t', 'a b', 'open|x*'];
  for (const operation of ['SelectFromColumns', 'FilterTables'])
    expect(await keep('sly', operation, names)).toEqual(['a b', 'open|x*']);
});

test('a pattern cannot get past a DENY of USE_SCHEMA', async () => {
  await admin.addUsers('outside');
  const grants = [TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE', 'DENY USE_SCHEMA ON SCHEMA hive.s'];
  await admin.grantThroughRole('outside', 'outside', ...grants);
  expect(await keep('outside', 'SelectFromColumns', ['s*|t', 'open|t*'])).toEqual(['open|t*']);
});

test('a registered schema with a dot is also judged as the nested schema that it could spell', async () => {
  await admin.mutate('createObjects', { objects: [{ type: 'CATALOG', fullName: 'nest', nestedSchemas: true }] });
  await admin.create('SCHEMA nest.a', 'SCHEMA nest.a:b', 'TABLE nest.a:b.pay', 'SCHEMA nest."a.c"');
  await admin.addUsers('nester');
  const grants = ['ALLOW CREATE_SCHEMA, SELECT_TABLE ON CATALOG nest', 'DENY SELECT_TABLE ON TABLE nest.a:b.pay'];
  await admin.grantThroughRole('nester', 'nester', TRAVERSAL_GRANT, ...grants);
  await admin.as('nester').create('SCHEMA nest."a.b"', 'SCHEMA nest."v1.0"');
  const names = ['a.b|pay', 'a.b|pay$files', 'a.b|other', 'a.c|t', 'v1.0|t'].map((name) => `nest|${name}`);
  for (const operation of ['SelectFromColumns', 'FilterTables'])
    expect(await keep('nester', operation, names)).toEqual(names.slice(2));
  expect(await keep('nester', 'DropTable', names)).toEqual(['nest|v1.0|t']);
  expect(await rename('admin', 'nest|a.b|pay', 'nest|a.b|free')).toBe(false);
  await admin.grant('nester', 'DENY SELECT_TABLE ON SCHEMA nest.a');
  expect(await keep('nester', 'SelectFromColumns', names)).toEqual(['nest|v1.0|t']);
});

test('in pass-through, nothing that is registered refuses anything', async () => {
  const { databaseUrl } = service.getService();
  const settings = { DATABASE_URL: databaseUrl, LAKEGATE_TRINO_PORT: '0', LAKEGATE_AUTHORIZATION: 'false' };
  const open = await startTestService(settings);
  onTestFinished(open.stop);
  const operations =
    'SelectFromColumns InsertIntoTable CreateTable RenameTable RenameView DropTable SetViewAuthorization';
  for (const operation of operations.split(' '))
    for (const name of ['t', 'v', 'v$x', 't*', '../t']) {
      const resource = toTable(name, { location: 's3://bucket/hr' });
      const action = { operation, resource, targetResource: toTable('open|new') };
      expect(await ask('denied', action, 'allow', open.trinoUrl), `${operation} ${name}`).toBe(true);
    }
});

test('a refusal is about what was refused, so that its action and object can be checked again', async () => {
  await admin.addUsers('mover');
  await admin.grantThroughRole(
    'mover',
    'moves',
    TRAVERSAL_GRANT,
    'ALLOW CREATE_TABLE, MODIFY_TABLE ON SCHEMA hive.open',
  );
  async function readRefusals(user: string) {
    const fields = 'action object { type fullName } missing { privilege object { type fullName } }';
    return (await admin.as(user).read(`refusals(user: "mover", first: 100) { nodes { operation ${fields} } }`)).refusals
      .nodes;
  }
  await rename('mover', 'open|mine', 'upper|mine');
  await keep('mover', 'SelectFromColumns', ['v']);
  await keep('mover', 'InsertIntoTable', ['invoices']);
  await keep('mover', 'CreateView', ['new']);
  await ask('mover', { operation: 'SetTableProperties', resource: toTable('open|mine', { location: 's3://b/x' }) });
  const find = (refusals: Data[], name: string) => refusals.find(({ operation }) => operation === name);
  const own = await readRefusals('mover');
  expect(find(own, 'RenameTable')).toMatchObject({
    object: admin.ref('TABLE hive.upper.mine'),
    missing: [{ privilege: 'CREATE_TABLE', object: admin.ref('SCHEMA hive.upper') }],
  });
  expect(find(own, 'SelectFromColumns')).toMatchObject({ action: 'READ', object: admin.ref('VIEW hive.s.v') });
  expect(find(own, 'CreateView').object).toEqual(admin.ref('VIEW hive.s.new'));
  // The action that it lacked is on the metalake.
  expect(find(own, 'SetTableProperties')).toMatchObject({ action: null, object: admin.ref('TABLE hive.open.mine') });
  expect(find(own, 'InsertIntoTable').object).toEqual(admin.ref('TABLE hive.s.invoices'));
  expect(find(await readRefusals('admin'), 'InsertIntoTable').object).toEqual(admin.ref('TABLE hive.s.Invoices'));
});
