import { quoteForMessage } from '../../lib/text/escape.ts';
import { badInput } from '../errors.ts';
import { isValidName } from '../names.ts';
import { getName, joinParts, type ObjectRef, quotePart, splitParts } from './object-ref.ts';
import { ANCESTOR_TYPES, type ObjectType } from './object-types.ts';

/** A reference whose place in the tree is known. A full name alone does not say whether the schema `a:b` lies in `a`. */
export interface TreeRef extends ObjectRef {
  /** True for a catalog whose schemas nest, and for everything in it. */
  readonly nestedSchemas: boolean;
}

export const SCHEMA_SEPARATOR = ':';
export const MAX_SCHEMA_DEPTH = 10;

export function toTreeRef({ type, fullName }: ObjectRef, nestedSchemas: boolean): TreeRef {
  return { type, fullName, nestedSchemas };
}

/** The full name without its last part. */
function dropLastPart(fullName: string): string {
  return fullName.endsWith('"')
    ? joinParts(splitParts(fullName).slice(0, -1))
    : fullName.slice(0, fullName.lastIndexOf('.'));
}

/** The full name of a sibling, or of a schema of the same catalog. */
export function replaceName({ fullName }: ObjectRef, name: string): string {
  return `${dropLastPart(fullName)}.${quotePart(name)}`;
}

/** Whether this is a schema that would lie in another if its catalog nested them. */
export function hasSchemaSeparator(ref: ObjectRef): boolean {
  return ref.type === 'SCHEMA' && getName(ref).includes(SCHEMA_SEPARATOR);
}

/** The catalog that an object is, or lies in. */
export function findCatalog({ type, fullName }: ObjectRef): ObjectRef | undefined {
  if (type === 'CATALOG') return { type, fullName };
  return ANCESTOR_TYPES[type].includes('CATALOG')
    ? { type: 'CATALOG', fullName: joinParts(splitParts(fullName).slice(0, 1)) }
    : undefined;
}

/**
 * The parent. Undefined for the metalake and for what lies directly in it, since a full name leaves the metalake out. A
 * schema that is too deep to be registered lies in the deepest that can be, so it still meets every DENY above it.
 */
export function getParent(ref: TreeRef): TreeRef | undefined {
  const { type, fullName, nestedSchemas } = ref;
  if (nestedSchemas && hasSchemaSeparator(ref)) {
    const levels = getName(ref).split(SCHEMA_SEPARATOR).slice(0, -1).slice(0, MAX_SCHEMA_DEPTH);
    return { type, fullName: replaceName(ref, levels.join(SCHEMA_SEPARATOR)), nestedSchemas };
  }
  const parentType: ObjectType | undefined = ANCESTOR_TYPES[type].at(-1);
  if (!parentType || parentType === 'METALAKE') return undefined;
  return { type: parentType, fullName: dropLastPart(fullName), nestedSchemas };
}

/** The references on the way down to this one, itself last. The metalake is left out. */
export function listAncestry(ref: TreeRef): TreeRef[] {
  const parent = getParent(ref);
  return ref.type === 'METALAKE' ? [] : parent ? [...listAncestry(parent), ref] : [ref];
}

export function isBelow(ref: TreeRef, ancestor: ObjectRef): boolean {
  if (ancestor.type === 'METALAKE') return ref.type !== 'METALAKE';
  for (let above = getParent(ref); above; above = getParent(above))
    if (above.type === ancestor.type && above.fullName === ancestor.fullName) return true;
  return false;
}

/** Throws BAD_USER_INPUT unless a schema can be registered under this name. */
export function requireValidNesting(ref: TreeRef): void {
  if (!ref.nestedSchemas || !hasSchemaSeparator(ref)) return;
  const levels = getName(ref).split(SCHEMA_SEPARATOR);
  const name = quoteForMessage(getName(ref));
  if (levels.length > MAX_SCHEMA_DEPTH)
    throw badInput(
      `The schema name ${name} has ${levels.length} levels, and schemas nest to a depth of ${MAX_SCHEMA_DEPTH}.`,
    );
  if (!levels.every(isValidName))
    throw badInput(`The schema name ${name} has a level that is empty, or that starts or ends with white space.`);
}

/** The full name that an object below `from` has once that is renamed to `to`. */
export function rebaseFullName(below: ObjectRef, from: ObjectRef, to: ObjectRef): string {
  const parts = splitParts(below.fullName);
  const newParts = splitParts(to.fullName);
  // What follows the renamed name is empty, or the lower levels of a nested schema.
  const lower = parts[newParts.length - 1]?.slice(getName(from).length) ?? '';
  return joinParts([...newParts.slice(0, -1), getName(to) + lower, ...parts.slice(newParts.length)]);
}
