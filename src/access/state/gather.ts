import type { FactKind, FactTypes } from '../../model/facts.ts';
import type { Key, Lookup } from '../../model/lookups.ts';
import { certain, type Facts, type Found, NOTHING } from './facts.ts';

/** Gives the facts that are at hand, and notes those that are not. */
export class Reader {
  readonly facts: Facts;
  misses: Map<Lookup, Set<Key>> | undefined;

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

  #miss(lookup: Lookup, key: Key): readonly never[] {
    this.misses ??= new Map();
    this.misses.set(lookup, (this.misses.get(lookup) ?? new Set()).add(key));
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
    if (!reader.misses) return result;
    await Promise.all([...reader.misses].map(([lookup, keys]) => facts.read(lookup, [...keys])));
  }
}
