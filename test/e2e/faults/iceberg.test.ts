import { expect, onTestFinished, test } from 'vitest';
import { createMigratedDatabase } from '../../support/database.ts';
import {
  createEngine,
  createGate,
  createIcebergSettings,
  listReasons,
  readRecord,
  seedLake,
} from '../../support/iceberg/front.ts';
import { startMockUpstream } from '../../support/iceberg/mock-upstream.ts';
import { startNode } from '../../support/nodes.ts';

test('another node settles the changes of one that is killed, and no DENY is lost meanwhile', async () => {
  const upstream = await startMockUpstream();
  onTestFinished(upstream.stop);
  const [database, settings] = [await createMigratedDatabase(), createIcebergSettings({ uri: upstream.uri })];
  const [doomed, survivor] = await Promise.all([startNode(database, settings), startNode(database, settings)]);
  const admin = await seedLake(survivor);
  const connect = ({ url }: typeof doomed, user: string) => createEngine(new URL(url).origin, user);
  const [wen, rita] = [connect(doomed, 'wen'), connect(survivor, 'rita')];
  await wen.createNamespace('db');
  for (const name of ['made', 'unmade', 'dropped']) await wen.create(`db.${name}`);
  await admin.grant('readers', 'DENY SELECT_TABLE ON TABLE ice.db.made', 'DENY SELECT_TABLE ON TABLE ice.db.unmade');
  const read = (name: string) => readRecord(admin, `TABLE ice.db.${name}`);
  const [made, unmade] = [await read('made'), await read('unmade')];

  for (const [method, step, change] of [
    ['POST', 'after', () => wen.rename('db.made', 'db.made2')],
    ['POST', 'before', () => wen.rename('db.unmade', 'db.unmade2')],
    ['POST', 'after', () => connect(doomed, 'max').create('db.created')],
    ['DELETE', 'after', () => wen.drop('db.dropped')],
  ] as const) {
    const gate = createGate();
    upstream.inject({ method, [step]: gate.hold });
    change().catch(() => {});
    await gate.reached;
  }
  await doomed.stop('SIGKILL');

  const expectDenied = async () => {
    expect(new Set(await listReasons(admin, 'db.made', 'db.made2', 'db.unmade', 'db.unmade2'))).toEqual(
      new Set(['EXPLICIT_DENY']),
    );
    expect((await rita.load('db.made2')).status).toBe(404);
  };
  do await expectDenied();
  while ((await read('made2'))?.id !== made?.id);
  await expect.poll(async () => [(await read('created'))?.owner, await read('dropped')]).toEqual(['max', null]);
  expect((await connect(survivor, 'wen').rename('db.unmade', 'db.unmade2')).status).toBe(204);
  expect(await read('unmade2')).toEqual(unmade);
  await expectDenied();
});
