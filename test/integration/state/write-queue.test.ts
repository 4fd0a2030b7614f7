import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { WriteQueue } from '../../../src/state/write/write-queue.ts';
import { type Client, getOutcome } from '../../support/client.ts';
import { CARDS, CARTS, createShop, TRAVERSAL_GRANT } from '../../support/fixture.ts';
import { type PostgresProxy, startPostgresProxy } from '../../support/postgres-proxy.ts';
import { startTestService, type TestService } from '../../support/service.ts';

const COMMIT = /INSERT INTO change /;
const HEAD = /FROM metalake WHERE name/;
const SELECT = `ALLOW SELECT_TABLE ON ${CARTS}`;

let other: TestService;
let node: TestService;
let proxy: PostgresProxy;

beforeAll(async () => {
  other = await startTestService();
  proxy = await startPostgresProxy(other.databaseUrl);
  node = await startTestService({ DATABASE_URL: proxy.url, LAKEGATE_LOG_LEVEL: 'silent' });
});

afterAll(async () => {
  await node.stop();
  await proxy.stop();
  await other.stop();
});

async function setUp(readsHead = true) {
  const { admin, kim } = await createShop(node);
  await admin.grantThroughRole('kim', 'managers', TRAVERSAL_GRANT, 'ALLOW MANAGE_USERS ON METALAKE');
  // A caller with a role that expires always has the head read, which lets `queueUp` tell when a write is queued.
  await admin.createRole('temporary');
  if (readsHead) for (const user of ['admin', 'kim']) await admin.assign('temporary', user, new Date('2999-01-01'));
  // Loads both callers, so that a write needs nothing but its head before it joins the queue.
  for (const client of [admin, kim]) await client.revision();
  return { admin, kim };
}

/** Queues writes in order behind a commit whose answer is held back, runs `meanwhile`, and gives each one's revision or error code. */
async function queueUp(admin: Client, writes: (() => Promise<{ revision: number }>)[], meanwhile = async () => {}) {
  const held = proxy.holdAnswerTo(COMMIT);
  const first = admin.addGroups('first');
  const release = await held;
  await admin.revision();
  await admin.as('kim').revision();
  const results: Promise<number | string>[] = [];
  for (const write of writes) {
    const headRead = proxy.holdAnswerTo(HEAD);
    results.push(
      write().then(
        ({ revision }) => revision,
        (error) => error.code,
      ),
    );
    (await headRead)();
    // This read of the head waits for the write's own, so the write is queued by the time that it is answered.
    await admin.revision();
  }
  await meanwhile();
  const statements = await proxy.recordStatements(async () => {
    release();
    await Promise.all(results);
  });
  return {
    from: (await first).revision,
    results: await Promise.all(results),
    commits: statements.filter((sql) => COMMIT.test(sql)).length,
  };
}

test('a write straight after a commit assumes the head, but gives no answer from it that another node has outdated', async () => {
  const { admin, kim } = await setUp(false);
  // With this clock stopped, every write comes straight after the last.
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
  onTestFinished(() => clock.mockRestore());
  await admin.grant('managers', SELECT);
  expect(await proxy.recordStatements(() => admin.revoke('managers', SELECT))).toHaveLength(1);

  // Neither a revoke of what seems not to be held, nor a rejection, nor a write on a right that has gone.
  await admin.on(other).grant('managers', SELECT);
  await admin.revoke('managers', SELECT);
  expect(await kim.on(other).can('READ', CARTS)).toBe(false);
  await admin.on(other).grant('managers', 'ALLOW MANAGE_GROUPS ON METALAKE');
  expect(await getOutcome(kim.addGroups('allowed'))).toBe('OK');
  await admin.on(other).unassign('managers', 'kim');
  expect(await getOutcome(kim.addUsers('refused'))).toBe('FORBIDDEN');
});

test('a warm grant takes two statements, and leaves the cache warm', async () => {
  const { admin, kim } = await setUp();
  await admin.grant('managers', SELECT);
  expect(await kim.can('READ', CARTS)).toBe(true);
  expect(await proxy.recordStatements(() => admin.revoke('managers', SELECT))).toHaveLength(2);
  expect(await proxy.recordStatements(async () => expect(await kim.can('READ', CARTS)).toBe(false))).toHaveLength(1);
});

test('writes that queue share a commit, each with its own revision or its own error', async () => {
  const { admin, kim } = await setUp();
  const { from, results, commits } = await queueUp(admin, [
    () => admin.addUsers('ana'),
    () => admin.addUsers('ana'),
    () => admin.grant('managers', SELECT),
    () => admin.grant('managers', SELECT),
    () => kim.drop(CARDS),
    () => admin.revoke('managers', SELECT),
    () => admin.setEnabled('ana', false),
  ]);
  expect(results).toEqual([from + 1, 'ALREADY_EXISTS', from + 2, from + 2, 'FORBIDDEN', from + 3, from + 4]);
  expect(commits).toBe(1);
  const readAt = async (revision: number) =>
    (
      await admin
        .on(other)
        .read(
          `asOf(revision: ${revision}) { user(name: "ana") { enabled } role(name: "managers") { grants { totalCount } } }`,
        )
    ).asOf;
  const history = await Promise.all([0, 1, 2, 3, 4].map((step) => readAt(from + step)));
  expect(history.map(({ user, role }) => `${user?.enabled} ${role.grants.totalCount}`)).toEqual([
    'undefined 3',
    'true 3',
    'true 4',
    'true 3',
    'false 3',
  ]);
});

test("a revoke of the writer's own right, queued just ahead of their write, forbids it", async () => {
  const { admin, kim } = await setUp();
  const { from, results, commits } = await queueUp(admin, [
    () => kim.addUsers('early'),
    () => admin.unassign('managers', 'kim'),
    () => kim.addUsers('late'),
  ]);
  expect([results, commits]).toEqual([[from + 1, from + 2, 'FORBIDDEN'], 1]);
});

test('a batch that another node overtakes is judged again, its rejections too', async () => {
  const { admin, kim } = await setUp();
  const { from, results } = await queueUp(admin, [() => kim.addUsers('ana'), () => admin.addUsers('ana')], async () => {
    await admin.on(other).unassign('managers', 'kim');
  });
  expect(results).toEqual(['FORBIDDEN', from + 2]);
});

test('a right that another node has just granted is not refused from a stale head', async () => {
  const { admin, kim } = await setUp();
  for (const index of [1, 2, 3]) {
    await admin.unassign('managers', 'kim');
    await admin.on(other).assign('managers', 'kim');
    expect(await getOutcome(kim.addUsers(`user${index}`))).toBe('OK');
  }
});

test('a write that the database rejects does not take the others of its commit with it', async () => {
  const { admin } = await setUp();
  const taken = (await createShop(node)).admin.metalake;
  const { from, results } = await queueUp(admin, [
    () => admin.addUsers('ana'),
    () => admin.update('METALAKE', { fullName: taken }),
    () => admin.addUsers('ben'),
  ]);
  expect(results).toEqual([from + 1, 'ALREADY_EXISTS', from + 2]);
});

test('writes queued behind the drop of their metalake change nothing', async () => {
  const { admin } = await setUp();
  const { from, results } = await queueUp(admin, [() => admin.dropMetalake(true), () => admin.addUsers('ana')]);
  expect(results).toEqual([from + 1, 'FORBIDDEN']);
});

test('a lost reply to a commit is reported as unknown, and the next answer is not stale', async () => {
  const { admin, kim } = await setUp();
  await admin.grant('managers', SELECT);
  expect(await kim.can('READ', CARTS)).toBe(true);
  const held = proxy.holdAnswerTo(COMMIT);
  const revoking = admin.revoke('managers', SELECT);
  await held;
  await vi.waitFor(async () => expect(await kim.on(other).can('READ', CARTS)).toBe(false), 30_000);
  proxy.cut();
  await expect(revoking).rejects.toMatchObject({
    code: 'UNAVAILABLE',
    message: expect.stringContaining('whole or not at all'),
  });
  expect(await vi.waitFor(() => kim.can('READ', CARTS), 30_000)).toBe(false);
});

test('two nodes that write to one metalake at once make every revision once, and agree', async () => {
  const { admin } = await setUp();
  const from = await admin.revision();
  const names = Array.from({ length: 120 }, (_, index) => `u${index}`);
  // Each name is sent to both nodes, so exactly one of the two must win.
  const outcomes = await Promise.all(
    names.flatMap((name) =>
      [node, other].map((each) =>
        admin
          .on(each)
          .addUsers(name)
          .then(
            ({ revision }) => revision,
            (error) => error.code,
          ),
      ),
    ),
  );
  expect(outcomes.filter((each) => each !== 'ALREADY_EXISTS').sort((a, b) => a - b)).toEqual(
    names.map((_, index) => from + index + 1),
  );
  for (const each of [node, other])
    expect(await admin.on(each).names('users')).toEqual(['admin', 'kim', 'lee', ...names.toSorted()]);
});

/** Starts a write whose commit is held back, has others drafted on top of it, runs `meanwhile`, and gives all their outcomes. */
async function draftAhead(
  first: () => Promise<unknown>,
  writes: (() => Promise<unknown>)[],
  meanwhile = async () => {},
) {
  const submit = vi.spyOn(WriteQueue.prototype, 'submit');
  onTestFinished(() => submit.mockRestore());
  const held = proxy.holdAnswerTo(COMMIT);
  const outcomes = [getOutcome(first())];
  const release = await held;
  for (const write of writes) {
    outcomes.push(getOutcome(write()));
    await expect.poll(() => submit.mock.calls.length).toBe(outcomes.length);
  }
  await meanwhile();
  release();
  return Promise.all(outcomes);
}

/** Stops the clock, so that every write comes straight after the last. The node is new, so it has lost no race. */
async function setUpAssumedHeads() {
  const clients = await setUp(false);
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now());
  onTestFinished(() => clock.mockRestore());
  const fresh = await startTestService({ DATABASE_URL: proxy.url, LAKEGATE_LOG_LEVEL: 'silent' });
  onTestFinished(fresh.stop);
  await clients.admin.on(fresh).addGroups('warm');
  return { admin: clients.admin.on(fresh), kim: clients.kim.on(fresh) };
}

test('writes that arrive during a commit are drafted meanwhile, on top of it', async () => {
  const { admin, kim } = await setUpAssumedHeads();
  const read = proxy.holdAnswerTo(/folded_name = k.key/);
  const outcomes = await draftAhead(
    () => admin.setEnabled('kim', false),
    [
      () => kim.addUsers('ben'),
      () => admin.addUsers('ana'),
      () => admin.addUsers('ana'),
      () => admin.setOwner(CARTS, 'ana'),
    ],
    async () => (await read)(),
  );
  expect(outcomes).toEqual(['OK', 'FORBIDDEN', 'OK', 'ALREADY_EXISTS', 'OK']);
  expect(await admin.on(other).owner(CARTS)).toBe('ana');
});

test('what was drafted on a commit that lost the race is judged again', async () => {
  const { admin, kim } = await setUpAssumedHeads();
  await admin.on(other).unassign('managers', 'kim');
  const outcomes = await draftAhead(
    () => admin.addGroups('first'),
    [() => kim.addUsers('ben'), () => admin.addUsers('ana')],
  );
  expect([outcomes, await admin.on(other).readNamed('user', 'ben', 'name')]).toEqual([['OK', 'FORBIDDEN', 'OK'], null]);
});

test.each([
  ['alone', 0],
  ['beside a revision', 1],
])(
  'a rejection that was drafted ahead, %s, is not given from a head that another node has outdated',
  async (_how, others) => {
    const { admin, kim } = await setUpAssumedHeads();
    const writes = [() => kim.addGroups('allowed'), () => admin.addUsers('ana')].slice(0, others + 1);
    const grant = async () => void (await admin.on(other).grant('managers', 'ALLOW MANAGE_GROUPS ON METALAKE'));
    expect(await draftAhead(() => admin.addGroups('first'), writes, grant)).toEqual(['OK', ...writes.map(() => 'OK')]);
  },
);
