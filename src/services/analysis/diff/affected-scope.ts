import { hasNoCatalogAccess } from '../../../core/evaluator/decide.ts';
import { EvaluationContext } from '../../../core/evaluator/evaluation-context.ts';
import { ROOT_ID } from '../../../core/facts/fact-types.ts';
import { containersByOwner } from '../../../core/facts/kinds/object.ts';
import type { ObjectType } from '../../../core/objects/object-types.ts';
import { isContainer, OBJECT_TYPES } from '../../../core/objects/object-types.ts';
import { listDecidingNodes } from '../../../core/objects/path.ts';
import type { KeyRange } from '../../../core/objects/tree-key.ts';
import { intersectRanges, toSubtreeRange } from '../../../core/objects/tree-key.ts';
import type { Subject } from '../../../core/principals/subject.ts';
import { collectGrantedObjectIds } from '../../../core/principals/subject.ts';
import { findSymmetricDifference } from '../../../lib/collections/symmetric-difference.ts';
import { assertDefined } from '../../../lib/errors.ts';
import { compareCodePoints } from '../../../lib/text/compare.ts';
import { readAll } from '../../../state/fact-reader.ts';
import type { PathPair, StatePair, SubjectPair } from './state-pair.ts';

// Where one user's access could differ between two states. This only narrows: the evaluator judges what it finds.

/** A user's access is the same on both sides, except on things of these types that are, or lie under, these objects. */
export interface AffectedScope {
  readonly pairs: readonly PathPair[];
  readonly types: readonly ObjectType[];
}

/** The objects at which these subjects' answers can differ from those just above: what they hold grants on, and the containers that they own. */
async function loadBoundaryIds(states: StatePair, subjects: readonly Subject[]): Promise<Set<number>> {
  const principalIds = [...new Set(subjects.flatMap((subject) => subject.principalIds))];
  const owned = await Promise.all(
    [states.before, states.after].map(({ facts }) => readAll(facts, containersByOwner, principalIds)),
  );
  return new Set([
    ...subjects.flatMap((subject) => [...collectGrantedObjectIds(subject)]),
    ...owned.flat().map(({ id }) => id),
  ]);
}

function listOwnershipChanges(states: StatePair, subjects: readonly Subject[]): number[] {
  const principalIds = new Set(subjects.flatMap((subject) => subject.principalIds));
  return [...principalIds].flatMap((id) => states.ownershipChanges.get(id)?.map(({ objectId }) => objectId) ?? []);
}

/** The objects on which any action may differ for the user, whatever the grants of their roles do. */
async function loadAffectedIds(states: StatePair, { before, after }: SubjectPair): Promise<Set<number>> {
  const ids = collectGrantedObjectIds({
    ...after,
    roles: findSymmetricDifference(before.roles, after.roles, ({ id }) => id),
  });
  for (const id of listOwnershipChanges(states, [before, after])) ids.add(id);
  const joinedOrLeft = findSymmetricDifference(before.principalIds, after.principalIds, (id) => id);
  for (const { id } of await states.loadOwnedBy(joinedOrLeft)) ids.add(id);
  for (const { id } of await states.loadMisaligned()) ids.add(id);
  if (states.moved.length > 0) {
    const boundaries = await loadBoundaryIds(states, [before, after]);
    for (const { object, ancestorIds } of await states.loadMoves())
      if (ancestorIds.some((id) => boundaries.has(id))) ids.add(object.id);
  }
  return ids;
}

/** False if the user can see no difference on the object or under it. */
function mayDiffer(user: SubjectPair, { object, before, after }: PathPair): boolean {
  if (hasNoCatalogAccess(user.before, before) && hasNoCatalogAccess(user.after, after)) return false;
  return (
    !isContainer(object.type) ||
    !new EvaluationContext(user.before, before).isEquivalent(new EvaluationContext(user.after, after))
  );
}

export async function findAffectedScope(states: StatePair, user: SubjectPair): Promise<AffectedScope> {
  const { before, after } = user;
  if (!before.user?.enabled && !after.user?.enabled) return { pairs: [], types: [] };
  if (states.hasUnknownReach || before.user?.enabled !== after.user?.enabled)
    return { pairs: await states.loadPathPairs([states.after.root.target]), types: OBJECT_TYPES };
  const ids = await loadAffectedIds(states, user);
  const grantChanges = new Set(
    [...before.roles, ...after.roles].flatMap(({ id }) => states.grantChanges.get(id) ?? []),
  );
  const governed = ids.size > 0 ? OBJECT_TYPES : [...grantChanges].flatMap((change) => change.types);
  for (const { objectIds } of grantChanges) for (const id of objectIds) ids.add(id);
  const derived = (ids.size > 0 ? await states.loadDerived() : []).flatMap(({ object, before, after }) =>
    [before, after].flatMap(listDecidingNodes).some(({ id }) => id !== undefined && ids.has(id)) ? object : [],
  );
  for (const { id } of derived) ids.add(id);
  const types = [...new Set([...governed, ...derived.map(({ type }) => type)])];
  const pairs = await states.loadPathPairs(await states.loadObjects(ids));
  return { pairs: pairs.filter((pair) => mayDiffer(user, pair)), types };
}

/** A path pair at which the difference in access can be another than just above, with its range of the tree. */
export interface BoundaryPair extends PathPair {
  readonly range: KeyRange;
}

/** The boundaries within a scope, in tree order, for all the subjects whose rights a comparison reads. `moreIds` are added to them. */
export async function loadBoundaryPairs(
  states: StatePair,
  subjects: readonly Subject[],
  { pairs, types }: AffectedScope,
  moreIds: readonly number[] = [],
): Promise<BoundaryPair[]> {
  const scopeIds = new Set(pairs.map(({ object }) => object.id));
  const objects = await states.loadObjects([
    ROOT_ID,
    ...scopeIds,
    ...(await loadBoundaryIds(states, subjects)),
    ...listOwnershipChanges(states, subjects),
    ...[...states.moved, ...(await states.loadMisaligned())].map(({ id }) => id),
    ...(await states.loadDerived()).map(({ object }) => object.id),
    ...moreIds,
  ]);
  const scopeRanges = pairs.flatMap(({ object }) => (isContainer(object.type) ? toSubtreeRange(object) : []));
  const inScope = objects
    .filter(({ type }) => isContainer(type) || types.includes(type))
    .map((object) => ({ object, range: toSubtreeRange(object) }))
    .filter(
      ({ object, range }) => scopeIds.has(object.id) || scopeRanges.some((scope) => intersectRanges(scope, range)),
    )
    .sort((a, b) => compareCodePoints(a.range.from, b.range.from));
  const boundaries = await states.loadPathPairs(inScope.map(({ object }) => object));
  return boundaries.map((pair, index) => ({ ...pair, range: assertDefined(inScope[index]).range }));
}
