import type { ObjectFact } from '../../core/facts/fact-types.ts';
import type { KeyRange } from '../../core/objects/tree-key.ts';
import { createTreeKeyBuilder, intersectRanges, toKeyAfter } from '../../core/objects/tree-key.ts';
import { findFirstIndex } from '../../lib/collections/binary-search.ts';
import type { WithPosition } from '../../lib/pagination/paginator.ts';
import { compareCodePoints } from '../../lib/text/compare.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { ObjectScan, ScanRange } from '../../storage/sql/scan-objects.ts';

/** An object, with its tree key as its position. */
type Entry = WithPosition<ObjectFact>;

/** The key range of one object that is loaded already. It holds no other of that type. */
export interface LoadedRange extends KeyRange {
  readonly object: ObjectFact;
}

// Fewer objects cost little to read again, and would take the place of a longer run.
const MIN_RUN_LENGTH = 100;

const isLoaded = (range: KeyRange): range is LoadedRange => 'object' in range;

function sliceRange(entries: readonly Entry[], { from, to }: KeyRange): Entry[] {
  const findIndex = (key: string): number =>
    findFirstIndex(entries, ({ position }) => compareCodePoints(position, key) >= 0);
  return entries.slice(findIndex(from), to === null ? undefined : findIndex(to));
}

/** Merges lists that are in order. An object that is in several comes once. */
function merge(lists: readonly Entry[][]): Entry[] {
  const [first = [], ...others] = lists.filter(({ length }) => length > 0);
  if (others.length === 0) return first;
  return first
    .concat(...others)
    .sort((a, b) => compareCodePoints(a.position, b.position))
    .filter(({ item }, index, all) => index === 0 || item.id !== all[index - 1]?.item.id);
}

/** Splits a scan range into the objects that are in memory and the key ranges that are not. It stops once it has `limit` objects. */
function splitByCache(
  facts: Snapshot,
  scanRange: ScanRange,
  limit: number,
): { readonly cached: Entry[]; readonly missing: ScanRange } {
  const { type, keyRanges, ownerId } = scanRange;
  const [first, last] = [keyRanges[0], keyRanges.at(-1)];
  if (ownerId !== undefined || !first || !last) return { cached: [], missing: scanRange };
  const runs = facts.listCachedRuns(type, { from: first.from, to: last.to });
  const cached: Entry[] = [];
  const gaps: KeyRange[] = [];
  let next = 0;
  for (const range of keyRanges) {
    if (isLoaded(range)) cached.push({ item: range.object, position: range.from });
    let rest = isLoaded(range) ? undefined : range;
    while (rest && cached.length < limit) {
      const run = runs[next];
      if (!run || compareCodePoints(rest.from, run.from) < 0) {
        const gap = intersectRanges(rest, { from: '', to: run?.from ?? null });
        if (gap) gaps.push(gap);
        rest = run && intersectRanges(rest, { from: run.from, to: null });
        continue;
      }
      cached.push(...sliceRange(run.entries, rest));
      rest = run.to === null ? undefined : intersectRanges(rest, { from: run.to, to: null });
      // A run that ends past this range may serve the next one too.
      if (rest) next++;
    }
    if (cached.length >= limit) break;
  }
  return { cached, missing: { type, keyRanges: gaps } };
}

/** Whether a scan range that is not narrowed to an owner holds all of this one's range. */
function isCovered(scanRanges: readonly ScanRange[], { type }: ScanRange, range: KeyRange): boolean {
  const contains = ({ from, to }: KeyRange): boolean =>
    compareCodePoints(from, range.from) <= 0 &&
    (to === null || (range.to !== null && compareCodePoints(range.to, to) <= 0));
  return scanRanges.some(
    (other) => other.ownerId === undefined && other.type === type && other.keyRanges.some(contains),
  );
}

/** Caches the long runs in what a scan found. One that reached its limit says nothing of what lies past its last object. */
function keepRuns(facts: Snapshot, { scanRanges, limit }: ObjectScan, found: readonly Entry[]): void {
  const last = found.at(-1);
  if (!last || found.length < MIN_RUN_LENGTH) return;
  const read = { from: '', to: found.length < limit ? null : toKeyAfter(last.position) };
  for (const { type, keyRanges } of scanRanges.filter(({ ownerId }) => ownerId === undefined)) {
    for (const range of keyRanges.flatMap((each) => intersectRanges(each, read) ?? [])) {
      const entries = sliceRange(found, range).filter(({ item }) => item.type === type);
      if (entries.length >= MIN_RUN_LENGTH) facts.cacheRun({ type, from: range.from, to: range.to, entries });
    }
  }
}

async function readEntries(facts: Snapshot, scan: ObjectScan): Promise<Entry[]> {
  const toKey = createTreeKeyBuilder();
  return (await facts.scanObjects(scan)).map((item) => ({ item, position: toKey(item) }));
}

/** Gives what `scanObjects` does, with tree keys, but asks the database only for the ranges that are not in memory. */
export async function scanThroughCache(facts: Snapshot, scan: ObjectScan): Promise<Entry[]> {
  if (scan.containing) return readEntries(facts, scan);
  await facts.checkpoint();
  const { scanRanges, limit } = scan;
  const parts = scanRanges.map((scanRange) => splitByCache(facts, scanRange, limit));
  const cached = merge(parts.map((part) => part.cached)).slice(0, limit);
  const last = cached[limit - 1];
  const needed = { from: '', to: last ? toKeyAfter(last.position) : null };
  const toRead = parts.flatMap(({ missing }) => {
    const keyRanges = missing.keyRanges
      .flatMap((range) => intersectRanges(range, needed) ?? [])
      .filter((range) => missing.ownerId === undefined || !isCovered(scanRanges, missing, range));
    return keyRanges.length > 0 ? { ...missing, keyRanges } : [];
  });
  if (toRead.length === 0) return cached;
  const rest = { scanRanges: toRead, limit };
  const found = await readEntries(facts, rest);
  keepRuns(facts, rest, found);
  return merge([cached, found]).slice(0, limit);
}
