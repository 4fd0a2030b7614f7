import { CredentialsRejectedError } from '../core/errors.ts';
import type { Identity } from '../core/principals/identity.ts';
import { findHeldRole } from '../core/principals/subject.ts';
import type { FactCache } from '../state/cache/fact-cache.ts';
import { createEmptyReader, type FactReader } from '../state/fact-reader.ts';
import { Loaders } from '../state/snapshot/loaders.ts';
import { Snapshot } from '../state/snapshot/snapshot.ts';
import type { WriteQueue } from '../state/write/write-queue.ts';
import { waitWhileActive } from '../storage/connection/cancellation.ts';
import type { Head, MetalakeKey } from '../storage/sql/head-reader.ts';
import type { Store } from '../storage/store.ts';
import { Authorizer } from './authorizer/authorizer.ts';
import type { AuthzSettings, CallerContext } from './authorizer/caller-context.ts';
import { addOnFirstSignIn } from './commands/first-sign-in.ts';
import type { FindIssuer } from './credential-vending/issuer.ts';
import { requireKey, VerifiedKey } from './keys/key-verifier.ts';
import type { Observer } from './observer.ts';
import type { RefusalRecorder } from './refusals/recorder.ts';

/** What all requests of a node share. */
export interface Dependencies {
  readonly store: Store;
  readonly settings: AuthzSettings;
  readonly cache: FactCache | undefined;
  readonly writes: WriteQueue;
  readonly refusals: RefusalRecorder;
  readonly findIssuer: FindIssuer;
}

/** What lasts for one request: who is calling, the revisions that it has pinned, and its loaders. */
export class RequestContext implements CallerContext {
  readonly dependencies: Dependencies;
  readonly identity: Identity;
  readonly settings: AuthzSettings;
  readonly observer: Observer | undefined;
  readonly #loaders: Loaders;
  readonly #pinned = new Map<MetalakeKey, Promise<Authorizer<Snapshot> | undefined>>();
  /** The caller's key, for as long as the request may go on from the head at which it was verified. */
  #verifiedKey: VerifiedKey | undefined;

  constructor(dependencies: Dependencies, identity: Identity, observer: Observer | undefined) {
    this.dependencies = dependencies;
    this.identity = identity;
    this.settings = dependencies.settings;
    this.observer = observer;
    this.#loaders = new Loaders(dependencies.store);
    this.#loaders.request = observer;
    if (identity.key instanceof VerifiedKey) this.#verifiedKey = identity.key;
  }

  get refusals(): RefusalRecorder {
    return this.dependencies.refusals;
  }

  /** Makes the request run to its end even if its client leaves, since a change that was sent is meant. */
  ignoreDisconnect(): void {
    this.#loaders.request = undefined;
  }

  /** Waits for a read that cannot be stopped, or that other requests share, only until this one is given up. */
  waitWhileActive<T>(read: Promise<T>): Promise<T> {
    return waitWhileActive([this.#loaders], read);
  }

  /** The same caller, with nothing pinned or loaded. */
  fork(): RequestContext {
    const forked = new RequestContext(this.dependencies, this.identity, this.observer);
    forked.#verifiedKey = undefined;
    return forked;
  }

  /** The metalake at its latest revision, or undefined if there is none. Asking again gives the same revision. */
  pinRevision(key: MetalakeKey): Promise<Authorizer<Snapshot> | undefined> {
    let authorizer = this.#pinned.get(key);
    if (!authorizer) {
      authorizer = this.readHead(key).then((head) => head && this.signIn(head));
      this.#pinned.set(key, authorizer);
    }
    return authorizer;
  }

  /**
   * As `pinRevision`, for a metalake that the request names, and in which the credentials must therefore be usable.
   */
  async openMetalake(key: MetalakeKey): Promise<Authorizer<Snapshot> | undefined> {
    return this.requireUsableCredentials(await this.pinRevision(key));
  }

  /** Throws unless the caller's groups are known, and they hold each role that they made active. */
  requireUsableCredentials<Opened extends Authorizer | undefined>(authorizer: Opened): Opened {
    if (!this.settings.authorization) return authorizer;
    const caller = authorizer?.caller;
    if (this.identity.provider?.omitsGroups && !caller?.user) {
      throw new CredentialsRejectedError(
        'UNAUTHENTICATED',
        `The token leaves its groups out, and no directory keeps user ${this.identity.user} in this metalake: sync them, or have the provider put the groups in the token.`,
      );
    }
    const stray = this.identity.activeRoles?.find(
      (name) => !caller?.user?.enabled || !findHeldRole(caller, (role) => role.name === name),
    );
    if (stray === undefined) return authorizer;
    throw new CredentialsRejectedError(
      'FORBIDDEN',
      `The active role ${stray} is not one that user ${this.identity.user} holds in this metalake.`,
    );
  }

  /** Forgets the pinned revisions, so that what the request reads after a change includes it. */
  unpin(): void {
    this.#pinned.clear();
    this.#verifiedKey = undefined;
  }

  /** A head that was read after the request arrived, whatever it has pinned. For a key, no metalake exists but its own. */
  readHead(metalake: MetalakeKey): Promise<Head | undefined> {
    const { heads } = this.dependencies.store;
    const { key } = this.identity;
    if (!key) return heads.read(metalake);
    const recent = this.#verifiedKey?.findRecentHead();
    if (recent) return Promise.resolve(recent.name === metalake || recent.metalakeId === metalake ? recent : undefined);
    return heads.read(metalake).then((head) => (head?.metalakeId === key.metalakeId ? head : undefined));
  }

  async openSnapshot(head: Head): Promise<Snapshot> {
    return new Snapshot(head, this.#loaders, await this.dependencies.cache?.advanceTo(head, this.#loaders));
  }

  async openHead(head: Head): Promise<Authorizer<Snapshot>> {
    return this.openState(await this.openSnapshot(head), head.name);
  }

  /**
   * As `openHead`, but a key must be in force there, and a user who is to be added when they first come is added, and gets
   * the head after that.
   */
  async signIn(head: Head): Promise<Authorizer<Snapshot>> {
    const authorizer = await this.openHead(head);
    if (this.identity.key) await requireKey(authorizer.facts, this.identity.key.hash);
    if (authorizer.caller.user || !this.identity.provider?.addUserTo?.includes(head.name)) return authorizer;
    const after = await addOnFirstSignIn(this.dependencies.writes, head, authorizer.facts, this.identity);
    return after ? this.openHead(after) : authorizer;
  }

  openState<State extends FactReader>(facts: State, name: string): Promise<Authorizer<State>> {
    return Authorizer.open(facts, name, this);
  }

  /** An authorizer for a metalake that does not exist. */
  openAbsent(name: string): Promise<Authorizer> {
    return this.openState(createEmptyReader(Date.now()), name);
  }
}
