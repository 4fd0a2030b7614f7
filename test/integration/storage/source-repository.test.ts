import { expect, onTestFinished, test } from 'vitest';
import { Store } from '../../../src/storage/store.ts';
import { createDatabase, queryRows } from '../../support/database.ts';
import { startPostgresProxy } from '../../support/postgres-proxy.ts';

const TARGET = {
  key: '1',
  origin: 'o',
  kind: 'TABLE',
  schema: 's',
  name: 't',
  metalakeId: 1,
  objectId: 2,
  granted: '{}',
  presence: 'PRESENT',
} as const;

async function openRepository(url: string) {
  const store = await Store.open(url);
  onTestFinished(() => store.close());
  return store.openSourceRepository('lake', 'shop');
}

test('a node that freezes while it saves does not block a takeover, and can save nothing after it', async () => {
  const url = await createDatabase();
  const proxy = await startPostgresProxy(url);
  onTestFinished(proxy.stop);
  const [frozen, other] = [await openRepository(proxy.url), await openRepository(url)];
  await frozen.takeOver();
  const held = proxy.holdAnswerTo(/source_target/);
  const saving = frozen.save([TARGET], []);
  const release = await held;
  await other.takeOver();
  release();
  await saving;
  await expect(frozen.save([], [TARGET.key])).rejects.toMatchObject({ code: 'CONFLICT' });
  expect(await other.listTargets()).toMatchObject([TARGET]);
});

test('a lease is held by one node, until it is released or lapses', async () => {
  const url = await createDatabase();
  const [one, other] = [await openRepository(url), await openRepository(url)];
  const setActiveAt = (offset: string) => queryRows(url, `UPDATE source SET active_at = now() + interval '${offset}'`);
  expect(await one.tryLease()).toBe(true);
  await setActiveAt('1 hour');
  expect(await other.tryLease()).toBe(false);
  await setActiveAt('-11 seconds');
  expect(await other.tryLease()).toBe(true);
  await expect(one.renewLease()).rejects.toMatchObject({ code: 'CONFLICT' });
  await setActiveAt('1 hour');
  await one.releaseLease();
  expect(await one.tryLease()).toBe(false);
  await other.releaseLease();
  expect(await one.tryLease()).toBe(true);
});
