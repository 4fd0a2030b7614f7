import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { openPool } from '../../../src/storage/connection/pools.ts';
import { createDatabase } from '../../support/database.ts';

const QUERY = 'SELECT 1 AS one';

/** Blocks this process until Postgres has sent its answer to QUERY, which another process looks out for. */
function stallUntilAnswered(url: string): void {
  const program = `import pg from 'pg';
    const client = new pg.Client(process.env.DATABASE_URL);
    await client.connect();
    const answered = \`SELECT FROM pg_stat_activity
      WHERE datname = current_database() AND query = '${QUERY}' AND wait_event = 'ClientRead'\`;
    while ((await client.query(answered)).rowCount === 0);
    await client.end();`;
  const options = { env: { DATABASE_URL: url }, timeout: 100_000 };
  execFileSync(process.execPath, ['--input-type=module', '--eval', program], options);
}

test('an answer that came while the node was stalled is not taken for a time-out', async () => {
  const url = await createDatabase();
  const pool = openPool({ connectionString: url, ssl: false }, { size: 1, timeoutMs: 100_000 });
  onTestFinished(() => pool.end());
  const client = await pool.connect();
  // From here the event loop goes on to its timers before it reads any socket.
  await new Promise(setImmediate);
  client.connection.stream.setTimeout(1);
  const answer = client.query(QUERY).finally(() => client.release());
  stallUntilAnswered(url);
  expect((await answer).rows).toEqual([{ one: 1 }]);
});
