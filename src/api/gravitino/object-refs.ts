import { badInput } from '../../core/errors.ts';
import { joinParts, type ObjectRef, quotePart } from '../../core/objects/object-ref.ts';
import { ANCESTOR_TYPES, OBJECT_TYPES, type ObjectType } from '../../core/objects/object-types.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';

export type GetParam = (name: string) => string;

const QUOTED = /^"(?:[^"]|"")*"$/;
const MAX_QUOTED_LENGTH = 8192;

/** The path parameter that holds the name of an object of this type. */
export function toParamName(type: ObjectType): string {
  return type.toLowerCase();
}

/** The types above this one that its full name spells out. */
export function listNamedAncestors(type: ObjectType): readonly ObjectType[] {
  return ANCESTOR_TYPES[type].slice(1);
}

/** The object of this type that a route's path names, or the one called `name` in the same place. */
export function toRouteRef(
  getParam: GetParam,
  type: ObjectType,
  name: string = getParam(toParamName(type)),
): ObjectRef {
  return {
    type,
    fullName: joinParts([...listNamedAncestors(type).map((above) => getParam(toParamName(above))), name]),
  };
}

/** Reads a type and a full name as a client writes them. A name of one part is not split at its dots, and may be quoted. */
export function toObjectRef(typeName: string, fullName: string): ObjectRef {
  const upper = typeName.toUpperCase();
  const type = OBJECT_TYPES.find((known) => known === upper);
  if (upper === 'COLUMN') throw badInput('A column has no owner or grants of its own. It follows its table.');
  if (!type)
    throw badInput(`There is no object type ${quoteForMessage(typeName)}. The types are ${OBJECT_TYPES.join(', ')}.`);
  const isPlain =
    type !== 'METALAKE' &&
    listNamedAncestors(type).length === 0 &&
    fullName.length <= MAX_QUOTED_LENGTH &&
    !QUOTED.test(fullName);
  return { type, fullName: isPlain ? quotePart(fullName) : fullName };
}

/** Reads the object that the path parameters `:type` and `:fullName` name. */
export function parseObjectInPath(getParam: GetParam): ObjectRef {
  return toObjectRef(getParam('type'), getParam('fullName'));
}
