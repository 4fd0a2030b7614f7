import { getKind, isContainer, isOrContains, type ObjectType } from '../../core/objects/object-types.ts';
import { isRegistered, type Path } from '../../core/objects/path.ts';
import type { KeyRange } from '../../core/objects/tree-key.ts';
import { WHOLE_TREE } from '../../core/objects/tree-key.ts';
import type { Subject } from '../../core/principals/subject.ts';
import { forEachYielding, mapYielding } from '../../lib/async/yield.ts';
import { compareCodePoints } from '../../lib/text/compare.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { ScanRange } from '../../storage/sql/scan-objects.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { Boundary } from './boundaries.ts';
import { loadBoundaries, loadSubjectKey, prefetchBoundaries, toRepresentativePath } from './boundaries.ts';
import type { LoadedRange } from './cached-scan.ts';

/** The key ranges in which objects of this type are, or lie nearest under, a boundary that `includes` accepts. */
export async function selectKeyRanges<Each extends Boundary>(
  boundaries: readonly Each[],
  type: ObjectType,
  includes: (boundary: Each) => boolean,
): Promise<KeyRange[]> {
  const ranges: KeyRange[] = [];
  const enclosing: { readonly to: string | null; readonly isIncluded: boolean }[] = [];
  let start: string | undefined;
  const switchAt = (key: string, isIncluded: boolean): void => {
    if (isIncluded) start ??= key;
    else if (start !== undefined) {
      if (start !== key) ranges.push({ from: start, to: key });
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
      switchAt(end, enclosing.at(-1)?.isIncluded ?? false);
    }
  };
  await forEachYielding(boundaries, (boundary) => {
    const { path, range } = boundary;
    if (!isOrContains(path.target.type, type)) return;
    leaveUpTo(range.from);
    const isIncluded = includes(boundary);
    enclosing.push({ to: range.to, isIncluded });
    switchAt(range.from, isIncluded);
  });
  leaveUpTo(null);
  return start === undefined ? ranges : [...ranges, { from: start, to: null }];
}

/** Gives each range that is exactly a boundary of this type its object, which then need not be read again. */
function attachObjects(
  ranges: readonly KeyRange[],
  boundaries: readonly Boundary[],
  type: ObjectType,
): Promise<(KeyRange | LoadedRange)[]> {
  let index = 0;
  return mapYielding(ranges, (range) => {
    let boundary = boundaries[index];
    while (boundary && compareCodePoints(boundary.range.from, range.from) < 0) boundary = boundaries[++index];
    if (boundary?.range.from !== range.from || boundary.range.to !== range.to) return range;
    const { path } = boundary;
    return isRegistered(path) && getKind(path.target) === type
      ? { from: range.from, to: range.to, object: path.target }
      : range;
  });
}

/**
 * Scan ranges that hold every object of this type that `includes` could accept, and little else. Besides the subject, the
 * test may depend only on what `testName` stands for, because later requests share the result.
 */
export async function planScanRanges(
  authorizer: Authorizer<Snapshot>,
  subject: Subject,
  type: ObjectType,
  testName: string,
  includes: (path: Path) => boolean,
): Promise<ScanRange[]> {
  await prefetchBoundaries(authorizer.facts, subject);
  const key = await loadSubjectKey(authorizer.facts, subject);
  const keyRanges = await authorizer.facts.loadList(
    { ...key, name: `ranges ${type} ${testName} ${key.name}` },
    async () => {
      const boundaries = await loadBoundaries(authorizer, subject);
      const ranges = await selectKeyRanges(boundaries, type, ({ path }) => includes(toRepresentativePath(path, type)));
      return attachObjects(ranges, boundaries, type);
    },
  );
  const isWhole = keyRanges[0]?.from === '' && keyRanges[0].to === null;
  const owners = isWhole || isContainer(type) ? [] : subject.principalIds;
  return [{ type, keyRanges }, ...owners.map((ownerId) => ({ type, ownerId, keyRanges: [WHOLE_TREE] }))];
}
