import { isDeepStrictEqual } from 'node:util';
import { type Delta, type Fact, type FactKind, type FactTypes, factLists, identityOf } from '../../model/facts.ts';
import { LIMITS, limitExceeded } from '../../model/limits.ts';
import { type Key, type Lookup, lookupsOf } from '../../model/lookups.ts';
import { breather } from './breathe.ts';
import { certain, type Facts, type Found, NOTHING } from './facts.ts';

export interface Edit<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

/** What the draft did to the result of one look-up for one key. A removed fact is undefined. */
interface Patch {
  readonly facts: Map<Key, Fact | undefined>;
  merged?: readonly Fact[];
}

function obtain<K, V>(map: Map<K, V>, key: K, make: () => NoInfer<V>): V {
  const value = map.get(key) ?? make();
  map.set(key, value);
  return value;
}

/** Changes held in memory on top of a stored revision. Reads see them; the store and the cache do not. */
export class Draft implements Facts {
  readonly now: number;
  nextId: number;
  /** Grows with each fact that is added, altered or removed. */
  writes: number = 0;
  #additions: number = 0;
  readonly #base: Facts;
  readonly #firstNewId: number;
  readonly #patches = new Map<Lookup, Map<Key, Patch>>();
  readonly #breathe = breather();
  readonly #edits: { readonly [Kind in FactKind]: Map<Key, Edit<FactTypes[Kind]>> } = {
    object: new Map(),
    principal: new Map(),
    detail: new Map(),
    membership: new Map(),
    assignment: new Map(),
    grant: new Map(),
  };

  constructor(base: Facts, nextId: number) {
    this.now = base.now;
    this.nextId = nextId;
    this.#base = base;
    this.#firstNewId = nextId;
  }

  async read<Kind extends FactKind>(lookup: Lookup<Kind>, keys: readonly Key[]): Promise<Found<Kind>[]> {
    await this.#breathe();
    const isNew = (key: Key): boolean => typeof key === 'number' && key >= this.#firstNewId;
    const stored = await this.#base.read(
      lookup,
      keys.filter((key) => !isNew(key)),
    );
    let next = 0;
    return keys.map((key) => {
      const facts = isNew(key) ? NOTHING : certain(stored[next++]);
      const patch = this.#patches.get(lookup)?.get(key);
      if (!patch) return facts;
      patch.merged ??= [
        ...facts.filter((fact) => !patch.facts.has(identityOf(lookup.kind, fact))),
        ...[...patch.facts.values()].filter((fact) => fact !== undefined),
      ];
      return patch.merged as Found<Kind>;
    });
  }

  /** A draft on top of this one, to try changes on and throw away. */
  scratch(): Draft {
    return new Draft(this, this.nextId);
  }

  newId(): number {
    return this.nextId++;
  }

  /** The fact must not exist yet. */
  add<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind]): void {
    if (kind !== 'detail' && ++this.#additions > LIMITS.additions)
      throw limitExceeded('What this revision adds', LIMITS.additions, 'things');
    this.#note(kind, fact, undefined, fact);
  }

  /** The fact must be as this draft last returned it. */
  remove<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind]): void {
    this.#note(kind, fact, fact, undefined);
  }

  update<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind], fields: Partial<FactTypes[Kind]>): void {
    const updated = { ...fact, ...fields };
    if (isDeepStrictEqual(fact, updated)) return;
    this.remove(kind, fact);
    this.#note(kind, updated, undefined, updated);
  }

  /** The net effect: what was changed and changed back is left out. */
  edits<Kind extends FactKind>(kind: Kind): Edit<FactTypes[Kind]>[] {
    const differs = ({ before, after }: Edit<Fact>): boolean =>
      before && after ? !isDeepStrictEqual(before, after) : before !== after;
    return [...this.#edits[kind].values()].filter(differs);
  }

  delta(): Delta {
    return {
      closed: factLists((kind) => this.edits(kind).flatMap(({ before }) => (before ? [before] : []))),
      opened: factLists((kind) => this.edits(kind).flatMap(({ after }) => (after ? [after] : []))),
    };
  }

  #note<Kind extends FactKind>(
    kind: Kind,
    fact: FactTypes[Kind],
    before: FactTypes[Kind] | undefined,
    after: FactTypes[Kind] | undefined,
  ): void {
    this.writes++;
    const identity = identityOf(kind, fact);
    const earlier = this.#edits[kind].get(identity);
    this.#edits[kind].set(identity, { before: earlier ? earlier.before : before, after });
    for (const lookup of lookupsOf(kind)) {
      const key = lookup.keyOf(fact);
      if (key === null) continue;
      const patch = obtain(
        obtain(this.#patches, lookup, () => new Map()),
        key,
        () => ({ facts: new Map() }),
      );
      patch.facts.set(identity, after);
      patch.merged = undefined;
    }
  }
}
