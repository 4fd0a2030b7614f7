import { getName } from '../../core/objects/object-ref.ts';
import { getParent, SCHEMA_SEPARATOR, type TreeRef } from '../../core/objects/tree-ref.ts';

/** The name to show next to an object's parent: `b` for the nested schema `a:b`. */
export function getShortName(object: TreeRef): string {
  const parent = getParent(object);
  return getName(object).slice(parent?.type === object.type ? getName(parent).length + SCHEMA_SEPARATOR.length : 0);
}
