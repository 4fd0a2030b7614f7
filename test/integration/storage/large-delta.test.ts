import { expect, test } from 'vitest';
import { queryRows } from '../../support/database.ts';
import { useService } from '../../support/fixture.ts';
import { openHistory } from './history.ts';

const service = useService();

test('a delta may have 250,000 facts, and no more', async () => {
  const { store, databaseUrl, before, after } = await openHistory(service.getService());
  const addMembers = (first: number, last: number) =>
    queryRows(
      databaseUrl,
      `INSERT INTO membership_fact SELECT ${after.metalakeId}, n, 0, ${after.revision} FROM generate_series(${first}, ${last}) n`,
    );
  await addMembers(1, 249_999);
  expect((await store.readDelta(before, after)).opened.membership).toHaveLength(249_999);
  await addMembers(0, 0);
  await expect(store.readDelta(before, after)).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    details: { limit: 250_000 },
  });
});
