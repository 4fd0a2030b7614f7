import { beforeAll, expect, test } from 'vitest';
import { isFullRun, listSeeds } from '../../property/runs.ts';
import { Client } from '../../support/client.ts';
import { TRAVERSAL_GRANT, useService } from '../../support/fixture.ts';
import { compareWithCheck, createGeneratedSchemas } from './compare-with-check.ts';
import { formatAccessControl, useTrino } from './trino.ts';

const CATALOGS = ['hive', 'iceberg'];
const MANY_TABLES = Array.from({ length: 100_000 }, (_, index) => `t${index}`);

const service = useService(() => ({
  LAKEGATE_TRINO_PORT: '0',
  LAKEGATE_LOCATION_PREFIXES: 'lake/iceberg=local:///scratch/',
}));
const admin = new Client(service, 'lake', 'admin');

beforeAll(async () => {
  await admin.mutate('createMetalake', { name: 'lake' });
  await admin.addUsers('owner', 'builder', 'frozen', 'denied', 'narrow', 'bi');
  await admin.create('CATALOG large', 'SCHEMA large.default', 'TABLE large.default.t7');
  const denials = ['DENY SELECT_TABLE ON TABLE large.default.t7'];
  for (const catalog of CATALOGS) {
    await admin.create(
      `CATALOG ${catalog}`,
      `SCHEMA ${catalog}.s`,
      `TABLE ${catalog}.s.pay`,
      `TABLE ${catalog}.s.Orders`,
    );
    await admin.setOwner(`SCHEMA ${catalog}.s`, 'owner');
    denials.push(`DENY SELECT_TABLE ON TABLE ${catalog}.s.pay`);
  }
  const builds = [TRAVERSAL_GRANT, 'ALLOW CREATE_SCHEMA, CREATE_TABLE, CREATE_VIEW, MODIFY_TABLE ON METALAKE'];
  await admin.grantThroughRole('owner', 'enters', TRAVERSAL_GRANT);
  await admin.grantThroughRole('builder', 'builds', ...builds);
  await admin.grantThroughRole('frozen', 'frozen', ...builds, 'DENY MODIFY_TABLE ON METALAKE');
  await admin.grantThroughRole('denied', 'kept_out', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE', ...denials);
  const orders = CATALOGS.map((catalog) => `ALLOW SELECT_TABLE ON TABLE ${catalog}.s.Orders`);
  await admin.grantThroughRole('narrow', 'reads_orders', TRAVERSAL_GRANT, ...orders);
  await admin.grantThroughRole('bi', 'impersonates', 'ALLOW IMPERSONATE_USERS ON METALAKE');
});

const getTrino = useTrino(() => ({
  accessControl: formatAccessControl(service.getService().trinoUrl, 'lake'),
  // This connector lists the tables that its file names, and contacts no broker to do so.
  catalogs: {
    large: [
      'connector.name=kafka',
      'kafka.nodes=127.0.0.1:1',
      'kafka.hide-internal-columns=false',
      `kafka.table-names=${MANY_TABLES}`,
    ],
  },
}));

const query = (user: string, sql: string) => getTrino().query(user, sql);

/** Runs each statement in turn, and expects access control to let it or refuse it. */
async function expectSteps(...steps: (readonly [user: string, outcome: 'may' | 'may not', sql: string])[]) {
  for (const [user, outcome, sql] of steps)
    expect(await getTrino().tryQuery(user, sql), `${user} ${outcome} ${sql}`).toBe(outcome === 'may');
}

test('the tables are made', async () => {
  for (const [catalog, partitioned] of [
    ['hive', 'partitioned_by'],
    ['iceberg', 'partitioning'],
  ]) {
    const create = (name: string) =>
      `CREATE TABLE ${catalog}.s.${name} WITH (${partitioned} = ARRAY['p']) AS SELECT 1 a, 'x' p`;
    await expectSteps(
      ['admin', 'may', `CREATE SCHEMA ${catalog}.s`],
      ['owner', 'may', create('pay')],
      ['owner', 'may', create('orders')],
    );
  }
});

test.each(CATALOGS)('in %s, a writer swaps a table, and its DENY holds at every step', async (catalog) => {
  const s = `${catalog}.s`;
  await expectSteps(
    ['builder', 'may', `CREATE TABLE ${s}.pay__dbt_tmp AS SELECT 2 a`],
    ['builder', 'may', `ALTER TABLE ${s}.pay RENAME TO ${s}.pay__dbt_backup`],
    ['denied', 'may not', `SELECT * FROM ${s}.pay__dbt_tmp`],
    ['denied', 'may not', `SELECT * FROM ${s}.pay__dbt_backup`],
    ['admin', 'may not', `ALTER TABLE ${s}.pay__dbt_backup RENAME TO ${s}.free`],
    ['builder', 'may', `ALTER TABLE ${s}.pay__dbt_backup RENAME TO ${s}.pay`],
    ['builder', 'may', `DROP TABLE ${s}.pay__dbt_tmp`],
    ['admin', 'may not', `ALTER TABLE ${s}.pay RENAME TO ${s}.free`],
    ['admin', 'may not', `ALTER SCHEMA ${s} RENAME TO free`],
    ['builder', 'may not', `DROP TABLE ${s}.pay`],
    ['builder', 'may', `CREATE TABLE ${s}.mine AS SELECT 1 a`],
    ['builder', 'may', `DROP TABLE ${s}.mine`],
  );
});

test("a view's owner cannot make it read as somebody else", async () => {
  await expectSteps(
    ['owner', 'may', 'CREATE VIEW hive.s.v AS SELECT 1 a'],
    ['owner', 'may not', 'ALTER VIEW hive.s.v SET AUTHORIZATION admin'],
    ['owner', 'may not', 'ALTER TABLE hive.s.orders SET AUTHORIZATION admin'],
    ['owner', 'may not', 'ALTER SCHEMA hive.s SET AUTHORIZATION admin'],
  );
});

test("no statement points a table at another's files", async () => {
  const external = "CREATE TABLE hive.s.stolen (a int) WITH (external_location = 'local:///hive/s/pay/p=x')";
  await expectSteps(
    ['owner', 'may not', external],
    ['owner', 'may not', "CREATE TABLE iceberg.s.stolen WITH (location = 'local:///hive/s/x') AS SELECT 1 a"],
    ['owner', 'may not', "ALTER TABLE iceberg.s.orders SET PROPERTIES data_location = 'local:///hive/s/pay'"],
    ['owner', 'may not', "CREATE MATERIALIZED VIEW iceberg.s.stolen WITH (location = 'local:///x') AS SELECT 1 a"],
    [
      'owner',
      'may not',
      "ALTER TABLE iceberg.s.orders EXECUTE add_files_from_table(schema_name => 's', table_name => 'pay')",
    ],
    ['owner', 'may not', "CALL iceberg.system.migrate('s', 'pay')"],
    ['builder', 'may not', "CREATE SCHEMA hive.stolen WITH (location = 'local:///hive/s')"],
    ['builder', 'may', "CREATE TABLE iceberg.s.scratch WITH (location = 'local:///scratch/one') AS SELECT 1 a"],
    [
      'owner',
      'may',
      "CREATE TABLE hive.s.sorted (a int) WITH (bucketed_by = ARRAY['a'], bucket_count = 2, sorted_by = ARRAY['a'])",
    ],
    ['admin', 'may', external],
  );
  expect(await query('admin', 'SELECT * FROM hive.s.stolen')).toEqual([[1]]);
});

test('a DENY of MODIFY_TABLE stops CREATE OR REPLACE', async () => {
  await expectSteps(
    ['builder', 'may', 'CREATE OR REPLACE TABLE iceberg.s.unregistered AS SELECT 1 a'],
    ['frozen', 'may not', 'CREATE OR REPLACE TABLE iceberg.s.unregistered AS SELECT 2 a'],
    ['builder', 'may not', 'CREATE OR REPLACE TABLE iceberg.s.pay AS SELECT 2 a'],
  );
});

test('a name that could be a pattern is refused to a user whom a DENY binds there', async () => {
  await expectSteps(
    ['builder', 'may', 'CREATE TABLE iceberg.s."pa*" AS SELECT 1 a'],
    ['builder', 'may', 'SELECT * FROM iceberg.s."pa*"'],
    ['denied', 'may not', 'SELECT * FROM iceberg.s."pa*"'],
  );
});

test('a BI account runs a query with the access of its viewer', async () => {
  const tryAs = (account: string, viewer: string, sql: string) =>
    getTrino().tryQuery(viewer, sql, { 'x-trino-original-user': account });
  expect([
    await tryAs('bi', 'denied', 'SELECT * FROM hive.s.orders'),
    await tryAs('bi', 'denied', 'SELECT * FROM hive.s.pay'),
    await tryAs('bi', 'nobody', 'SELECT 1'),
    await tryAs('builder', 'denied', 'SELECT 1'),
  ]).toEqual([true, false, false, false]);
});

test('metadata tables, procedures and table functions follow their table', async () => {
  const toChanges = async (table: string) => {
    await query('builder', `INSERT INTO iceberg.s.${table} VALUES (2, 'x')`);
    const sql = `SELECT CAST(snapshot_id AS varchar) FROM iceberg.s."${table}$snapshots" ORDER BY committed_at`;
    const ids = (await query('admin', sql)).flat();
    return `SELECT * FROM TABLE(iceberg.system.table_changes('s', '${table}', ${ids.at(-2)}, ${ids.at(-1)}))`;
  };
  const calls = [
    "sync_partition_metadata('s', 'orders', 'FULL')",
    "create_empty_partition('s', 'orders', ARRAY['p'], ARRAY['y'])",
    "unregister_partition('s', 'orders', ARRAY['p'], ARRAY['y'])",
    "drop_stats('s', 'orders')",
  ].map((call) => `CALL hive.system.${call}`);
  await expectSteps(
    ...CATALOGS.map((catalog) => ['narrow', 'may', `SELECT * FROM ${catalog}.s."orders$partitions"`] as const),
    ...CATALOGS.map((catalog) => ['denied', 'may not', `SELECT * FROM ${catalog}.s."pay$partitions"`] as const),
    ...calls.flatMap((sql) => [['narrow', 'may not', sql] as const, ['builder', 'may', sql] as const]),
    ['narrow', 'may', await toChanges('orders')],
    ['denied', 'may not', await toChanges('pay')],
    ['builder', 'may', 'CREATE MATERIALIZED VIEW iceberg.s.mv AS SELECT * FROM iceberg.s.orders'],
    ['builder', 'may', 'REFRESH MATERIALIZED VIEW iceberg.s.mv'],
    ['narrow', 'may not', 'REFRESH MATERIALIZED VIEW iceberg.s.mv'],
  );
});

test('JDBC metadata lists a catalog of 100,000 tables, less the denied one', { timeout: 600_000 }, async () => {
  const count = "count(DISTINCT table_name), count_if(table_name = 't7')";
  for (const sql of [
    `SELECT ${count} FROM system.jdbc.tables WHERE table_cat = 'large' AND table_schem = 'default'`,
    `SELECT ${count} FROM large.information_schema.tables WHERE table_schema = 'default'`,
  ])
    expect(await query('denied', sql)).toEqual([[99_999, 0]]);
  const columns = `SELECT ${count} FROM system.jdbc.columns WHERE table_cat = 'large' AND table_schem = 'default'`;
  expect(await query('denied', columns)).toEqual([[99_999, 0]]);
});

test('for random grants, SQL can do what check says', { timeout: 600_000 }, async () => {
  await createGeneratedSchemas(getTrino(), admin);
  const outcomes = new Set<string>();
  for (const seed of listSeeds(12))
    for (const outcome of await compareWithCheck(getTrino(), admin, seed)) outcomes.add(outcome);
  // Each of the seven kinds of statement was both let through and refused.
  if (isFullRun(12)) expect([...outcomes].sort()).toHaveLength(14);
});
