import type { SyncProgress } from '../../core/sources.ts';
import type { SyncServices } from '../../services/access-service.ts';
import type { ChangeFeed } from '../../services/sync/change-feed.ts';
import { type Registration, UserDecisions } from '../../services/sync/user-decisions.ts';
import type { SqlSource } from '../source.ts';
import type { SqlDriver } from '../sql/driver.ts';
import { formatMissingMetalake, formatProblems } from '../supervise.ts';
import { Accounts } from './accounts.ts';
import type { ReconcileInputs } from './desired-grants.ts';
import { Discovery, readSqlInventory } from './discovery.ts';
import { toJobScopes } from './job-scopes.ts';
import type { ManagedGrants } from './managed-grants.ts';
import { ReconcileQueue } from './reconcile-queue.ts';
import { RetryBackoff } from './retry-backoff.ts';
import { isRelation } from './targets.ts';

const SLICE_MS = 150;

/** Schedules discovery and reconciling for one source, while this node holds its lock. It starts with a full pass. */
export class SyncSession implements ReconcileInputs {
  accounts: Accounts;
  readonly #source: SqlSource;
  readonly #driver: SqlDriver;
  readonly #managed: ManagedGrants;
  readonly #repository: SyncServices['repository'];
  readonly #feed: ChangeFeed;
  readonly #discovery: Discovery;
  readonly #queue: ReconcileQueue | undefined;
  #discoveredAt: Date | undefined;
  #discoverAt: number = 0;
  /** While another discovery is called for, the revision that the last one saw; null if there was no metalake. */
  #discoveredRevision: number | null | undefined;
  /** When the next full pass is due. Undefined while one is under way. */
  #compareAt: number | undefined;
  readonly #backoff = new RetryBackoff();

  constructor(source: SqlSource, driver: SqlDriver, managed: ManagedGrants, services: SyncServices) {
    this.#source = source;
    this.#driver = driver;
    this.#managed = managed;
    this.#repository = services.repository;
    this.#feed = services.openFeed();
    this.accounts = new Accounts(source, []);
    this.#discovery = new Discovery(source, managed);
    this.#queue = source.pushdown === 'OFF' ? undefined : new ReconcileQueue(source, driver, managed, this);
  }

  get decisions(): UserDecisions {
    return this.#source.pushdown === 'ON' ? this.#feed.decisions : UserDecisions.NONE;
  }

  get registration(): Registration {
    return this.#discovery.registration;
  }

  get progress(): Partial<SyncProgress> {
    const { position } = this.#feed;
    const failures = this.#queue?.reconciler.failures;
    const problems = [
      ...(position ? [] : [formatMissingMetalake(this.#source.metalake)]),
      ...(failures?.size ? failures.values() : this.#backoff.listRetriedFailures()),
      ...this.#discovery.problems,
    ];
    const revision = this.#discoveredRevision === undefined ? (position?.revision ?? null) : this.#discoveredRevision;
    return {
      discoveredAt: this.#discoveredAt,
      pushedRevision: revision !== null && this.#queue ? this.#queue.getPushedRevision(revision) : null,
      lastError: formatProblems(problems),
    };
  }

  /** Reads new changes, and runs queued jobs for one time slice. Returns false if there were none. */
  async runOnce(): Promise<boolean> {
    const queue = this.#queue;
    const isRetrying = queue !== undefined && this.#backoff.isDue(queue.reconciler.failures, queue.isIdle);
    const isDue = isRetrying || performance.now() >= this.#discoverAt;
    if (isDue || (await this.#feed.isBehind())) await this.#catchUp(isDue);
    if (!queue) return false;
    if (isRetrying) {
      queue.add({ keys: [...queue.reconciler.failures.keys()] }, undefined);
      queue.reconciler.failures.clear();
    } else if (queue.isIdle && performance.now() >= (this.#compareAt ?? Number.POSITIVE_INFINITY)) {
      queue.add({}, undefined);
      this.#compareAt = undefined;
    }
    if (queue.isIdle) return false;
    // Long enough to finish small jobs, or a stream of changes would add them faster than they are done.
    const until = performance.now() + SLICE_MS;
    while (!queue.isIdle && performance.now() < until) await queue.runBatch();
    if (queue.isIdle) this.#compareAt ??= performance.now() + this.#source.discoverEveryMs;
    if (queue.driftSummary) await this.#repository.reportDrift(queue.driftSummary);
    queue.driftSummary = undefined;
    return true;
  }

  async #catchUp(mustDiscover: boolean): Promise<void> {
    const isFirst = this.#discoverAt === 0;
    const pushedBefore = this.#feed.position?.revision ?? null;
    const earlier = this.accounts;
    if (this.#queue) this.accounts = new Accounts(this.#source, await this.#driver.readGrantees());
    const changeSets = [await this.#feed.advance(this.accounts.userNames)];
    const mustRediscover = mustDiscover || changeSets.some(({ catalogChanged }) => catalogChanged);
    const changed = mustRediscover ? await this.#discover() : [];
    if (mustRediscover) {
      // Discovery may have made a revision, and what others did meanwhile may call for another pass.
      const seen = this.#feed.position?.revision ?? null;
      const since = await this.#feed.advance(this.accounts.userNames);
      if (since.catalogChanged) this.#discoverAt = performance.now();
      this.#discoveredRevision = since.catalogChanged ? seen : undefined;
      changeSets.push(since);
    }
    if (isFirst || changeSets.some(({ touched }) => !touched))
      return this.#queue?.add({}, isFirst ? null : pushedBefore);
    const grantees = this.accounts.listChangedSince(earlier);
    if (grantees.length > 0) this.#queue?.add({ grantees }, pushedBefore);
    // A base of any derived name may have come or gone.
    const hasNewNames = changed.length > 0 || changeSets.some(({ catalogChanged }) => catalogChanged);
    const keys = new Set([...changed, ...(hasNewNames ? this.registration.derivedNames.keys() : [])]);
    if (keys.size > 0) this.#queue?.add({ keys: [...keys, ...this.#listDependencyKeys()] }, pushedBefore);
    for (const { touched } of changeSets)
      for (const scope of toJobScopes(touched, this)) this.#queue?.add(scope, pushedBefore);
  }

  async #discover(): Promise<string[]> {
    const { position } = this.#feed;
    const changed = await this.#discovery.run(
      await readSqlInventory(this.#driver),
      position?.metalakeId,
      (discovered) => this.#feed.register(discovered),
    );
    if (changed.size > 0) this.#queue?.reindex();
    if (position) this.#discoveredAt = new Date();
    this.#discoverAt = performance.now() + this.#source.discoverEveryMs;
    return [...changed];
  }

  /** The schemas and sequences that hold managed grants: a changed table may have been the last to depend on one. */
  #listDependencyKeys(): string[] {
    return [...this.#managed.entries].flatMap(([key, { target, granted }]) =>
      !isRelation(target) && granted.size > 0 ? key : [],
    );
  }
}
