import { LRUCache } from 'lru-cache';
import type { Delta } from '../../core/facts/fact-types.ts';
import { countFacts } from '../../core/facts/registry.ts';
import { type Waiter, waitWhileActive } from '../../storage/connection/cancellation.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import type { Store } from '../../storage/store.ts';
import { ClockEvictor } from './clock-evictor.ts';
import { ListCache } from './list-cache.ts';
import { type CacheCounts, MetalakeCache } from './metalake-cache.ts';
import { preloadObjects } from './preload-objects.ts';

// Past these it is cheaper to start a metalake's cache afresh than to evict key by key.
const MAX_FACTS_TO_EVICT = 25_000;
const MAX_REVISIONS_TO_CATCH_UP = 5000;
const MAX_FACTS_TO_PATCH = 25_000;
/** The part of the cache that is for computed lists. */
const LIST_SHARE = 0.2;
const MAX_METALAKES = 2000;

export interface CacheStatistics extends Readonly<CacheCounts> {
  readonly bytes: number;
}

/** The process-wide cache. It is only ever read at a head that was just learned from the database. */
export class FactCache {
  readonly #store: Store;
  readonly #evictor: ClockEvictor;
  readonly #lists: ListCache;
  readonly #counts: CacheCounts = { hits: 0, misses: 0 };
  readonly #metalakes = new LRUCache<number, MetalakeCache>({
    max: MAX_METALAKES,
    dispose: (cache) => void cache.clear(),
  });

  constructor(store: Store, megabytes: number) {
    this.#store = store;
    const bytes = megabytes * 1024 * 1024;
    this.#evictor = new ClockEvictor(bytes * (1 - LIST_SHARE));
    this.#lists = new ListCache(bytes * LIST_SHARE);
  }

  get statistics(): CacheStatistics {
    return { ...this.#counts, bytes: this.#evictor.bytes + this.#lists.bytes };
  }

  /** Brings a metalake's cache up to this head. Undefined if the request has to do without one. */
  async advanceTo(head: Head, waiter: Waiter = {}): Promise<MetalakeCache | undefined> {
    for (;;) {
      const cache = this.#metalakes.get(head.metalakeId);
      if (!cache) return this.#startAt(head);
      if (cache.head.stamp === head.stamp) return cache;
      if (head.revision <= cache.head.revision) {
        // Either another request overtook this one, or the database was restored to an earlier state.
        if (head.readStartedAt > cache.reachedAt) return this.#startAt(head);
        return cache.includesRevision(head) ? cache : undefined;
      }
      cache.catchingUp ??= this.#catchUp(cache, head).finally(() => {
        cache.catchingUp = undefined;
      });
      await waitWhileActive([waiter], cache.catchingUp);
    }
  }

  /** Tells the cache of a revision that this node has stored, which spares it reading the change back. */
  applyDelta(before: Head, after: Head, delta: Delta): void {
    const cache = this.#metalakes.get(before.metalakeId);
    const size = countFacts(delta.closed) + countFacts(delta.opened);
    if (cache?.head.stamp === before.stamp && size <= MAX_FACTS_TO_PATCH) cache.applyDelta(after, delta);
  }

  async #catchUp(cache: MetalakeCache, head: Head): Promise<void> {
    const from = cache.head;
    const isNear = head.revision - from.revision <= MAX_REVISIONS_TO_CATCH_UP;
    const touched = isNear && (await this.#store.readTouchedFacts(from, head, MAX_FACTS_TO_EVICT));
    // A write of this node may have moved the cache meanwhile. If it is still behind, `advanceTo` goes round again.
    if (cache.head !== from) return;
    if (touched) cache.advance(head, touched);
    else this.#startAt(head);
  }

  #startAt(head: Head): MetalakeCache {
    const cache = new MetalakeCache(this.#evictor, this.#lists, this.#counts, head);
    cache.nameFilter.fill = (set) => preloadObjects(this.#store, cache, set, this.#evictor.freeBytes);
    this.#metalakes.set(head.metalakeId, cache);
    return cache;
  }
}
