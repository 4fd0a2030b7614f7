import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { ROOT_ID } from '../../core/facts/fact-types.ts';
import { containersByOwner, objectById } from '../../core/facts/kinds/object.ts';
import { formatObject } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { ANCESTOR_TYPES, isContainer } from '../../core/objects/object-types.ts';
import type { Path, PathNode } from '../../core/objects/path.ts';
import { extendPath } from '../../core/objects/path.ts';
import type { KeyRange } from '../../core/objects/tree-key.ts';
import { createTreeKeyBuilder, toRangeUnder } from '../../core/objects/tree-key.ts';
import { listAncestry } from '../../core/objects/tree-ref.ts';
import type { Subject } from '../../core/principals/subject.ts';
import { collectGrantedObjectIds } from '../../core/principals/subject.ts';
import { sortYielding } from '../../lib/async/sort-yielding.ts';
import { mapYielding } from '../../lib/async/yield.ts';
import type { ListKey } from '../../state/cache/list-cache.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';

// A subject's answer can differ from the answer just above only at a boundary: an object on which one of their roles has
// a grant, one of those roles, or an object that they own. So asking the evaluator once at each boundary tells which ranges
// of the tree are worth reading, and a list costs what the subject holds rather than what the metalake holds.

export interface Boundary {
  readonly path: Path;
  readonly range: KeyRange;
}

/** What a subject's boundaries, and the answers at them, depend on. */
export async function loadSubjectKey(facts: Snapshot, { principalIds, roles }: Subject): Promise<ListKey> {
  return {
    name: `${principalIds} ${roles.map(({ id, active, denyOnly }) => (denyOnly ? `!${id}` : active ? id : -id))}`,
    // A list that is empty is the same whichever array it is.
    sources: [
      ...roles.map(({ grants }) => grants),
      ...(await facts.read(containersByOwner, principalIds)).filter(({ length }) => length > 0),
    ],
    kinds: ['object'],
  };
}

// Past this, loading the objects costs too much to do on a guess.
const MAX_GRANTS_TO_PREFETCH = 2000;

/** A subject whose key is not cached has not been listed for, so their boundaries are loaded with the same statement. */
export async function prefetchBoundaries(facts: Snapshot, subject: Subject): Promise<void> {
  const { principalIds, roles } = subject;
  if (principalIds.every((id) => facts.getCached(containersByOwner, id))) return;
  if (roles.reduce((sum, { grants }) => sum + grants.size, 0) > MAX_GRANTS_TO_PREFETCH) return;
  await Promise.all([
    facts.read(containersByOwner, principalIds),
    facts.read(objectById, [...collectGrantedObjectIds(subject)]),
  ]);
}

async function findBoundaries({ facts, root }: Authorizer<Snapshot>, subject: Subject): Promise<Boundary[]> {
  const found = await Promise.all([
    readAll(facts, objectById, [...collectGrantedObjectIds(subject)]),
    readAll(facts, containersByOwner, subject.principalIds),
  ]);
  const objects = [...new Map([root.target, ...found.flat()].map((object) => [object.id, object])).values()];
  const containers = new Map(
    objects.flatMap((object) => (isContainer(object.type) ? [[formatObject(object), object]] : [])),
  );
  const parents = new Map<number | null, Path>();
  // An ancestor that is not a boundary, or a base of a derived name, can only turn a yes into a no, so it need not be loaded.
  const toPath = (object: ObjectFact): Path => {
    if (object.id === ROOT_ID) return root;
    const parent =
      parents.get(object.parentId) ??
      listAncestry(object)
        .slice(0, -1)
        .reduce<Path>((path, step) => extendPath(path, containers.get(formatObject(step)) ?? step), root);
    parents.set(object.parentId, parent);
    return extendPath(parent, object);
  };
  const toKey = createTreeKeyBuilder();
  const boundaries = await mapYielding(objects, (object) => ({
    path: toPath(object),
    range: toRangeUnder(toKey(object)),
  }));
  return sortYielding(boundaries, ({ range }) => range.from);
}

/**
 * Loads a subject's boundaries in tree order, the metalake first. Owned leaves are left out: there can be millions, so
 * they get scan ranges of their own.
 */
export async function loadBoundaries(authorizer: Authorizer<Snapshot>, subject: Subject): Promise<readonly Boundary[]> {
  const key = await loadSubjectKey(authorizer.facts, subject);
  const name = `boundaries ${key.name}`;
  return authorizer.memoize(name, () =>
    authorizer.facts.loadList({ ...key, name }, () => findBoundaries(authorizer, subject)),
  );
}

/**
 * The boundary itself if it is of this type, or else an imagined object of this type under it, with no grants of its
 * own.
 */
export function toRepresentativePath(boundary: Path, type: ObjectType, ownerId?: number): Path {
  if (boundary.target.type === type) return boundary;
  const levels = [...ANCESTOR_TYPES[type], type];
  const below = levels.slice(levels.indexOf(boundary.target.type) + 1);
  // Any catalog may nest its schemas, and that only adds an action.
  const nestedSchemas = boundary.target.nestedSchemas || boundary.target.type === 'METALAKE';
  const toPlaceholder = (level: ObjectType): PathNode =>
    level === type && ownerId !== undefined
      ? { type, fullName: '', id: 0, parentId: 0, ownerId, enabled: true, nestedSchemas }
      : { type: level, fullName: '', nestedSchemas };
  return below.reduce<Path>((path, level) => extendPath(path, toPlaceholder(level)), boundary);
}
