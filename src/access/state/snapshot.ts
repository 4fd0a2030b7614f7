import type { FactKind, ObjectFact } from '../../model/facts.ts';
import type { Key, Lookup } from '../../model/lookups.ts';
import type { Head } from '../../store/heads.ts';
import type { ObjectScan } from '../../store/scan-objects.ts';
import type { Store } from '../../store/store.ts';
import type { Timeline } from './cache.ts';
import { type Facts, type Found, NOTHING } from './facts.ts';
import type { Loaders } from './loaders.ts';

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

  async read<Kind extends FactKind>(lookup: Lookup<Kind>, keys: readonly Key[]): Promise<Found<Kind>[]> {
    const timeline = lookup.cached ? this.#timeline : undefined;
    const loads: Promise<void>[] = [];
    const found = keys.map((key, at) => {
      const cached = timeline?.get(lookup, key, this.revision);
      if (cached) return cached;
      loads.push(
        this.loaders.facts.load({ moment: this, lookup, key }).then((facts) => {
          found[at] = facts;
          timeline?.set(lookup, key, this.revision, facts);
        }),
      );
      return NOTHING;
    });
    if (loads.length > 0) await Promise.all(loads);
    // The cache and the loader hold facts of every kind, each under the look-up that found it.
    return found as Found<Kind>[];
  }

  scanObjects(scan: ObjectScan): Promise<ObjectFact[]> {
    return this.loaders.scans.load({ ...scan, moment: this });
  }
}
