import { afterAll, expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { TRAVERSAL_GRANT } from '../../support/fixture.ts';
import { startTestService, type TestService } from '../../support/service.ts';
import { eventually, readStatus } from '../../support/sources/fixtures.ts';
import { createTrinoSettings } from '../../support/sources/mock-trino.ts';
import { formatAccessControl, useTrino } from './trino.ts';

let service: TestService;
let admin: Client;

const getTrino = useTrino(async () => {
  service = await startTestService({ LAKEGATE_TRINO_PORT: '0' });
  admin = new Client(service, 'lake', 'admin');
  await admin.createMetalake();
  await admin.addUsers('lister', 'kim');
  await admin.grantThroughRole('lister', 'names', 'ALLOW INSPECT_ACCESS ON METALAKE');
  await admin.grantThroughRole('kim', 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE, SELECT_VIEW ON METALAKE');
  return { accessControl: formatAccessControl(service.trinoUrl, 'lake') };
});
afterAll(() => service?.stop());

async function startSource(catalog: string, trino: object = {}, source: object = {}) {
  const settings = createTrinoSettings('lake', { url: getTrino().url, ...trino }, { catalog, ...source });
  const node = await startTestService({ ...settings, DATABASE_URL: service.databaseUrl });
  onTestFinished(node.stop);
  return { node, there: admin.on(node) };
}

async function runAll(...statements: string[]): Promise<void> {
  for (const sql of statements) await getTrino().query('admin', sql);
}

test('an account that can read no row or column lists tables, views and materialized views', async () => {
  await runAll(
    'CREATE SCHEMA iceberg.sales',
    'CREATE TABLE iceberg.sales.orders AS SELECT 1 AS id',
    'CREATE TABLE iceberg.sales.orders__dbt_tmp (id int)',
    'CREATE VIEW iceberg.sales.recent AS SELECT id FROM iceberg.sales.orders',
    'CREATE MATERIALIZED VIEW iceberg.sales.totals AS SELECT id FROM iceberg.sales.orders',
  );
  await startSource('iceberg');
  await eventually(() => admin.objects({ search: 'sales' })).toContain('SCHEMA iceberg.sales');
  expect(await admin.objects({ under: 'SCHEMA iceberg.sales' })).toEqual([
    'TABLE iceberg.sales.orders',
    'VIEW iceberg.sales.recent',
    'VIEW iceberg.sales.totals',
  ]);
  const { query, tryQuery } = getTrino();
  for (const name of ['orders', 'recent', 'totals', '"orders$files"']) {
    for (const columns of ['*', 'count(*)'])
      expect(await tryQuery('lister', `SELECT ${columns} FROM iceberg.sales.${name}`), name).toBe(false);
  }
  expect(await tryQuery('lister', 'DESCRIBE iceberg.sales.orders')).toBe(false);
  expect(await query('kim', 'SELECT * FROM iceberg.sales.orders')).toEqual([[1]]);
});

test('a denied table stays denied in Trino once it has been moved', async () => {
  await runAll(
    'CREATE SCHEMA hive.a',
    'CREATE SCHEMA hive.b',
    'CREATE TABLE hive.a.cards (id int)',
    'CREATE TABLE hive.a.orders (id int)',
  );
  const source = { dropVanished: true, schemas: ['a', 'b'] };
  const { node } = await startSource('hive', {}, source);
  await eventually(() => admin.objects({ search: 'cards' })).toEqual(['TABLE hive.a.cards']);
  await eventually(async () => (await readStatus(admin.on(node))).discoveredAt).not.toBeNull();
  await node.stop();
  // Trino may not move a table that has a DENY, so the DENY is laid just after the move, before any discovery.
  await runAll('ALTER TABLE hive.a.cards RENAME TO hive.b.kept');
  await admin.grant('reader', 'DENY SELECT_TABLE ON TABLE hive.a.cards');
  await startSource('hive', {}, source);
  await eventually(() => admin.objects({ search: 'kept' })).toEqual(['TABLE hive.b.kept']);
  const { tryQuery } = getTrino();
  expect(await tryQuery('kim', 'SELECT * FROM hive.b.kept')).toBe(false);
  expect(await tryQuery('kim', 'SELECT * FROM hive.a.orders')).toBe(true);
});

test('a catalog may have another name in Trino', async () => {
  await runAll('CREATE TABLE memory.default.notes (id int)');
  await startSource('scratch', { catalog: 'memory' });
  await eventually(() => admin.objects({ search: 'notes' })).toEqual(['TABLE scratch.default.notes']);
});

test.each([
  ['missing', {}, /^Trino cannot be listed: .*it has no catalog of that name\.$/],
  ['memory', { user: 'stranger' }, /^Trino cannot be listed: .*PERMISSION_DENIED/],
])('the status of the catalog %s with %j says why it cannot be listed', async (catalog, trino, message) => {
  const { there } = await startSource(catalog, trino);
  await eventually(async () => (await readStatus(there)).lastError).toMatch(message);
});
