import { LRUCache } from 'lru-cache';
import { FACT_KINDS, type Fact, type FactKind, type FactLists } from '../../model/facts.ts';
import { type Key, type Lookup, lookupsOf } from '../../model/lookups.ts';
import type { Head } from '../../store/heads.ts';
import type { Store } from '../../store/store.ts';

interface Entry {
  readonly facts: readonly Fact[];
  /** The revision at which it was loaded. It holds from there up to its timeline's head. */
  readonly since: number;
}

type Entries = LRUCache<string, Entry>;

// Past these it is cheaper to start a metalake's cache afresh than to evict key by key.
const MOST_FACTS_TO_EVICT = 25_000;
const MOST_REVISIONS_TO_CATCH_UP = 5000;
const MOST_METALAKES = 10_000;
const REMEMBERED_STAMPS = 64;
const BYTES_PER_ENTRY = 240;
const BYTES_PER_FACT = 180;

/** The cached facts of one metalake, along one unbroken history. */
export class Timeline {
  static #count = 0;
  readonly #prefix = `${++Timeline.#count} `;
  readonly #entries: Entries;
  readonly #earlierStamps: string[] = [];
  head: Head;
  /** `performance.now()` when `head` was known to be committed. */
  reachedAt: number = performance.now();
  catchingUp: Promise<void> | undefined;

  constructor(entries: Entries, head: Head) {
    this.#entries = entries;
    this.head = head;
  }

  /** `revision` must be one that this timeline has reached. */
  get(lookup: Lookup, key: Key, revision: number): readonly Fact[] | undefined {
    const entry = this.#entries.get(this.#keyOf(lookup, key));
    return entry && entry.since <= revision ? entry.facts : undefined;
  }

  /** A load that finishes after the head has moved on is dropped, since its key may have been evicted meanwhile. */
  set(lookup: Lookup, key: Key, revision: number, facts: readonly Fact[]): void {
    if (revision === this.head.revision) this.#entries.set(this.#keyOf(lookup, key), { facts, since: revision });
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

  #evict<Kind extends FactKind>(kind: Kind, touched: FactLists): void {
    for (const lookup of lookupsOf(kind).filter(({ cached }) => cached)) {
      for (const fact of touched[kind]) {
        const key = lookup.keyOf(fact);
        if (key !== null) this.#entries.delete(this.#keyOf(lookup, key));
      }
    }
  }

  /** The key comes last, so nothing that it holds can make two of these equal. */
  #keyOf(lookup: Lookup, key: Key): string {
    return `${this.#prefix}${lookup.number} ${key}`;
  }
}

/** The process-wide cache. It is only ever read at a head that was just learned from the database. */
export class FactCache {
  readonly #store: Store;
  readonly #entries: Entries;
  readonly #timelines = new LRUCache<number, Timeline>({ max: MOST_METALAKES });

  constructor(store: Store, megabytes: number) {
    this.#store = store;
    this.#entries = new LRUCache({
      maxSize: Math.ceil(megabytes * 1024 * 1024),
      sizeCalculation: ({ facts }, key) =>
        BYTES_PER_ENTRY + 2 * key.length + facts.length * (BYTES_PER_FACT + key.length),
    });
  }

  /** A timeline that has reached this head, or undefined if the request has to do without. */
  async reach(head: Head): Promise<Timeline | undefined> {
    for (;;) {
      const timeline = this.#timelines.get(head.metalakeId);
      if (!timeline) return this.#startAt(head);
      if (timeline.head.stamp === head.stamp) return timeline;
      if (head.revision <= timeline.head.revision) {
        // Either another request overtook this one, or the database was restored to an earlier state.
        if (head.askedAt > timeline.reachedAt) return this.#startAt(head);
        return timeline.passedThrough(head) ? timeline : undefined;
      }
      timeline.catchingUp ??= this.#catchUp(timeline, head).finally(() => {
        timeline.catchingUp = undefined;
      });
      await timeline.catchingUp;
    }
  }

  async #catchUp(timeline: Timeline, head: Head): Promise<void> {
    const isNear = head.revision - timeline.head.revision <= MOST_REVISIONS_TO_CATCH_UP;
    const touched = isNear && (await this.#store.readTouchedFacts(timeline.head, head, MOST_FACTS_TO_EVICT));
    if (touched) timeline.advance(head, touched);
    else this.#startAt(head);
  }

  /** The entries of the timeline that this replaces are never read again, and age out. */
  #startAt(head: Head): Timeline {
    const timeline = new Timeline(this.#entries, head);
    this.#timelines.set(head.metalakeId, timeline);
    return timeline;
  }
}
