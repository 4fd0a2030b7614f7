import type { FactIndex, IndexKey } from '../../core/facts/fact-index.ts';
import type { Delta, Edit, Fact, FactKind, FactTypes, GrantFact, ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByRole } from '../../core/facts/kinds/grant.ts';
import { buildFactLists, FACTS } from '../../core/facts/registry.ts';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import { GrantEdits } from '../../core/privileges/grant-edits.ts';
import { getGrantIndex, type RoleGrants } from '../../core/privileges/grant-index.ts';
import { EMPTY } from '../../lib/collections/empty.ts';
import { assertDefined } from '../../lib/errors.ts';
import { loadInclusionTest, patchList } from '../fact-lists.ts';
import type { Derivation, FactList, FactReader } from '../fact-reader.ts';
import { ReadSet } from './read-set.ts';

/** What the draft did to the result of one index for one key. */
interface Patch {
  /** The facts that left this key, or that were altered under it. */
  readonly removed: Fact[];
  /** By identity, the facts that are under this key because of the draft. */
  readonly added: Map<IndexKey, Fact>;
  merged: readonly Fact[] | undefined;
}

function hasSameFields<T extends Fact>(a: T, b: T): boolean {
  for (const field in a) if (a[field] !== b[field]) return false;
  return true;
}

const NO_EDITS: ReadonlyMap<IndexKey, Edit<Fact>> = new Map();

function addToPatches(
  patches: Map<IndexKey, Patch>,
  factIndex: FactIndex,
  identity: IndexKey,
  { before, after }: Edit<Fact>,
): void {
  const openPatch = (fact: Fact): Patch | undefined => {
    const key = factIndex.getKey(fact);
    if (key === null) return undefined;
    const patch = patches.get(key) ?? { removed: [], added: new Map(), merged: undefined };
    patches.set(key, patch);
    patch.merged = undefined;
    return patch;
  };
  const left = before && openPatch(before);
  // One that the draft added here is not in the stored list, or was taken out of it already.
  if (before && left && !left.added.delete(identity)) left.removed.push(before);
  if (after) openPatch(after)?.added.set(identity, after);
}

/** Changes held in memory on top of a stored revision. Reads see them; the store and the cache do not. */
export class Draft implements FactReader {
  readonly now: number;
  nextId: number;
  /** Grows with each fact that is added, altered or removed. */
  writes: number = 0;
  /** Objects that a command has at hand and refers to, so that the audit entries need not load them by id. */
  readonly knownObjects: Map<number, ObjectFact> = new Map();
  #additions: number = 0;
  #misses: number = 0;
  #reads: ReadSet | undefined;
  /** The values that `derive` keeps, and all that they were built from. */
  #derived: { readonly values: Map<string, unknown>; readonly reads: ReadSet } | undefined;
  #isDeriving: boolean = false;
  /** By role, from the first time that its edited grants are asked for. */
  #grantEdits: Map<number, GrantEdits> | undefined;
  readonly #base: FactReader;
  readonly #firstNewId: number;
  readonly #patches = new Map<FactIndex, Map<IndexKey, Patch>>();
  readonly #edits = new Map<FactKind, Map<IndexKey, Edit<Fact>>>();

  constructor(base: FactReader, nextId: number) {
    this.now = base.now;
    this.nextId = nextId;
    this.#base = base;
    this.#firstNewId = nextId;
  }

  /** Records what is read from now on. */
  recordReads(): ReadSet {
    this.#derived = undefined;
    this.#reads = new ReadSet();
    return this.#reads;
  }

  getCached<Kind extends FactKind>(factIndex: FactIndex<Kind>, key: IndexKey): FactList<Kind> | undefined {
    this.#noteRead(factIndex, key);
    const stored = this.#isNew(factIndex, key) ? EMPTY : this.#base.getCached(factIndex, key);
    if (!stored) this.#misses++;
    return stored && this.#applyPatch(factIndex, key, stored);
  }

  findEditedGrants(roleId: number): RoleGrants | undefined {
    this.#noteRead(grantsByRole, roleId);
    const inBase = this.#base.findEditedGrants?.(roleId);
    const edits = this.#findGrantEdits(roleId);
    if (!edits) return inBase;
    if (inBase) return edits.applyTo(inBase);
    const stored = this.#isNew(grantsByRole, roleId) ? EMPTY : this.#base.getCached(grantsByRole, roleId);
    return stored && edits.applyTo(getGrantIndex(stored));
  }

  /** Memoizes `compute` until a write touches what some memoized value has read, unless it missed a fact. */
  derive<T>(kind: Derivation, key: IndexKey, compute: () => T): T {
    if (this.writes === 0 && !this.#reads) return this.#base.derive(kind, key, compute);
    this.#derived ??= { values: new Map(), reads: new ReadSet() };
    const { values } = this.#derived;
    const name = `${kind} ${key}`;
    if (values.has(name)) return values.get(name) as T;
    const [misses, wasDeriving] = [this.#misses, this.#isDeriving];
    this.#isDeriving = true;
    try {
      const value = compute();
      if (this.#misses === misses) values.set(name, value);
      return value;
    } finally {
      this.#isDeriving = wasDeriving;
    }
  }

  findDerived(): undefined {}

  async read<Kind extends FactKind>(factIndex: FactIndex<Kind>, keys: readonly IndexKey[]): Promise<FactList<Kind>[]> {
    const cached = keys.length === 1 ? this.getCached(factIndex, assertDefined(keys[0])) : undefined;
    if (cached) return [cached];
    if (this.#reads) for (const key of keys) this.#reads.add(factIndex, key);
    const stored = await this.#base.read(
      factIndex,
      keys.filter((key) => !this.#isNew(factIndex, key)),
    );
    let next = 0;
    return keys.map((key) =>
      this.#applyPatch(factIndex, key, this.#isNew(factIndex, key) ? EMPTY : assertDefined(stored[next++])),
    );
  }

  /**
   * Loads a test of whether a fact exists, for about `count` facts under this key of the index. It follows later writes to the
   * draft, and costs little however long the list under the key is.
   */
  async loadExistenceTest<Kind extends FactKind>(
    factIndex: FactIndex<Kind>,
    key: IndexKey,
    count: number,
  ): Promise<(fact: FactTypes[Kind]) => boolean> {
    const { kind } = factIndex;
    const base = this.#base;
    let isInBase: (fact: FactTypes[Kind]) => boolean = () => false;
    if (base instanceof Draft) isInBase = await base.loadExistenceTest(factIndex, key, count);
    else if (!this.#isNew(factIndex, key)) {
      isInBase = await loadInclusionTest(kind, assertDefined((await base.read(factIndex, [key]))[0]), count);
    }
    return (fact) => {
      const edit = this.#getEdits(kind).get(FACTS[kind].getIdentity(fact));
      return edit ? edit.after !== undefined : isInBase(fact);
    };
  }

  /** Takes over the edits of a fork. This draft must not have been written to since the fork was made. */
  merge(fork: Draft): void {
    for (const kind of fork.#edits.keys())
      for (const edit of fork.listEdits(kind)) this.#record(kind, assertDefined(edit.after ?? edit.before), edit);
    this.nextId = fork.nextId;
  }

  /** A draft on top of this one, to try changes on. */
  fork(): Draft {
    return new Draft(this, this.nextId);
  }

  allocateId(): number {
    return this.nextId++;
  }

  /** Adds a fact, which must not exist yet. */
  add<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind]): void {
    if (kind !== 'metadata' && ++this.#additions > LIMITS.additions)
      throw limitExceeded('What this revision adds', LIMITS.additions, 'things');
    this.#record(kind, fact, { before: undefined, after: fact });
  }

  /** Removes a fact, which must be as this draft last returned it. */
  remove<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind]): void {
    this.#record(kind, fact, { before: fact, after: undefined });
  }

  /** Alters a fact. `fields` must leave its identity as it is. */
  update<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind], fields: Partial<FactTypes[Kind]>): void {
    const updated = { ...fact, ...fields };
    if (!hasSameFields(fact, updated)) this.#record(kind, fact, { before: fact, after: updated });
  }

  /** The net effect: what was changed and changed back is left out. */
  listEdits<Kind extends FactKind>(kind: Kind): Edit<FactTypes[Kind]>[] {
    return [...this.#getEdits(kind).values()];
  }

  hasEdits(kind: FactKind): boolean {
    return this.#getEdits(kind).size > 0;
  }

  get isEmpty(): boolean {
    return [...this.#edits.values()].every(({ size }) => size === 0);
  }

  toDelta(): Delta {
    return {
      closed: buildFactLists((kind) => this.#listVersions(kind, 'before')),
      opened: buildFactLists((kind) => this.#listVersions(kind, 'after')),
    };
  }

  #listVersions<Kind extends FactKind>(kind: Kind, side: 'before' | 'after'): FactList<Kind> {
    if (!this.hasEdits(kind)) return EMPTY;
    const versions: FactTypes[Kind][] = [];
    for (const { [side]: version } of this.#getEdits(kind).values()) if (version) versions.push(version);
    return versions;
  }

  #getEdits<Kind extends FactKind>(kind: Kind): ReadonlyMap<IndexKey, Edit<FactTypes[Kind]>> {
    return (this.#edits.get(kind) ?? NO_EDITS) as ReadonlyMap<IndexKey, Edit<FactTypes[Kind]>>;
  }

  #noteRead(factIndex: FactIndex, key: IndexKey): void {
    this.#reads?.add(factIndex, key);
    if (this.#isDeriving) this.#derived?.reads.add(factIndex, key);
  }

  #findGrantEdits(roleId: number): GrantEdits | undefined {
    const known = this.#grantEdits?.get(roleId);
    const patch = known || this.writes === 0 ? undefined : this.#getPatches(grantsByRole).get(roleId);
    if (!patch) return known;
    const edits = new GrantEdits();
    for (const grant of patch.removed) edits.record(grant as GrantFact, false);
    for (const grant of patch.added.values()) edits.record(grant as GrantFact, true);
    this.#grantEdits ??= new Map();
    this.#grantEdits.set(roleId, edits);
    return edits;
  }

  #isNew({ isById }: FactIndex, key: IndexKey): boolean {
    return isById && typeof key === 'number' && key >= this.#firstNewId;
  }

  #applyPatch<Kind extends FactKind>(
    factIndex: FactIndex<Kind>,
    key: IndexKey,
    stored: FactList<Kind>,
  ): FactList<Kind> {
    const patch = this.#edits.has(factIndex.kind) && this.#getPatches(factIndex).get(key);
    if (!patch) return stored;
    patch.merged ??= patchList<FactKind>(factIndex.kind, stored, patch.removed, [...patch.added.values()]);
    return patch.merged as FactList<Kind>;
  }

  /**
   * The patches of one index. They are built on its first use and kept up from then on, since most changes use few
   * indexes.
   */
  #getPatches<Kind extends FactKind>(factIndex: FactIndex<Kind>): Map<IndexKey, Patch> {
    const built = this.#patches.get(factIndex);
    if (built) return built;
    const patches = new Map<IndexKey, Patch>();
    for (const [identity, edit] of this.#getEdits(factIndex.kind)) addToPatches(patches, factIndex, identity, edit);
    this.#patches.set(factIndex, patches);
    return patches;
  }

  #record<Kind extends FactKind>(kind: Kind, fact: FactTypes[Kind], edit: Edit<FactTypes[Kind]>): void {
    this.writes++;
    const reads = this.#derived?.reads;
    if (reads && [edit.before, edit.after].some((version) => version && reads.covers(kind, version)))
      this.#derived = undefined;
    if (kind === 'grant')
      this.#grantEdits?.get((fact as GrantFact).roleId)?.record(fact as GrantFact, edit.after !== undefined);
    const identity = FACTS[kind].getIdentity(fact);
    const edits = this.#edits.get(kind) ?? new Map<IndexKey, Edit<Fact>>();
    this.#edits.set(kind, edits);
    const { before } = edits.get(identity) ?? edit;
    const isUndone = before && edit.after ? hasSameFields(before, edit.after) : before === edit.after;
    if (isUndone) edits.delete(identity);
    else edits.set(identity, { before, after: edit.after });
    for (const [factIndex, patches] of this.#patches)
      if (factIndex.kind === kind) addToPatches(patches, factIndex, identity, edit);
  }
}
