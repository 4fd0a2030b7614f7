import type { Fact } from '../../model/facts.ts';
import type { Key } from '../../model/lookups.ts';

export interface Entry {
  readonly shelf: Map<Key, Entry>;
  readonly key: Key;
  readonly facts: readonly Fact[];
  /** The revision at which it was loaded. It holds from there up to its timeline's head. */
  readonly since: number;
  readonly bytes: number;
  wasUsed: boolean;
}

// Estimates of what V8 spends on the containers of an entry, and on a fact apart from its names.
const BYTES_PER_ENTRY = 240;
const BYTES_PER_FACT = 88;

export function bytesOf(key: Key, facts: readonly Fact[]): number {
  let bytes = BYTES_PER_ENTRY + (typeof key === 'string' ? 2 * key.length : 0);
  for (const fact of facts) {
    const text = 'fullName' in fact ? fact.fullName : 'name' in fact ? fact.name + (fact.externalId ?? '') : '';
    bytes += BYTES_PER_FACT + 2 * text.length;
  }
  return bytes;
}

/**
 * Keeps the cache within its bound, by giving each used entry a second chance. An LRU library would need one joined key
 * and a list update for each of the twenty look-ups of a check, where this sets a flag.
 */
export class Budget {
  bytes: number = 0;
  readonly #limit: number;
  readonly #entries = new Set<Entry>();
  // Kept between calls, because a new iterator would first step over every entry that has been deleted.
  #hand: Iterator<Entry> | undefined;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(entry: Entry): void {
    if (entry.bytes > this.#limit) return;
    this.remove(entry.shelf.get(entry.key));
    entry.shelf.set(entry.key, entry);
    this.#entries.add(entry);
    this.bytes += entry.bytes;
    while (this.bytes > this.#limit) {
      this.#hand ??= this.#entries.values();
      const next = this.#hand.next();
      if (next.done) this.#hand = undefined;
      else if (next.value.wasUsed) next.value.wasUsed = false;
      else this.remove(next.value);
    }
  }

  remove(entry: Entry | undefined): void {
    if (!entry || !this.#entries.delete(entry)) return;
    entry.shelf.delete(entry.key);
    this.bytes -= entry.bytes;
  }
}
