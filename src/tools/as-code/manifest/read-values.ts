import { parseMetadata, type StringMap } from '../../../core/objects/metadata.ts';
import {
  formatObject,
  joinParts,
  type ObjectRef,
  parseObjectRef,
  splitParts,
} from '../../../core/objects/object-ref.ts';
import { formatType, type ObjectType } from '../../../core/objects/object-types.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { parseWithLocation, parseYamlName } from '../../../core/yaml-values.ts';
import { omitEmpty, type YamlNode } from '../../../lib/yaml/yaml-node.ts';
import { toRoleObjectRef } from '../metalake-state.ts';
import { ENTRY_KEYS, toTypeKey } from './constants.ts';

export type Fields = Partial<Record<string, YamlNode>>;

/** A value with the node that it was read from, for errors that are found later. */
export interface Located<T> {
  readonly value: T;
  readonly entry: YamlNode;
}

/** An object's comment, properties and owner. Each is undefined if the file does not mention it. */
export interface ManifestMetadata {
  readonly comment: string | undefined;
  readonly properties: StringMap | undefined;
  readonly owner: Located<PrincipalRef> | undefined;
}

/** The switches of a metalake or catalog. Each is absent if the file does not mention it. */
export interface ManifestSwitches {
  readonly enabled?: Located<boolean>;
  readonly nestedSchemas?: Located<boolean>;
}

/** Rejects an item that is listed twice. */
export class DuplicateChecker {
  readonly #lines = new Map<string, number>();

  add(entry: YamlNode, what: string): void {
    const line = this.#lines.get(what);
    if (line !== undefined) entry.fail(`The ${what} is listed on line ${line} already. Keep one of the two.`);
    this.#lines.set(what, entry.line);
  }
}

/** Reads the name and the fields of an entry, which may also be just its name. */
export function readNamedEntry(
  entry: YamlNode,
  what: string,
  keys: readonly [name: string, ...string[]],
): [YamlNode, Fields] {
  if (entry.content.kind === 'text') return [entry, {}];
  const fields = entry.toFields(what, keys);
  const name = fields[keys[0]];
  return [name?.toText(keys[0]) ? name : entry.fail(`This ${what} has no ${keys[0]}.`), fields];
}

/** Reads a list of keywords, which may also be written as one text with commas. */
export function readKeywords<Word extends string>(
  entry: YamlNode | undefined,
  what: string,
  keywords: readonly Word[],
): Located<Word>[] {
  return (entry?.toList() ?? []).flatMap((item) =>
    item.split(what).map((part) => ({ value: part.toKeyword(what, keywords), entry: item })),
  );
}

function parseObjectName(entry: YamlNode, type: ObjectType, metalake: string): ObjectRef {
  const what = `${formatType(type)} name`;
  if (type === 'ROLE') return toRoleObjectRef(parseYamlName(entry, what));
  const text = entry.toText(what);
  const trimParts = (): string =>
    type === 'METALAKE' || !/\s/.test(text) ? text : joinParts(splitParts(text).map((part) => part.trim()));
  return parseWithLocation(entry, () => parseObjectRef({ type, fullName: trimParts() }, metalake));
}

/** Reads the one object that an entry is about, written as in `table: hive.sales.orders`. */
export function readObjectRef(
  entry: YamlNode,
  fields: Fields,
  types: readonly ObjectType[],
  metalake: string,
): Located<ObjectRef> {
  const [type, other] = types.filter((each) => fields[toTypeKey(each)]);
  const nameNode = type && fields[toTypeKey(type)];
  if (!nameNode) entry.fail('This names no object. Add a line such as "table: hive.sales.orders".');
  if (other)
    entry.fail(
      `This names both a ${formatType(type)} and a ${formatType(other)}. Give each an entry of its own, after a dash.`,
    );
  return { value: parseObjectName(nameNode, type, metalake), entry: nameNode };
}

/** Reads a principal, written as `user: ana` or `group: analysts`. */
export function readPrincipalRef(entry: YamlNode, { user, group }: Fields): Located<PrincipalRef> {
  if (user && !group) return { value: { type: 'USER', name: parseYamlName(user, 'user name') }, entry: user };
  if (group && !user) return { value: { type: 'GROUP', name: parseYamlName(group, 'group name') }, entry: group };
  return entry.fail('This needs either "user: NAME" or "group: NAME".');
}

function readProperties(entry: YamlNode): StringMap {
  const duplicates = new DuplicateChecker();
  const pairs = entry.toPairs('properties').map(([key, value]) => {
    duplicates.add(key, `property ${JSON.stringify(key.toVerbatim('key'))}`);
    return [key.toVerbatim('key'), value.toVerbatim('property')];
  });
  return Object.fromEntries(pairs);
}

export function readMetadata(fields: Fields, object: ObjectRef): ManifestMetadata {
  const [commentNode, propertiesNode, ownerNode] = [fields.comment, fields.properties, fields.owner].map(omitEmpty);
  const comment = commentNode?.toVerbatim('comment');
  const properties = propertiesNode && readProperties(propertiesNode);
  if (commentNode) parseWithLocation(commentNode, () => parseMetadata({ comment }, object));
  if (propertiesNode) parseWithLocation(propertiesNode, () => parseMetadata({ properties }, object));
  const owner =
    ownerNode &&
    readPrincipalRef(
      ownerNode,
      ownerNode.content.kind === 'text' ? { user: ownerNode } : ownerNode.toFields('owner', ENTRY_KEYS.owner),
    );
  return { comment, properties, owner };
}

export function readSwitches(fields: Fields, object: ObjectRef): ManifestSwitches {
  const readSwitch = (key: keyof ManifestSwitches): Located<boolean> | undefined => {
    const entry = omitEmpty(fields[key]);
    if (entry && object.type !== 'CATALOG' && object.type !== 'METALAKE')
      entry.fail(`The ${formatObject(object)} takes no "${key}". Set it on a catalog.`);
    return entry && { value: entry.toBoolean(`value of ${key}`), entry };
  };
  return { enabled: readSwitch('enabled'), nestedSchemas: readSwitch('nestedSchemas') };
}

/** Requires one of two lists. An empty one is rejected, since it would look as if it denied or tested something. */
export function requireEither(entry: YamlNode, fields: Fields, ...keys: [string, string]): void {
  if (!keys.some((key) => fields[key])) entry.fail(`This needs "${keys[0]}" or "${keys[1]}".`);
  for (const key of keys)
    if (fields[key]?.toList().length === 0) fields[key]?.fail(`Nothing follows "${key}". Fill it in, or take it out.`);
}
