import type { Identity } from '../core/principals/identity.ts';
import type { SourceSummary } from '../core/sources.ts';
import { type CacheStatistics, FactCache } from '../state/cache/fact-cache.ts';
import { WriteQueue } from '../state/write/write-queue.ts';
import type { SourceRepository } from '../storage/sources/source-repository.ts';
import type { Store } from '../storage/store.ts';
import type { AuthzSettings } from './authorizer/caller-context.ts';
import type { FindIssuer } from './credential-vending/issuer.ts';
import type { IcebergCatalog } from './iceberg/catalog.ts';
import { IcebergFront } from './iceberg/front.ts';
import { KeyVerifier } from './keys/key-verifier.ts';
import { Mutations } from './mutations.ts';
import type { Observer } from './observer.ts';
import { Queries } from './queries.ts';
import { RefusalRecorder } from './refusals/recorder.ts';
import { type Dependencies, RequestContext } from './request-context.ts';
import { ChangeFeed } from './sync/change-feed.ts';
import { HeadWatcher } from './watch/head-watcher.ts';
import { Subscriptions } from './watch/subscriptions.ts';

export interface AccessServiceOptions extends AuthzSettings {
  readonly cacheMegabytes: number;
  /** How long refusals are kept. Without it, none is. */
  readonly refusalDays?: number;
  /** Without it, Lakegate makes no storage credentials. */
  readonly findIssuer?: FindIssuer;
}

/** What one caller can do in one request. */
export interface RequestServices {
  readonly queries: Queries;
  readonly mutations: Mutations;
  readonly subscriptions: Subscriptions;
  /** `operation` names what is asked in the logs. */
  openIcebergCatalog(metalake: string, catalog: string, operation: string): Promise<IcebergCatalog>;
}

/** What a source's worker uses. */
export interface SyncServices {
  readonly repository: SourceRepository;
  openFeed(): ChangeFeed;
  openIcebergRepositories(): ReturnType<Store['openIcebergRepositories']>;
}

/** The entry point of the services, one for each node. Every API goes through it. */
export class AccessService {
  readonly refusals: RefusalRecorder;
  readonly iceberg: IcebergFront;
  readonly #dependencies: Dependencies;
  readonly #watcher: HeadWatcher;
  readonly #keys: KeyVerifier;

  constructor(
    store: Store,
    { cacheMegabytes, refusalDays = 0, findIssuer = () => undefined, ...settings }: AccessServiceOptions,
  ) {
    this.#watcher = new HeadWatcher(store.heads);
    const cache = cacheMegabytes > 0 ? new FactCache(store, cacheMegabytes) : undefined;
    this.refusals = new RefusalRecorder(store.refusals, refusalDays);
    this.#dependencies = {
      store,
      settings,
      cache,
      writes: new WriteQueue(store, cache),
      refusals: this.refusals,
      findIssuer,
    };
    this.#keys = new KeyVerifier(store, cache);
    this.iceberg = new IcebergFront(this.#dependencies);
  }

  /** The service account whose key this is. Throws UNAUTHENTICATED unless the key is in force. */
  verifyKey(secret: string): Promise<Identity> {
    return this.#keys.verify(secret);
  }

  /** Opens the services for one request, which pins each metalake at the revision that it first reads. */
  openRequest(identity: Identity, observer?: Observer): RequestServices {
    const request = new RequestContext(this.#dependencies, identity, observer);
    return {
      queries: new Queries(request, this.iceberg),
      mutations: new Mutations(request),
      subscriptions: new Subscriptions(request, this.#watcher),
      openIcebergCatalog: (metalake, catalog, operation) =>
        this.iceberg.openCatalog(request, metalake, catalog, operation),
    };
  }

  /** Opens the services for the worker of a source that the operator has listed. It answers to no caller. */
  openSource({ metalake, catalog }: SourceSummary): SyncServices {
    return {
      repository: this.#dependencies.store.openSourceRepository(metalake, catalog),
      openFeed: () => new ChangeFeed(this.#dependencies, metalake, catalog),
      openIcebergRepositories: () => this.#dependencies.store.openIcebergRepositories(metalake, catalog),
    };
  }

  /** Reports how many milliseconds each write waits for its turn. */
  observeWriteWaits(listener: (ms: number) => void): void {
    this.#dependencies.writes.onStart = listener;
  }

  get cacheStatistics(): CacheStatistics {
    return this.#dependencies.cache?.statistics ?? { hits: 0, misses: 0, bytes: 0 };
  }

  /** Throws UNAVAILABLE when the database does not answer. */
  async ping(): Promise<void> {
    await this.#dependencies.store.heads.read(0);
  }
}
