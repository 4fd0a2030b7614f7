import type { Identity } from '../model/identity.ts';
import type { Head, MetalakeKey } from '../store/heads.ts';
import type { Store } from '../store/store.ts';
import type { FactCache } from './state/cache.ts';
import { type Facts, noFacts } from './state/facts.ts';
import { Loaders } from './state/loaders.ts';
import { Snapshot } from './state/snapshot.ts';
import { type Policy, View } from './view.ts';

export interface Backend {
  readonly store: Store;
  readonly policy: Policy;
  readonly cache: FactCache | undefined;
}

/** What lasts for one request: who is calling, the revisions that it has pinned, and its loaders. */
export class Scope {
  readonly backend: Backend;
  readonly identity: Identity;
  readonly #loaders: Loaders;
  readonly #pinned = new Map<MetalakeKey, Promise<View<Snapshot> | undefined>>();

  constructor(backend: Backend, identity: Identity) {
    this.backend = backend;
    this.identity = identity;
    this.#loaders = new Loaders(backend.store);
  }

  /** The metalake at its latest revision, or undefined if there is none. Asking again gives the same revision. */
  pin(key: MetalakeKey): Promise<View<Snapshot> | undefined> {
    let view = this.#pinned.get(key);
    if (!view) {
      view = this.backend.store.heads.read(key).then((head) => head && this.viewAt(head));
      this.#pinned.set(key, view);
    }
    return view;
  }

  /** After a change, what the request reads next must include it. */
  unpin(): void {
    this.#pinned.clear();
  }

  async snapshotAt(head: Head): Promise<Snapshot> {
    return new Snapshot(head, this.#loaders, await this.backend.cache?.reach(head));
  }

  async viewAt(head: Head): Promise<View<Snapshot>> {
    return this.viewOf(await this.snapshotAt(head), head.name);
  }

  viewOf<State extends Facts>(facts: State, name: string): Promise<View<State>> {
    return View.open(facts, name, this.identity, this.backend.policy);
  }

  /** Stands in for a metalake that does not exist. */
  viewOfNothing(name: string): Promise<View> {
    return this.viewOf(noFacts(Date.now()), name);
  }
}
