import { isDeepStrictEqual } from 'node:util';
import { type Delta, type Fact, type FactKind, type FactTypes, factLists, identityOf } from '../../model/facts.ts';
import { LIMITS, limitExceeded } from '../../model/limits.ts';
import type { Key, Lookup } from '../../model/lookups.ts';
import { certain, type Derivation, type Facts, type Found, NOTHING } from './facts.ts';

export interface Edit<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

/** What the draft did to the result of one look-up for one key. A removed fact is undefined. */
interface Patch {
  readonly facts: Map<Key, Fact | undefined>;
  merged?: readonly Fact[];
}

function patch(patches: Map<Key, Patch>, lookup: Lookup, identity: Key, { before, after }: Edit<Fact>): void {
  const mark = (version: Fact | undefined, found: Fact | undefined): void => {
    const key = version ? lookup.keyOf(version) : null;
    if (key !== null) patches.set(key, { facts: (patches.get(key)?.facts ?? new Map()).set(identity, found) });
  };
  mark(before, undefined);
  mark(after, after);
}

/** Changes held in memory on top of a stored revision. Reads see them; the store and the cache do not. */
export class Draft implements Facts {
  readonly now: number;
  nextId: number;
  /** Grows with each fact that is added, altered or removed. */
  writes: number = 0;
  #additions: number = 0;
  #misses: number = 0;
  readonly #derived = new Map<string, unknown>();
  readonly #base: Facts;
  readonly #firstNewId: number;
  readonly #patches = new Map<Lookup, Map<Key, Patch>>();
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

  peek<Kind extends FactKind>(lookup: Lookup<Kind>, key: Key): Found<Kind> | undefined {
    const stored = this.#isNew(key) ? NOTHING : this.#base.peek(lookup, key);
    if (!stored) this.#misses++;
    return stored && this.#patched(lookup, key, stored);
  }

  /** Kept until the next write, unless it wanted something that was not at hand. */
  derive<T>(kind: Derivation, key: Key, compute: () => T): T {
    const name = `${kind} ${key}`;
    if (this.#derived.has(name)) return this.#derived.get(name) as T;
    const misses = this.#misses;
    const value = compute();
    if (this.#misses === misses) this.#derived.set(name, value);
    return value;
  }

  async read<Kind extends FactKind>(lookup: Lookup<Kind>, keys: readonly Key[]): Promise<Found<Kind>[]> {
    const stored = await this.#base.read(
      lookup,
      keys.filter((key) => !this.#isNew(key)),
    );
    let next = 0;
    return keys.map((key) => this.#patched(lookup, key, this.#isNew(key) ? NOTHING : certain(stored[next++])));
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
    this.#note(kind, fact, { before: undefined, after: fact });
  }

  /** The fact must be as this draft last returned it. */
  remove<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind]): void {
    this.#note(kind, fact, { before: fact, after: undefined });
  }

  /** `fields` must leave its identity as it is. */
  update<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind], fields: Partial<FactTypes[Kind]>): void {
    const updated = { ...fact, ...fields };
    if (!isDeepStrictEqual(fact, updated)) this.#note(kind, fact, { before: fact, after: updated });
  }

  /** The net effect: what was changed and changed back is left out. */
  edits<Kind extends FactKind>(kind: Kind): Edit<FactTypes[Kind]>[] {
    return [...this.#edits[kind].values()];
  }

  get isEmpty(): boolean {
    return Object.values(this.#edits).every(({ size }) => size === 0);
  }

  delta(): Delta {
    return {
      closed: factLists((kind) =>
        this.edits(kind)
          .map(({ before }) => before)
          .filter((fact) => fact !== undefined),
      ),
      opened: factLists((kind) =>
        this.edits(kind)
          .map(({ after }) => after)
          .filter((fact) => fact !== undefined),
      ),
    };
  }

  #isNew(key: Key): boolean {
    return typeof key === 'number' && key >= this.#firstNewId;
  }

  #patched<Kind extends FactKind>(lookup: Lookup<Kind>, key: Key, stored: Found<Kind>): Found<Kind> {
    const patch = this.#patchesOf(lookup).get(key);
    if (!patch) return stored;
    patch.merged ??= [
      ...stored.filter((fact) => !patch.facts.has(identityOf(lookup.kind, fact))),
      ...[...patch.facts.values()].filter((fact) => fact !== undefined),
    ];
    return patch.merged as Found<Kind>;
  }

  /** Built when a look-up is first used, and kept up from then on: most changes use few of them. */
  #patchesOf<Kind extends FactKind>(lookup: Lookup<Kind>): Map<Key, Patch> {
    const built = this.#patches.get(lookup);
    if (built) return built;
    const patches = new Map<Key, Patch>();
    for (const [identity, edit] of this.#edits[lookup.kind]) patch(patches, lookup, identity, edit);
    this.#patches.set(lookup, patches);
    return patches;
  }

  #note<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind], edit: Edit<FactTypes[Kind]>): void {
    this.writes++;
    if (this.#derived.size > 0) this.#derived.clear();
    const identity = identityOf(kind, fact);
    const { before } = this.#edits[kind].get(identity) ?? edit;
    const isUndone = before && edit.after ? isDeepStrictEqual(before, edit.after) : before === edit.after;
    if (isUndone) this.#edits[kind].delete(identity);
    else this.#edits[kind].set(identity, { before, after: edit.after });
    for (const [lookup, patches] of this.#patches) if (lookup.kind === kind) patch(patches, lookup, identity, edit);
  }
}
