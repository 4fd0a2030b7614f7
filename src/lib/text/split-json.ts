// Takes JSON apart without parsing it. The parts are views of the same bytes, so numbers keep every digit, and a
// large text neither fills the heap nor holds up other requests. Only the nesting is checked.
import { concatYielding } from '../async/concat-yielding.ts';
import { yieldToEventLoop } from '../async/yield.ts';

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_BRACKET = 0x5b;
const OPEN_BRACE = 0x7b;
const CLOSE_BRACE = 0x7d;
/** The one bit in which a bracket differs from its brace. */
const BRACE_BIT = 0x20;
const SPACE = 0x20;
const BYTES_PER_STEP = 128 * 1024;

class Outline {
  /** The positions of the outermost brackets, and of the commas and colons directly between them. */
  readonly marks: number[] = [];
  /** At any depth. */
  memberCount: number = 0;
  position: number = 0;
  depth: number = 0;
  #isInString: boolean = false;

  advance(bytes: Buffer): void {
    const end = Math.min(bytes.length, this.position + BYTES_PER_STEP);
    let { position, depth } = this;
    let isInString = this.#isInString;
    while (position < end) {
      if (isInString) {
        while (position < end) {
          const byte = bytes[position++];
          if (byte === QUOTE) {
            isInString = false;
            break;
          }
          if (byte === BACKSLASH) position++;
        }
        continue;
      }
      const byte = bytes[position] ?? 0;
      if (byte === QUOTE) isInString = true;
      else if (byte === COLON || byte === COMMA) {
        if (byte === COLON) this.memberCount++;
        if (depth === 1) this.marks.push(position);
      } else if ((byte | BRACE_BIT) === OPEN_BRACE) {
        if (depth++ === 0) this.marks.push(position);
      } else if ((byte | BRACE_BIT) === CLOSE_BRACE && --depth === 0) this.marks.push(position);
      position++;
    }
    this.position = position;
    this.depth = depth;
    this.#isInString = isInString;
  }
}

async function readOutline(bytes: Buffer): Promise<Outline> {
  const outline = new Outline();
  for (outline.advance(bytes); outline.position < bytes.length; outline.advance(bytes)) await yieldToEventLoop();
  return outline;
}

function trim(bytes: Buffer, from: number, to: number): Buffer {
  let [start, end] = [from, to];
  while (start < end && (bytes[start] ?? 0) <= SPACE) start++;
  while (start < end && (bytes[end - 1] ?? 0) <= SPACE) end--;
  return bytes.subarray(start, end);
}

async function split(bytes: Buffer, opening: number): Promise<Buffer[]> {
  const { marks, depth } = await readOutline(bytes);
  if (depth !== 0 || bytes[marks[0] ?? -1] !== opening)
    throw new SyntaxError('This is not the JSON that was expected.');
  const parts = marks.slice(1).map((end, index) => trim(bytes, (marks[index] ?? 0) + 1, end));
  return parts.length === 1 && parts[0]?.length === 0 ? [] : parts;
}

/** The items of an array. Throws a SyntaxError for anything else. */
export function splitArray(bytes: Buffer): Promise<Buffer[]> {
  return split(bytes, OPEN_BRACKET);
}

/** The members of an object. Throws a SyntaxError for anything else. */
export async function splitObject(bytes: Buffer): Promise<Map<string, Buffer>> {
  const parts = await split(bytes, OPEN_BRACE);
  const members = new Map<string, Buffer>();
  for (let index = 0; index < parts.length; index += 2) {
    const [key, value] = [parts[index], parts[index + 1]];
    if (key?.[0] !== QUOTE || !value?.length) throw new SyntaxError('This is not a JSON object.');
    members.set(JSON.parse(key.toString()), value);
  }
  return members;
}

/** Makes an object of members that are JSON already. Those that are undefined are left out. */
export async function joinObject(members: Iterable<readonly [string, Buffer | string | undefined]>): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (const [key, value] of members) {
    if (value === undefined) continue;
    const start = `${parts.length === 0 ? '{' : ','}${JSON.stringify(key)}:`;
    if (typeof value === 'string') parts.push(Buffer.from(start + value));
    else parts.push(Buffer.from(start), value);
  }
  parts.push(Buffer.from(parts.length === 0 ? '{}' : '}'));
  return concatYielding(parts);
}

/** The value of a part if it is a string. */
export function findString(part: Buffer | undefined): string | undefined {
  return part?.[0] === QUOTE ? JSON.parse(part.toString()) : undefined;
}

const VALUES_PER_STEP = 4096;

/** Whether an object in a text has a key twice, given what the text was parsed to. Parsers differ in which they keep. */
export async function hasDuplicateKey(bytes: Buffer, parsed: unknown): Promise<boolean> {
  let { memberCount } = await readOutline(bytes);
  const pending = [parsed];
  for (let visited = 1; pending.length > 0; visited++) {
    const value = pending.pop();
    if (visited % VALUES_PER_STEP === 0) await yieldToEventLoop();
    if (typeof value !== 'object' || value === null) continue;
    const children = Array.isArray(value) ? value : Object.values(value);
    if (children !== value) memberCount -= children.length;
    for (const child of children) if (typeof child === 'object') pending.push(child);
  }
  return memberCount !== 0;
}
