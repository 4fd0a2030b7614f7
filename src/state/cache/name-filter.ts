import type { IndexKey } from '../../core/facts/fact-index.ts';
import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { caseFold } from '../../core/names.ts';
import { BloomFilter } from '../../lib/collections/bloom-filter.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import { CacheEntry } from './cache-entry.ts';
import type { ClockEvictor } from './clock-evictor.ts';

// Loading names as they are asked for has by then cost about as much as loading them all would.
const MIN_LOADS = 5000;
const OBJECTS_PER_LOAD = 20;
/** What a request's wait for the database costs, in names, however few it asks for. */
const LOAD_OVERHEAD = 4;
const KEY = 'names';

/** Case-folded full names. They are only ever added. */
export interface NameSet {
  readonly names: BloomFilter;
  /** From this revision on it holds every name. */
  completeSince: number;
  /** Until it is filled, the names of the objects that have changed since it began. */
  changed: Set<string> | undefined;
}

/**
 * Tells that no object of a metalake has a name, so that a new or unregistered one needs no read. It says nothing until it
 * has all the names: one that it wrongly called free would shed its DENYs.
 */
export class NameFilter {
  /** Adds the stored names to a new set. Undefined once the filter is closed. */
  fill: ((set: NameSet) => Promise<void>) | undefined;
  /** Holds the set, which counts towards the cache's bound and is evicted like any entry. */
  readonly #bucket = new Map<IndexKey, CacheEntry>();
  readonly #evictor: ClockEvictor;
  #loads: number = 0;

  constructor(evictor: ClockEvictor) {
    this.#evictor = evictor;
  }

  get current(): NameSet | undefined {
    const entry = this.#bucket.get(KEY);
    if (entry) entry.wasUsed = true;
    return entry?.value as NameSet | undefined;
  }

  isFree(foldedName: IndexKey, revision: number): boolean {
    const set = this.current;
    return set !== undefined && revision >= set.completeSince && !set.names.mayHave(String(foldedName));
  }

  /** Notes that a request had to load some names, perhaps its first, and starts a set once that pays off. */
  countLoad({ nextId, revision }: Head, nameCount: number, isFirst: boolean): void {
    if (!this.fill || this.current) return;
    this.#loads += nameCount + (isFirst ? LOAD_OVERHEAD : 0);
    if (this.#loads < Math.max(MIN_LOADS, nextId / OBJECTS_PER_LOAD)) return;
    this.#loads = 0;
    const set = {
      names: new BloomFilter(2 * nextId + MIN_LOADS),
      completeSince: Number.POSITIVE_INFINITY,
      changed: new Set<string>(),
    };
    const entry = new CacheEntry(this.#bucket, KEY, set, revision, set.names.bytes);
    this.#evictor.add(entry);
    // Requests meet the same error in their own reads, and report it.
    this.fill(set).catch(() => this.#evictor.remove(entry));
  }

  /** Adds the names of objects. Those that a revision touches must be added before it is read. */
  add(objects: readonly ObjectFact[]): void {
    const set = objects.length > 0 ? this.current : undefined;
    if (!set) return;
    for (const { fullName } of objects) {
      const name = caseFold(fullName);
      set.names.add(name);
      set.changed?.add(name);
    }
    if (set.names.isFull) this.#evictor.remove(this.#bucket.get(KEY));
  }

  close(): void {
    this.fill = undefined;
    this.#evictor.remove(this.#bucket.get(KEY));
  }
}
