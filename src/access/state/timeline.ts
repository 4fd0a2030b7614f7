import { FACT_KINDS, type Fact, type FactKind, type FactLists } from '../../model/facts.ts';
import { type Key, LOOKUPS, type Lookup, lookupsOf } from '../../model/lookups.ts';
import type { Head } from '../../store/heads.ts';
import { type Budget, bytesOf, type Entry } from './budget.ts';

const REMEMBERED_STAMPS = 64;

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
    const entry = this.#shelves[lookup.number]?.get(key);
    if (!entry || entry.since > revision) return undefined;
    entry.wasUsed = true;
    this.#counts.hits++;
    return entry.facts;
  }

  /** A load that finishes after the head has moved on is dropped, since its key may have been evicted meanwhile. */
  set(lookup: Lookup, key: Key, revision: number, facts: readonly Fact[]): void {
    const shelf = this.#shelves[lookup.number];
    if (!lookup.cached || !shelf) return;
    this.#counts.misses++;
    if (revision !== this.head.revision) return;
    // A key cut from a request's text would keep all of that text alive.
    const own = typeof key === 'string' ? Buffer.from(key).toString() : key;
    this.#budget.add({ shelf, key: own, facts, since: revision, bytes: bytesOf(key, facts), wasUsed: false });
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
