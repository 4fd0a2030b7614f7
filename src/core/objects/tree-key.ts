import { compareCodePoints } from '../../lib/text/compare.ts';
import { getName } from './object-ref.ts';
import { OBJECT_TYPES } from './object-types.ts';
import { getParent, SCHEMA_SEPARATOR, type TreeRef } from './tree-ref.ts';

// Below every character that a name can hold, so that "a" and all under it come before "a b".
const END_OF_NAME = '\u0001';
const FIRST_TYPE_MARK = 'A'.charCodeAt(0);

/** Tree keys from `from` up to, but not including, `to`. A null `to` is the end of the tree. */
export interface KeyRange {
  readonly from: string;
  readonly to: string | null;
}

/**
 * A name that sorts among its siblings as it does in full. In a nested schema `a`, those that start with `a:` leave that
 * out, since a key that repeated it ten times would not fit in an index entry.
 */
function abbreviateName(name: string, parent: TreeRef | undefined): string {
  if (!parent?.nestedSchemas || parent.type !== 'SCHEMA') return name;
  const prefix = getName(parent) + SCHEMA_SEPARATOR;
  if (name.startsWith(prefix)) return `1${name.slice(prefix.length)}`;
  return (compareCodePoints(name, prefix) < 0 ? '0' : '2') + name;
}

const toKeyPart = (step: TreeRef, parent: TreeRef | undefined): string =>
  abbreviateName(getName(step), parent) +
  END_OF_NAME +
  String.fromCharCode(FIRST_TYPE_MARK + OBJECT_TYPES.indexOf(step.type));

/** A string whose code point order is tree order: parents first, siblings by name and then type. It is stored. */
export function toTreeKey(ref: TreeRef): string {
  if (ref.type === 'METALAKE') return '';
  const parent = getParent(ref);
  return (parent ? toTreeKey(parent) : '') + toKeyPart(ref, parent);
}

/** Gives a `toTreeKey` for the objects of one state, which works out each parent's part once. */
export function createTreeKeyBuilder(): (object: TreeRef & { readonly parentId: number | null }) => string {
  const parentKeys = new Map<number, readonly [key: string, parent: TreeRef | undefined]>();
  return (object) => {
    if (object.parentId === null) return '';
    let known = parentKeys.get(object.parentId);
    if (!known) {
      const parent = getParent(object);
      known = [parent ? toTreeKey(parent) : '', parent];
      parentKeys.set(object.parentId, known);
    }
    return known[0] + toKeyPart(object, known[1]);
  };
}

/** The key range of an object and everything under it. */
export function toSubtreeRange(ref: TreeRef): KeyRange {
  return toRangeUnder(toTreeKey(ref));
}

/** As `toSubtreeRange`, given the object's tree key. */
export function toRangeUnder(from: string): KeyRange {
  if (from === '') return { from, to: null };
  return { from, to: from.slice(0, -1) + String.fromCharCode(from.charCodeAt(from.length - 1) + 1) };
}

/** A position that is past a nested schema and everything under it, and before every later key. */
export function toNestedSchemaEnd(ref: TreeRef): string {
  return `${toTreeKey(ref)}3`;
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
