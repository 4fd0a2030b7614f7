import type { Identity } from '../model/identity.ts';
import type { SourceOutline } from '../model/source.ts';
import type { SourceBook } from '../store/source-book.ts';
import type { Store } from '../store/store.ts';
import { Pulse } from './live/pulse.ts';
import { Subscriptions } from './live/subscriptions.ts';
import { Mutations } from './mutations.ts';
import type { Observer } from './observer.ts';
import { Queries } from './queries.ts';
import { type Backend, Scope } from './scope.ts';
import { Follower } from './sources/follower.ts';
import { type CacheStatistics, FactCache } from './state/cache.ts';
import type { Policy } from './view.ts';

export interface GatewayOptions extends Policy {
  readonly cacheMegabytes: number;
}

/** What one caller can do in one request. */
export interface Access {
  readonly queries: Queries;
  readonly mutations: Mutations;
  readonly subscriptions: Subscriptions;
}

export interface SourceAccess {
  readonly book: SourceBook;
  follow(): Follower;
}

/** The way in for every surface. */
export class Gateway {
  readonly #backend: Backend;
  readonly #pulse = new Pulse();

  constructor(store: Store, { cacheMegabytes, ...policy }: GatewayOptions) {
    this.#backend = { store, policy, cache: cacheMegabytes > 0 ? new FactCache(store, cacheMegabytes) : undefined };
  }

  /** Call it anew for each request: it pins each metalake at the revision that it first reads. */
  access(identity: Identity, observer?: Observer): Access {
    const scope = new Scope(this.#backend, identity, observer);
    return {
      queries: new Queries(scope),
      mutations: new Mutations(scope),
      subscriptions: new Subscriptions(scope, this.#pulse),
    };
  }

  /** For the worker of a source that the operator has listed. It answers to no caller. */
  source({ metalake, catalog }: SourceOutline): SourceAccess {
    return {
      book: this.#backend.store.sourceBook(metalake, catalog),
      follow: () => new Follower(this.#backend, metalake, catalog),
    };
  }

  get cacheStatistics(): CacheStatistics {
    return this.#backend.cache?.statistics ?? { hits: 0, misses: 0, bytes: 0 };
  }

  /** Throws UNAVAILABLE when the database does not answer. */
  async ping(): Promise<void> {
    await this.#backend.store.heads.read(0);
  }
}
