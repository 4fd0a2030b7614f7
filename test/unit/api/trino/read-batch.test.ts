import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import type { ProtocolRequest } from '../../../../src/api/protocol/protocol.ts';
import { readBatch } from '../../../../src/api/trino/read-batch.ts';

const toItem = ([catalogName, schemaName, tableName]: string[]) => ({ table: { catalogName, schemaName, tableName } });
const PADDING = Array(300).fill(['c', 's', 't']);
const context = { identity: { user: 'kim' } };
const toText = (names: string[][]) =>
  JSON.stringify({ input: { context, action: { operation: 'FilterTables', filterResources: names.map(toItem) } } });

/** What is read from a body, and whether that took the general parser. */
async function read(text: string) {
  const parseLargeBody = vi.fn(async () => {});
  const request = { body: Buffer.from(text), parseLargeBody } as unknown as ProtocolRequest;
  const result = await readBatch(request).then(
    ([{ context, action }, { listings, others, count }]) => [context, action.operation, listings, others, count],
    (error) => error.message,
  );
  return { result, isParsed: parseLargeBody.mock.calls.length > 0 };
}

/** White space makes no difference to JSON, and keeps the body from being scanned. */
const readInGeneral = (text: string) => read(text.replace('{', `{${' '.repeat(20_000)}`));

test('a scanned listing is what the general parser reads, whatever its names hold', async () => {
  const name = fc.oneof(fc.constantFrom('c', 's', '"}}', '\\', '\n'), fc.string({ unit: 'binary' }));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(name, name, name)), async (names) => {
      const text = toText([...names, ...PADDING]);
      expect(await read(text)).toEqual({ result: (await readInGeneral(text)).result, isParsed: false });
    }),
    { seed: 1, numRuns: 100 },
  );
});

test.each([
  ['"action":{', `"other":{"filterResources":[${JSON.stringify(toItem(['a', 'b', 'c']))}]},"action":{`],
  [']}}}', '],"filterResources":[]}}}'],
  [']}}}', ',{}]}}}'],
  [']}}}', ' ,{}]}}}'],
  [']}}}', ',]}}}'],
  [']}}}', ']}}'],
  ['"t"}', '"t","tableName":"u"}'],
  ['"t"}', '"\\x"}'],
  ['"t"}', '"\t"}'],
  ['FilterTables', 'FilterColumns'],
])('with %s changed to %s, the general parser reads it', async (from, to) => {
  const text = toText(PADDING).replace(from, to);
  expect(await read(text)).toEqual(await readInGeneral(text));
});

test('a listing of more than 250,000 names is refused', async () => {
  expect((await read(toText(Array(250_001).fill(['c', 's', 't'])))).result).toContain('limit of 250,000 items');
});
