import DataLoader from 'dataloader';
import type { ChangeDetail } from '../../model/change-details.ts';
import { badInput } from '../../model/errors.ts';
import type { Fact, ObjectFact } from '../../model/facts.ts';
import type { DetailsRequest } from '../../store/change-log.ts';
import type { FactRequest } from '../../store/read-facts.ts';
import type { ScanRequest } from '../../store/scan-objects.ts';
import type { Store } from '../../store/store.ts';

/** One request's DataLoaders. Their keys hold the revision's stamp, so a mutation in the same request cannot outdate them. */
export class Loaders {
  readonly store: Store;
  /** Says when to stop reading. */
  reader: { readonly isAbandoned: boolean } | undefined;
  #facts: DataLoader<FactRequest, Fact[], string> | undefined;
  #scans: DataLoader<ScanRequest, ObjectFact[]> | undefined;
  #details: DataLoader<DetailsRequest, ChangeDetail[]> | undefined;

  constructor(store: Store) {
    this.store = store;
  }

  /** Ends a long read whose client has left. */
  requireReader(): void {
    if (this.reader?.isAbandoned) throw badInput('The client has left.');
  }

  // Made on first use: a request that the cache answers needs none.
  get facts(): DataLoader<FactRequest, Fact[], string> {
    this.#facts ??= new DataLoader((requests) => this.store.readFacts(requests), {
      cacheKeyFn: ({ moment, lookup, key }) => `${moment.stamp} ${lookup.number} ${key}`,
    });
    return this.#facts;
  }

  get details(): DataLoader<DetailsRequest, ChangeDetail[]> {
    this.#details ??= new DataLoader((requests) => this.store.changeLog.details(requests), {
      cache: false,
      maxBatchSize: 2000,
    });
    return this.#details;
  }

  get scans(): DataLoader<ScanRequest, ObjectFact[]> {
    this.#scans ??= new DataLoader((requests) => this.store.scanObjects(requests), { cache: false });
    return this.#scans;
  }
}
