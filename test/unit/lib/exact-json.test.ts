import { expect, test } from 'vitest';
import { formatExactJson, MAX_JSON_DEPTH, parseExactJson } from '../../../src/lib/text/exact-json.ts';

test.each([
  '[9223372036854775807,-9007199254740993,0.10000000000000000001,1.0,1e400,-0,7]',
  '{"9223372036854775807":"9223372036854775807 \\" 1.0 [","__proto__":{"toJSON":1.50}}',
])('%s comes back as it was', (text) => {
  expect(formatExactJson(parseExactJson(text) as object)).toBe(text);
});

test('a malformed number and deep nesting are errors', () => {
  expect(() => parseExactJson('[1.2.3]')).toThrow(SyntaxError);
  const nest = (depth: number) => '['.repeat(depth) + ']'.repeat(depth);
  expect(parseExactJson(nest(MAX_JSON_DEPTH))).toHaveLength(1);
  expect(() => parseExactJson(nest(MAX_JSON_DEPTH + 1))).toThrow(RangeError);
});
