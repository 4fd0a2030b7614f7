import { expect, test } from 'vitest';
import { objectById } from '../../../src/core/facts/kinds/object.ts';
import { WHOLE_TREE } from '../../../src/core/objects/tree-key.ts';
import { queryRows } from '../../support/database.ts';
import { useService } from '../../support/fixture.ts';
import { openHistory } from './history.ts';

const service = useService();

test('a pruned revision fails only its own keys, in a batch and among reads that share a statement', async () => {
  const { store, databaseUrl, before, after } = await openHistory(service.getService());
  await queryRows(databaseUrl, `UPDATE metalake SET oldest_revision = revision WHERE id = ${after.metalakeId}`);
  const requests = [after, before, after].map((at) => ({ at, factIndex: objectById, key: 1 }));
  const expected = [
    [{ id: 1 }],
    { code: 'UNAVAILABLE', message: expect.stringContaining('no longer kept') },
    [{ id: 1 }],
  ];
  expect(await store.readFacts(requests)).toMatchObject(expected);
  expect((await Promise.all(requests.map((request) => store.readFacts([request])))).flat()).toMatchObject(expected);
  const scanRanges = [{ type: 'METALAKE' as const, keyRanges: [WHOLE_TREE] }];
  expect(await store.scanObjects(requests.map(({ at }) => ({ at, scanRanges, limit: 1 })))).toMatchObject(expected);
});
