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
  const draft = new Draft(snapshot, head.nextId);
  await job.build({ head, draft, snapshot: undefined, isPrefetch: true }).catch(() => {});
}

/**
 * Drafts jobs in order on a snapshot, each authorized against what those before it left. It stops after one that renames
 * or drops the metalake, so there may be fewer outcomes than jobs.
 */
export async function draftBatch(start: Head, snapshot: Snapshot, jobs: readonly WriteJob[]): Promise<JobOutcome[]> {
  const pending = new Draft(snapshot, start.nextId);
  const outcomes: JobOutcome[] = [];
  // Jobs run one after another, so each would wait for its own reads. At the first, those of the rest go with it.
  snapshot.loaders.onLoad = () => {
    snapshot.loaders.onLoad = undefined;
    for (const job of jobs.slice(outcomes.length + 1)) void prefetch(start, snapshot, job);
  };
  let head = start;
  for (const job of jobs) {
    const draft = pending.fork();
    try {
      const built = await job.build({ head, draft, snapshot: job.isSmall ? undefined : snapshot, isPrefetch: false });
      const revision = built && { ...built, revision: head.revision + 1, stamp: randomUUID() };
      if (revision)
        head = {
          ...head,
          name: revision.name ?? head.name,
          revision: revision.revision,
          stamp: revision.stamp,
          nextId: revision.nextId,
        };
      outcomes.push({ head, revision });
      if (revision && revision.name !== start.name) break;
      if (revision && outcomes.length < jobs.length) pending.merge(draft);
    } catch (error) {
      outcomes.push({ error });
    }
  }
  snapshot.loaders.onLoad = undefined;
  return outcomes;
}
