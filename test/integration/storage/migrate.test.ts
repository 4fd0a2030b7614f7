import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type pg from 'pg';
import { beforeEach, expect, onTestFinished, test } from 'vitest';
import { migrate } from '../../../src/storage/migrations/migrate.ts';
import { createDatabase, queryRows, withClient } from '../../support/database.ts';

const FIRST = 'CREATE TABLE runs (step int);\nINSERT INTO runs VALUES (1);\n';
const SECOND = 'INSERT INTO runs VALUES (2);\n';

let url: string;
beforeEach(async () => {
  url = await createDatabase();
});

function migrateTo(...scripts: string[]): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-migrations-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [index, sql] of scripts.entries()) {
    mkdirSync(join(folder, `000${index + 1}_step`));
    writeFileSync(join(folder, `000${index + 1}_step`, 'migration.sql'), sql);
  }
  return withClient(url, (client) => migrate(client, { folder }));
}

const listSteps = async (): Promise<unknown[]> =>
  (await queryRows(url, 'SELECT step FROM runs')).map((row) => row.step);

test('nodes that migrate at once apply each migration once, in order, whatever the default isolation', async () => {
  await queryRows(
    url,
    `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET default_transaction_isolation = serializable`,
  );
  await Promise.all(Array.from({ length: 5 }, () => migrateTo(`${FIRST} SELECT pg_sleep(0.1);`, SECOND)));
  expect(await listSteps()).toEqual([1, 2]);
});

test('a migration is recorded as Prisma records it', async () => {
  await migrateTo(FIRST);
  expect(await queryRows(url, 'SELECT * FROM _prisma_migrations')).toMatchObject([
    {
      migration_name: '0001_step',
      checksum: createHash('sha256').update(FIRST).digest('hex'),
      finished_at: expect.any(Date),
      applied_steps_count: 1,
    },
  ]);
});

test('a failed migration leaves nothing behind, keeps the earlier ones, and can be tried again', async () => {
  await expect(migrateTo(FIRST, `${SECOND} SELECT 1 / 0;`)).rejects.toThrow(/0002_step failed.*division by zero/);
  expect(await listSteps()).toEqual([1]);
  await migrateTo(FIRST, SECOND);
  expect(await listSteps()).toEqual([1, 2]);
});

test('a migration that loses a deadlock is tried again', async () => {
  // A sequence is not rolled back, so only the first try fails.
  await queryRows(url, 'CREATE SEQUENCE tries');
  await migrateTo(FIRST, `${SECOND} DO $$ BEGIN IF nextval('tries') = 1 THEN RAISE deadlock_detected; END IF; END $$;`);
  expect(await listSteps()).toEqual([1, 2]);
});

test('a database that is newer than the code is refused', async () => {
  await migrateTo(FIRST, SECOND);
  await expect(migrateTo(FIRST)).rejects.toThrow(/0002_step, which this Lakegate does not know/);
});

test('a migration that changed is refused, but one that only has other line endings is not', async () => {
  await migrateTo(FIRST);
  await migrateTo(FIRST.replaceAll('\n', '\r\n'));
  await expect(migrateTo(`${FIRST}-- edited`)).rejects.toThrow(/0001_step has changed/);
});

test('a migration that another tool left unfinished is refused', async () => {
  await migrateTo(FIRST);
  await queryRows(url, 'UPDATE _prisma_migrations SET finished_at = NULL');
  await expect(migrateTo(FIRST)).rejects.toThrow(/0001_step was left unfinished/);
});

test('a database that is not in UTF8 is refused', async () => {
  url = await createDatabase(`TEMPLATE template0 ENCODING 'LATIN1'`);
  await expect(migrateTo(FIRST)).rejects.toThrow(/LATIN1; Lakegate needs UTF8/);
});

test('a server older than PostgreSQL 15 is refused', async () => {
  const old = { query: async () => ({ rows: [{ major: 14, encoding: 'UTF8' }] }) } as unknown as pg.ClientBase;
  await expect(migrate(old)).rejects.toThrow(/PostgreSQL 14; Lakegate needs 15/);
});
