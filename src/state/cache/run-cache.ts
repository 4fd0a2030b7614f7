import type { FactLists, ObjectFact } from '../../core/facts/fact-types.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { intersectRanges, isInRange, type KeyRange, toTreeKey } from '../../core/objects/tree-key.ts';
import type { WithPosition } from '../../lib/pagination/paginator.ts';
import { sortByText } from '../../lib/text/compare.ts';
import { CacheEntry } from './cache-entry.ts';
import type { ClockEvictor } from './clock-evictor.ts';

/** All the objects of one type in a key range, in order. Each one's position is its tree key. */
export interface ObjectRun extends KeyRange {
  readonly type: ObjectType;
  readonly entries: readonly WithPosition<ObjectFact>[];
}

// So few can be searched one by one, and a list of everything cannot push the facts of checks out of the cache.
const MAX_RUNS = 64;
// A change to more objects than this is taken to touch every run.
const MAX_OBJECTS_TO_LOCATE = 500;
// An estimate for an entry, its fact and its key, apart from the characters.
const BYTES_PER_OBJECT = 200;

/** Gives a test for whether any of these facts is an object in a run's range. */
export function createTouchTest(touched: readonly FactLists[]): (run: ObjectRun) => boolean {
  const objects = touched.flatMap(({ object }) => object);
  if (objects.length > MAX_OBJECTS_TO_LOCATE) return () => true;
  const located = objects.map((object) => ({ type: object.type, key: toTreeKey(object) }));
  return (run) => located.some(({ type, key }) => type === run.type && isInRange(run, key));
}

/** The runs that lists have read from one metalake. They do not overlap, and are the same for every user. */
export class RunCache {
  readonly #bucket = new Map<string, CacheEntry>();
  readonly #evictor: ClockEvictor;

  constructor(evictor: ClockEvictor) {
    this.#evictor = evictor;
  }

  /** The runs of a type that overlap a range and hold at a revision, in order. */
  list(type: ObjectType, range: KeyRange, revision: number): ObjectRun[] {
    const found = this.#listOverlapping(type, range).filter(({ since }) => since <= revision);
    for (const entry of found) entry.wasUsed = true;
    return sortByText(
      found.map(({ value }) => value as ObjectRun),
      ({ from }) => from,
    );
  }

  /** Adds a run that holds from a revision up to the head, unless some of its range is taken. */
  add(run: ObjectRun, revision: number): void {
    if (this.#listOverlapping(run.type, run).length > 0) return;
    if (this.#bucket.size >= MAX_RUNS) this.#evictor.remove(this.#bucket.values().next().value);
    const bytes = run.entries.reduce((sum, { position }) => sum + BYTES_PER_OBJECT + 4 * position.length, 0);
    this.#evictor.add(new CacheEntry(this.#bucket, `${run.type} ${run.from}`, run, revision, bytes));
  }

  /** Evicts each run in whose range an object was opened or closed. */
  evict(touched: readonly FactLists[]): void {
    if (this.#bucket.size === 0) return;
    const isTouched = createTouchTest(touched);
    for (const entry of this.#bucket.values()) if (isTouched(entry.value as ObjectRun)) this.#evictor.remove(entry);
  }

  clear(): void {
    for (const entry of this.#bucket.values()) this.#evictor.remove(entry);
  }

  #listOverlapping(type: ObjectType, range: KeyRange): CacheEntry[] {
    return [...this.#bucket.values()].filter(({ value }) => {
      const run = value as ObjectRun;
      return run.type === type && intersectRanges(run, range);
    });
  }
}
