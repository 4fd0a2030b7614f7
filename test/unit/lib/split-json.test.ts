import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hasDuplicateKey, joinObject, splitArray, splitObject } from '../../../src/lib/text/split-json.ts';

const text = fc.string({ unit: fc.constantFrom('"', '\\', '{', '}', '[', ']', ',', ':', 'é', ' ', ';', '=') });
const value = fc.jsonValue({ stringUnit: fc.constantFrom('"', '\\', '}', '[', ',', ':', 'é') });

test('an object or an array is split as it is parsed, and joined again', async () => {
  const property = fc.asyncProperty(fc.dictionary(text, value), fc.constantFrom(0, 2), async (object, indent) => {
    const bytes = Buffer.from(JSON.stringify(object, null, indent));
    const parsed = JSON.parse(`${bytes}`);
    expect(JSON.parse(`${await joinObject(await splitObject(bytes))}`)).toEqual(parsed);
    const items = await splitArray(Buffer.from(JSON.stringify(Object.values(object), null, indent)));
    expect(items.map((item) => JSON.parse(`${item}`))).toEqual(Object.values(parsed));
    expect(await hasDuplicateKey(bytes, parsed)).toBe(false);
  });
  await fc.assert(property, { seed: 1 });
});

test.each(['', '[]', '{"a":1', '{"a"}', '{1:2}', '{"a":"}', '<html>'])('%s is not an object', async (given) => {
  await expect(splitObject(Buffer.from(given))).rejects.toThrow(SyntaxError);
});

test('a key that is there twice is found at any depth, however it is written', async () => {
  const given = '[{"a":{"b":1,"\\u0062":2}}]';
  expect(await hasDuplicateKey(Buffer.from(given), JSON.parse(given))).toBe(true);
});

test('other work runs while a long text is split, wherever an escape falls', async () => {
  const long = `"${'\\"'.repeat(10_000_000)}"`;
  let hasRun = false;
  setImmediate(() => {
    hasRun = true;
  });
  const members = await splitObject(Buffer.from(`{"ab":${long},"cd":${long} ,"id":3051729675574597004}`));
  expect([hasRun, `${members.get('id')}`]).toEqual([true, '3051729675574597004']);
});
