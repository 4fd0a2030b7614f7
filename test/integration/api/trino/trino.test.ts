import { readFileSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { OPERATIONS } from '../../../../src/api/trino/operations.ts';
import type { Client, Data } from '../../../support/client.ts';
import { CARDS, CARTS, createShop, SHOP, TRAVERSAL_GRANT, useService, WEB } from '../../../support/fixture.ts';
import { startPostgresProxy } from '../../../support/postgres-proxy.ts';
import { startTestService } from '../../../support/service.ts';

const service = useService(() => ({ LAKEGATE_TRINO_PORT: '0' }));
let admin: Client;

/** Each holds all that the one before does. `owner` owns the catalog, and `admin` the metalake. */
const LADDER = ['stranger', 'member', 'reader', 'writer', 'creator', 'owner', 'admin'];

beforeAll(async () => {
  ({ admin } = await createShop(service));
  await admin.create(
    'VIEW shop.web.summary',
    'VIEW shop.web.Hidden',
    'FUNCTION shop.web.tax',
    'TABLE shop.web."a.b"',
    'SCHEMA shop.other',
  );
  await admin.addUsers(...LADDER.slice(1, -1));
  const reads = [TRAVERSAL_GRANT, `ALLOW SELECT_TABLE, SELECT_VIEW, EXECUTE_FUNCTION ON ${SHOP}`];
  const writes = [...reads, `ALLOW MODIFY_TABLE ON ${SHOP}`];
  await admin.grantThroughRole('reader', 'reads', ...reads);
  await admin.grantThroughRole('writer', 'writes', ...writes);
  await admin.grantThroughRole(
    'creator',
    'creates',
    ...writes,
    `ALLOW CREATE_SCHEMA, CREATE_TABLE, CREATE_VIEW, REGISTER_FUNCTION ON ${SHOP}`,
  );
  await admin.setOwner(SHOP, 'owner');
  await admin.grantThroughRole(
    'kim',
    'tables',
    TRAVERSAL_GRANT,
    `ALLOW SELECT_TABLE ON ${WEB}`,
    `DENY SELECT_TABLE ON ${CARDS}`,
    'DENY SELECT_TABLE ON TABLE shop.web."a.b"',
  );
  await admin.grantThroughRole('lee', 'views', TRAVERSAL_GRANT, `ALLOW SELECT_VIEW, CREATE_TABLE ON ${WEB}`);
  await admin.setOwner(CARTS, 'lee');
  await admin.addGroups('contractors');
  await admin.grantThroughRole('GROUP contractors', 'kept_out', `DENY USE_CATALOG ON ${SHOP}`);
});

function post(endpoint: string, body: unknown, url = service.getService().trinoUrl, headers = {}) {
  return fetch(`${url}/trino/${admin.metalake}/${endpoint}`, {
    method: 'POST',
    headers,
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
}

async function ask(endpoint: string, user: string, action: object, groups: string[] = [], url?: string): Promise<Data> {
  const response = await post(
    endpoint,
    { input: { context: { identity: { user, groups }, softwareStack: {} }, action } },
    url,
  );
  expect(response.status).toBe(200);
  return ((await response.json()) as Data).result;
}

const isAllowed = (user: string, operation: string, resource?: object, targetResource?: object) =>
  ask('allow', user, { operation, resource, targetResource, grantee: { type: 'USER', name: user } });
const toCatalog = (name: string) => ({ catalog: { name } });
const toSchema = (schemaName: string, catalogName = 'shop') => ({ schema: { catalogName, schemaName } });
const toTable = (tableName: string, schemaName = 'web', catalogName = 'shop') => ({
  table: { catalogName, schemaName, tableName, columns: ['x', 'y'] },
});
const toFunctionResource = (functionName: string, schemaName = 'web', catalogName = 'shop') => ({
  function: { catalogName, schemaName, functionName },
});

/** The first on the ladder who may. */
const LEAST: [least: string | undefined, operations: string, resource?: object, target?: object][] = [
  [undefined, 'ImpersonateUser', { user: { user: 'admin' } }],
  ['member', 'ExecuteQuery SetSystemSessionProperty'],
  ['admin', 'ViewQueryOwnedBy FilterViewQueryOwnedBy KillQueryOwnedBy', { user: { user: 'kim' } }],
  ['admin', 'ReadSystemInformation WriteSystemInformation'],
  ['reader', 'AccessCatalog FilterCatalogs ShowSchemas', toCatalog('shop')],
  ['reader', 'SetCatalogSessionProperty', { catalogSessionProperty: { catalogName: 'shop', propertyName: 'p' } }],
  ['admin', 'CreateCatalog', toCatalog('new')],
  ['owner', 'DropCatalog', toCatalog('shop')],
  ['reader', 'FilterSchemas ShowCreateSchema ShowTables ShowFunctions', toSchema('web')],
  ['creator', 'CreateSchema', toSchema('new')],
  ['owner', 'CreateSchema DropSchema RenameSchema SetSchemaAuthorization', toSchema('other'), toSchema('new')],
  [undefined, 'RenameSchema', toSchema('web'), toSchema('new')],
  ['reader', 'FilterTables ShowCreateTable ShowColumns FilterColumns SelectFromColumns', toTable('cards')],
  [
    'writer',
    'InsertIntoTable DeleteFromTable TruncateTable UpdateTableColumns SetTableProperties SetTableComment',
    toTable('cards'),
  ],
  ['writer', 'SetColumnComment AddColumn AlterColumn DropColumn RenameColumn', toTable('cards')],
  ['writer', 'ExecuteTableProcedure', { ...toTable('cards'), function: { functionName: 'optimize' } }],
  ['creator', 'CreateTable CreateView CreateMaterializedView', toTable('new')],
  ['owner', 'CreateTable DropTable SetTableAuthorization CreateViewWithSelectFromColumns', toTable('cards')],
  ['owner', 'RenameTable', toTable('carts'), toTable('new')],
  [undefined, 'RenameTable', toTable('cards'), toTable('new')],
  ['creator', 'RenameTable', toTable('cards'), toTable('cards__dbt_backup')],
  ['creator', 'RenameTable DropTable', toTable('cards__dbt_tmp'), toTable('cards')],
  ['admin', 'ExecuteTableProcedure', { ...toTable('cards'), function: { functionName: 'ADD_FILES' } }],
  [
    'owner',
    'CreateView DropView RenameView SetViewComment SetViewAuthorization SetMaterializedViewAuthorization SetColumnComment RefreshMaterializedView',
    toTable('summary'),
    toTable('new'),
  ],
  [
    'creator',
    'DropTable RenameTable DropView RenameView SetViewComment DropMaterializedView RenameMaterializedView RefreshMaterializedView SetMaterializedViewProperties',
    toTable('unregistered'),
    toTable('new'),
  ],
  [undefined, 'InsertIntoTable', toTable('summary')],
  ['reader', 'FilterFunctions ShowCreateFunction ExecuteFunction', toFunctionResource('tax')],
  ['creator', 'CreateFunction', toFunctionResource('new')],
  ['owner', 'CreateFunction DropFunction CreateViewWithExecuteFunction ExecuteProcedure', toFunctionResource('tax')],
  ['owner', 'ExecuteFunction', toFunctionResource('query', 'system')],
  ['reader', 'ExecuteFunction', toFunctionResource('table_changes', 'system')],
  ['owner', 'CreateViewWithExecuteFunction', toFunctionResource('table_changes', 'system')],
  ['reader', 'ExecuteProcedure', toFunctionResource('sync_partition_metadata', 'system')],
  ['owner', 'ExecuteProcedure', toFunctionResource('rollback_to_snapshot', 'system')],
  ['admin', 'ExecuteProcedure', toFunctionResource('register_table', 'system')],
  ['admin', 'ExecuteProcedure', toFunctionResource('migrate', 'system')],

  ['reader', 'ShowTables FilterSchemas', toSchema('information_schema')],
  ['reader', 'SelectFromColumns FilterTables', toTable('tables', 'information_schema')],
  [undefined, 'InsertIntoTable DropTable CreateTable', toTable('tables', 'information_schema')],
  ['member', 'AccessCatalog ShowSchemas', toCatalog('system')],
  ['member', 'SelectFromColumns', toTable('tables', 'jdbc', 'system')],
  ['member', 'SelectFromColumns', toTable('queries', 'runtime', 'system')],
  ['admin', 'SelectFromColumns', toTable('tasks', 'runtime', 'system')],
  [undefined, 'DeleteFromTable CreateTable', toTable('queries', 'runtime', 'system')],
  ['member', 'ExecuteFunction', toFunctionResource('sequence', 'builtin', 'system')],
  ['member', 'ExecuteProcedure', toFunctionResource('kill_query', 'runtime', 'system')],
  [undefined, 'SomethingNew constructor selectfromcolumns', toTable('cards')],
  [undefined, 'SelectFromColumns RenameTable ViewQueryOwnedBy AccessCatalog', {}],
];

test.each(LEAST)(
  'it takes %s to be allowed %s',
  async (least, operations, resource = undefined, target = undefined) => {
    for (const operation of operations.split(' ')) {
      const answers = await Promise.all(LADDER.map((user) => isAllowed(user, operation, resource, target)));
      expect(
        LADDER.filter((_, index) => answers[index]),
        operation,
      ).toEqual(least ? LADDER.slice(LADDER.indexOf(least)) : []);
    }
  },
);

test('every operation is tested above, and is on its page', () => {
  const tested = LEAST.flatMap(([, operations]) => operations.split(' '));
  const documented = readFileSync('docs/trino.md', 'utf8').split(/\W/);
  expect([...OPERATIONS.keys()].filter((name) => !tested.includes(name) || !documented.includes(name))).toEqual([]);
});

test('a view is judged as a view, and no other spelling walks round a DENY', async () => {
  const reads = (user: string, ...names: string[]) =>
    Promise.all(names.map((name) => isAllowed(user, 'SelectFromColumns', toTable(name))));
  expect(await reads('kim', 'carts', 'unregistered', 'carts$partitions', 'summary')).toEqual([true, true, true, false]);
  expect(await reads('lee', 'summary', 'cards')).toEqual([true, false]);
  expect(
    await reads('kim', 'cards', 'CARDS', 'cards$partitions', 'hidden', 'a.b', '', ' carts', 'a\0b', '$'.repeat(50_000)),
  ).not.toContain(true);
});

test('a derived name is judged as its base, and creating one takes writing that', async () => {
  const tryEach = (user: string, operation: string, ...names: string[]) =>
    Promise.all(names.map((name) => isAllowed(user, operation, toTable(name))));
  expect(await tryEach('kim', 'SelectFromColumns', 'cards__dbt_backup', '_cards_gho', 'hidden$files')).not.toContain(
    true,
  );
  // Lee owns the one and may read the other, and holds nothing on the tables of the schema.
  expect(await tryEach('lee', 'SelectFromColumns', 'carts$files', 'summary$x', '_carts_old')).toEqual([
    true,
    true,
    false,
  ]);
  expect(await tryEach('lee', 'CreateTable', 'carts__dbt_tmp', 'cards__dbt_tmp', 'summary$x')).toEqual([
    true,
    false,
    false,
  ]);
  expect(await isAllowed('lee', 'RenameTable', toTable('carts'), toTable('_cards_new'))).toBe(false);
});

test('a nested schema is created in its parent, and nothing in a disabled catalog is allowed', async () => {
  await admin.mutate('createObjects', { objects: [{ type: 'CATALOG', fullName: 'ice', nestedSchemas: true }] });
  await admin.create('SCHEMA ice.a', 'SCHEMA ice.b', 'SCHEMA ice.mine');
  await admin.addUsers('max');
  await admin.setOwner('SCHEMA ice.mine', 'max');
  await admin.grantThroughRole(
    'max',
    'nests',
    TRAVERSAL_GRANT,
    'ALLOW CREATE_SCHEMA, SELECT_TABLE ON CATALOG ice',
    'DENY CREATE_SCHEMA, SELECT_TABLE ON SCHEMA ice.a',
  );
  const names = ['b:x', 'a:x', 'a:x:y', 'A:x', 'a.x'];
  for (const tryName of [
    (name: string) => isAllowed('max', 'CreateSchema', toSchema(name, 'ice')),
    (name: string) => isAllowed('max', 'RenameSchema', toSchema('mine', 'ice'), toSchema(name, 'ice')),
    (name: string) => isAllowed('max', 'SelectFromColumns', toTable('t', name, 'ice')),
  ])
    expect(await Promise.all(names.map(tryName))).toEqual([true, false, false, false, false]);
  expect(await isAllowed('admin', 'CreateSchema', toSchema('b:', 'ice'))).toBe(false);

  const tryAll = () =>
    Promise.all([
      isAllowed('admin', 'AccessCatalog', toCatalog('ice')),
      isAllowed('admin', 'CreateSchema', toSchema('x', 'ice')),
      isAllowed('admin', 'SelectFromColumns', toTable('t', 'b', 'ice')),
      isAllowed('admin', 'SelectFromColumns', toTable('tables', 'information_schema', 'ice')),
      isAllowed('admin', 'ExecuteFunction', toFunctionResource('query', 'system', 'ice')),
      isAllowed('admin', 'ExecuteProcedure', toFunctionResource('register_table', 'system', 'ice')),
    ]);
  expect(await tryAll()).not.toContain(false);
  await admin.update('CATALOG ice', { enabled: false });
  expect(await tryAll()).toEqual([true, false, false, false, false, false]);
});

test('a rename checks both ends', async () => {
  const canRename = (from: string, to: object) => isAllowed('lee', 'RenameTable', toTable(from), to);
  expect(await canRename('carts', toTable('new'))).toBe(true);
  expect([
    await canRename('cards', toTable('new')),
    await canRename('carts', toTable('new', 'other')),
    await canRename('carts', toTable('cards')),
  ]).not.toContain(true);
});

test("Trino's groups count, with their DENYs, and a user sees their own queries", async () => {
  expect(
    await ask('allow', 'reader', { operation: 'SelectFromColumns', resource: toTable('cards') }, ['contractors']),
  ).toBe(false);
  const filterResources = ['kim', 'member'].map((user) => ({ user: { user, groups: [] } }));
  expect(await ask('batch', 'member', { operation: 'FilterViewQueryOwnedBy', filterResources })).toEqual([1]);
  expect(await isAllowed('', 'ExecuteQuery')).toBe(false);
});

test('a batch gives indices, of columns for FilterColumns, and 10,000 tables take a few statements', async () => {
  const columns = (name: string) =>
    ask('batch', 'kim', { operation: 'FilterColumns', filterResources: [toTable(name)] });
  expect([await columns('carts'), await columns('cards')]).toEqual([[0, 1], []]);
  expect(await ask('batch', 'admin', { operation: 'SomethingNew', filterResources: [toTable('carts')] })).toEqual([]);

  const proxy = await startPostgresProxy(service.getService().databaseUrl);
  const cold = await startTestService({ DATABASE_URL: proxy.url, LAKEGATE_TRINO_PORT: '0' });
  onTestFinished(() => cold.stop().then(proxy.stop));
  const filterResources = ['cards', ' bad', ...Array.from({ length: 9998 }, (_, index) => `t${index}`)].map((name) =>
    toTable(name),
  );
  const statements = await proxy.recordStatements(async () => {
    expect(await ask('batch', 'kim', { operation: 'FilterTables', filterResources }, [], cold.trinoUrl)).toEqual(
      [...filterResources.keys()].slice(2),
    );
  });
  // So many names also start a scan of the tree in the background, for which the answer does not wait.
  expect(statements.filter((sql) => !sql.includes('DISTINCT ON (tree_key)')).length).toBeLessThanOrEqual(12);
});

test('a bad body is an error, never a yes, and the port serves nothing else', async () => {
  const { url, trinoUrl } = service.getService();
  const input = { context: { identity: { user: 'admin' } }, action: { operation: 'ExecuteQuery' } };
  for (const body of ['{', input, { input: { ...input, context: {} } }])
    expect((await post('allow', body)).status).toBe(400);
  expect((await post('batch', { input })).status).toBe(400);
  expect((await post('allow', { input }, trinoUrl, { origin: 'https://page.example' })).status).toBe(403);
  expect((await post('allow', { input }, new URL(url).origin)).status).toBe(404);
  expect((await fetch(`${trinoUrl}/graphql?query={__typename}`)).status).toBe(404);
  expect(trinoUrl).toMatch(/^http:\/\/127\.0\.0\.1:/);
  const without = await startTestService();
  onTestFinished(without.stop);
  expect(without.trinoUrl).toBeUndefined();
});
