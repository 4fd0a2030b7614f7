import type { DriftSummary } from '../../core/sources.ts';
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import type { SqlSource } from '../source.ts';
import type { ActualGrant, SqlDriver } from '../sql/driver.ts';
import { DesiredGrants, type ReconcileInputs } from './desired-grants.ts';
import { DriftReport } from './drift.ts';
import { GrantReconciler } from './grant-reconciler.ts';
import type { ManagedGrants, ManagedTarget } from './managed-grants.ts';
import { isInScope, isRelation } from './targets.ts';

/** A job's priority, which follows from what it will do next. Lower goes first. */
const PRIORITY = { revoking: 0, granting: 1, repairing: 2 } as const;

interface Job {
  readonly batches: AsyncGenerator<void>;
  priority: number;
  /** Until it is done, nothing later than this revision counts as pushed. Undefined for a job that follows no change. */
  readonly pushedBefore: number | null | undefined;
}

/** The targets and grantees that a job covers. Undefined means all. */
export interface JobScope {
  readonly keys?: Iterable<string>;
  readonly grantees?: readonly string[];
}

// Small enough that a revoke never waits long for a batch of grants.
const MAX_PAIRS_PER_BATCH = 4000;
const MAX_TARGETS_PER_BATCH = 200;

/**
 * The queue of reconcile jobs, run a batch at a time. Each batch goes by the newest decisions; all revokes go before
 * any grant, and a later change before what is left of an earlier one, so a large job holds nothing up.
 */
export class ReconcileQueue {
  readonly reconciler: GrantReconciler;
  /** The drift that the last full pass found, until the session stores it. */
  driftSummary: DriftSummary | undefined;
  readonly #source: SqlSource;
  readonly #driver: SqlDriver;
  readonly #managed: ManagedGrants;
  readonly #inputs: ReconcileInputs;
  readonly #desired = new DesiredGrants();
  #jobs: Job[] = [];
  /** Until every table has been decided once, it is not known that a schema or sequence is needed by none. */
  #hasDecidedAll: boolean = false;

  constructor(source: SqlSource, driver: SqlDriver, managed: ManagedGrants, inputs: ReconcileInputs) {
    this.#source = source;
    this.#driver = driver;
    this.#managed = managed;
    this.#inputs = inputs;
    this.reconciler = new GrantReconciler(driver, managed, this.#desired);
  }

  get isIdle(): boolean {
    return this.#jobs.length === 0;
  }

  /** The newest revision of which everything has been done. Undefined until the first pass is over. */
  getPushedRevision(current: number): number | undefined {
    const holds = this.#jobs.flatMap(({ pushedBefore }) => (pushedBefore === undefined ? [] : [pushedBefore]));
    return holds.includes(null)
      ? undefined
      : holds.reduce<number>((least, hold) => Math.min(least, hold ?? 0), current);
  }

  reindex(): void {
    this.#desired.reindex(this.#managed.entries);
  }

  /** Queues a job for a change since revision `pushedBefore`. A job for everything also finds the drift. */
  add(scope: JobScope, pushedBefore: number | null | undefined): void {
    const isFullPass = !scope.keys && !scope.grantees;
    const isRoutine = isFullPass && pushedBefore === undefined;
    const job: Job = {
      pushedBefore,
      priority: isRoutine ? PRIORITY.repairing : PRIORITY.revoking,
      batches: this.#runJob(scope, isFullPass, () => {
        job.priority = Math.max(job.priority, PRIORITY.granting);
      }),
    };
    this.#jobs.push(job);
  }

  async runBatch(): Promise<void> {
    const priority = this.#jobs.reduce<number>((least, job) => Math.min(least, job.priority), PRIORITY.repairing);
    const job = this.#jobs.findLast((each) => each.priority === priority);
    if (job && (await job.batches.next()).done) this.#jobs = this.#jobs.filter((other) => other !== job);
    await yieldToEventLoop();
  }

  async *#runJob({ keys, grantees }: JobScope, isFullPass: boolean, onRevoked: () => void): AsyncGenerator<void> {
    const { entries } = this.#managed;
    const all = [...(keys ?? entries.keys())].flatMap((key) => entries.get(key) ?? []);
    const relations = all.filter(({ target }) => isRelation(target));
    const needed = new Set(
      relations.flatMap(({ target }) => target.dependencies?.flatMap(({ key }) => entries.get(key) ?? []) ?? []),
    );
    const dependencies = [...new Set([...all.filter(({ target }) => !isRelation(target)), ...needed])];
    const toKeys = (batch: readonly ManagedTarget[]): string[] => batch.map(({ target }) => target.key);

    for (const batch of this.#toBatches(relations, grantees)) {
      await this.#desired.decide(toKeys(batch), grantees, this.#inputs);
      yield await this.reconciler.revoke(batch, grantees);
    }
    this.#hasDecidedAll ||= isFullPass;
    for (const batch of this.#toBatches(dependencies, grantees)) {
      this.#desired.derive(toKeys(batch), grantees);
      if (this.#hasDecidedAll) await this.reconciler.revoke(batch, grantees);
      yield;
    }
    onRevoked();
    yield;

    const report =
      isFullPass && this.#source.pushdown === 'ON' && new DriftReport(this.#source, this.#desired, this.#inputs);
    for (const batch of this.#toBatches([...dependencies, ...relations], grantees)) {
      const actualGrants = isFullPass ? await this.#readAllGrants(batch) : undefined;
      if (report && actualGrants) report.add(batch, actualGrants);
      yield await this.reconciler.grant(batch, grantees, actualGrants);
    }
    if (!report) return;
    for (const grant of await this.#driver.readGlobalGrants()) {
      report.addGlobal(relations, grant);
      await yieldToEventLoop();
    }
    this.driftSummary = report.toSummary();
  }

  /** Reads every grant on these targets, after adopting and reconciling those of Lakegate's that it had lost track of. */
  async #readAllGrants(batch: readonly ManagedTarget[]): Promise<ActualGrant[]> {
    // A sequence that a table needs may lie in a schema that the source leaves out.
    const entries = batch.filter(
      ({ target }) => isInScope(this.#source, target) || this.#desired.get(target.key).size > 0,
    );
    const everyone = [...this.#inputs.accounts.all.keys()];
    const read = async (): Promise<ActualGrant[]> =>
      entries.length > 0
        ? this.#driver.readGrants(
            entries.map(({ target }) => target),
            everyone,
          )
        : [];
    const actualGrants = await read();
    const adopted = await this.reconciler.adopt(entries, actualGrants);
    if (adopted.length === 0) return actualGrants;
    await this.reconciler.revoke(adopted, undefined);
    return read();
  }

  *#toBatches(entries: readonly ManagedTarget[], grantees: readonly string[] | undefined): Generator<ManagedTarget[]> {
    const width = grantees?.length ?? this.#inputs.accounts.users.size;
    const size = Math.max(1, Math.min(MAX_TARGETS_PER_BATCH, Math.floor(MAX_PAIRS_PER_BATCH / width)));
    for (const part of chunk(entries, size)) {
      // A target may have been removed, and added again as another entry, since the job began.
      const batch = part.flatMap(({ target }) => this.#managed.entries.get(target.key) ?? []);
      if (batch.length > 0) yield batch;
    }
  }
}
