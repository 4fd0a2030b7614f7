import pg from 'pg';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ROOT_ID } from '../../../src/core/facts/fact-types.ts';
import { objectById } from '../../../src/core/facts/kinds/object.ts';
import { assertDefined } from '../../../src/lib/errors.ts';
import { Store } from '../../../src/storage/store.ts';
import { createDatabase, queryRows } from '../../support/database.ts';
import { createShop } from '../../support/fixture.ts';
import { toBasicAuth } from '../../support/http.ts';
import { startTestService } from '../../support/service.ts';

// Only there does PostgreSQL notice that a statement's client has gone.
const onLinux = test.runIf(process.platform === 'linux');

/** A node whose statements on a table do not end until `unlock`. */
async function startBlocked(table: string, timeoutSeconds: number) {
  const url = await createDatabase();
  const node = await startTestService({ DATABASE_URL: url, LAKEGATE_READ_TIMEOUT: String(timeoutSeconds) });
  onTestFinished(node.stop);
  const { admin } = await createShop(node);
  await admin.revision();
  const locker = new pg.Client(url);
  await locker.connect();
  onTestFinished(() => locker.end());
  await locker.query(`BEGIN; LOCK TABLE ${table}`);
  const waiting = "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  // Sooner than the 15 seconds after which a silent connection is closed anyway.
  const expectWaiting = (count: number) =>
    vi.waitFor(async () => expect(await queryRows(url, waiting)).toHaveLength(count), 10_000);
  return { url, node, admin, expectWaiting, unlock: () => locker.query('COMMIT') };
}

const PAST_DEADLINE = { code: 'LIMIT_EXCEEDED' };

onLinux.each([
  ['object_fact', 'objects { totalCount }'],
  ['object_fact', 'object(type: TABLE, fullName: "shop.web.other") { name }'],
  ['principal_fact', 'users { totalCount }'],
])('the deadline ends a statement on %s for `%s`, and the node goes on', async (table, selection) => {
  const { admin, expectWaiting, unlock } = await startBlocked(table, 2);
  const failed = expect(admin.read(selection)).rejects.toMatchObject(PAST_DEADLINE);
  await expectWaiting(1);
  await failed;
  await expectWaiting(0);
  await unlock();
  expect(await admin.names('users')).toEqual(['admin', 'kim', 'lee']);
});

test('a read of the change log is answered at its deadline', async () => {
  const { admin } = await startBlocked('change', 2);
  await expect(admin.read('changes { totalCount }')).rejects.toMatchObject(PAST_DEADLINE);
});

onLinux('a statement ends when its client leaves', async () => {
  const { node, admin, expectWaiting } = await startBlocked('object_fact', 60);
  const client = new AbortController();
  const sent = fetch(node.url, {
    method: 'POST',
    headers: { 'content-type': 'application/json', authorization: toBasicAuth('admin') },
    body: JSON.stringify({ query: `{ metalake(name: "${admin.metalake}") { objects { totalCount } } }` }),
    signal: client.signal,
  });
  await expectWaiting(1);
  client.abort();
  await expect(sent).rejects.toThrow('aborted');
  await expectWaiting(0);
});

test('a shared statement goes on for the request that still waits', async () => {
  const { url, admin, expectWaiting, unlock } = await startBlocked('object_fact', 60);
  const store = await Store.open(url);
  onTestFinished(() => store.close());
  const head = assertDefined(await store.heads.read(admin.metalake));
  const read = (assertActive: () => void) =>
    store.readFacts([{ at: { ...head, assertActive }, factIndex: objectById, key: ROOT_ID }]);
  const [leaving, staying] = [new AbortController(), vi.fn()];
  const [left, stayed] = [read(() => leaving.signal.throwIfAborted()), read(staying)];
  await expectWaiting(1);
  leaving.abort(new Error('left'));
  await expect(left).rejects.toThrow('left');
  // Until the statement, too, has been found to have a waiter.
  staying.mockClear();
  await vi.waitUntil(() => staying.mock.calls.length >= 3, 10_000);
  await unlock();
  expect(await stayed).toMatchObject([[{ id: ROOT_ID }]]);
});
