import { RequestRefusal } from '../model/errors.ts';
import type { Identity } from '../model/identity.ts';
import type { Head, MetalakeKey } from '../store/heads.ts';
import type { Store } from '../store/store.ts';
import type { Observer } from './observer.ts';
import type { FactCache } from './state/cache.ts';
import { type Facts, noFacts } from './state/facts.ts';
import { Loaders } from './state/loaders.ts';
import { Snapshot } from './state/snapshot.ts';
import { type Policy, View, type Viewpoint } from './view.ts';

export interface Backend {
  readonly store: Store;
  readonly policy: Policy;
  readonly cache: FactCache | undefined;
}

/** What lasts for one request: who is calling, the revisions that it has pinned, and its loaders. */
export class Scope implements Viewpoint {
  readonly backend: Backend;
  readonly identity: Identity;
  readonly policy: Policy;
  readonly observer: Observer | undefined;
  readonly #loaders: Loaders;
  readonly #pinned = new Map<MetalakeKey, Promise<View<Snapshot> | undefined>>();

  constructor(backend: Backend, identity: Identity, observer: Observer | undefined) {
    this.backend = backend;
    this.identity = identity;
    this.policy = backend.policy;
    this.observer = observer;
    this.#loaders = new Loaders(backend.store);
    this.#loaders.reader = observer;
  }

  /** From now on the request runs to its end, even if its client leaves. A change that was sent is meant. */
  persist(): void {
    this.#loaders.reader = undefined;
  }

  /** The same caller, with nothing pinned or loaded. */
  afresh(): Scope {
    return new Scope(this.backend, this.identity, this.observer);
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

  /** As `pin`, for a metalake that the request names: the caller must hold there each role that they made active. */
  async enter(key: MetalakeKey): Promise<View<Snapshot> | undefined> {
    const view = await this.pin(key);
    const held = view?.caller.user?.enabled ? view.caller.roles : [];
    const stray = this.identity.activeRoles?.find((name) => !held.some((role) => role.name === name));
    if (stray === undefined || !this.policy.authorization) return view;
    throw new RequestRefusal(
      'FORBIDDEN',
      `The active role ${stray} is not one that user ${this.identity.user} holds in this metalake.`,
    );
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
    return View.open(facts, name, this);
  }

  /** Stands in for a metalake that does not exist. */
  viewOfNothing(name: string): Promise<View> {
    return this.viewOf(noFacts(Date.now()), name);
  }
}
