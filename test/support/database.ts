import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { inject } from 'vitest';

export async function withClient<Result>(url: string, use: (client: pg.Client) => Promise<Result>): Promise<Result> {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  try {
    // The driver reads times in no other style.
    await client.query('SET DateStyle = ISO');
    return await use(client);
  } finally {
    await client.end();
  }
}

export async function queryRows(url: string, sql: string): Promise<Record<string, unknown>[]> {
  return (await withClient(url, (client) => client.query(sql))).rows;
}

/** Changes what new sessions of a database start with. Each setting is as in SET, such as `TimeZone = 'UTC'`. */
export async function setDefaults(url: string, ...settings: string[]): Promise<void> {
  const name = new URL(url).pathname.slice(1);
  await queryRows(inject('postgresUrl'), settings.map((setting) => `ALTER DATABASE ${name} SET ${setting}`).join(';'));
}

/** The URL of a new, empty database in the run's Postgres. `options` are those of CREATE DATABASE. */
export async function createDatabase(options = ''): Promise<string> {
  const url = new URL(inject('postgresUrl'));
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await queryRows(url.href, `CREATE DATABASE ${name} ${options}`);
  url.pathname = name;
  return url.href;
}

/** The URL of a new database that has Lakegate's tables. Copying them is several times faster than migrating. */
export const createMigratedDatabase = (): Promise<string> => createDatabase(`TEMPLATE ${inject('template')}`);
