// JSON whose numbers keep every digit. Node 20 has no `JSON.rawJSON`, so such a number passes through the built-in
// functions as a marked string.

const MARK = `number-${Math.random().toString(36).slice(2)}:`;
const MARKED = new RegExp(`"${MARK}(-?\\d[\\d.eE+-]*)"`, 'g');
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*|[[\]{}]/g;

/** The deepest nesting that is parsed, so that a recursive walk of the result cannot overflow the stack. */
export const MAX_JSON_DEPTH = 100;

/** A number that JavaScript would round, or write in another way. */
class ExactNumber {
  readonly #marked: string;

  constructor(marked: string) {
    this.#marked = marked;
  }

  toJSON(): string {
    return this.#marked;
  }
}

export type JsonObject = Record<string, unknown>;

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
}

/** Throws a SyntaxError for what is not JSON, and a RangeError past `MAX_JSON_DEPTH`. Write the result with `formatExactJson`. */
export function parseExactJson(text: string): unknown {
  // First, since marking would make a string of a malformed number.
  JSON.parse(text);
  let depth = 0;
  const marked = text.replace(TOKEN, (token) => {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    else if (!token.startsWith('"') && String(Number(token)) !== token) return `"${MARK}${token}"`;
    if (depth > MAX_JSON_DEPTH) throw new RangeError('The JSON is nested too deeply.');
    return token;
  });
  return JSON.parse(marked, (_key, value) =>
    typeof value === 'string' && value.startsWith(MARK) ? new ExactNumber(value) : value,
  );
}

export function formatExactJson(value: object, indent?: number): string {
  return JSON.stringify(value, undefined, indent).replace(MARKED, '$1');
}
