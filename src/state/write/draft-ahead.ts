import type { Head } from '../../storage/sql/head-reader.ts';
import type { Snapshot } from '../snapshot/snapshot.ts';
import { DraftBatch } from './draft-batch.ts';
import type { WriteJob } from './write-job.ts';

/**
 * Drafts the next batch while the one before it is being stored, so that it can be sent at once. It rests on a stamp that
 * only that commit can store, so if the commit fails, its own compare-and-swap does too.
 */
export class DraftAhead {
  readonly #previous: DraftBatch;
  readonly #openSnapshot: (head: Head) => Promise<Snapshot>;
  readonly #listJobs: () => readonly WriteJob[];
  #batch: DraftBatch | undefined;
  #work: Promise<void> = Promise.resolve();

  /** `listJobs` gives the jobs at the front of the queue that may be drafted ahead. */
  constructor(
    previous: DraftBatch,
    openSnapshot: (head: Head) => Promise<Snapshot>,
    listJobs: () => readonly WriteJob[],
  ) {
    this.#previous = previous;
    this.#openSnapshot = openSnapshot;
    this.#listJobs = listJobs;
  }

  /** Drafts the jobs that have been queued since the last call. */
  extend(): void {
    this.#work = this.#work.then(() => this.#draftNewJobs());
    // `finish` hears of it.
    this.#work.catch(() => {});
  }

  /** The batch, for the first jobs of the queue. Undefined if there is none; they then meet any error again. */
  finish(): Promise<DraftBatch | undefined> {
    return this.#work.then(
      () => this.#batch,
      () => undefined,
    );
  }

  async #draftNewJobs(): Promise<void> {
    const jobs = this.#listJobs().slice(this.#batch?.outcomes.length ?? 0);
    const [first] = jobs;
    const previous = this.#previous;
    if (!first || previous.isClosed) return;
    const now = Math.max(previous.base.now, first.head.now);
    this.#batch ??= new DraftBatch(
      { ...previous.head, now },
      await this.#openSnapshot({ ...previous.base, now }),
      previous,
    );
    await this.#batch.add(jobs);
  }
}
