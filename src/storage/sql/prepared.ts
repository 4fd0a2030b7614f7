import { createHash } from 'node:crypto';
import type pg from 'pg';
import type { Waiter } from '../connection/cancellation.ts';
import { getSqlState } from '../connection/errors.ts';
import { queryWhileActive } from './cancellable.ts';
import type { Queryable } from './statement.ts';

// No such prepared statement, and one of that name already: the session is not this connection's own.
const POOLER_SQL_STATES: readonly unknown[] = ['26000', '42P05'];
// Each connection keeps every statement that it has prepared, so texts past this many are sent unprepared.
const MAX_PREPARED = 200;

/** Runs statements as prepared ones, which saves parsing and planning, until a pooler turns out to be in the way. */
export class PreparedStatements {
  readonly #pool: pg.Pool;
  readonly #names = new Map<string, string>();
  #isBehindPooler = false;

  constructor(pool: pg.Pool) {
    this.#pool = pool;
  }

  /** Not for use in a transaction: a statement that a pooler has lost is sent again. */
  async query<Row extends pg.QueryResultRow>(
    text: string,
    values: unknown[],
    waiters: readonly Waiter[] = [],
  ): Promise<pg.QueryResult<Row>> {
    const name = this.#isBehindPooler ? undefined : this.#getName(text);
    try {
      return await queryWhileActive<Row>(this.#pool, { name, text, values }, waiters);
    } catch (error) {
      if (name === undefined || !POOLER_SQL_STATES.includes(getSqlState(error))) throw error;
      this.#isBehindPooler = true;
      return queryWhileActive<Row>(this.#pool, { text, values }, waiters);
    }
  }

  /** The same statements, each run for as long as any of these requests waits for it. */
  bindWaiters(waiters: readonly Waiter[]): Queryable {
    return { query: (text, values) => this.query(text, values, waiters) };
  }

  /** Names a statement after its text, because behind a pooler the name may find what another version prepared. */
  #getName(text: string): string | undefined {
    if (!this.#names.has(text) && this.#names.size < MAX_PREPARED)
      this.#names.set(text, `lakegate_${createHash('sha256').update(text).digest('hex').slice(0, 16)}`);
    return this.#names.get(text);
  }
}
