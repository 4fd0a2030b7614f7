import { FACT_KINDS, type Fact, type FactKind, type FactLists } from '../../model/facts.ts';
import { type Key, LOOKUPS, type Lookup, lookupsOf } from '../../model/lookups.ts';
import type { Head } from '../../store/heads.ts';
import { type Budget, bytesOf, Entry } from './budget.ts';

import type { Derivation } from './facts.ts';

const REMEMBERED_STAMPS = 64;

/** A key that was cut from a request's text would keep all of that text alive. */
function copyOf(key: Key): Key {
  return typeof key === 'string' ? Buffer.from(key).toString() : key;
}

export interface CacheCounts {
  hits: number;
  misses: number;
}

/** The cached facts of one metalake, along one unbroken history. */
export class Timeline {
  head: Head;
  /** `performance.now()` when `head` was known to be committed. */
  reachedAt: number = performance.now();
  catchingUp: Promise<void> | undefined;
  readonly #shelves: readonly Map<Key, Entry>[] = LOOKUPS.map(() => new Map());
  readonly #derived: Readonly<Record<Derivation, Map<Key, Entry>>> = {
    user: new Map(),
    group: new Map(),
    path: new Map(),
  };
  /** What the derivation under way has read; undefined stands for something that was not here. */
  #sources: (Entry | undefined)[] | undefined;
  readonly #budget: Budget;
  readonly #counts: CacheCounts;
  readonly #earlierStamps: string[] = [];

  constructor(budget: Budget, counts: CacheCounts, head: Head) {
    this.#budget = budget;
    this.#counts = counts;
    this.head = head;
  }

  /** `revision` must be one that this timeline has reached. */
  get(lookup: Lookup, key: Key, revision: number): readonly Fact[] | undefined {
    const entry = this.#find(this.#shelves[lookup.number], key, revision);
    this.#sources?.push(entry);
    return entry?.value as readonly Fact[] | undefined;
  }

  /** A load that finishes after the head has moved on is dropped, since its key may have been evicted meanwhile. */
  set(lookup: Lookup, key: Key, revision: number, facts: readonly Fact[]): void {
    const shelf = this.#shelves[lookup.number];
    if (!lookup.cached || !shelf) return;
    this.#counts.misses++;
    if (revision !== this.head.revision) return;
    // The fact's own string, where it serves as the key, need not be kept twice.
    const kept = (facts[0] && lookup.keyOf(facts[0])) ?? copyOf(key);
    this.#budget.add(new Entry(shelf, kept, facts, revision, bytesOf(facts)));
  }

  /** Keeps what `compute` returns if all that it read was here, for exactly as long as all of that stays. */
  derive<T>(kind: Derivation, key: Key, revision: number, compute: () => T): T {
    const shelf = this.#derived[kind];
    const kept = this.#find(shelf, key, revision);
    const outer = this.#sources;
    if (kept) {
      outer?.push(kept);
      return kept.value as T;
    }
    const read: (Entry | undefined)[] = [];
    this.#sources = read;
    try {
      const value = compute();
      const sources = read.filter((source) => source !== undefined);
      const isWhole = sources.length === read.length && revision === this.head.revision;
      const entry = isWhole ? new Entry(shelf, copyOf(key), value, revision, 0, [...new Set(sources)]) : undefined;
      if (entry) this.#budget.add(entry);
      outer?.push(entry);
      return value;
    } finally {
      this.#sources = outer;
    }
  }

  advance(head: Head, touched: FactLists): void {
    for (const kind of FACT_KINDS) this.#evict(kind, touched);
    if (this.#earlierStamps.unshift(this.head.stamp) > REMEMBERED_STAMPS) this.#earlierStamps.pop();
    this.head = head;
    this.reachedAt = performance.now();
  }

  passedThrough(head: Head): boolean {
    return this.#earlierStamps.includes(head.stamp);
  }

  /** Gives its memory back to the budget. */
  clear(): void {
    for (const shelf of this.#shelves) for (const entry of shelf.values()) this.#budget.remove(entry);
  }

  #find(shelf: Map<Key, Entry> | undefined, key: Key, revision: number): Entry | undefined {
    const entry = shelf?.get(key);
    if (!entry || entry.since > revision) return undefined;
    entry.wasUsed = true;
    this.#counts.hits++;
    return entry;
  }

  #evict<Kind extends FactKind>(kind: Kind, touched: FactLists): void {
    for (const lookup of lookupsOf(kind)) {
      const shelf = this.#shelves[lookup.number];
      if (!shelf?.size) continue;
      for (const fact of touched[kind]) {
        const key = lookup.keyOf(fact);
        if (key !== null) this.#budget.remove(shelf.get(key));
      }
    }
  }
}
