import DataLoader from 'dataloader';
import type { AuditEntry } from '../../core/facts/audit-entry.ts';
import type { Fact, ObjectFact } from '../../core/facts/fact-types.ts';
import type { AuditEntriesRequest } from '../../storage/audit/change-log.ts';
import { waitWhileActive } from '../../storage/connection/cancellation.ts';
import type { FactRequest } from '../../storage/sql/read-facts.ts';
import type { ScanRequest } from '../../storage/sql/scan-objects.ts';
import type { Store } from '../../storage/store.ts';

/** A longer list of facts under one key is not read for the sake of one page. */
export const MAX_SHORT_LIST = 2000;

const toCacheKey = ({ at, factIndex, key }: FactRequest): string => `${at.stamp} ${factIndex.number} ${key}`;

/** One request's DataLoaders. Their keys hold the revision's stamp, so a mutation in the same request cannot outdate them. */
export class Loaders {
  readonly store: Store;
  /** The request, for as long as its reads should stop when it is given up. */
  request: { assertActive(): void } | undefined;
  /** Called whenever facts have to be read from the database. */
  onLoad: (() => void) | undefined;
  #facts: DataLoader<FactRequest, Fact[], string> | undefined;
  #firstFacts: DataLoader<FactRequest, Fact[], string> | undefined;
  #scans: DataLoader<ScanRequest, ObjectFact[]> | undefined;
  #auditEntries: DataLoader<AuditEntriesRequest, AuditEntry[]> | undefined;

  constructor(store: Store) {
    this.store = store;
  }

  assertActive(): void {
    this.request?.assertActive();
  }

  // Made on first use: a request that the cache answers needs none.
  get facts(): DataLoader<FactRequest, Fact[], string> {
    this.#facts ??= new DataLoader((requests) => this.store.readFacts(requests), {
      cacheKeyFn: toCacheKey,
    });
    return this.#facts;
  }

  /** As `facts`, but it stops at one more than a short list has. */
  get firstFacts(): DataLoader<FactRequest, Fact[], string> {
    this.#firstFacts ??= new DataLoader(
      (requests) => this.store.readSomeFacts(requests, { limit: MAX_SHORT_LIST + 1 }),
      { cacheKeyFn: toCacheKey },
    );
    return this.#firstFacts;
  }

  get auditEntries(): DataLoader<AuditEntriesRequest, AuditEntry[]> {
    this.#auditEntries ??= new DataLoader(
      (requests) => waitWhileActive([this], this.store.changeLog.readAuditEntries(requests)),
      {
        cache: false,
        maxBatchSize: 2000,
      },
    );
    return this.#auditEntries;
  }

  get scans(): DataLoader<ScanRequest, ObjectFact[]> {
    this.#scans ??= new DataLoader((requests) => this.store.scanObjects(requests), { cache: false });
    return this.#scans;
  }
}
