import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import type { TestProject } from 'vitest/node';
import { startEmbeddedPostgres } from '../../src/storage/embedded/index.ts';
import { findCluster } from '../../src/storage/embedded/location.ts';
import { findPostmaster } from '../../src/storage/embedded/postmaster.ts';
import { migrate } from '../../src/storage/migrations/migrate.ts';

declare module 'vitest' {
  interface ProvidedContext {
    postgresUrl: string;
    /** The name of a database that has Lakegate's tables and no rows, to be copied. */
    template: string;
  }
}

// No answer may depend on these, so every test runs with unusual ones.
const ODD_SETTINGS = {
  TimeZone: 'Pacific/Chatham',
  DateStyle: 'SQL,DMY',
  IntervalStyle: 'sql_standard',
  search_path: 'no_such_schema,public',
  bytea_output: 'escape',
  extra_float_digits: '-5',
};

/** Ends the Postgres of a data folder, if one runs, and deletes everything that belongs to the folder. */
export function discardDataFolder(dataDir: string): void {
  const cluster = findCluster(dataDir);
  const postmaster = cluster && findPostmaster(cluster);
  if (postmaster) process.kill(postmaster.pid, 'SIGQUIT');
  // Synchronous, because this also runs as the process exits.
  for (let waits = 0; postmaster && findPostmaster(cluster) && waits < 500; waits++) {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
  }
  for (const folder of cluster ? [join(cluster, '..'), dataDir] : [dataDir])
    rmSync(folder, { recursive: true, force: true });
}

async function createTemplate(postgresUrl: string): Promise<string> {
  const name = 'migrated';
  const [server, template] = [postgresUrl, new URL(`/${name}`, postgresUrl).href].map((url) => new pg.Client(url));
  await server.connect();
  await server.query(`CREATE DATABASE ${name}`).finally(() => server.end());
  await template.connect();
  await migrate(template, { schema: 'public' }).finally(() => template.end());
  return name;
}

/** One Postgres for the whole run. Its data is thrown away, so it need not reach the disk. */
export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const dataDir = mkdtempSync(join(tmpdir(), 'lakegate-tests-'));
  // An interrupted run skips the teardown.
  process.once('exit', () => discardDataFolder(dataDir));
  const postgres = await startEmbeddedPostgres(dataDir, () => undefined, {
    max_connections: '500',
    fsync: 'off',
    full_page_writes: 'off',
    // It would visit each of the run's many databases, long after its test has ended.
    autovacuum: 'off',
    ...ODD_SETTINGS,
  });
  project.provide('postgresUrl', postgres.url);
  project.provide('template', await createTemplate(postgres.url));
  return () => postgres.stop();
}
