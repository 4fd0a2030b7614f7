import { compareCodePoints } from '../../lib/text/compare.ts';
import { getName, listAncestry, type ObjectRef } from './object-ref.ts';
import { OBJECT_TYPES } from './object-types.ts';

// Below every character that a name can hold, so that "a" and all under it come before "a b".
const END_OF_NAME = '\u0001';
const FIRST_TYPE_MARK = 'A'.charCodeAt(0);

/** Tree keys from `from` up to, but not including, `to`. A null `to` is the end of the tree. */
export interface KeyRange {
  readonly from: string;
  readonly to: string | null;
}

const toKeyPart = (step: ObjectRef): string =>
  getName(step) + END_OF_NAME + String.fromCharCode(FIRST_TYPE_MARK + OBJECT_TYPES.indexOf(step.type));

/** A string whose code point order is tree order: parents first, siblings by name and then type. It is stored. */
export function toTreeKey(ref: ObjectRef): string {
  let key = '';
  for (const step of listAncestry(ref)) key += toKeyPart(step);
  return key;
}

/** Gives a `toTreeKey` for the objects of one state, which works out each parent's part once. */
export function createTreeKeyBuilder(): (object: ObjectRef & { readonly parentId: number | null }) => string {
  const parentKeys = new Map<number, string>();
  return (object) => {
    if (object.parentId === null) return '';
    const parent = parentKeys.get(object.parentId) ?? listAncestry(object).slice(0, -1).map(toKeyPart).join('');
    parentKeys.set(object.parentId, parent);
    return parent + toKeyPart(object);
  };
}

/** The key range of an object and everything under it. */
export function toSubtreeRange(ref: ObjectRef): KeyRange {
  return toRangeUnder(toTreeKey(ref));
}

/** As `toSubtreeRange`, given the object's tree key. */
export function toRangeUnder(from: string): KeyRange {
  if (from === '') return { from, to: null };
  return { from, to: from.slice(0, -1) + String.fromCharCode(from.charCodeAt(from.length - 1) + 1) };
}

/** A bound that is past `key` and before every later key. */
export function toKeyAfter(key: string): string {
  return key + END_OF_NAME;
}

export const WHOLE_TREE: KeyRange = { from: '', to: null };

export function intersectRanges(a: KeyRange, b: KeyRange): KeyRange | undefined {
  const from = compareCodePoints(a.from, b.from) > 0 ? a.from : b.from;
  const to = a.to === null || (b.to !== null && compareCodePoints(b.to, a.to) < 0) ? b.to : a.to;
  return to === null || compareCodePoints(from, to) < 0 ? { from, to } : undefined;
}

export function isInRange({ from, to }: KeyRange, key: string): boolean {
  return compareCodePoints(from, key) <= 0 && (to === null || compareCodePoints(key, to) < 0);
}
