import type { Fact } from '../../model/facts.ts';
import type { Key } from '../../model/lookups.ts';

const NO_SOURCES: readonly Entry[] = [];

/** The result of a look-up, or a value derived from other entries. */
export class Entry {
  readonly shelf: Map<Key, Entry>;
  readonly key: Key;
  readonly value: unknown;
  /** The revision at which it was made. It holds from there up to its timeline's head. */
  readonly since: number;
  readonly bytes: number;
  readonly sources: readonly Entry[];
  /** Most have one at most, and a Set for each would outweigh them. */
  dependents: Entry | Set<Entry> | undefined = undefined;
  wasUsed: boolean = false;

  constructor(
    shelf: Map<Key, Entry>,
    key: Key,
    value: unknown,
    since: number,
    bytes: number,
    sources: readonly Entry[] = NO_SOURCES,
  ) {
    this.shelf = shelf;
    this.key = key;
    this.value = value;
    this.since = since;
    this.bytes =
      BYTES_PER_ENTRY + (typeof key === 'string' ? 2 * key.length : 0) + BYTES_PER_SOURCE * sources.length + bytes;
    this.sources = sources;
  }
}

// Estimates of what V8 spends: on an entry's containers, on a fact apart from its names, and on a derived value's parts.
const BYTES_PER_ENTRY = 240;
const BYTES_PER_FACT = 88;
const BYTES_PER_SOURCE = 100;

export function bytesOf(facts: readonly Fact[]): number {
  let bytes = 0;
  for (const fact of facts) {
    const text = 'fullName' in fact ? fact.fullName : 'name' in fact ? fact.name + (fact.externalId ?? '') : '';
    bytes += BYTES_PER_FACT + 2 * text.length;
  }
  return bytes;
}

function link(source: Entry, dependent: Entry): void {
  const { dependents } = source;
  if (dependents instanceof Set) dependents.add(dependent);
  else source.dependents = dependents ? new Set([dependents, dependent]) : dependent;
}

function unlink(source: Entry, dependent: Entry): void {
  const { dependents } = source;
  if (dependents instanceof Set) dependents.delete(dependent);
  if (dependents === dependent || (dependents instanceof Set && dependents.size === 0)) source.dependents = undefined;
}

/**
 * Holds the cache's entries within its bound, giving each used one a second chance. An LRU library would need a joined
 * key and a list update for each look-up, and could not drop a derived entry together with its sources.
 */
export class Budget {
  bytes: number = 0;
  readonly #limit: number;
  readonly #entries = new Set<Entry>();
  // Kept between calls, because a new iterator would first step over every entry that has been deleted.
  #oldest: Iterator<Entry> | undefined;

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** Does nothing if the key is taken, or if a source has gone and so could no longer take the entry with it. */
  add(entry: Entry): void {
    if (entry.bytes > this.#limit || entry.shelf.has(entry.key)) return;
    if (!entry.sources.every((source) => this.#entries.has(source))) return;
    for (const source of entry.sources) link(source, entry);
    entry.shelf.set(entry.key, entry);
    this.#entries.add(entry);
    this.bytes += entry.bytes;
    while (this.bytes > this.#limit) this.#judgeOldest();
  }

  /** With all that was derived from it. */
  remove(entry: Entry | undefined): void {
    if (!entry || !this.#entries.delete(entry)) return;
    entry.shelf.delete(entry.key);
    this.bytes -= entry.bytes;
    for (const source of entry.sources) unlink(source, entry);
    const { dependents } = entry;
    for (const dependent of dependents instanceof Set ? dependents : [dependents]) this.remove(dependent);
  }

  #judgeOldest(): void {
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
