import { rejectIf } from './rejection.ts';

export function parseName(text: string): string {
  const name = text.normalize('NFC');
  rejectIf({ BAD_USER_INPUT: name === '' || [...name].length > 256 || /\p{Cc}|^\s|\s$/u.test(name) });
  return name;
}

const PART = '"(?:[^"]|"")*"|[^."]+';
const FULL_NAME = new RegExp(`^(?:${PART})(?:\\.(?:${PART}))*$`);

export function splitName(fullName: string): string[] {
  rejectIf({ BAD_USER_INPUT: !FULL_NAME.test(fullName) });
  const parts = fullName.match(new RegExp(PART, 'g')) ?? [];
  return parts.map((part) => parseName(part.startsWith('"') ? part.slice(1, -1).replaceAll('""', '"') : part));
}

export const joinName = (parts: string[]): string =>
  parts.map((part) => (/[."]/.test(part) ? `"${part.replaceAll('"', '""')}"` : part)).join('.');

export const fold = (name: string): string => name.toLowerCase().replaceAll('ς', 'σ');

export const isCaseConflict = (a: string, b: string): boolean => a !== b && fold(a) === fold(b);

/** UTF-8 sorts by code point, which JavaScript's own comparison does not. */
export const compareByName = (a: { name: string }, b: { name: string }): number =>
  Buffer.compare(Buffer.from(a.name), Buffer.from(b.name));
