import { randomUUID } from 'node:crypto';
import type { StampedRevision } from '../../storage/facts/revision-rows.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import { Draft } from '../draft/draft.ts';
import type { Snapshot } from '../snapshot/snapshot.ts';
import type { WriteJob } from './write-job.ts';

/** How one job of a batch came out. It holds only once the batch is stored, since it rests on the jobs before it. */
export type JobOutcome = { readonly head: Head; readonly revision?: StampedRevision } | { readonly error: unknown };

/** Runs a job only to load what it will read. */
async function prefetch(head: Head, snapshot: Snapshot, job: WriteJob): Promise<void> {
  const draft = new Draft(snapshot, snapshot.nextId);
  await job.build({ head, draft, snapshot: undefined, isPrefetch: true }).catch(() => {});
}

/** Jobs that are drafted in order on one head, each authorized against what those before it left, to be stored together. */
export class DraftBatch {
  readonly base: Head;
  readonly outcomes: JobOutcome[] = [];
  /** The head after the last job. */
  head: Head;
  readonly #snapshot: Snapshot;
  readonly #pending: Draft;
  /** The drafts of the revisions. `#pending` has taken in the first `#merged` of them. */
  readonly #drafts: Draft[] = [];
  #merged: number = 0;

  /** `snapshot` is at `base`; or, for a batch that follows one that is not stored yet, at the base of that one. */
  constructor(base: Head, snapshot: Snapshot, previous?: DraftBatch) {
    this.base = base;
    this.head = base;
    this.#snapshot = snapshot;
    this.#pending = new Draft(snapshot, snapshot.nextId);
    if (previous) for (const draft of previous.#drafts) this.#pending.merge(draft);
  }

  get revisions(): StampedRevision[] {
    return this.outcomes.flatMap((outcome) => ('error' in outcome ? [] : (outcome.revision ?? [])));
  }

  /** True once a job has renamed or dropped the metalake. No other can follow that. */
  get isClosed(): boolean {
    return this.head.name !== this.base.name;
  }

  /** Drafts more jobs. It stops once the batch is closed, so some may get no outcome. */
  async add(jobs: readonly WriteJob[]): Promise<this> {
    const { loaders } = this.#snapshot;
    const first = this.outcomes.length;
    // Jobs run one after another, so each would wait for its own reads. At the first, those of the rest go with it.
    loaders.onLoad = () => {
      loaders.onLoad = undefined;
      for (const job of jobs.slice(this.outcomes.length - first + 1)) void prefetch(this.base, this.#snapshot, job);
    };
    for (const job of jobs) {
      if (this.isClosed) break;
      for (const draft of this.#drafts.slice(this.#merged)) this.#pending.merge(draft);
      this.#merged = this.#drafts.length;
      this.outcomes.push(await this.#draft(job).catch((error: unknown) => ({ error })));
    }
    loaders.onLoad = undefined;
    return this;
  }

  async #draft(job: WriteJob): Promise<JobOutcome> {
    const { head } = this;
    const draft = this.#pending.fork();
    const built = await job.build({
      head,
      draft,
      snapshot: job.isSmall ? undefined : this.#snapshot,
      isPrefetch: false,
    });
    if (!built) return { head };
    const revision = { ...built, revision: head.revision + 1, stamp: randomUUID() };
    // A dropped metalake has no name, so nothing builds on it.
    this.head = {
      ...head,
      name: built.name ?? '',
      revision: revision.revision,
      stamp: revision.stamp,
      nextId: built.nextId,
    };
    this.#drafts.push(draft);
    return { head: { ...this.head, name: built.name ?? head.name }, revision };
  }
}
