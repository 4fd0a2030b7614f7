import type { FactIndex, IndexKey } from '../../core/facts/fact-index.ts';
import type { Fact, FactKind, FactTypes, ObjectFact } from '../../core/facts/fact-types.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import type { KeyRange } from '../../core/objects/tree-key.ts';
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import { assertDefined } from '../../lib/errors.ts';
import { waitWhileActive } from '../../storage/connection/cancellation.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import type { ObjectScan } from '../../storage/sql/scan-objects.ts';
import type { Store } from '../../storage/store.ts';
import type { ListKey } from '../cache/list-cache.ts';
import type { MetalakeCache } from '../cache/metalake-cache.ts';
import type { ObjectRun } from '../cache/run-cache.ts';
import type { Derivation, FactList, FactReader } from '../fact-reader.ts';
import { type Loaders, MAX_SHORT_LIST } from './loaders.ts';

type SnapshotPosition = Omit<Head, 'name' | 'readStartedAt'>;

// A statement for more keys would hold up other requests while it is built and answered.
const MAX_KEYS_PER_LOAD = 2048;

/** A stored revision, read through the cache and the request's loaders. */
export class Snapshot implements FactReader, SnapshotPosition {
  readonly metalakeId: number;
  readonly revision: number;
  readonly stamp: string;
  readonly oldestRevision: number;
  readonly nextId: number;
  readonly now: number;
  readonly loaders: Loaders;
  readonly #cache: MetalakeCache | undefined;
  /** What this snapshot has loaded, which the cache may not have kept. */
  #loaded: Map<FactIndex, Map<IndexKey, readonly Fact[]>> | undefined;

  constructor(at: SnapshotPosition, loaders: Loaders, cache: MetalakeCache | undefined) {
    this.metalakeId = at.metalakeId;
    this.revision = at.revision;
    this.stamp = at.stamp;
    this.oldestRevision = at.oldestRevision;
    this.nextId = at.nextId;
    this.now = at.now;
    this.loaders = loaders;
    this.#cache = cache;
  }

  get store(): Store {
    return this.loaders.store;
  }

  /** A revision of the same history that is no later than this one, with expiry judged at `now`. */
  rewindTo(
    { revision, stamp, nextId }: Pick<SnapshotPosition, 'revision' | 'stamp' | 'nextId'>,
    now: number,
  ): Snapshot {
    const { metalakeId, oldestRevision } = this;
    return new Snapshot({ metalakeId, oldestRevision, revision, stamp, nextId, now }, this.loaders, this.#cache);
  }

  getCached<Kind extends FactKind>(factIndex: FactIndex<Kind>, key: IndexKey): FactList<Kind> | undefined {
    // Both hold facts of every kind, each under the index that found it.
    return (this.#cache?.get(factIndex, key, this.revision) ?? this.#loaded?.get(factIndex)?.get(key)) as
      | FactList<Kind>
      | undefined;
  }

  derive<T>(kind: Derivation, key: IndexKey, compute: () => T): T {
    return this.#cache ? this.#cache.derive(kind, key, this.revision, compute) : compute();
  }

  findDerived<T>(kind: Derivation, key: IndexKey): T | undefined {
    return this.#cache?.findDerived(kind, key, this.revision);
  }

  /** A list that is computed from this revision's facts, and that later requests may share. */
  loadList<T>(key: ListKey, compute: () => Promise<readonly T[]>): Promise<readonly T[]> {
    return this.#cache ? this.#cache.loadList(key, this.revision, compute) : compute();
  }

  /** The cached runs of a type that overlap a range, in order. */
  listCachedRuns(type: ObjectType, range: KeyRange): ObjectRun[] {
    return this.#cache?.listRuns(type, range, this.revision) ?? [];
  }

  /** Lets later requests share a run that was scanned at this revision. */
  cacheRun(run: ObjectRun): void {
    this.#cache?.setRun(run, this.revision);
  }

  assertActive(): void {
    this.loaders.assertActive();
  }

  /** Waits for a read through Prisma, which cannot be stopped, only until the request is given up. */
  waitWhileActive<T>(read: Promise<T>): Promise<T> {
    return waitWhileActive([this], read);
  }

  /** Lets other requests run, and throws if this one has been given up. Long loops await it. */
  checkpoint(): Promise<void> | undefined {
    this.assertActive();
    return yieldToEventLoop();
  }

  async read<Kind extends FactKind>(factIndex: FactIndex<Kind>, keys: readonly IndexKey[]): Promise<FactList<Kind>[]> {
    this.assertActive();
    const cached = keys.map((key) => this.getCached(factIndex, key));
    const missing = keys.filter((_key, index) => !cached[index]);
    for (let start = 0; start < missing.length; start += MAX_KEYS_PER_LOAD)
      await this.#load(factIndex, missing.slice(start, start + MAX_KEYS_PER_LOAD));
    return keys.map(
      (key, index) =>
        cached[index] ?? assertDefined(this.#loaded?.get(factIndex)?.get(key) as FactList<Kind> | undefined),
    );
  }

  /** As `read`, but undefined if any of the lists is long, which it finds out without reading all of that. */
  async readIfShort<Kind extends FactKind>(
    factIndex: FactIndex<Kind>,
    keys: readonly IndexKey[],
  ): Promise<FactList<Kind>[] | undefined> {
    const isLong = (facts: readonly Fact[] | undefined): boolean =>
      facts !== undefined && facts.length > MAX_SHORT_LIST;
    const lists: FactList<Kind>[] = [];
    for (const part of chunk(keys, MAX_KEYS_PER_LOAD)) {
      // Not before the first part, which may share its statement with other fields of the request.
      if (lists.length > 0) await yieldToEventLoop();
      this.assertActive();
      const cached = part.map((key) => this.getCached(factIndex, key));
      if (cached.some(isLong)) return undefined;
      const missing = part.filter((_key, index) => !cached[index]);
      if (missing.length > 0) this.loaders.onLoad?.();
      const found = await Promise.all(missing.map((key) => this.loaders.firstFacts.load({ at: this, factIndex, key })));
      if (found.some(isLong)) return undefined;
      this.#keep(factIndex, missing, found);
      let next = 0;
      for (const list of cached) lists.push(list ?? (assertDefined(found[next++]) as FactTypes[Kind][]));
    }
    return lists;
  }

  /** For each key, the facts that a second index also finds under an id. They are not cached. */
  async readAlsoUnder<Kind extends FactKind>(
    factIndex: FactIndex<Kind>,
    keys: readonly IndexKey[],
    other: FactIndex<Kind>,
    id: number,
  ): Promise<FactList<Kind>[]> {
    this.assertActive();
    const requests = keys.map((key) => ({ at: this, factIndex, key }));
    const found = await this.store.readSomeFacts(requests, { alsoUnder: { factIndex: other, id } });
    return found.map((facts) => {
      if (facts instanceof Error) throw facts;
      return facts as FactTypes[Kind][];
    });
  }

  async #load(factIndex: FactIndex, keys: readonly IndexKey[]): Promise<void> {
    this.loaders.onLoad?.();
    this.#keep(
      factIndex,
      keys,
      await Promise.all(keys.map((key) => this.loaders.facts.load({ at: this, factIndex, key }))),
    );
  }

  #keep(factIndex: FactIndex, keys: readonly IndexKey[], found: readonly (readonly Fact[])[]): void {
    if (factIndex === objectsByFoldedName && keys.length > 0)
      this.#cache?.nameFilter.countLoad(this.#cache.head, keys.length, !this.#loaded?.has(factIndex));
    this.#loaded ??= new Map();
    const loaded = this.#loaded.get(factIndex) ?? new Map<IndexKey, readonly Fact[]>();
    this.#loaded.set(factIndex, loaded);
    for (const [index, key] of keys.entries()) {
      const facts = assertDefined(found[index]);
      if (!loaded.has(key)) this.#cache?.set(factIndex, key, this.revision, facts);
      loaded.set(key, facts);
    }
  }

  async scanObjects(scan: ObjectScan): Promise<ObjectFact[]> {
    this.assertActive();
    return this.loaders.scans.load({ ...scan, at: this });
  }
}
