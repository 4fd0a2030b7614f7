import { expect, test } from 'vitest';
import { testEngine } from '../contract.ts';
import { startLake, usePrograms } from '../lake.ts';
import { startSpark } from './spark.ts';

const ERRORS = { forbidden: /ForbiddenException/, absent: /TABLE_OR_VIEW_NOT_FOUND/ };

const get = usePrograms([], async (scope) => {
  const lake = await startLake(scope);
  return { lake, ...(await startSpark(scope, lake)) };
});

testEngine(get, ERRORS);

test('metadata tables and branches are read as their table is, in a nested namespace', async () => {
  const { lake, run, engines } = get();
  for (const name of ['eu', 'eu.north']) await engines.writer.createNamespace(name);
  await engines.writer.createWith('eu.north.orders', 1);
  await run('ALTER TABLE writer.eu.north.orders CREATE BRANCH audit');
  const queries = ['snapshots', 'files', 'branch_audit'].map(
    (name) => `SELECT count(*) FROM denied.eu.north.orders.${name}`,
  );
  for (const sql of queries) expect(await run(sql), sql).toEqual([['1']]);
  await lake.deny('eu:north.orders');
  for (const sql of queries) await expect(run(sql), sql).rejects.toThrow(ERRORS.absent);
});

test('a view is created, replaced, renamed and dropped by its owner, and reading it requires its table', async () => {
  const { lake, run, engines } = get();
  await engines.writer.createNamespace('reports');
  await engines.writer.createWith('reports.orders', 1);
  // A name without a catalog is looked up in the catalog that was current when the view was made.
  await run('USE denied.reports');
  await run('CREATE VIEW writer.reports.draft AS SELECT id FROM orders');
  await run('CREATE OR REPLACE VIEW writer.reports.draft AS SELECT id + 1 AS id FROM orders');
  await run('ALTER VIEW writer.reports.draft RENAME TO writer.reports.next');
  expect(await lake.admin.owner('VIEW ice.reports.next')).toBe('writer');
  expect(await engines.denied.select('reports.next')).toEqual([['2']]);

  await expect(run('CREATE VIEW reader.reports.mine AS SELECT 1 AS id')).rejects.toThrow(ERRORS.forbidden);
  await expect(run('CREATE OR REPLACE VIEW reader.reports.next AS SELECT 1 AS id')).rejects.toThrow(ERRORS.forbidden);
  await expect(run('DROP VIEW reader.reports.next')).rejects.toThrow(ERRORS.forbidden);
  await lake.deny('reports.orders');
  await expect(engines.denied.select('reports.next')).rejects.toThrow(/TABLE_OR_VIEW_NOT_FOUND.*orders/);

  await run('DROP VIEW writer.reports.next');
  await run('USE spark_catalog.default');
  expect(await lake.admin.objects({ under: 'SCHEMA ice.reports' })).toEqual(['TABLE ice.reports.orders']);
});

test('replacing a table requires writing it, and keeps its owner and its DENY', async () => {
  const { lake, run, engines } = get();
  await engines.writer.createNamespace('daily');
  await run('CREATE OR REPLACE TABLE writer.daily.totals AS SELECT 1 AS id');
  await run('CREATE OR REPLACE TABLE denied.daily.totals AS SELECT 2 AS id');
  await expect(run('CREATE OR REPLACE TABLE reader.daily.totals AS SELECT 3 AS id')).rejects.toThrow(ERRORS.forbidden);
  expect(await engines.reader.select('daily.totals')).toEqual([['2']]);
  await lake.deny('daily.totals');
  await run('CREATE OR REPLACE TABLE writer.daily.totals AS SELECT 4 AS id');
  await expect(engines.denied.select('daily.totals')).rejects.toThrow(ERRORS.absent);
  expect(await lake.admin.owner('TABLE ice.daily.totals')).toBe('writer');
});
