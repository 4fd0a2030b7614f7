import type { FactKind, ObjectFact, PrincipalFact } from '../../model/facts.ts';
import type { Key, Lookup } from '../../model/lookups.ts';
import type { PrincipalFilter } from '../../store/directory.ts';
import type { ObjectScan } from '../../store/scan-objects.ts';
import type { Moment } from '../../store/sql.ts';
import type { Timeline } from './cache.ts';
import { type Facts, type Found, NOTHING } from './facts.ts';
import type { Loaders } from './loaders.ts';

/** A stored revision, read through the cache and the request's loaders. */
export class Snapshot implements Facts, Moment {
  readonly metalakeId: number;
  readonly revision: number;
  readonly now: number;
  readonly #loaders: Loaders;
  readonly #timeline: Timeline | undefined;

  constructor(at: Moment & { readonly now: number }, loaders: Loaders, timeline: Timeline | undefined) {
    this.metalakeId = at.metalakeId;
    this.revision = at.revision;
    this.now = at.now;
    this.#loaders = loaders;
    this.#timeline = timeline;
  }

  async read<Kind extends FactKind>(lookup: Lookup<Kind>, keys: readonly Key[]): Promise<Found<Kind>[]> {
    const timeline = lookup.cached ? this.#timeline : undefined;
    const loads: Promise<void>[] = [];
    const found = keys.map((key, at) => {
      const cached = timeline?.get(lookup, key, this.revision);
      if (cached) return cached;
      loads.push(
        this.#loaders.facts.load({ moment: this, lookup, key }).then((facts) => {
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
    return this.#loaders.scans.load({ ...scan, moment: this });
  }

  principals(filter: PrincipalFilter, after: string, take: number): Promise<PrincipalFact[]> {
    return this.#loaders.store.directory.principals(this, filter, after, take);
  }

  countPrincipals(filter: PrincipalFilter): Promise<number> {
    return this.#loaders.store.directory.countPrincipals(this, filter);
  }
}
