import { expect, test } from 'vitest';
import { BloomFilter } from '../../../src/lib/collections/bloom-filter.ts';

test('a full filter has every text that was added, and few others', () => {
  const toName = (index: number) => `hive.schema_${index % 97}.täble_${index}`;
  const indexes = Array.from({ length: 20_000 }, (_, index) => index);
  const filter = new BloomFilter(indexes.length);
  for (const index of indexes) filter.add(toName(index));
  expect(indexes.filter((index) => !filter.mayHave(toName(index)))).toEqual([]);
  expect(indexes.filter((index) => filter.mayHave(toName(index + indexes.length))).length).toBeLessThan(100);
});
