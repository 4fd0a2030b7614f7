import type { FactIndex, IndexKey } from '../../core/facts/fact-index.ts';
import { listIndexes } from '../../core/facts/fact-index.ts';
import type { Delta, EntityKind, Fact, FactKind, FactLists } from '../../core/facts/fact-types.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { countFacts, FACT_KINDS, FACTS } from '../../core/facts/registry.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import type { KeyRange } from '../../core/objects/tree-key.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { EMPTY } from '../../lib/collections/empty.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import { patchList } from '../fact-lists.ts';
import type { Derivation, FactList } from '../fact-reader.ts';
import { CacheEntry, estimateBytes } from './cache-entry.ts';
import type { ClockEvictor } from './clock-evictor.ts';
import type { ListCache, ListKey } from './list-cache.ts';
import { NameFilter } from './name-filter.ts';
import { createTouchTest, type ObjectRun, RunCache } from './run-cache.ts';

const REMEMBERED_STAMPS = 256;
// Enough for the loads that a shared commit or two overtake. Each late load searches these facts.
const MAX_REMEMBERED_FACTS = 512;
// Patching copies a list. No check reads a group's members, so a longer list of them is kept warm only while it is being read.
const MAX_UNREAD_MEMBERS = 1000;

/** Copies a key. One that was cut from a request's text would keep all of that text alive. */
function copyKey(key: IndexKey): IndexKey {
  return typeof key === 'string' ? Buffer.from(key).toString() : key;
}

/** The number of facts, in which a long one, such as a definition, counts once more for each kilobyte. */
function weigh(lists: FactLists): number {
  let bytes = 0;
  for (const kind of FACT_KINDS)
    if (!FACTS[kind].decidesAccess && lists[kind].length > 0) bytes += estimateBytes(kind, lists[kind]);
  return countFacts(lists) + Math.floor(bytes / 1024);
}

/** One move of the head: the revision that it left, and every fact that was opened or closed on the way. */
interface Move {
  readonly from: number;
  readonly touched: readonly FactLists[];
  readonly size: number;
}

export interface CacheCounts {
  hits: number;
  misses: number;
}

/** The cached facts of one metalake, along one unbroken history. */
export class MetalakeCache {
  head: Head;
  /** `performance.now()` when `head` was known to be committed. */
  reachedAt: number = performance.now();
  catchingUp: Promise<void> | undefined;
  readonly nameFilter: NameFilter;
  /** By the number of the index. */
  readonly #buckets: (Map<IndexKey, CacheEntry> | undefined)[] = [];
  readonly #derived: Readonly<Record<Derivation, Map<IndexKey, CacheEntry>>> = {
    user: new Map(),
    group: new Map(),
    path: new Map(),
    decision: new Map(),
    'given group': new Map(),
  };
  /** What the derivation under way has read; undefined stands for something that was not here. */
  #sources: (CacheEntry | undefined)[] | undefined;
  readonly #evictor: ClockEvictor;
  readonly #counts: CacheCounts;
  readonly #earlierStamps: string[] = [];
  /** The latest moves, in order and with no gap. */
  readonly #moves: Move[] = [];
  #rememberedFacts: number = 0;

  readonly #lists: ListCache;
  readonly #runs: RunCache;
  /** For each kind, a revision after which no fact of it is known to have been altered or removed. */
  readonly #stableSince: Record<EntityKind, number>;

  constructor(evictor: ClockEvictor, lists: ListCache, counts: CacheCounts, head: Head) {
    this.#lists = lists;
    this.#runs = new RunCache(evictor);
    this.#stableSince = { object: head.revision, principal: head.revision };
    this.#evictor = evictor;
    this.nameFilter = new NameFilter(evictor);
    this.#counts = counts;
    this.head = head;
  }

  /** The cached facts for a key, at a revision that this cache has reached. */
  get(factIndex: FactIndex, key: IndexKey, revision: number): readonly Fact[] | undefined {
    let entry = this.#find(this.#buckets[factIndex.number], key, revision);
    if (!entry && factIndex === objectsByFoldedName && this.nameFilter.isFree(key, revision)) {
      this.#counts.hits++;
      if (!this.#sources) return EMPTY;
      // A derived value needs an entry to be evicted with.
      entry = this.#add(factIndex, key, revision, EMPTY);
    }
    this.#sources?.push(entry);
    return entry?.value as readonly Fact[] | undefined;
  }

  /**
   * Caches loaded facts. A load that finishes after the head has moved on is dropped, unless its key is known not to have
   * changed. Under a steady stream of writes, most loads are overtaken.
   */
  set(factIndex: FactIndex, key: IndexKey, revision: number, facts: readonly Fact[]): void {
    if (!factIndex.cached) return;
    this.#counts.misses++;
    if (this.#isUnchangedSince(factIndex, key, revision)) this.#add(factIndex, key, revision, facts);
  }

  findDerived<T>(kind: Derivation, key: IndexKey, revision: number): T | undefined {
    const entry = this.#find(this.#derived[kind], key, revision);
    this.#sources?.push(entry);
    return entry?.value as T | undefined;
  }

  /** Keeps what `compute` returns if all that it read was here, for exactly as long as all of that stays. */
  derive<T>(kind: Derivation, key: IndexKey, revision: number, compute: () => T): T {
    const bucket = this.#derived[kind];
    const kept = this.#find(bucket, key, revision);
    const outer = this.#sources;
    if (kept) {
      outer?.push(kept);
      return kept.value as T;
    }
    const read: (CacheEntry | undefined)[] = [];
    this.#sources = read;
    try {
      const value = compute();
      const sources = read.filter((source) => source !== undefined);
      const isWhole = sources.length === read.length && revision === this.head.revision;
      const entry = isWhole
        ? new CacheEntry(bucket, copyKey(key), value, revision, 0, [...new Set(sources)])
        : undefined;
      if (entry) this.#evictor.add(entry);
      outer?.push(entry);
      return value;
    } finally {
      this.#sources = outer;
    }
  }

  /** A computed list, from the cache if what it depends on is as it was. `revision` must be one that this cache has reached. */
  loadList<T>(
    { name, sources, kinds }: ListKey,
    revision: number,
    compute: () => Promise<readonly T[]>,
  ): Promise<readonly T[]> {
    const since = kinds.map((kind) => this.#stableSince[kind]);
    if (since.some((each) => each > revision)) return compute();
    return this.#lists.load(`${since} ${name}`, [this, ...sources], compute);
  }

  /** The cached runs of a type that overlap a range, in order, at a revision that this cache has reached. */
  listRuns(type: ObjectType, range: KeyRange, revision: number): ObjectRun[] {
    return this.#runs.list(type, range, revision);
  }

  /** Caches a scanned run, on the same terms as `set`. */
  setRun(run: ObjectRun, revision: number): void {
    const touched = this.#findTouchedSince(revision);
    if (touched && !createTouchTest(touched)(run)) this.#runs.add(run, revision);
  }

  /** Moves to a later head, and evicts every key that the facts changed in between are found under. */
  advance(head: Head, touched: FactLists): void {
    for (const kind of FACT_KINDS) this.#evict(kind, touched);
    this.#moveTo(head, touched, [touched]);
  }

  /** Moves to the very next revision, whose whole delta is known. The keys that it changes are patched, and so stay warm. */
  applyDelta(head: Head, delta: Delta): void {
    for (const kind of FACT_KINDS) this.#patch(kind, delta, head.revision);
    this.#moveTo(head, delta.closed, [delta.closed, delta.opened]);
  }

  includesRevision(head: Head): boolean {
    return this.#earlierStamps.includes(head.stamp);
  }

  /** Evicts every entry of a cache that is no longer given out, while other requests run. */
  async clear(): Promise<void> {
    this.#runs.clear();
    this.nameFilter.close();
    for (const bucket of this.#buckets)
      await forEachYielding([...(bucket?.values() ?? [])], (entry) => this.#evictor.remove(entry));
  }

  #add(factIndex: FactIndex, key: IndexKey, revision: number, facts: readonly Fact[]): CacheEntry {
    const bucket = this.#buckets[factIndex.number] ?? new Map<IndexKey, CacheEntry>();
    this.#buckets[factIndex.number] = bucket;
    // The fact's own string, where it serves as the key, need not be kept twice.
    const kept = (facts[0] && factIndex.getKey(facts[0])) ?? copyKey(key);
    const entry = new CacheEntry(bucket, kept, facts, revision, estimateBytes(factIndex.kind, facts));
    this.#evictor.add(entry);
    return entry;
  }

  /** `closed` holds every fact that was altered or removed on the way, and may hold others. */
  #moveTo(head: Head, closed: FactLists, touched: readonly FactLists[]): void {
    this.#runs.evict(touched);
    for (const { object } of touched) this.nameFilter.add(object);
    const size = touched.reduce((sum, lists) => sum + weigh(lists), 1);
    this.#moves.push({ from: this.head.revision, touched, size });
    this.#rememberedFacts += size;
    while (this.#rememberedFacts > MAX_REMEMBERED_FACTS) this.#rememberedFacts -= this.#moves.shift()?.size ?? 0;
    for (const kind of ['object', 'principal'] as const)
      if (closed[kind].length > 0) this.#stableSince[kind] = head.revision;
    if (this.#earlierStamps.unshift(this.head.stamp) > REMEMBERED_STAMPS) this.#earlierStamps.pop();
    this.head = head;
    this.reachedAt = performance.now();
  }

  /** Whether what an index found for a key at a revision is known to hold up to the head. */
  #isUnchangedSince(factIndex: FactIndex, key: IndexKey, revision: number): boolean {
    if (revision === this.head.revision) return true;
    const isUnderKey = (fact: Fact): boolean => factIndex.getKey(fact) === key;
    return this.#findTouchedSince(revision)?.some((lists) => lists[factIndex.kind].some(isUnderKey)) === false;
  }

  /** Every fact that was opened or closed from a revision up to the head, if that is remembered. */
  #findTouchedSince(revision: number): readonly FactLists[] | undefined {
    if (revision === this.head.revision) return EMPTY;
    const first = this.#moves.findLastIndex(({ from }) => from <= revision);
    if (first < 0 || revision > this.head.revision) return undefined;
    return this.#moves.slice(first).flatMap(({ touched }) => touched);
  }

  #patch<Kind extends FactKind>(kind: Kind, { closed, opened }: Delta, revision: number): void {
    if (closed[kind].length + opened[kind].length === 0) return;
    for (const factIndex of listIndexes(kind)) {
      const bucket = this.#buckets[factIndex.number];
      if (!bucket?.size) continue;
      const [removed, added] = [groupBy(closed[kind], factIndex.getKey), groupBy(opened[kind], factIndex.getKey)];
      for (const key of new Set([...removed.keys(), ...added.keys()])) {
        const entry = key === null ? undefined : bucket.get(key);
        if (!entry) continue;
        this.#evictor.remove(entry);
        const list = entry.value as FactList<Kind>;
        if (kind === 'membership' && list.length > MAX_UNREAD_MEMBERS && !entry.wasUsed) continue;
        const facts = patchList(kind, list, removed.get(key) ?? EMPTY, added.get(key) ?? EMPTY);
        this.#evictor.add(new CacheEntry(bucket, entry.key, facts, revision, estimateBytes(kind, facts)));
      }
    }
  }

  #find(bucket: Map<IndexKey, CacheEntry> | undefined, key: IndexKey, revision: number): CacheEntry | undefined {
    const entry = bucket?.get(key);
    if (!entry || entry.since > revision) return undefined;
    entry.wasUsed = true;
    this.#counts.hits++;
    return entry;
  }

  #evict<Kind extends FactKind>(kind: Kind, touched: FactLists): void {
    for (const factIndex of listIndexes(kind)) {
      const bucket = this.#buckets[factIndex.number];
      if (!bucket?.size) continue;
      for (const fact of touched[kind]) {
        const key = factIndex.getKey(fact);
        if (key !== null) this.#evictor.remove(bucket.get(key));
      }
    }
  }
}
