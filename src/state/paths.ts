import { type ObjectFact, ROOT_ID } from '../core/facts/fact-types.ts';
import { objectById, objectsByFoldedName } from '../core/facts/kinds/object.ts';
import { caseFold } from '../core/names.ts';
import { isCopyName, listBaseNames, MAX_BASE_NAMES, mayBeDerived } from '../core/objects/derived-names.ts';
import type { ObjectRef } from '../core/objects/object-ref.ts';
import { extendPath, extendUnregistered, type Path, type RegisteredPath, toRootPath } from '../core/objects/path.ts';
import { findCatalog, getParent, hasSchemaSeparator, replaceName, toTreeRef } from '../core/objects/tree-ref.ts';
import { forEachYielding } from '../lib/async/yield.ts';
import type { FactList, FactReader } from './fact-reader.ts';
import { resolveEachWithLoads, type TrackingReader } from './resolve-with-loads.ts';

/** Builds the path of a canonical reference, registered or not. All its steps are asked for at once. */
export function buildPath(reader: TrackingReader, root: ObjectFact, ref: ObjectRef, cached?: FactList<'object'>): Path {
  if (ref.type === 'METALAKE') return toRootPath(root);
  const caseVariants = cached ?? reader.getAll(objectsByFoldedName, caseFold(ref.fullName));
  for (const object of caseVariants) {
    if (object.type === ref.type && object.fullName === ref.fullName) return buildObjectPath(reader, root, object);
  }
  const parent = buildPath(reader, root, getParent(toTreeRef(ref, isInNestedCatalog(reader, root, ref))) ?? root);
  return addDerivation(reader, parent, extendUnregistered(parent, ref, caseVariants));
}

function buildObjectPath(reader: TrackingReader, root: ObjectFact, object: ObjectFact): RegisteredPath {
  const parent = getParentPathCached(reader, root, object);
  return addDerivation(reader, parent, extendPath(parent, object));
}

/** Whether a schema's name has levels. It is taken to while its catalog is not loaded, so that they load with it. */
function isInNestedCatalog(reader: TrackingReader, root: ObjectFact, ref: ObjectRef): boolean {
  const catalog = hasSchemaSeparator(ref) && findCatalog(ref);
  if (!catalog) return false;
  const { missCount } = reader;
  return buildPath(reader, root, catalog).target.nestedSchemas || reader.missCount > missCount;
}

/** Gives a path the registered tables and views from which its name is derived, if there are any. */
export function addDerivation<Built extends Path>(
  reader: TrackingReader,
  parent: Path,
  path: Built,
  ignoresCase: boolean = false,
): Built {
  const { target } = path;
  if (!mayBeDerived(target)) return path;
  const isNew = target.id === undefined;
  const names = listBaseNames(target, isNew ? MAX_BASE_NAMES : undefined);
  if (isNew && names.length > MAX_BASE_NAMES) return { ...path, nameMismatch: true };
  const bases: RegisteredPath[] = [];
  let isAlias = false;
  for (const base of names) {
    const fullName = replaceName(target, base.name);
    const variants = reader
      .getAll(objectsByFoldedName, caseFold(fullName))
      .filter(({ type, parentId }) => parentId === parent.target.id && (type === 'TABLE' || type === 'VIEW'))
      .sort((a, b) => a.id - b.id);
    const exact = variants.filter((object) => ignoresCase || object.fullName === fullName);
    isAlias ||= base.isAlias && exact.length > 0;
    // A base in another letter case binds the name, and gives it nothing. Only a twin of its own type takes its place,
    // since only registering that requires GRANT on it.
    for (const object of variants) {
      const isExact = exact.includes(object);
      if (isExact || !exact.some(({ type }) => type === object.type))
        bases.push({ ...extendPath(parent, object), nameMismatch: isNew && !isExact });
    }
  }
  if (bases.length === 0) return path;
  return { ...path, derivation: { bases, isAlias: isAlias && isNew && !path.nameMismatch && !isCopyName(target) } };
}

/**
 * The path of an object's parent, cached because many checks share it. It reads the root again, so that a new owner of
 * the metalake evicts it.
 */
function getParentPathCached(reader: TrackingReader, root: ObjectFact, object: ObjectFact): Path {
  return reader.facts.derive('path', object.parentId ?? ROOT_ID, () =>
    buildPath(reader, reader.getAll(objectById, ROOT_ID)[0] ?? root, getParent(object) ?? root),
  );
}

export async function loadPaths(facts: FactReader, root: ObjectFact, refs: readonly ObjectRef[]): Promise<Path[]> {
  const cached: (FactList<'object'> | undefined)[] = [];
  await forEachYielding(refs, ({ fullName }) => cached.push(facts.getCached(objectsByFoldedName, caseFold(fullName))));
  return resolveEachWithLoads(facts, refs, (reader, ref, index) => buildPath(reader, root, ref, cached[index]));
}

/** The paths of objects that are loaded already. Only their ancestors and bases are looked up, and cached. */
export function loadObjectPaths(
  facts: FactReader,
  root: ObjectFact,
  objects: readonly ObjectFact[],
): Promise<RegisteredPath[]> {
  return resolveEachWithLoads(facts, objects, (reader, object) =>
    object.id === ROOT_ID ? toRootPath(object) : buildObjectPath(reader, root, object),
  );
}
