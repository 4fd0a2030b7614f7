import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { type Client, getOutcome } from '../../support/client.ts';
import { createDatabase, queryRows } from '../../support/database.ts';
import { toBasicAuth } from '../../support/http.ts';
import {
  expectRecovery,
  type Node,
  seedMetalake,
  startNode,
  startProxy,
  TABLE,
  withoutTimeouts,
} from '../../support/nodes.ts';
import { subscribe } from '../../support/subscription.ts';
import { startSystemPostgres } from '../../support/system-postgres.ts';

const WRITES = 6;
// No request may sit out a write's time-out. The nodes here have none, so one that tried would never be answered.
const WRITE_TIMEOUT_MS = 60_000;

/** Outcomes, by a name for their request. */
type Outcomes = Record<string, Promise<string>>;

const listLockWaiters = (databaseUrl: string) =>
  queryRows(
    databaseUrl,
    `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
  );

/** Leaves a read and a write waiting inside Postgres, and more writes queued in the node. */
async function strandRequests(databaseUrl: string, admin: Client) {
  const blocker = new pg.Client(databaseUrl).on('error', () => {});
  await blocker.connect();
  await blocker.query('BEGIN; LOCK change');
  const outcomes: Outcomes = {};
  for (let index = 0; index < WRITES; index++)
    outcomes[`stranded write ${index}`] = getOutcome(admin.addUsers(`stranded${index}`));
  outcomes['stranded read'] = getOutcome(admin.read('changes { nodes { revision } }'));
  await vi.waitFor(async () => expect((await listLockWaiters(databaseUrl)).length).toBeGreaterThanOrEqual(2), 30_000);
  return { outcomes, unblock: () => blocker.end() };
}

async function startWarmNode(databaseUrl: string): Promise<[Node, Client]> {
  const node = await startNode(databaseUrl, withoutTimeouts(WRITE_TIMEOUT_MS));
  const admin = await seedMetalake(node);
  expect(await admin.as('ana').can('READ', TABLE)).toBe(true);
  return [node, admin];
}

async function expectOutage(node: Node, admin: Client, stranded: Outcomes): Promise<void> {
  const requests: Outcomes = {
    ...stranded,
    'new check': getOutcome(admin.as('ana').check('READ', TABLE)),
    'new write': getOutcome(admin.addUsers('late')),
    'new metalake': getOutcome(admin.in('another').createMetalake()),
  };
  const answers = { ...requests, healthz: node.status('/healthz'), readyz: node.status('/readyz') };
  const named = await Promise.all(Object.entries(answers).map(async ([name, answer]) => [name, await answer]));
  expect(Object.fromEntries(named)).toEqual({
    ...Object.fromEntries(Object.keys(requests).map((name) => [name, 'UNAVAILABLE'])),
    healthz: 200,
    readyz: 503,
  });
}

test('when Postgres is shut down or crashes, every request is UNAVAILABLE, and the node recovers alone', async ({
  skip,
}) => {
  const postgres = await startSystemPostgres(skip);
  const [node, admin] = await startWarmNode(postgres.url);
  for (const signal of ['SIGINT', 'SIGQUIT'] as const) {
    const stream = await subscribe(
      node.url,
      toBasicAuth('ana'),
      `subscription { accessChanged(metalake: "${admin.metalake}") { revision } }`,
    );
    const { outcomes } = await strandRequests(postgres.url, admin);
    await postgres.stop(signal);
    await expectOutage(node, admin, outcomes);
    expect(await stream.readFinalErrorCode()).toBe('UNAVAILABLE');
    await postgres.start();
    await expectRecovery(node, admin);
    expect(await admin.names('users')).toEqual(['admin', 'ana']);
  }
});

test('when Postgres is frozen, even queued writes are UNAVAILABLE in time, and a node can stop or recover', async ({
  skip,
}) => {
  const postgres = await startSystemPostgres(skip);
  const [[node, admin], [leaving]] = await Promise.all([startWarmNode(postgres.url), startWarmNode(postgres.url)]);
  const { outcomes, unblock } = await strandRequests(postgres.url, admin);
  await postgres.freeze();
  const [exit] = await Promise.all([leaving.stop(), expectOutage(node, admin, outcomes)]);
  expect(exit.code).toBe(0);
  postgres.thaw();
  await unblock();
  await expectRecovery(node, admin);
  expect(await admin.names('users')).toEqual(['admin', 'ana']);
});

test('when its connections are cut and refused, every request is UNAVAILABLE, and the node recovers alone', async () => {
  const databaseUrl = await createDatabase();
  const proxy = await startProxy(databaseUrl);
  const [node, admin] = await startWarmNode(proxy.url);
  const { outcomes, unblock } = await strandRequests(databaseUrl, admin);
  onTestFinished(unblock);
  proxy.goDown();
  await expectOutage(node, admin, outcomes);
  // Abandoned statements must not pile up in Postgres, nor keep the metalake's lock.
  if (process.platform === 'linux')
    await vi.waitFor(async () => expect(await listLockWaiters(databaseUrl)).toEqual([]), 20_000);
  await unblock();
  proxy.restore();
  await expectRecovery(node, admin);
  expect(await admin.names('users')).toEqual(['admin', 'ana']);
});

test('a write that is cut off says that nothing was changed only when that is certain', async () => {
  const proxy = await startProxy(await createDatabase());
  const [node, admin] = await startWarmNode(proxy.url);
  // A small write is one statement, which commits by itself. One of 600 users is a transaction.
  const listNames = (prefix: string) => Array.from({ length: 600 }, (_, index) => `${prefix}${index}`);
  for (const [names, after, message] of [
    [listNames('undone'), /INSERT INTO change /, /Nothing was changed/],
    [listNames('stored'), /^COMMIT/, /stored whole or not at all/],
    [['single'], /INSERT INTO change /, /stored whole or not at all/],
  ] as const) {
    const cut = proxy.holdAnswerTo(after).then(proxy.cut);
    await expect(admin.addUsers(...names)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: expect.stringMatching(message),
    });
    await cut;
    await expectRecovery(node, admin);
  }
  expect(await admin.names('users')).toEqual(['admin', 'ana', 'single', ...listNames('stored').sort()]);
});
