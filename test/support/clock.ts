/**
 * Control of time, so that no test waits for an expiry or races against one.
 * Roles expire by the database's clock, and tokens by this process's.
 */
import { onTestFinished, vi } from 'vitest';
import { createMigratedDatabase, queryRows } from './database.ts';

// Each database has its own pg_catalog, so this changes no other.
const INSTALL_CLOCK = `
  CREATE SCHEMA test_clock;
  CREATE TABLE test_clock.skew AS SELECT interval '0' AS skew;
  ALTER FUNCTION pg_catalog.clock_timestamp() RENAME TO real_clock_timestamp;
  CREATE FUNCTION pg_catalog.clock_timestamp() RETURNS timestamptz VOLATILE LANGUAGE sql
    AS 'SELECT pg_catalog.real_clock_timestamp() + skew FROM test_clock.skew'`;

/** The URL of a new database whose clock `setDatabaseTime` can move. */
export async function createDatabaseWithClock(): Promise<string> {
  const url = await createMigratedDatabase();
  await queryRows(url, INSTALL_CLOCK);
  return url;
}

/** An hour ahead of the database's clock: an expiry that no test reaches unless it moves the clock. */
export async function readTimeInAnHour(databaseUrl: string): Promise<Date> {
  const [row] = await queryRows(databaseUrl, `SELECT clock_timestamp() + interval '1 hour' AS time`);
  return row?.time as Date;
}

/** Moves the clock of a database from `createDatabaseWithClock`. It runs on from there. */
export async function setDatabaseTime(databaseUrl: string, time: Date): Promise<void> {
  const skew = `'${time.toISOString()}'::timestamptz - real_clock_timestamp()`;
  await queryRows(databaseUrl, `UPDATE test_clock.skew SET skew = make_interval(secs => extract(epoch FROM ${skew}))`);
}

/** Stops `Date` at this time until the test ends, also for a service in this process. Timers stay real. */
export function setProcessTime(time: Date): void {
  vi.useFakeTimers({ toFake: ['Date'], now: time });
  onTestFinished(() => void vi.useRealTimers());
}
