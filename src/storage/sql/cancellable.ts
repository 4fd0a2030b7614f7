import type pg from 'pg';
import { type Waiter, waitWhileActive } from '../connection/cancellation.ts';
import { getSocket } from '../connection/pools.ts';
import type { Queryable } from './statement.ts';

/**
 * As `pool.query`, but it closes the connection once all the waiters have been given up. PostgreSQL then ends the statement,
 * by `client_connection_check_interval`. Unlike a cancel request, that cannot hit a later statement.
 */
export function queryWhileActive<Row extends pg.QueryResultRow>(
  pool: pg.Pool,
  config: pg.QueryConfig,
  waiters: readonly Waiter[],
): Promise<pg.QueryResult<Row>> {
  if (waiters.length === 0) return pool.query<Row>(config);
  let isCancelled = false;
  let running: pg.PoolClient | undefined;
  const run = async (): Promise<pg.QueryResult<Row>> => {
    const client = await pool.connect();
    let isBroken = false;
    try {
      if (isCancelled) throw new Error('Nobody waits for the statement any more.');
      running = client;
      isBroken = true;
      const result = await client.query<Row>(config);
      isBroken = isCancelled;
      return result;
    } finally {
      running = undefined;
      client.release(isBroken);
    }
  };
  return waitWhileActive(waiters, run(), () => {
    isCancelled = true;
    if (running) getSocket(running)?.destroy();
  });
}

/** A pool whose statements run for as long as this request waits for them. */
export function bindWaiter(pool: pg.Pool, waiter: Waiter): Queryable {
  return { query: (text, values) => queryWhileActive(pool, { text, values }, [waiter]) };
}
