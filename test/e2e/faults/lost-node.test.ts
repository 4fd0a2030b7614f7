import { expect, onTestFinished, test, vi } from 'vitest';
import { type Client, createTestMetalake, getOutcome, ResponseError } from '../../support/client.ts';
import { holdCommit } from '../../support/commit-gate.ts';
import { createDatabase, queryRows, setDefaults } from '../../support/database.ts';
import { expectGaplessLog, expectRecovery, seedMetalake, startNode, startProxy, TABLE } from '../../support/nodes.ts';

// Too many for one statement, so that a kill can fall between two of them.
const listNames = (batch: string): string[] => Array.from({ length: 200 }, (_, index) => `${batch}_${index}`);

const endSessions = (databaseUrl: string, condition: string) =>
  queryRows(
    databaseUrl,
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND ${condition}`,
  );

function writeBatch(admin: Client, batch: string): Promise<unknown> {
  return admin.applyChanges([
    { addUsers: { users: listNames(batch).map((name) => ({ name })) } },
    { createObjects: { objects: listNames(batch).map((fullName) => ({ type: 'CATALOG', fullName })) } },
    { createRole: { name: batch } },
  ]);
}

test('kill -9 during writes loses nothing acknowledged and leaves nothing half done', async () => {
  const databaseUrl = await createDatabase();
  const proxy = await startProxy(databaseUrl);
  const admin = await createTestMetalake(await startNode(databaseUrl));
  const acknowledged: string[] = [];
  let batches = 0;

  async function writeUntilKilled(client: Client): Promise<void> {
    for (;;) {
      const batch = `b${batches++}`;
      const error = await writeBatch(client, batch).then(
        () => void acknowledged.push(batch),
        (cause: unknown) => cause,
      );
      if (error instanceof ResponseError) throw error;
      if (error) return;
    }
  }

  for (const after of [/INSERT INTO \S*_fact/, /INSERT INTO change /, /^COMMIT/]) {
    const victim = await startNode(proxy.url);
    const enough = acknowledged.length + 5;
    const writing = Promise.all([1, 2, 3].map(() => writeUntilKilled(admin.on(victim))));
    await vi.waitFor(() => expect(acknowledged.length).toBeGreaterThan(enough), 30_000);
    await proxy.holdAnswerTo(after);
    await victim.stop('SIGKILL');
    await writing;
  }

  await writeBatch(admin, 'last');
  const stored = await admin.names('roles');
  expect(stored).toEqual(expect.arrayContaining([...acknowledged, 'last']));
  // The commit whose answer was held back.
  expect(stored.length).toBeGreaterThan(acknowledged.length + 1);
  const names = stored.flatMap(listNames).sort();
  expect((await admin.names('users')).sort()).toEqual(['admin', ...names]);
  expect((await admin.objects({ type: 'CATALOG' })).sort()).toEqual(names.map((name) => `CATALOG ${name}`));
  expect(await admin.revision()).toBe(1 + stored.length);
  await expectGaplessLog(admin);
});

test.each([
  ['before it commits keeps none of it', false],
  ['after it commits, and before anyone is told, keeps all of it', true],
])('kill -9 in the middle of a shared commit, %s, and all that was acknowledged', async (_when, commits) => {
  const databaseUrl = await createDatabase();
  const [victim, survivor] = await Promise.all([startNode(databaseUrl), startNode(databaseUrl)]);
  const admin = await createTestMetalake(survivor);
  const gate = await holdCommit(databaseUrl, 'first > 100 AND last > first');
  const acknowledged: string[] = [];
  const writing = Array.from({ length: 16 }, async (_, client) => {
    for (let index = 0; ; index++) {
      const name = `u${client}_${index}`;
      if (
        !(await admin
          .on(victim)
          .addUsers(name)
          .then(
            () => acknowledged.push(name),
            () => 0,
          ))
      )
        return;
    }
  });
  const { first, last } = await gate.waitUntilHeld();
  if (commits) {
    victim.child.kill('SIGSTOP');
    onTestFinished(() => void victim.child.kill('SIGKILL'));
    await gate.release();
    await vi.waitUntil(async () => (await admin.revision()) >= first, 30_000);
  }
  await victim.stop('SIGKILL');
  await Promise.all(writing);
  // Only on Linux does Postgres notice that a waiting statement's client is gone.
  if (!commits && process.platform !== 'linux') await endSessions(databaseUrl, `wait_event = 'advisory'`);
  await vi.waitUntil(async () => !(await gate.findHeld()), 30_000);

  const stored = await admin.names('users');
  expect(stored).toEqual(expect.arrayContaining(acknowledged));
  expect([await admin.revision(), stored.length]).toEqual(Array(2).fill(commits ? last : first - 1));
  expect(acknowledged.length).toBeLessThan(first - 1);
  await admin.addUsers('next');
  await expectGaplessLog(admin);
});

test.each([
  ['its time-out', '4s'],
  // With no time-out, the others' answers cannot have waited for the lock, however slow the machine.
  ['an operator', '0'],
])(
  "a node frozen with a metalake's write lock holds up only its writers, until %s undoes the write",
  async (_who, timeout) => {
    const databaseUrl = await createDatabase();
    const proxy = await startProxy(databaseUrl);
    const [sleeper, other] = await Promise.all([startNode(proxy.url), startNode(databaseUrl)]);
    const [admin, elsewhere] = [await seedMetalake(other), await seedMetalake(other)];
    // Only new sessions get this, and the sleeper has not yet opened one for writes.
    await setDefaults(databaseUrl, `idle_in_transaction_session_timeout = '${timeout}'`);

    const held = proxy.holdAnswerTo(/INSERT INTO change /);
    // Only a change too large for one statement holds the lock while the node has the turn.
    const lost = Array.from({ length: 1000 }, (_, index) => `lost${index}`);
    const write = () => getOutcome(admin.on(sleeper).addUsers(...lost));
    let interrupted = write();
    // On a slow machine the time-out can undo the write before it gets that far.
    while ((await Promise.race([held, interrupted])) === 'UNAVAILABLE') interrupted = write();
    const release = await held;
    sleeper.child.kill('SIGSTOP');
    onTestFinished(() => void sleeper.child.kill('SIGCONT'));
    release();

    const waiting = admin.addUsers('patient');
    const unaffected = Promise.all([admin.as('ana').can('READ', TABLE), getOutcome(elsewhere.addUsers('ben'))]);
    expect(await unaffected).toEqual([true, 'OK']);
    if (timeout === '0') {
      expect(await admin.names('users')).toEqual(['admin', 'ana']);
      const isBlocking = 'pid IN (SELECT unnest(pg_blocking_pids(pid)) FROM pg_stat_activity)';
      await vi.waitUntil(async () => (await endSessions(databaseUrl, isBlocking)).length > 0, 30_000);
    }
    await waiting;

    sleeper.child.kill('SIGCONT');
    expect(await interrupted).toBe('UNAVAILABLE');
    expect(await admin.on(sleeper).names('users')).toEqual(['admin', 'ana', 'patient']);
    await expectRecovery(sleeper, admin.on(sleeper));
  },
);
