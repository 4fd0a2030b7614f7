import { expect, test } from 'vitest';
import { explainMissingPython } from '../../../support/python.ts';
import { mapUsers, testEngine } from '../contract.ts';
import { startLake, usePrograms } from '../lake.ts';
import { startDuckDb } from './duckdb.ts';

const get = usePrograms([explainMissingPython()], async (scope) => {
  const lake = await startLake(scope);
  return { lake, engines: await mapUsers((user) => startDuckDb(scope, lake, user)) };
});

testEngine(get, { forbidden: /Forbidden|403/, absent: /does not exist/ });

test('a transaction over two tables commits both, or neither if one may only be read', async () => {
  const { lake, engines } = get();
  const { writer, denied } = engines;
  await writer.createNamespace('books');
  for (const table of ['books.debits', 'books.credits']) await writer.create(table);
  const post = (id: number) =>
    denied.run(
      `BEGIN; INSERT INTO ice.books.debits VALUES (${id}); INSERT INTO ice.books.credits VALUES (${id}); COMMIT`,
    );
  await post(1);
  await lake.admin.grant('denied_role', 'DENY MODIFY_TABLE ON TABLE ice.books.credits');
  await expect(post(2)).rejects.toThrow(/Forbidden|403/);
  expect([await writer.select('books.debits'), await writer.select('books.credits')]).toEqual([[['1']], [['1']]]);
});
