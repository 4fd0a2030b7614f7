import { describe, expect, onTestFinished, test } from 'vitest';
import { createMigratedDatabase } from '../../../support/database.ts';
import {
  createEngine,
  createIcebergSettings,
  listReasons,
  readRecord,
  SNAPSHOT_ID,
  seedLake,
  toAppend,
  toUpdates,
  useFront,
} from '../../../support/iceberg/front.ts';
import { type Fault, startMockUpstream } from '../../../support/iceberg/mock-upstream.ts';
import { startProxy } from '../../../support/nodes.ts';
import { startTestService } from '../../../support/service.ts';

const DENIED = ['EXPLICIT_DENY', 'EXPLICIT_DENY'];
const LOST_ANSWERS: [string, Fault][] = [
  ['cut before the answer', { cut: 'after' }],
  ['cut in the answer', { cut: 'midway', applies: true, reply: { status: 200, body: Buffer.alloc(100) } }],
  ['a 500', { applies: true, reply: { status: 500 } }],
  ["a gateway's 504", { applies: true, reply: { status: 504, body: Buffer.from('<html>') } }],
];

describe('with an upstream that cannot leave out old snapshots', () => {
  const front = useFront();

  test('a table is still renamed and dropped', async () => {
    const { wen } = front;
    await wen.createNamespace('db');
    await wen.create('db.t');
    front.upstream.inject({ url: /snapshots=refs/, times: Number.POSITIVE_INFINITY, reply: { status: 400 } });
    expect([(await wen.rename('db.t', 'db.u')).status, (await wen.drop('db.u')).status]).toEqual([204, 204]);
  });
});

describe('with a connection to the upstream that fails', () => {
  const front = useFront();
  let count = 0;
  async function createTable() {
    const namespace = `n${count++}`;
    await front.wen.createNamespace(namespace);
    await front.wen.create(`${namespace}.t`);
    await front.admin.grant('readers', `DENY SELECT_TABLE ON TABLE ice.${namespace}.t`);
    return { namespace, table: `${namespace}.t`, other: `${namespace}.u` };
  }
  const countPosts = () => front.upstream.requests.filter(({ method }) => method === 'POST').length;

  test.each(LOST_ANSWERS)('every change that was made is a success, and was sent once: %s', async (_name, fault) => {
    const { wen, max, admin, upstream } = front;
    const { namespace, table, other } = await createTable();
    const record = await readRecord(admin, `TABLE ice.${table}`);
    const staged = (await max.create(`${namespace}.staged`, { 'stage-create': true })).json;
    const before = countPosts();
    upstream.inject({ ...fault, method: 'POST', times: 99 });
    upstream.inject({ ...fault, method: 'DELETE' });
    expect(await wen.commit(table)).toMatchObject({ status: 200, text: expect.stringContaining(SNAPSHOT_ID) });
    const change = { identifier: { namespace: [namespace], name: 't' }, ...toAppend('7') };
    const replies = [
      await wen.commit(table, toUpdates({ action: 'set-properties', updates: { a: 'b' } })),
      await wen.send('POST', 'transactions/commit', { 'table-changes': [change] }),
      await max.commitStaged(`${namespace}.staged`, staged),
      await max.create(`${namespace}.plain`),
      await wen.createNamespace(`${namespace}.inner`),
      await wen.rename(table, other),
      await max.drop(`${namespace}.plain`),
    ];
    expect(replies.map(({ status }) => status)).toEqual([200, 204, 200, 200, 200, 204, 204]);
    expect(countPosts() - before).toBe(7);
    expect((await readRecord(admin, `TABLE ice.${namespace}.staged`))?.owner).toBe('max');
    expect(await readRecord(admin, `TABLE ice.${other}`)).toEqual(record);
    expect(await listReasons(admin, table, other)).toEqual(DENIED);
  });

  test('a success that cannot be read is confirmed by looking', async () => {
    const { table } = await createTable();
    front.upstream.inject({ method: 'POST', applies: true, reply: { status: 200, body: Buffer.from('{"meta') } });
    expect((await front.wen.commit(table)).text).toContain(SNAPSHOT_ID);
  });

  test.each<[string, Fault]>([
    ['never arrived', { cut: 'before' }],
    ['got a 503', { reply: { status: 503 } }],
  ])('a commit that %s has an unknown outcome, though a snapshot with nearly its id is there', async (_name, fault) => {
    const { wen, upstream } = front;
    const { table } = await createTable();
    await wen.commit(table);
    upstream.inject({ ...fault, method: 'POST' });
    const { json, headers } = await wen.commit(table, toAppend(SNAPSHOT_ID.replace(/4$/, '5')));
    expect(json.error).toMatchObject({ code: 502, type: 'CommitStateUnknownException' });
    expect(headers['retry-after']).toBeUndefined();
    expect((await wen.load(table)).status).toBe(200);
  });

  test('a rename that never arrived keeps the DENY on both names, and can be tried again', async () => {
    const { wen, admin, upstream } = front;
    const { table, other } = await createTable();
    const record = await readRecord(admin, `TABLE ice.${table}`);
    upstream.inject({ method: 'POST', cut: 'before' });
    expect((await wen.rename(table, other)).status).toBe(502);
    expect((await wen.load(table)).status).toBe(200);
    expect(await listReasons(admin, table, other)).toEqual(DENIED);
    expect((await wen.rename(table, other)).status).toBe(204);
    expect(await readRecord(admin, `TABLE ice.${other}`)).toEqual(record);
  });

  test('a rename after which the upstream cannot be reached is settled once it can', async () => {
    const { wen, admin, upstream } = front;
    const { table, other } = await createTable();
    const record = await readRecord(admin, `TABLE ice.${table}`);
    upstream.inject({ method: 'POST', cut: 'after', after: () => upstream.inject({ cut: 'before', times: 999 }) });
    expect((await wen.rename(table, other)).status).toBe(502);
    expect(await listReasons(admin, table, other)).toEqual(DENIED);
    upstream.clearFaults();
    await expect.poll(() => readRecord(admin, `TABLE ice.${other}`)).toEqual(record);
  });

  test('metadata of 50 MB passes byte for byte, in both directions', async () => {
    const { wen, upstream } = front;
    const { table } = await createTable();
    const snapshot = `{"snapshot-id":${SNAPSHOT_ID},"summary":{"note":"${'x'.repeat(500)}\\"}"}}`;
    const metadata = `{"snapshots":[${Array(95_000).fill(snapshot)}]}`;
    const reply = { status: 200, body: Buffer.from(`{"config":{"token":"secret"},"metadata":${metadata}}`) };
    expect(reply.body.length).toBeGreaterThan(50e6);
    upstream.inject({ url: /tables\/t$/, reply, times: 2 });
    expect((await wen.load(table)).text === `{"metadata":${metadata},"config":{}}`).toBe(true);
    const commit = `{"updates":[{"action":"add-schema","schema":${metadata}}]}`;
    expect((await wen.send('POST', `namespaces/${table.replace('.', '/tables/')}`, commit)).status).toBe(200);
    expect(upstream.requests.splice(0).some(({ body }) => body === commit)).toBe(true);
  });
});

describe("with Lakegate's own database", () => {
  async function start() {
    const upstream = await startMockUpstream();
    onTestFinished(upstream.stop);
    const proxy = await startProxy(await createMigratedDatabase());
    const service = await startTestService({
      ...createIcebergSettings({ uri: upstream.uri }),
      DATABASE_URL: proxy.url,
      LAKEGATE_LOG_LEVEL: 'silent',
    });
    onTestFinished(service.stop);
    const admin = await seedLake(service);
    const [wen, max] = ['wen', 'max'].map((user) => createEngine(new URL(service.url).origin, user));
    await wen.createNamespace('db');
    await wen.create('db.t');
    return { upstream, proxy, admin, wen, max };
  }

  test('going down after the upstream has made a change, the change is a success and is learnt later', async () => {
    const { upstream, proxy, admin, wen, max } = await start();
    await admin.grant('readers', 'DENY SELECT_TABLE ON TABLE ice.db.t');
    const record = await readRecord(admin, 'TABLE ice.db.t');
    const staged = (await max.create('db.staged', { 'stage-create': true })).json;
    const statuses = [];
    for (const change of [
      () => wen.commit('db.t'),
      () => max.commitStaged('db.staged', staged),
      () => wen.rename('db.t', 'db.u'),
    ]) {
      upstream.inject({ method: 'POST', after: proxy.goDown });
      statuses.push((await change()).status);
      proxy.restore();
      await expect.poll(() => listReasons(admin, 'db.t')).toEqual(['EXPLICIT_DENY']);
    }
    expect(statuses).toEqual([200, 200, 204]);
    expect(await listReasons(admin, 'db.t', 'db.u')).toEqual(DENIED);
    await expect.poll(async () => (await readRecord(admin, 'TABLE ice.db.staged'))?.owner).toBe('max');
    await expect.poll(() => readRecord(admin, 'TABLE ice.db.u')).toEqual(record);
  });
});
