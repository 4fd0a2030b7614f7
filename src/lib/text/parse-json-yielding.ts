import { yieldToEventLoop } from '../async/yield.ts';

const PIECE_CHARACTERS = 32 * 1024;
// Each level scans a piece again. No valid request is nested nearly this deeply, so below it the pieces are not limited.
const MAX_SPLIT_DEPTH = 32;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('"\\,[]{}');
const WHITESPACE = /[ \t\n\r]*/y;

function skipWhitespace(text: string, index: number): number {
  WHITESPACE.lastIndex = index;
  WHITESPACE.test(text);
  return WHITESPACE.lastIndex;
}

function findClosingQuote(text: string, opening: number): number {
  for (let index = text.indexOf('"', opening + 1); index >= 0; index = text.indexOf('"', index + 1)) {
    let escapeStart = index;
    while (text.charCodeAt(escapeStart - 1) === BACKSLASH) escapeStart--;
    if ((index - escapeStart) % 2 === 0) return index;
  }
  return text.length;
}

const isOpening = (code: number): boolean => code === OPEN_LIST || code === OPEN_OBJECT;

/**
 * Where the next piece of a container's members ends: at the container's closing bracket, or else at the last comma within
 * `size`. If the very first member is a longer container, it is that one's opening bracket.
 */
function findPieceEnd(text: string, start: number, size: number): number {
  let end = -1;
  for (let index = start, depth = 0; index < text.length; index++) {
    if (end >= 0 && index - start > size) return end;
    const code = text.charCodeAt(index);
    if (code === QUOTE) index = findClosingQuote(text, index);
    else if (code === COMMA && depth === 0) end = index;
    else if (isOpening(code)) {
      depth++;
      if (end < 0) end = index;
    } else if ((code === CLOSE_LIST || code === CLOSE_OBJECT) && --depth < 0) return index;
  }
  throw new SyntaxError('A bracket is not closed.');
}

/** Adds the members of a parsed piece to its container, with `nested` as their value if it is given. Returns their number. */
function addMembers(container: object, piece: object, nested: object | undefined): number {
  if (Array.isArray(container) && Array.isArray(piece)) {
    for (const value of piece) container.push(nested ?? value);
    return piece.length;
  }
  const members = Object.entries(piece);
  // An assignment to `__proto__` would set the prototype.
  for (const [key, value] of members)
    Object.defineProperty(container, key, {
      value: nested ?? value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  return members.length;
}

/** Parses the list or object that opens at an index, and gives it with the index of what follows. */
async function parseContainer(text: string, opening: number, size: number, depth: number): Promise<[object, number]> {
  const [open, close] = text[opening] === '[' ? '[]' : '{}';
  const container = open === '[' ? [] : {};
  for (let start = opening + 1; ; ) {
    await yieldToEventLoop();
    const pieceEnd = findPieceEnd(text, start, depth < MAX_SPLIT_DEPTH ? size : text.length);
    const isNested = isOpening(text.charCodeAt(pieceEnd));
    // An empty list stands in for a long member, so that JSON.parse still checks what comes before it.
    const piece = JSON.parse(`${open}${text.slice(start, pieceEnd)}${isNested ? '[]' : ''}${close}`);
    const [nested, end] = isNested ? await parseContainer(text, pieceEnd, size, depth + 1) : [undefined, pieceEnd];
    const count = addMembers(container, piece, nested);
    const isLast = text[end] === close;
    const isComplete = count > 0 || (isLast && start === opening + 1);
    if (!isComplete || !(isLast || text[end] === ',')) throw new SyntaxError('A value or a comma is missing.');
    if (isLast) return [container, skipWhitespace(text, end + 1)];
    start = end + 1;
  }
}

/** As `JSON.parse`, letting other requests run. It only finds where to cut the text, and `JSON.parse` reads each piece. */
export async function parseJsonYielding(text: string, pieceCharacters: number = PIECE_CHARACTERS): Promise<unknown> {
  const start = skipWhitespace(text, 0);
  if (!isOpening(text.charCodeAt(start))) return JSON.parse(text);
  const [value, end] = await parseContainer(text, start, pieceCharacters, 0);
  if (end < text.length) throw new SyntaxError('There is text after the value.');
  return value;
}
