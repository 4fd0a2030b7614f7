import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import type { Client } from '../../../support/client.ts';
import { setProcessTime } from '../../../support/clock.ts';
import { queryRows } from '../../../support/database.ts';
import { CARDS, CARTS, createShop, TRAVERSAL_GRANT, useServiceWithClock } from '../../../support/fixture.ts';
import { toBasicAuth } from '../../../support/http.ts';
import { type PostgresProxy, startPostgresProxy } from '../../../support/postgres-proxy.ts';
import { startTestService, type TestService } from '../../../support/service.ts';
import { subscribe } from '../../../support/subscription.ts';

// Changes are made on one node and followed on another.
const writer = useServiceWithClock();
let proxy: PostgresProxy;
let follower: TestService;
beforeAll(async () => {
  proxy = await startPostgresProxy(writer.getService().databaseUrl);
  follower = await startTestService({ DATABASE_URL: proxy.url, LAKEGATE_LOG_LEVEL: 'silent' });
});
afterAll(async () => {
  await follower.stop();
  await proxy.stop();
});

const buildChangesQuery = ({ metalake }: Client, after?: number, fields = 'revision') =>
  `subscription { changes(metalake: "${metalake}", afterRevision: ${after ?? null}) { ${fields} } }`;

const follow = (client: Client, after?: number, fields?: string) =>
  subscribe(follower.url, toBasicAuth(client.user ?? ''), buildChangesQuery(client, after, fields));

const watch = ({ user, metalake }: Client) =>
  subscribe(
    follower.url,
    toBasicAuth(user ?? ''),
    `subscription { accessChanged(metalake: "${metalake}") { revision } }`,
  );

async function readRevisions(stream: Awaited<ReturnType<typeof follow>>, count: number) {
  const seen: number[] = [];
  while (seen.length < count) seen.push((await stream.next()).data.changes.revision);
  return seen;
}

const listRange = (from: number, count: number) => Array.from({ length: count }, (_, index) => from + index);

/** Waits until the one open stream has handled all that came before. It polls again only when it has. */
async function waitForPolls() {
  for (let poll = 0; poll < 2; poll++) (await proxy.holdAnswerTo(/FROM metalake WHERE name/))();
}

/** Waits until the follower sends no statement for several polling periods. */
const waitUntilQuiet = () =>
  expect.poll(() => proxy.recordStatements(() => sleep(500)), { timeout: 60_000 }).toEqual([]);

test('changes arrive in order from now on, with their details', async () => {
  const { admin } = await createShop(writer);
  const stream = await follow(
    admin,
    undefined,
    'revision actor operation details { nodes { kind principal { name } } }',
  );
  const { revision } = await admin.addUsers('max');
  const details = { nodes: [{ kind: 'PRINCIPAL_ADDED', principal: { name: 'max' } }] };
  expect(await stream.next()).toEqual({
    data: { changes: { revision, actor: 'admin', operation: 'addUsers', details } },
  });
  await Promise.all(listRange(0, 20).map((index) => admin.on(index % 2 ? writer : follower).addUsers(`u${index}`)));
  expect(await readRevisions(stream, 20)).toEqual(listRange(revision + 1, 20));
});

test('a stream resumes without a gap, through a long backlog and into new changes', async () => {
  const { admin } = await createShop(writer);
  const first = await follow(admin, 0);
  expect(await readRevisions(first, 2)).toEqual([1, 2]);
  first.close();
  for (const index of listRange(0, 110)) await admin.addUsers(`u${index}`);
  const second = await follow(admin, 2);
  const { revision } = await admin.addUsers('last');
  expect(await readRevisions(second, revision - 2)).toEqual(listRange(3, revision - 2));
});

test('a stream that would have a gap is refused, or ended', async () => {
  const { admin } = await createShop(writer);
  const { databaseUrl } = writer.getService();
  const lake = `(SELECT id FROM metalake WHERE name = '${admin.metalake}')`;
  expect(await (await follow(admin, 99)).readFinalErrorCode()).toBe('BAD_USER_INPUT');
  await queryRows(databaseUrl, `UPDATE metalake SET oldest_revision = 3 WHERE id = ${lake}`);
  expect(await (await follow(admin, 1)).readFinalErrorCode()).toBe('BAD_USER_INPUT');

  const stream = await follow(admin);
  // The same revision with another stamp is what a restore, and a change after it, leave behind.
  await queryRows(
    databaseUrl,
    `WITH head AS (UPDATE metalake SET stamp = gen_random_uuid() WHERE id = ${lake} RETURNING *)
     UPDATE change SET stamp = head.stamp FROM head WHERE metalake_id = head.id AND change.revision = head.revision`,
  );
  expect(await stream.readFinalErrorCode()).toBe('CONFLICT');
});

test('following changes takes INSPECT, and ends before the change that takes it away', async () => {
  const { admin, kim } = await createShop(writer);
  expect(await (await follow(kim)).readFinalErrorCode()).toBe('FORBIDDEN');
  await admin.grantThroughRole('kim', 'auditors', 'ALLOW INSPECT_ACCESS ON METALAKE');
  const revoked = await follow(kim);
  await admin.unassign('auditors', 'kim');
  expect(await revoked.readFinalErrorCode()).toBe('FORBIDDEN');

  const expiry = await writer.readTimeInAnHour();
  const { revision } = await admin.assign('auditors', 'kim', expiry);
  const expiring = await follow(kim, revision - 1);
  expect(await readRevisions(expiring, 1)).toEqual([revision]);
  await writer.setTime(expiry);
  expect(await expiring.readFinalErrorCode()).toBe('FORBIDDEN');
});

test('a stream does not pass to a new metalake of the same name', async () => {
  const { admin } = await createShop(writer);
  const stream = await follow(admin);
  await admin.dropMetalake(true);
  await admin.createMetalake();
  expect(await stream.readFinalErrorCode()).toBe('FORBIDDEN');
});

test("accessChanged fires for what bears on the caller's access, and not for the rest", async () => {
  const { admin, kim } = await createShop(writer);
  await admin.createRole('readers', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARTS}`);
  await admin.addGroups('team');
  await admin.assign('readers', 'GROUP team');
  const stream = await watch(kim);

  await admin.grantThroughRole('lee', 'others', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARDS}`);
  await admin.create('CATALOG hidden');
  await waitForPolls();
  for (const change of [
    () => admin.addMembers('team', 'kim'),
    () => admin.grant('readers', `DENY MODIFY_TABLE ON ${CARDS}`),
    () => admin.rename(CARDS, 'shop.web.secrets'),
    () => admin.setOwner('CATALOG hidden', 'kim'),
    () => admin.create('SCHEMA shop.more'),
  ]) {
    const { revision } = await change();
    expect(await stream.next(), String(change)).toEqual({ data: { accessChanged: { revision } } });
  }
  await admin.setEnabled('kim', false);
  expect(await stream.readFinalErrorCode()).toBe('FORBIDDEN');
});

test("accessChanged fires when a new table or view closes an alias of the caller's table", async () => {
  const { admin, kim } = await createShop(writer);
  await admin.create('TABLE shop.web.pay$a');
  const grants = [CARTS, 'TABLE shop.web.pay$a'].map((table) => `ALLOW SELECT_TABLE ON ${table}`);
  await admin.grantThroughRole('kim', 'readers', TRAVERSAL_GRANT, ...grants);
  const stream = await watch(kim);
  for (const [type, name, alias] of [
    ['TABLE', 'carts$a', 'carts$a'],
    ['TABLE', 'CARTS$b', 'carts$b'],
    ['VIEW', 'carts', 'carts$c'],
    ['TABLE', 'pay', 'pay$a$b'],
  ]) {
    const canRead = () => kim.can('READ', `TABLE shop.web.${alias}`);
    expect(await canRead(), alias).toBe(true);
    const { revision } = await admin.create(`${type} shop.web.${name}`);
    expect(await canRead(), alias).toBe(false);
    expect(await stream.next(), alias).toEqual({ data: { accessChanged: { revision } } });
  }
});

test('accessChanged fires for a switch, a nested move, and a base that the caller cannot see', async () => {
  const { admin, kim } = await createShop(writer);
  await admin.update('CATALOG shop', { nestedSchemas: true });
  await admin.create('SCHEMA shop.web:eu');
  await admin.grantThroughRole(
    'kim',
    'readers',
    'ALLOW USE_CATALOG ON METALAKE',
    'ALLOW USE_SCHEMA, SELECT_TABLE ON SCHEMA shop.web',
  );
  const stream = await watch(kim);
  for (const [change, name] of [
    [() => admin.create('VIEW shop.web.v'), 'web.v$files'],
    [() => admin.rename('SCHEMA shop.web:eu', 'shop.eu'), 'eu.t'],
    [() => admin.update('CATALOG shop', { enabled: false }), 'web.carts'],
    [() => admin.update('METALAKE', { enabled: false }), 'web.carts'],
  ] as const) {
    const { revision } = await change();
    expect(await stream.next(), String(change)).toEqual({ data: { accessChanged: { revision } } });
    expect(await kim.can('READ', `TABLE shop.${name}`)).toBe(false);
  }
});

test('accessChanged fires when a role expires, with no write', async () => {
  const { admin, kim } = await createShop(writer);
  await admin.createRole('on_call', TRAVERSAL_GRANT);
  const expiry = await writer.readTimeInAnHour();
  const { revision } = await admin.assign('on_call', 'kim', expiry);
  const stream = await watch(kim);
  await writer.setTime(expiry);
  expect(await stream.next()).toEqual({ data: { accessChanged: { revision } } });
  expect(await kim.can('LOAD', 'CATALOG shop')).toBe(false);
});

test('a stream ends when its token expires, and when its node stops', async () => {
  const { admin } = await createShop(writer);
  const secret = 'a secret that is at least thirty-two bytes long';
  const node = await startTestService({
    DATABASE_URL: proxy.url,
    LAKEGATE_AUTH: 'jwt',
    LAKEGATE_JWT_SECRET: secret,
    LAKEGATE_LOG_LEVEL: 'silent',
  });
  onTestFinished(node.stop);
  const open = async (lifetime: string) => {
    const token = new SignJWT({ sub: 'admin' }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime(lifetime);
    return subscribe(node.url, `Bearer ${await token.sign(Buffer.from(secret))}`, buildChangesQuery(admin, 2));
  };
  const [brief, lasting] = [await open('1h'), await open('1d')];
  expect([await readRevisions(brief, 1), await readRevisions(lasting, 1)]).toEqual([[3], [3]]);
  setProcessTime(new Date(Date.now() + 3_600_000));
  expect(await brief.readFinalErrorCode()).toBe('UNAUTHENTICATED');
  await node.stop();
  expect(await lasting.readFinalErrorCode()).toBe('UNAVAILABLE');
});

test('the server does not run ahead of a slow reader, and stops when the reader leaves', async () => {
  const { admin } = await createShop(writer);
  const BACKLOG = 40;
  for (const index of listRange(0, BACKLOG)) await admin.addUsers(`${index}`.padEnd(256, 'x'));
  // About a megabyte an event, so that the socket's buffers hold only a few.
  const fields = `revision details { nodes { kind } } ${listRange(0, 4000).map((index) => `a${index}: summary`)}`;
  let stream: Awaited<ReturnType<typeof follow>> | undefined;
  const whileUnread = await proxy.recordStatements(async () => {
    const firstEvent = proxy.holdAnswerTo(/change_details/).then((release) => release());
    stream = await follow(admin, 3, fields);
    await firstEvent;
    await waitUntilQuiet();
  });
  const produced = whileUnread.filter((sql) => sql.includes('change_details')).length;
  expect(produced).toBeGreaterThan(0);
  expect(produced).toBeLessThan(BACKLOG / 2);
  expect(stream && (await readRevisions(stream, BACKLOG))).toEqual(listRange(4, BACKLOG));

  stream?.close();
  await waitUntilQuiet();
});
