import type { SqlSource } from './source.ts';
import type { SqlDriver } from './sql/driver.ts';

/** Connects to a source with the driver of its kind. The connection is closed when `signal` aborts. */
export async function connect({ kind, url }: SqlSource, signal: AbortSignal): Promise<SqlDriver> {
  const open =
    kind === 'MYSQL'
      ? (await import('./mysql/driver.ts')).connectToMysql
      : (await import('./postgres/driver.ts')).connectToPostgres;
  signal.throwIfAborted();
  return open(url, signal);
}
