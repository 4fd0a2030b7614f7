import { afterAll, beforeAll, expect, test } from 'vitest';
import type { KeptRefusal } from '../../../src/core/refusals.ts';
import { describeForUser } from '../../../src/services/refusals/describe.ts';
import { Store } from '../../../src/storage/store.ts';
import { queryRows } from '../../support/database.ts';
import { createShop, useService } from '../../support/fixture.ts';

const service = useService();
const query = (sql: string) => queryRows(service.getService().databaseUrl, sql);
let store: Store;

beforeAll(async () => {
  store = await Store.open(service.getService().databaseUrl);
});
afterAll(() => store.close());

function createRefusal(metalakeId: number, userId: number, lastAt: number, cause = 'No.'): KeptRefusal {
  const description = describeForUser({ cause, isNamedByUser: true });
  const absent = { askedBy: undefined, operation: undefined, reason: undefined };
  const counted = { count: 1, firstAt: lastAt, lastAt };
  const key = `${userId} ${lastAt}`;
  return {
    metalakeId,
    key,
    userId,
    user: 'u',
    protocol: 'p',
    ...absent,
    ...counted,
    full: description,
    own: description,
  };
}

const list = (metalakeId: number, cutoff = 0) =>
  store.refusals.list({ metalakeId, whose: undefined, protocol: undefined, cutoff }, undefined, 1000);

test("a user who has too many loses their oldest, and nobody else's", async () => {
  const flood = Array.from({ length: 101 }, (_, index) => createRefusal(-1, 7, 100 + index));
  const unnamed = { ...createRefusal(-1, 7, 2), own: undefined };
  await store.refusals.save([createRefusal(-1, 8, 1), unnamed, ...flood]);
  const latest = flood.slice(-100).reverse();
  expect((await list(-1)).map(({ key }) => key)).toEqual([...latest.map(({ key }) => key), '7 2', '8 1']);
});

test('a metalake that has too many loses its oldest', async () => {
  await query(`INSERT INTO refusal SELECT -2, n, n, 'u', NULL, true, 'p', NULL, NULL, '{}', 1, to_timestamp(n), to_timestamp(n)
    FROM generate_series(1, 10000) n`);
  await store.refusals.save([createRefusal(-2, 1, Date.now())]);
  expect(
    await query('SELECT count(*)::int, min(user_id) FILTER (WHERE user_id > 1) FROM refusal WHERE metalake_id = -2'),
  ).toEqual([{ count: 10_000, min: 2 }]);
});

test('a repeat is counted, and one that arrives late does not turn the time back', async () => {
  const refusal = createRefusal(-4, 1, 5000);
  await store.refusals.save([refusal]);
  await store.refusals.save([{ ...refusal, count: 2, lastAt: 9000 }]);
  await store.refusals.save([{ ...refusal, lastAt: 7000 }]);
  expect(await list(-4)).toMatchObject([{ count: 4, firstAt: 5000, lastAt: 9000 }]);
  expect(await list(-4, 9000)).toEqual([]);
});

test('any text can be stored', async () => {
  await store.refusals.save([createRefusal(-3, 1, 1, `\0\ud800${'x'.repeat(5000)}`)]);
  expect((await list(-3))[0]?.own?.message).toBe(`\\u0000\\ud800${'x'.repeat(1998)}…`);
});

test('a sweep deletes the old ones, and those of removed users and dropped metalakes', async () => {
  const [kept, dropped] = [await createShop(service), await createShop(service)];
  const users = await query(
    `SELECT metalake_id, p.id, p.name, m.name AS metalake FROM principal_fact p JOIN metalake m ON m.id = metalake_id`,
  );
  const save = (metalake: string, name: string, lastAt: number) => {
    const user = users.find((each) => each.metalake === metalake && each.name === name);
    return store.refusals.save([{ ...createRefusal(Number(user?.metalake_id), Number(user?.id), lastAt), user: name }]);
  };
  await save(kept.admin.metalake, 'kim', 1000);
  await save(kept.admin.metalake, 'kim', 3000);
  await save(kept.admin.metalake, 'lee', 3000);
  await save(dropped.admin.metalake, 'admin', 3000);
  await kept.admin.removeUsers('lee');
  await dropped.admin.dropMetalake(true);
  await store.refusals.sweep(2000);
  expect(await query('SELECT "user", last_at FROM refusal')).toEqual([{ user: 'kim', last_at: new Date(3000) }]);
});
