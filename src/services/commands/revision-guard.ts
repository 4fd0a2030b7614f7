import { LakegateError } from '../../core/errors.ts';
import type { FactKind } from '../../core/facts/fact-types.ts';
import { FACT_KINDS } from '../../core/facts/registry.ts';
import { getParent } from '../../core/objects/tree-ref.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { ReadSet } from '../../state/draft/read-set.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { WriteBase } from '../../state/write/write-job.ts';
import { loadSnapshotAtRevision } from '../analysis/as-of.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

/** What a batch asks of the revision that it is applied to. */
export interface RevisionGuard {
  /** It must be exactly this one. */
  readonly ifRevision?: number | null;
  /** It may be a later one, if only objects that the batch does not read have changed since this. */
  readonly basedOnRevision?: number | null;
}

// Past this it is cheaper for the client to plan again.
const MAX_FACTS_TO_COMPARE = 25_000;

function createConflictError(name: string, revision: number, expected: number): LakegateError {
  return new LakegateError(
    'CONFLICT',
    `The metalake ${name} is at revision ${revision}, not ${expected}. Nothing was changed.`,
    {
      details: { reason: 'REVISION_MISMATCH', revision },
    },
  );
}

/** Whether the changes since a revision leave a batch's grounds as they were. Engines create and drop tables all the time. */
async function isUndisturbed(snapshot: Snapshot, since: number, reads: ReadSet): Promise<boolean> {
  if (since > snapshot.revision || since < snapshot.oldestRevision) return false;
  const touched = await snapshot.store.readTouchedFacts(
    await loadSnapshotAtRevision(snapshot, since),
    snapshot,
    MAX_FACTS_TO_COMPARE,
  );
  if (!touched) return false;
  const isUnread = <Kind extends FactKind>(kind: Kind): boolean =>
    touched[kind].every((fact) => !reads.covers(kind, fact));
  return (
    FACT_KINDS.every((kind) =>
      kind === 'object' || kind === 'metadata' || kind === 'definition' ? isUnread(kind) : touched[kind].length === 0,
    ) && touched.object.every((object) => getParent(object) !== undefined)
  );
}

/** Applies a batch under its guard. A conflict comes before any other error, since it may be that error's cause. */
export async function applyGuarded(
  write: WriteContext,
  { head, snapshot }: WriteBase,
  { ifRevision, basedOnRevision }: RevisionGuard,
  apply: () => Promise<ChangeResult>,
): Promise<ChangeResult> {
  if (typeof ifRevision === 'number' && ifRevision !== head.revision)
    throw createConflictError(write.name, head.revision, ifRevision);
  if (typeof basedOnRevision !== 'number' || basedOnRevision === head.revision) return apply();
  const reads = write.facts.recordReads();
  const applied = apply();
  await applied.catch(() => {});
  if (await isUndisturbed(assertDefined(snapshot), basedOnRevision, reads)) return applied;
  throw createConflictError(write.name, head.revision, basedOnRevision);
}
