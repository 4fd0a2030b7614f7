import type { Fact, FactKind, ObjectFact } from '../../model/facts.ts';
import type { Key, Lookup } from '../../model/lookups.ts';
import type { Head } from '../../store/heads.ts';
import type { ObjectScan } from '../../store/scan-objects.ts';
import type { Store } from '../../store/store.ts';
import { certain, type Derivation, type Facts, type Found } from './facts.ts';
import type { Loaders } from './loaders.ts';
import type { Timeline } from './timeline.ts';

type Point = Omit<Head, 'name' | 'askedAt'>;

/** A stored revision, read through the cache and the request's loaders. */
export class Snapshot implements Facts, Point {
  readonly metalakeId: number;
  readonly revision: number;
  readonly stamp: string;
  readonly oldestRevision: number;
  readonly nextId: number;
  readonly now: number;
  readonly loaders: Loaders;
  readonly #timeline: Timeline | undefined;
  /** What the cache may not have kept. */
  #loaded: Map<Lookup, Map<Key, readonly Fact[]>> | undefined;

  constructor(at: Point, loaders: Loaders, timeline: Timeline | undefined) {
    this.metalakeId = at.metalakeId;
    this.revision = at.revision;
    this.stamp = at.stamp;
    this.oldestRevision = at.oldestRevision;
    this.nextId = at.nextId;
    this.now = at.now;
    this.loaders = loaders;
    this.#timeline = timeline;
  }

  get store(): Store {
    return this.loaders.store;
  }

  /** A revision of the same history that is no later than this one, with expiry judged at `now`. */
  earlier({ revision, stamp, nextId }: Pick<Point, 'revision' | 'stamp' | 'nextId'>, now: number): Snapshot {
    const { metalakeId, oldestRevision } = this;
    return new Snapshot({ metalakeId, oldestRevision, revision, stamp, nextId, now }, this.loaders, this.#timeline);
  }

  peek<Kind extends FactKind>(lookup: Lookup<Kind>, key: Key): Found<Kind> | undefined {
    // Both hold facts of every kind, each under the look-up that found it.
    return (this.#timeline?.get(lookup, key, this.revision) ?? this.#loaded?.get(lookup)?.get(key)) as
      | Found<Kind>
      | undefined;
  }

  derive<T>(kind: Derivation, key: Key, compute: () => T): T {
    return this.#timeline ? this.#timeline.derive(kind, key, this.revision, compute) : compute();
  }

  async read<Kind extends FactKind>(lookup: Lookup<Kind>, keys: readonly Key[]): Promise<Found<Kind>[]> {
    this.loaders.requireReader();
    const atHand = keys.map((key) => this.peek(lookup, key));
    const missing = keys.filter((_key, at) => !atHand[at]);
    if (missing.length > 0) await this.#load(lookup, missing);
    return keys.map((key, at) => atHand[at] ?? certain(this.#loaded?.get(lookup)?.get(key) as Found<Kind> | undefined));
  }

  async #load(lookup: Lookup, keys: readonly Key[]): Promise<void> {
    const found = await Promise.all(keys.map((key) => this.loaders.facts.load({ moment: this, lookup, key })));
    this.#loaded ??= new Map();
    const loaded = this.#loaded.get(lookup) ?? new Map<Key, readonly Fact[]>();
    this.#loaded.set(lookup, loaded);
    for (const [at, key] of keys.entries()) {
      const facts = certain(found[at]);
      if (!loaded.has(key)) this.#timeline?.set(lookup, key, this.revision, facts);
      loaded.set(key, facts);
    }
  }

  async scanObjects(scan: ObjectScan): Promise<ObjectFact[]> {
    this.loaders.requireReader();
    return this.loaders.scans.load({ ...scan, moment: this });
  }
}
