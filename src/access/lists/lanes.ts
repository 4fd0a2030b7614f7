import { type Address, describe, isBelow, lineage } from '../../model/address.ts';
import type { ObjectFact } from '../../model/facts.ts';
import { containersOwnedBy, objectById } from '../../model/lookups.ts';
import { compareCodePoints } from '../../model/names.ts';
import { ANCESTOR_TYPES, holdsObjects, type ObjectType } from '../../model/object-types.ts';
import { extendPath, type Path, type PathNode } from '../../model/path.ts';
import { objectsMentioned, type Subject } from '../../model/subject.ts';
import { justAfter, type KeyRange, subtreeRange, treeKey } from '../../model/tree-key.ts';
import type { Lane } from '../../store/scan-objects.ts';
import { readAll } from '../state/facts.ts';
import type { View } from '../view.ts';

// A subject's answer can differ from the answer just above only at an anchor: an object that one of their roles
// mentions or is, or that they own. So asking the evaluator once at each anchor tells which ranges of the tree are worth
// reading, and a list costs what the subject holds rather than what the metalake holds.

export interface Anchor {
  readonly path: Path;
  readonly range: KeyRange;
}

export const WHOLE_TREE: KeyRange = { from: '', to: null };

/** In tree order, the metalake first. Owned leaves are left out: there can be millions, so they get lanes of their own. */
export async function loadAnchors(view: View, subject: Subject, within?: Address): Promise<Anchor[]> {
  const found = await Promise.all([
    readAll(view.facts, objectById, [...objectsMentioned(subject)]),
    readAll(view.facts, containersOwnedBy, subject.principalIds),
  ]);
  const near = found
    .flat()
    .filter(
      (object) => !within || isBelow(object, within) || isBelow(within, object) || object.fullName === within.fullName,
    );
  const objects = new Map([view.root.target, ...near].map((object) => [describe(object), object]));
  // An ancestor that is not an anchor bears on no answer, so it need not be loaded.
  const pathTo = (object: ObjectFact): Path =>
    lineage(object).reduce<Path>((path, step) => extendPath(path, objects.get(describe(step)) ?? step), view.root);
  return [...objects.values()]
    .map((object) => ({ path: pathTo(object), range: subtreeRange(object) }))
    .sort((a, b) => compareCodePoints(a.range.from, b.range.from));
}

/** The anchor itself if it is of this type, or else an object of this type under it with no grants of its own. */
export function typicalPath(anchor: Path, type: ObjectType, ownerId?: number): Path {
  const below = [...ANCESTOR_TYPES[type], type].slice(anchor.nodes.length);
  const standIn = (level: ObjectType): PathNode =>
    level === type && ownerId !== undefined
      ? { type, fullName: '', id: 0, parentId: 0, ownerId }
      : { type: level, fullName: '' };
  return below.reduce<Path>((path, level) => extendPath(path, standIn(level)), anchor);
}

/** The ranges in which objects of this type are, or lie nearest under, an anchor that `keeps`. */
export function rangesKept<Each extends Anchor>(
  anchors: readonly Each[],
  type: ObjectType,
  keeps: (anchor: Each) => boolean,
): KeyRange[] {
  const ranges: KeyRange[] = [];
  const enclosing: { readonly to: string | null; readonly kept: boolean }[] = [];
  let start: string | undefined;
  const turn = (at: string, kept: boolean): void => {
    if (kept) start ??= at;
    else if (start !== undefined) {
      if (start !== at) ranges.push({ from: start, to: at });
      start = undefined;
    }
  };
  const leaveUpTo = (key: string | null): void => {
    for (
      let end = enclosing.at(-1)?.to;
      end && (key === null || compareCodePoints(end, key) <= 0);
      end = enclosing.at(-1)?.to
    ) {
      enclosing.pop();
      turn(end, enclosing.at(-1)?.kept ?? false);
    }
  };
  for (const anchor of anchors) {
    const { path, range } = anchor;
    if (path.target.type !== type && !ANCESTOR_TYPES[type].includes(path.target.type)) continue;
    leaveUpTo(range.from);
    const kept = keeps(anchor);
    enclosing.push({ to: range.to, kept });
    turn(range.from, kept);
  }
  leaveUpTo(null);
  return start === undefined ? ranges : [...ranges, { from: start, to: null }];
}

/** Lanes that hold every object of this type that `keeps` could keep, and little else. */
export function lanesFor(
  anchors: readonly Anchor[],
  subject: Subject,
  type: ObjectType,
  keeps: (path: Path) => boolean,
): Lane[] {
  const ranges = rangesKept(anchors, type, ({ path }) => keeps(typicalPath(path, type)));
  const isWhole = ranges[0]?.from === '' && ranges[0].to === null;
  const owners = isWhole || holdsObjects(type) ? [] : subject.principalIds;
  return [{ type, ranges }, ...owners.map((ownerId) => ({ type, ownerId, ranges: [WHOLE_TREE] }))];
}

export function overlap(a: KeyRange, b: KeyRange): KeyRange | undefined {
  const from = compareCodePoints(a.from, b.from) > 0 ? a.from : b.from;
  const to = a.to === null || (b.to !== null && compareCodePoints(b.to, a.to) < 0) ? b.to : a.to;
  return to === null || compareCodePoints(from, to) < 0 ? { from, to } : undefined;
}

export function clipLanes(lanes: readonly Lane[], within: KeyRange): Lane[] {
  return lanes
    .map((lane) => ({ ...lane, ranges: lane.ranges.flatMap((range) => overlap(range, within) ?? []) }))
    .filter(({ ranges }) => ranges.length > 0);
}

const LARGEST_BATCH = 2000;

/** The objects in the lanes past the tree key `after`, in growing batches. */
export async function* scanLanes(
  read: (scan: { lanes: readonly Lane[]; take: number }) => Promise<ObjectFact[]>,
  all: readonly Lane[],
  after: string,
  firstBatch: number,
): AsyncGenerator<ObjectFact[]> {
  let lanes = all;
  let position = after;
  for (let take = Math.min(firstBatch, LARGEST_BATCH); ; take = Math.min(take * 4, LARGEST_BATCH)) {
    lanes = clipLanes(lanes, { from: justAfter(position), to: null });
    if (lanes.length === 0) return;
    const found = await read({ lanes, take });
    yield found;
    const last = found.at(-1);
    if (!last || found.length < take) return;
    position = treeKey(last);
  }
}
