import { LRUCache } from 'lru-cache';
import { LakegateError } from '../../core/errors.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import type { StoreRevisions } from '../../storage/sql/revision-writer.ts';
import type { Store } from '../../storage/store.ts';
import type { FactCache } from '../cache/fact-cache.ts';
import { Loaders } from '../snapshot/loaders.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import { DraftAhead } from './draft-ahead.ts';
import { DraftBatch, type JobOutcome } from './draft-batch.ts';
import type { WriteJob } from './write-job.ts';

interface QueuedJob extends WriteJob {
  readonly queuedAt: number;
  /** Set after a shared commit was rejected, so that only the job at fault fails. */
  mustGoAlone: boolean;
  resolve(head: Head | undefined): void;
  reject(error: unknown): void;
}

/** The last commit of a queue: its head, and `performance.now()` when it was acknowledged. */
interface Commit {
  readonly head: Head;
  readonly acknowledgedAt: number;
}

/** A batch that was drafted and stored. */
interface BatchResult {
  readonly base: Head;
  readonly outcomes: readonly JobOutcome[];
  /** When the revisions were logged. */
  readonly now: number;
}

const MAX_QUEUE_LENGTH = 256;
const MAX_JOBS_PER_COMMIT = 64;
// A job that has waited longer is judged by a new reading of the clock, since a role may have expired meanwhile.
const MAX_HEAD_AGE_MS = 100;

const MAX_RECENT_COMMITS = 1000;
// After another node has got in first, heads are read rather than assumed for this long.
const CONTENDED_MS = 1000;

const canShare = (job: QueuedJob): boolean => job.isSmall && !job.mustGoAlone;

// A job with a head of its own must be judged at that head's time, or later.
const canDraftAhead = (job: QueuedJob): boolean => canShare(job) && job.isHeadAssumed === true;

/** Undefined if the head has moved on, so that nothing was stored and no outcome holds. */
async function storeBatch(
  { base, outcomes, revisions }: DraftBatch,
  store: StoreRevisions,
): Promise<BatchResult | undefined> {
  const now = revisions.length > 0 ? await store(base, revisions) : base.now;
  return now === undefined ? undefined : { base, outcomes, now };
}

function answer(batch: readonly QueuedJob[], result: BatchResult | undefined): void {
  for (const [index, job] of batch.entries()) {
    const outcome = result?.outcomes[index];
    if (!result || !outcome) job.resolve(undefined);
    else if ('error' in outcome) job.reject(outcome.error);
    else job.resolve({ ...outcome.head, now: result.now });
  }
}

/** The jobs at the front of the queue that fit in one commit, and pass the test. */
function listLeading(queue: readonly QueuedJob[], passes: (job: QueuedJob) => boolean): QueuedJob[] {
  const end = queue.findIndex((job, index) => index === MAX_JOBS_PER_COMMIT || !passes(job));
  return queue.slice(0, end < 0 ? queue.length : end);
}

/**
 * Runs a node's writes, one batch at a time for each metalake. A batch is drafted in memory on the latest head and stored
 * by one compare-and-swap, each job as a revision of its own. If another node got in first, the batch is drafted again under
 * the metalake's lock, so a slow write cannot be starved by quick ones.
 */
export class WriteQueue {
  /** Hears how many milliseconds each job waited before it was drafted. */
  onStart: (ms: number) => void = () => {};
  readonly #store: Store;
  readonly #cache: FactCache | undefined;
  readonly #queues = new Map<string, QueuedJob[]>();
  /** For each queue with a commit under way, the batch after it. */
  readonly #ahead = new Map<string, DraftAhead>();
  /** How many jobs have left each queue and are being stored. */
  readonly #batchSizes = new Map<string, number>();
  /** The last commit to each metalake that was written to a moment ago. */
  readonly #commits = new LRUCache<string, Commit>({ max: MAX_RECENT_COMMITS });
  #lostRaceAt = Number.NEGATIVE_INFINITY;

  constructor(store: Store, cache: FactCache | undefined) {
    this.#store = store;
    this.#cache = cache;
  }

  /**
   * The head that this node has just committed, with its clock moved on, for a write that need not wait for a read. The time
   * is an estimate, so it does not serve a caller who has a role that expires.
   */
  assumeHead(name: string): Head | undefined {
    const last = this.#commits.get(name);
    const now = performance.now();
    if (!last || now - last.acknowledgedAt > MAX_HEAD_AGE_MS || now - this.#lostRaceAt < CONTENDED_MS) return undefined;
    return { ...last.head, now: last.head.now + Math.floor(now - last.acknowledgedAt) };
  }

  /** Gives the head after the job once that is durable, or undefined if the metalake has gone. */
  async submit(job: WriteJob): Promise<Head | undefined> {
    const { name } = job.head;
    const queuedAt = performance.now();
    const running = this.#queues.get(name);
    const queue = running ?? [];
    if (queue.length + (this.#batchSizes.get(name) ?? 0) >= MAX_QUEUE_LENGTH) {
      const message = `Too many changes to metalake ${name} are waiting. Nothing was changed; try again shortly.`;
      throw new LakegateError('UNAVAILABLE', message);
    }
    return new Promise((resolve, reject) => {
      queue.push({ ...job, queuedAt, mustGoAlone: false, resolve, reject });
      if (running) this.#ahead.get(name)?.extend();
      else void this.#drain(name, queue);
    });
  }

  async #drain(name: string, queue: QueuedJob[]): Promise<void> {
    this.#queues.set(name, queue);
    // Requests that shared a read of the head arrive within one run of the microtasks, and so share the first commit too.
    await new Promise((resolve) => process.nextTick(resolve));
    while (queue.length > 0) {
      const drafted = await this.#takeAhead(name);
      const batch = queue.splice(0, drafted?.outcomes.length ?? Math.max(listLeading(queue, canShare).length, 1));
      this.#batchSizes.set(name, batch.length);
      for (const job of batch) if (!job.mustGoAlone) this.onStart(performance.now() - job.queuedAt);
      let result: BatchResult | undefined;
      try {
        result = await this.#run(name, batch, drafted);
      } catch (error) {
        const isUnavailable = error instanceof LakegateError && error.code === 'UNAVAILABLE';
        if (batch.length === 1 || isUnavailable) for (const job of batch) job.reject(error);
        else queue.unshift(...batch.map((job) => ({ ...job, mustGoAlone: true })));
        this.#commits.delete(name);
        continue;
      }
      // Outside the `try`: what is committed must never be run again.
      if (result) queue.unshift(...batch.splice(result.outcomes.length));
      const commit = result && this.#advanceCache(result);
      // The next commit goes out first, so that the database works while the answers are sent.
      if (queue.length > 0) setImmediate(answer, batch, result);
      else answer(batch, result);
      if (commit?.head.name === name) this.#commits.set(name, commit);
      else if (commit || !result) this.#commits.delete(name);
    }
    this.#queues.delete(name);
    this.#ahead.delete(name);
    this.#batchSizes.delete(name);
  }

  /**
   * The batch that was drafted ahead, if what it rests on was stored and its time is recent. Even one that is of no use is
   * waited for, since a job must not be drafted twice at once.
   */
  async #takeAhead(name: string): Promise<DraftBatch | undefined> {
    const ahead = this.#ahead.get(name);
    this.#ahead.delete(name);
    const drafted = await ahead?.finish();
    const head = drafted && this.assumeHead(name);
    return head && head.stamp === drafted.base.stamp && head.now - drafted.base.now < MAX_HEAD_AGE_MS
      ? drafted
      : undefined;
  }

  /** Stores a batch, under the lock if it loses the race without. Undefined if the metalake has gone. */
  async #run(
    name: string,
    jobs: readonly QueuedJob[],
    drafted: DraftBatch | undefined,
  ): Promise<BatchResult | undefined> {
    const { writer, heads } = this.#store;
    const known = drafted?.base ?? this.#chooseBase(name, jobs);
    const base = known ?? (await heads.read(name));
    if (!base) return undefined;
    let batch = drafted ?? (await this.#draft(base, jobs));
    if (known && batch.head === base && jobs.some((job) => job.isHeadAssumed)) {
      // Nothing would be stored, so nothing would show that the assumed head is current.
      const read = await heads.read(name);
      if (!read) return undefined;
      batch = await this.#draft(read, jobs);
    }
    const storing = storeBatch(batch, writer.store);
    if (jobs.every(canShare)) this.#startAhead(name, batch);
    const result = await storing;
    if (result) return result;
    this.#lostRaceAt = performance.now();
    return writer.withLock(
      name,
      async (locked, store) => locked && assertDefined(await storeBatch(await this.#draft(locked, jobs), store)),
    );
  }

  #startAhead(name: string, previous: DraftBatch): void {
    const queue = assertDefined(this.#queues.get(name));
    const ahead = new DraftAhead(
      previous,
      (head) => this.#openSnapshot(head),
      () => listLeading(queue, canDraftAhead),
    );
    this.#ahead.set(name, ahead);
    // After the statement has gone out.
    if (queue.length > 0) setImmediate(() => this.#ahead.get(name)?.extend());
  }

  /** A head that is no older than any job's own, nor than the queue's last commit. Undefined if one has to be read. */
  #chooseBase(name: string, batch: readonly QueuedJob[]): Head | undefined {
    if (batch.some(({ queuedAt }) => performance.now() - queuedAt > MAX_HEAD_AGE_MS)) return undefined;
    const last = this.#commits.get(name);
    const now = Math.max(...batch.map(({ head }) => head.now));
    const read = batch.reduce<Head | undefined>(
      (latest, { head, isHeadAssumed }) =>
        isHeadAssumed || (latest && latest.readStartedAt > head.readStartedAt) ? latest : head,
      undefined,
    );
    if (read && (!last || read.readStartedAt > last.acknowledgedAt)) return { ...read, now };
    if (!last || (read && read.metalakeId !== last.head.metalakeId)) return undefined;
    return read && read.revision >= last.head.revision
      ? { ...read, now }
      : { ...last.head, now: Math.max(last.head.now, now) };
  }

  async #draft(base: Head, jobs: readonly QueuedJob[]): Promise<DraftBatch> {
    return new DraftBatch(base, await this.#openSnapshot(base)).add(jobs);
  }

  async #openSnapshot(head: Head): Promise<Snapshot> {
    return new Snapshot(head, new Loaders(this.#store), await this.#cache?.advanceTo(head));
  }

  /** Patches the cache from a stored batch, and gives its commit, if it made one. */
  #advanceCache({ base, outcomes, now }: BatchResult): Commit | undefined {
    let last: Head | undefined;
    for (const outcome of outcomes) {
      if ('error' in outcome || !outcome.revision) continue;
      // A dropped metalake has no name, so the next batch does not build on it.
      const head = { ...outcome.head, now, name: outcome.revision.name ?? '' };
      this.#cache?.applyDelta(last ?? base, head, outcome.revision.delta);
      last = head;
    }
    return last && { head: last, acknowledgedAt: performance.now() };
  }
}
