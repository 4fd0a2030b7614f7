// Edits to a draft that make Lakegate's records follow an upstream. Each may be made again, and then changes nothing.

import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { isRelationType } from '../../core/objects/object-types.ts';
import { getParentPath, isRegistered, type Path } from '../../core/objects/path.ts';
import { assertDefined } from '../../lib/errors.ts';
import { loadChildren } from '../../state/descendants.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { addMetadata } from '../commands/add-entities.ts';
import { removeEntities } from '../commands/cascade.ts';
import { setSwitches } from '../commands/switches.ts';
import type { WriteContext } from '../commands/write-context.ts';
import { listNeeded } from '../sync/carry-protections.ts';
import { type Protection, Protections } from '../sync/protections.ts';

const isRelation = ({ type }: ObjectRef): boolean => isRelationType(type);

/** The registered part of a path, from the bottom up. */
const listLineage = ({ nodes }: Path): ObjectFact[] =>
  nodes.filter((node): node is ObjectFact => node.id !== undefined).toReversed();

/** The record of a name. If it has none it is registered, and so is what lies above it, for the metalake's owner. */
export async function ensureRecord(
  write: WriteContext,
  ref: ObjectRef,
  ownerId: number = write.root.target.ownerId,
): Promise<ObjectFact> {
  const path = await write.loadPath(ref);
  if (isRegistered(path)) return path.target;
  const parent = await ensureRecord(write, assertDefined(getParentPath(path)).target);
  const { type, fullName } = ref;
  const object = {
    id: write.facts.allocateId(),
    type,
    fullName,
    parentId: parent.id,
    ownerId,
    enabled: true,
    nestedSchemas: true,
  };
  write.facts.add('object', object);
  addMetadata(write.facts, write.caller.name, object.id);
  return object;
}

/** Registers a catalog, and turns its nested schemas on. */
export async function ensureNestedCatalog(write: WriteContext, ref: ObjectRef): Promise<string> {
  const switched = await setSwitches(write, await ensureRecord(write, ref), { nestedSchemas: true });
  return switched[0] ?? `Registered catalog ${ref.fullName}.`;
}

/** The tables and views that have this name as the other type, or in another letter case. */
export async function listNamesakes({ facts }: Authorizer, ref: ObjectRef): Promise<ObjectFact[]> {
  const alike = await readAll(facts, objectsByFoldedName, [caseFold(ref.fullName)]);
  return alike.filter((other) => isRelation(other) && (other.type !== ref.type || other.fullName !== ref.fullName));
}

/** What a name lacks of the protections that bind some others: their own, their bases', and those above that it does not share. */
export async function listLacking(
  write: WriteContext,
  from: readonly ObjectRef[],
  to: ObjectRef,
): Promise<Protection[]> {
  const lineage = listLineage(await write.loadPath(to));
  const predecessors = (await write.loadPaths(from)).map((path) => ({
    type: path.target.type,
    own: [...(isRegistered(path) ? [path.target] : []), ...(path.derivation?.bases.map(({ target }) => target) ?? [])],
    above: listLineage(assertDefined(getParentPath(path))).filter(
      ({ id }) => !lineage.some((shared) => shared.id === id),
    ),
  }));
  const protections = new Protections(write.facts);
  await protections.load(
    [...lineage, ...predecessors.flatMap(({ own, above }) => [...own, ...above])].map(({ id }) => id),
  );
  const needed = await listNeeded(protections, { from: predecessors, isGuess: false }, to.type);
  return needed.filter((protection) => !protections.isOnAny(lineage, protection));
}

/** The protections that lie on an object itself. */
export async function listProtections(write: WriteContext, { id }: ObjectFact): Promise<readonly Protection[]> {
  const protections = new Protections(write.facts);
  await protections.load([id]);
  return protections.listStored(id);
}

export async function protect(write: WriteContext, object: ObjectFact, wanted: readonly Protection[]): Promise<void> {
  const protections = new Protections(write.facts);
  await protections.load([object.id]);
  for (const protection of wanted) protections.add([object], protection);
}

/**
 * Drops the record of something that the upstream has dropped, and tells whether it did. One that carries a protection stays
 * for whatever takes its name next, without its ALLOWs. So does a schema that holds what the upstream knows nothing of.
 */
export async function retire(write: WriteContext, object: ObjectFact): Promise<boolean> {
  const children = await loadChildren(write.facts, [object]);
  const upstreamChildren = children.filter((child) => isRelation(child) || child.type === 'SCHEMA');
  let mustStay = (await listProtections(write, object)).length > 0;
  for (const child of upstreamChildren) if (!(await retire(write, child))) mustStay = true;
  if (upstreamChildren.length < children.length) return false;
  if (!mustStay) await removeEntities(write, 'object', [object]);
  else
    for (const grant of await readAll(write.facts, grantsByObject, [object.id]))
      if (grant.condition === 'ALLOW') write.facts.remove('grant', grant);
  return !mustStay;
}

/** Moves a record to another name, in place of the record there. Each name keeps its protections. */
export async function moveRecord(write: WriteContext, object: ObjectFact, onto: ObjectFact): Promise<void> {
  const [own, gained] = [await listProtections(write, object), await listProtections(write, onto)];
  const place = { parentId: onto.parentId, fullName: onto.fullName };
  await removeEntities(write, 'object', [onto]);
  write.facts.update('object', object, place);
  await protect(write, { ...object, ...place }, gained);
  // The guard on letter case closes such a name. A record there would open it, and miss every later DENY.
  if (own.length > 0 && caseFold(object.fullName) !== caseFold(onto.fullName))
    await protect(write, await ensureRecord(write, object, object.ownerId), own);
}
