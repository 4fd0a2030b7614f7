import type { CacheEntry } from './cache-entry.ts';

function link(source: CacheEntry, dependent: CacheEntry): void {
  const { dependents } = source;
  if (dependents instanceof Set) dependents.add(dependent);
  else source.dependents = dependents ? new Set([dependents, dependent]) : dependent;
}

function unlink(source: CacheEntry, dependent: CacheEntry): void {
  const { dependents } = source;
  if (dependents instanceof Set) dependents.delete(dependent);
  if (dependents === dependent || (dependents instanceof Set && dependents.size === 0)) source.dependents = undefined;
}

/**
 * Holds the cache's entries within its bound, by CLOCK eviction: a used one gets a second chance. An LRU library would need a joined
 * key and a list update for each look-up, and could not drop a derived entry together with its sources.
 */
export class ClockEvictor {
  bytes: number = 0;
  readonly #limit: number;
  readonly #entries = new Set<CacheEntry>();
  // Kept between calls, because a new iterator would first step over every entry that has been deleted.
  #oldest: Iterator<CacheEntry> | undefined;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get freeBytes(): number {
    return this.#limit - this.bytes;
  }

  /** Adds an entry, unless its key is taken, or a source has gone and so could no longer take the entry with it. */
  add(entry: CacheEntry): void {
    if (entry.bytes > this.#limit || entry.bucket.has(entry.key)) return;
    if (!entry.sources.every((source) => this.#entries.has(source))) return;
    for (const source of entry.sources) link(source, entry);
    entry.bucket.set(entry.key, entry);
    this.#entries.add(entry);
    this.bytes += entry.bytes;
    while (this.bytes > this.#limit) this.#evictOne();
  }

  /** Removes an entry, with all that was derived from it. */
  remove(entry: CacheEntry | undefined): void {
    if (!entry || !this.#entries.delete(entry)) return;
    entry.bucket.delete(entry.key);
    this.bytes -= entry.bytes;
    for (const source of entry.sources) unlink(source, entry);
    const { dependents } = entry;
    for (const dependent of dependents instanceof Set ? dependents : [dependents]) this.remove(dependent);
  }

  #evictOne(): void {
    this.#oldest ??= this.#entries.values();
    const { done, value: entry } = this.#oldest.next();
    if (done) this.#oldest = undefined;
    else if (!entry.wasUsed && !entry.dependents) this.remove(entry);
    else {
      entry.wasUsed = false;
      this.#entries.delete(entry);
      this.#entries.add(entry);
    }
  }
}
