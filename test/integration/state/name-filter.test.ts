import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Client, createTestMetalake, getOutcome } from '../../support/client.ts';
import { type PostgresProxy, startPostgresProxy } from '../../support/postgres-proxy.ts';
import { startTestService, type TestService } from '../../support/service.ts';

const SCAN = /json_to_recordset/;
const READ_BY_NAME = /folded_name = k.key/;

let other: TestService;
let node: TestService;
let proxy: PostgresProxy;

beforeAll(async () => {
  other = await startTestService();
  proxy = await startPostgresProxy(other.databaseUrl);
  node = await startTestService({ DATABASE_URL: proxy.url });
});

afterAll(async () => {
  await node.stop();
  await proxy.stop();
  await other.stop();
});

async function countNameReads(work: () => Promise<unknown>) {
  return (await proxy.recordStatements(work)).filter((sql) => READ_BY_NAME.test(sql)).length;
}

async function createDenied(admin: Client, table: string) {
  await admin.create(table);
  await admin.grant('readers', `DENY SELECT_TABLE ON ${table}`);
}

/** Has the node preload a new metalake, and runs `meanwhile` on another node once that has begun. */
async function preload(meanwhile = async (_admin: Client) => {}) {
  const admin = await createTestMetalake(other);
  await admin.create('CATALOG c', 'SCHEMA c.s');
  await admin.addUsers('ana');
  await admin.grantThroughRole('ana', 'readers', 'ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON METALAKE');
  for (const table of ['TABLE c.s.secret', 'TABLE c.s.old']) await createDenied(admin, table);
  const { revision } = await admin.create('TABLE c.s.open');
  await admin.drop('TABLE c.s.old');
  const ana = admin.as('ana').on(node);
  await ana.can('READ', 'TABLE c.s.first');

  const held = proxy.holdAnswerTo(SCAN);
  const items = Array.from({ length: 5000 }, (_, index) => ({
    action: 'READ',
    object: ana.ref(`TABLE c.s.t${index}`),
  }));
  await ana.query('checks(metalake: $metalake, items: $items) { allowed }', { items });
  const release = await held;
  await meanwhile(admin);
  const lastRead = proxy.holdAnswerTo(/FROM detail_fact/);
  release();
  (await lastRead)();
  return { admin, ana, revisionWithOld: revision };
}

test('after a preload, neither a registered name nor a free one is read', async () => {
  const { admin, ana } = await preload();
  const reads = await countNameReads(async () => {
    expect(await ana.reason('READ', 'TABLE c.s.secret')).toBe('EXPLICIT_DENY');
    expect(await ana.reason('READ', 'TABLE c.s.SECRET')).toBe('NAME_MISMATCH');
    expect(await ana.reason('READ', 'TABLE c.s.new')).toBe('GRANTED');
    await admin.on(node).create('TABLE c.s.made');
  });
  expect(reads).toBe(0);
  expect(await getOutcome(admin.on(node).create('TABLE c.s.made'))).toBe('ALREADY_EXISTS');
});

test('no name is called free while the preload is under way, nor one that was registered meanwhile', async () => {
  const { ana } = await preload(async (admin) => {
    await createDenied(admin, 'TABLE c.s.during');
    expect(await admin.as('ana').on(node).reason('READ', 'TABLE c.s.secret')).toBe('EXPLICIT_DENY');
  });
  expect(await ana.reason('READ', 'TABLE c.s.during')).toBe('EXPLICIT_DENY');
});

test('an object that changed during the preload is not cached as it was', async () => {
  const { ana } = await preload(async (admin) => {
    await admin.drop('TABLE c.s.open');
    await createDenied(admin, 'TABLE c.s.open');
    await admin.on(node).revision();
  });
  expect(await ana.reason('READ', 'TABLE c.s.open')).toBe('EXPLICIT_DENY');
});

test.each([
  ['this node', () => node],
  ['another node', () => other],
])('a free name that %s registers or renames to is denied at once', async (_where, getWriter) => {
  const { admin, ana } = await preload();
  const readReasons = () =>
    Promise.all(['later', 'moved'].map((name) => ana.repeatedReason('READ', `TABLE c.s.${name}`)));
  expect(await readReasons()).toEqual(['GRANTED', 'GRANTED']);
  await createDenied(admin.on(getWriter()), 'TABLE c.s.later');
  await admin.on(getWriter()).rename('TABLE c.s.secret', 'c.s.moved');
  expect(await readReasons()).toEqual(['EXPLICIT_DENY', 'EXPLICIT_DENY']);
});

test('a name that went before the preload is still found in the past', async () => {
  const { admin, revisionWithOld: revision } = await preload();
  const { asOf } = await admin
    .on(node)
    .read('asOf(revision: $revision) { object(type: TABLE, fullName: "c.s.old") { name } }', { revision });
  expect(asOf.object).toEqual({ name: 'old' });
});
