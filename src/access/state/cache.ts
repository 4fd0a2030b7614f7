import { LRUCache } from 'lru-cache';
import type { Head } from '../../store/heads.ts';
import type { Store } from '../../store/store.ts';
import { Budget } from './budget.ts';
import { type CacheCounts, Timeline } from './timeline.ts';

// Past these it is cheaper to start a metalake's cache afresh than to evict key by key.
const MOST_FACTS_TO_EVICT = 25_000;
const MOST_REVISIONS_TO_CATCH_UP = 5000;
const MOST_METALAKES = 2000;

export interface CacheStatistics extends Readonly<CacheCounts> {
  readonly bytes: number;
}

/** The process-wide cache. It is only ever read at a head that was just learned from the database. */
export class FactCache {
  readonly #store: Store;
  readonly #budget: Budget;
  readonly #counts: CacheCounts = { hits: 0, misses: 0 };
  readonly #timelines = new LRUCache<number, Timeline>({
    max: MOST_METALAKES,
    dispose: (timeline) => timeline.clear(),
  });

  constructor(store: Store, megabytes: number) {
    this.#store = store;
    this.#budget = new Budget(megabytes * 1024 * 1024);
  }

  get statistics(): CacheStatistics {
    return { ...this.#counts, bytes: this.#budget.bytes };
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

  #startAt(head: Head): Timeline {
    const timeline = new Timeline(this.#budget, this.#counts, head);
    this.#timelines.set(head.metalakeId, timeline);
    return timeline;
  }
}
