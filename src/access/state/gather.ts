import type { FactKind, FactTypes } from '../../model/facts.ts';
import type { Key, Lookup } from '../../model/lookups.ts';
import { forEachCalmly } from './breathe.ts';
import { certain, type Facts, type Found, NOTHING } from './facts.ts';

/** Gives the facts that are at hand, and notes those that are not. */
export class Reader {
  readonly facts: Facts;
  missCount: number = 0;
  #misses: Map<Lookup, Set<Key>> | undefined;

  constructor(facts: Facts) {
    this.facts = facts;
  }

  all<Kind extends FactKind>(lookup: Lookup<Kind>, key: Key): Found<Kind> {
    return this.facts.peek(lookup, key) ?? this.#miss(lookup, key);
  }

  /** For an id that another fact refers to. Undefined only when it is not at hand yet. */
  one<Kind extends FactKind>(lookup: Lookup<Kind>, id: number): FactTypes[Kind] | undefined {
    const found = this.facts.peek(lookup, id);
    return found ? certain(found[0]) : this.#miss(lookup, id)[0];
  }

  loadMisses(): Promise<unknown> {
    return Promise.all([...(this.#misses ?? [])].map(([lookup, keys]) => this.facts.read(lookup, [...keys])));
  }

  #miss(lookup: Lookup, key: Key): readonly never[] {
    this.missCount++;
    this.#misses ??= new Map();
    this.#misses.set(lookup, (this.#misses.get(lookup) ?? new Set()).add(key));
    return NOTHING;
  }
}

/**
 * Runs a walk over facts, which must have no side effect. If it wanted any that were not at hand, its result is thrown
 * away, they are loaded with one statement, and it runs again. So a warm walk is one plain pass, a cold one takes a
 * statement for each step of its depth, and nothing half loaded is ever returned.
 */
export async function gather<T>(facts: Facts, walk: (reader: Reader) => T): Promise<T> {
  for (;;) {
    const reader = new Reader(facts);
    const result = walk(reader);
    if (reader.missCount === 0) return result;
    await reader.loadMisses();
  }
}

/** As `gather`, with a walk for each item, of which there may be thousands. Only those that missed are run again. */
export async function gatherEach<Item, T>(
  facts: Facts,
  items: readonly Item[],
  walk: (reader: Reader, item: Item, at: number) => T,
): Promise<T[]> {
  const results = new Array<T>(items.length);
  for (let pending = items.map((_item, at) => at); ; ) {
    const reader = new Reader(facts);
    const missed: number[] = [];
    await forEachCalmly(pending, (at) => {
      const { missCount } = reader;
      const result = walk(reader, certain(items[at]), at);
      if (reader.missCount === missCount) results[at] = result;
      else missed.push(at);
    });
    if (missed.length === 0) return results;
    await reader.loadMisses();
    pending = missed;
  }
}
