import { isShutOut } from '../../model/decide.ts';
import type { ObjectFact } from '../../model/facts.ts';
import { containersOwnedBy } from '../../model/lookups.ts';
import { compareCodePoints } from '../../model/names.ts';
import { holdsObjects, OBJECT_TYPES, type ObjectType } from '../../model/object-types.ts';
import type { Path } from '../../model/path.ts';
import { Standing } from '../../model/standing.ts';
import { objectsMentioned, type Subject } from '../../model/subject.ts';
import { subtreeRange } from '../../model/tree-key.ts';
import type { Lane } from '../../store/scan-objects.ts';
import { overlap, rangesKept, typicalPath } from '../lists/lanes.ts';
import { breathe } from '../state/breathe.ts';
import { readAll } from '../state/facts.ts';
import type { PathPair, Transition } from './transition.ts';

// Where one user's access could differ across a transition. It only narrows: the evaluator judges what it finds.

export interface SubjectPair {
  readonly before: Subject;
  readonly after: Subject;
}

export type Differs = (before: Path, after: Path) => boolean;

function onOneSideOnly<T>(a: readonly T[], b: readonly T[], idOf: (item: T) => number): T[] {
  const [inA, inB] = [new Set(a.map(idOf)), new Set(b.map(idOf))];
  return [...a.filter((item) => !inB.has(idOf(item))), ...b.filter((item) => !inA.has(idOf(item)))];
}

/** A user's access is the same on both sides, except on things of these types that are, or lie under, these objects. */
export interface Touched {
  readonly objects: readonly ObjectFact[];
  readonly types: readonly ObjectType[];
}

export async function touchedFor(transition: Transition, { before, after }: SubjectPair): Promise<Touched> {
  if (before.user?.enabled !== after.user?.enabled)
    return { objects: [transition.after.root.target], types: OBJECT_TYPES };
  if (!after.user?.enabled) return { objects: [], types: [] };
  const principalIds = new Set([...before.principalIds, ...after.principalIds]);
  const ids = objectsMentioned({ ...after, roles: onOneSideOnly(before.roles, after.roles, ({ id }) => id) });
  for (const { before: was, after: is } of transition.handedOver) {
    if (principalIds.has(was.ownerId) || principalIds.has(is.ownerId)) ids.add(is.id);
  }
  for (const { id } of await transition.ownedBy(onOneSideOnly(before.principalIds, after.principalIds, (id) => id)))
    ids.add(id);
  if (transition.moved.length > 0) {
    const anchors = await anchorIds(transition, [before, after]);
    for (const { before: was, after: is } of transition.moved) {
      if (anchors.has(was.parentId ?? 0) || anchors.has(is.parentId ?? 0)) ids.add(is.id);
    }
  }
  const regrants = [
    ...new Set([...before.roles, ...after.roles].flatMap(({ id }) => transition.regranted.get(id) ?? [])),
  ];
  const types = ids.size > 0 ? OBJECT_TYPES : [...new Set(regrants.flatMap((regrant) => regrant.types))];
  for (const { objectIds } of regrants) for (const id of objectIds) ids.add(id);
  return { objects: await transition.survivors(ids), types };
}

/** False for a touched object on and under which the user can feel no difference. */
export function couldMatter(user: SubjectPair, { before, after }: PathPair): boolean {
  if (isShutOut(user.before, before) && isShutOut(user.after, after)) return false;
  return !holdsObjects(after.target.type) || !new Standing(user.before, before).isLike(new Standing(user.after, after));
}

async function anchorIds(transition: Transition, subjects: readonly Subject[]): Promise<Set<number>> {
  const principalIds = [...new Set(subjects.flatMap((subject) => subject.principalIds))];
  const owned = await Promise.all(
    [transition.before, transition.after].map(({ facts }) => readAll(facts, containersOwnedBy, principalIds)),
  );
  return new Set([
    ...subjects.flatMap((subject) => [...objectsMentioned(subject)]),
    ...owned.flat().map(({ id }) => id),
  ]);
}

/** Of the principals that these subjects are, those that could own a leaf. */
async function possibleOwners(transition: Transition, subjects: readonly Subject[]): Promise<Set<number>> {
  const groupIds = [...new Set(subjects.flatMap(({ groups }) => groups.map(({ id }) => id)))];
  const owned = await transition.ownedBy(groupIds);
  return new Set([...subjects.flatMap(({ user }) => user?.id ?? []), ...owned.map(({ ownerId }) => ownerId)]);
}

/**
 * Lanes of the later state that hold every object for which `differs` could be true. `subjects` are all whose rights
 * it reads: the user on both sides, and the caller if rows are hidden from them.
 */
export async function suspectLanes(
  transition: Transition,
  subjects: readonly Subject[],
  { objects: touched, types: touchedTypes }: Touched,
  differs: Differs,
): Promise<Lane[]> {
  const { after } = transition;
  const types = (await transition.typesPresent()).filter((type) => touchedTypes.includes(type));
  if (types.length === 0) return [];
  const [ids, owners] = await Promise.all([anchorIds(transition, subjects), possibleOwners(transition, subjects)]);
  for (const { after: object } of [...transition.handedOver, ...transition.moved]) ids.add(object.id);
  const objects = [
    ...new Map(
      [after.root.target, ...touched, ...(await transition.survivors(ids))].map((object) => [object.id, object]),
    ).values(),
  ].filter(({ type }) => holdsObjects(type) || types.includes(type));

  const scopes = touched.filter(({ type }) => holdsObjects(type)).map(subtreeRange);
  const touchedIds = new Set(touched.map(({ id }) => id));
  const inScope = objects
    .map((object) => ({ object, range: subtreeRange(object) }))
    .filter(({ object, range }) => touchedIds.has(object.id) || scopes.some((scope) => overlap(scope, range)))
    .sort((a, b) => compareCodePoints(a.range.from, b.range.from));
  const pairs = await transition.pathsOf(inScope.map(({ object }) => object));
  const anchors = inScope.flatMap(({ range }, at) => {
    const pair = pairs[at];
    return pair ? [{ range, path: pair.after, earlier: pair.before }] : [];
  });

  const lanes: Lane[] = [];
  for (const type of types) {
    for (const ownerId of holdsObjects(type) ? [undefined] : [undefined, ...owners]) {
      const ranges = rangesKept(anchors, type, ({ path, earlier }) =>
        // An anchor itself is found by the lane that has no owner.
        ownerId !== undefined && path.target.type === type
          ? false
          : differs(typicalPath(earlier, type, ownerId), typicalPath(path, type, ownerId)),
      );
      if (ranges.length > 0) lanes.push({ type, ownerId, ranges });
      await breathe();
    }
  }
  return lanes;
}
