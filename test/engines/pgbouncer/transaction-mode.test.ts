import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findFreePort } from '../../../src/storage/embedded/postmaster.ts';
import { Store } from '../../../src/storage/store.ts';
import { createDatabase, queryRows, setDefaults, withClient } from '../../support/database.ts';
import { startNode } from '../../support/nodes.ts';
import { spawnProcess } from '../../support/process.ts';
import { collectStaleAnswers } from '../../support/stale-answers.ts';
import { createUnprivilegedOptions } from '../../support/system-postgres.ts';

const PGBOUNCER = '/usr/sbin/pgbouncer';
const SESSIONS = 4;

/** Round robin, so that a connection seldom gets the same session twice running. */
async function startPgBouncer(databaseUrl: string): Promise<string> {
  const { hostname, port, pathname, username, password } = new URL(databaseUrl);
  const [options, listenPort] = [createUnprivilegedOptions(), await findFreePort()];
  const settings = `[databases]
lake = host=${hostname} port=${port} dbname=${pathname.slice(1)} user=${username} password=${password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${listenPort}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = ${SESSIONS}
server_round_robin = 1
`;
  writeFileSync(join(options.cwd, 'pgbouncer.ini'), settings);
  spawnProcess(PGBOUNCER, ['pgbouncer.ini'], {}, options);
  const url = `postgresql://${username}@127.0.0.1:${listenPort}/lake`;
  await vi.waitFor(() => queryRows(url, 'SELECT'), 30_000);
  return url;
}

/** Holds this many transactions at once, each of which takes a session of its own. */
async function openSessions(url: string, count: number): Promise<void> {
  if (count === 0) return;
  await withClient(url, async (client) => {
    await client.query('BEGIN');
    await openSessions(url, count - 1);
    await client.query('COMMIT');
  });
}

test('behind PgBouncer in transaction mode, nodes migrate, stay fresh, and leave the same time-outs in every session', async ({
  skip,
}) => {
  skip(!existsSync(PGBOUNCER), `Debian's pgbouncer is not installed as ${PGBOUNCER}`);
  const url = await startPgBouncer(await createDatabase());
  const [writer, reader] = await Promise.all([startNode(url), startNode(`${url}?pgbouncer=true`)]);
  expect(await collectStaleAnswers(writer, reader, 60)).toEqual([]);

  const timeouts = new Set<string>();
  await withClient(url, async (client) => {
    for (let turn = 0; turn < 2 * SESSIONS; turn++) {
      const { rows } = await client.query(`SELECT current_setting('statement_timeout') || ' ' ||
        current_setting('idle_in_transaction_session_timeout') AS both`);
      timeouts.add(rows[0].both);
    }
  });
  // A session on which no connection happened to start has none, which is why they belong on the role.
  timeouts.delete('0 0');
  expect([...timeouts]).toEqual(['1min 45s']);
});

test('behind PgBouncer, times are right on every session, whatever the database sets', async ({ skip }) => {
  skip(!existsSync(PGBOUNCER), `Debian's pgbouncer is not installed as ${PGBOUNCER}`);
  const direct = await createDatabase();
  await setDefaults(direct, "TimeZone = 'America/Los_Angeles'", 'extra_float_digits = -15');
  const url = await startPgBouncer(direct);
  // Opens every session before Lakegate connects, so that it sets up only some of them.
  await openSessions(url, SESSIONS);
  const store = await Store.open(url);
  onTestFinished(() => store.close());
  const source = store.openSourceRepository('lake', 'shop');
  for (let turn = 0; turn < 2 * SESSIONS; turn++) {
    await source.takeOver();
    const [stored] = await queryRows(direct, 'SELECT active_at FROM source');
    expect((await source.readStatus())?.activeAt).toEqual(stored?.active_at);
    expect(Math.abs(Number(stored?.active_at) - Date.now())).toBeLessThan(600_000);
  }
});

test("behind PgBouncer, one node at a time gets a source's lease", async ({ skip }) => {
  skip(!existsSync(PGBOUNCER), `Debian's pgbouncer is not installed as ${PGBOUNCER}`);
  const store = await Store.open(await startPgBouncer(await createDatabase()));
  onTestFinished(() => store.close());
  const nodes = Array.from({ length: SESSIONS }, () => store.openSourceRepository('lake', 'hive'));
  for (let turn = 0; turn < SESSIONS; turn++) {
    const won = await Promise.all(nodes.map((node) => node.tryLease()));
    expect(won.filter(Boolean)).toHaveLength(1);
    await nodes[won.indexOf(true)]?.releaseLease();
  }
});
