import type { Edit } from '../../core/facts/fact-types.ts';
import { type ObjectFact, ROOT_ID } from '../../core/facts/fact-types.ts';
import { metadataById, metadataToUpdate } from '../../core/facts/kinds/metadata.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { getName } from '../../core/objects/object-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { Draft } from '../../state/draft/draft.ts';
import { readAll, readOne } from '../../state/fact-reader.ts';
import type { NewRevision } from '../../storage/facts/new-revision.ts';
import { buildAuditEntries } from '../audit/audit-entries.ts';

const MAX_CACHED_UPDATES = 16;

/** Whether the object itself was changed, and not only by a change above it. */
function isOwnChange({ before, after }: Edit<ObjectFact>): boolean {
  if (!before || !after) return false;
  if (before.enabled !== after.enabled || (after.type === 'CATALOG' && before.nestedSchemas !== after.nestedSchemas))
    return true;
  return before.ownerId !== after.ownerId || before.parentId !== after.parentId || getName(before) !== getName(after);
}

/**
 * Sets `updatedBy` on what the draft changed. It goes by the net effect, so that a change that is undone leaves no
 * mark.
 */
async function recordUpdatedBy(draft: Draft, actor: string): Promise<void> {
  const updated = new Set<number>();
  const mark = (id: number | undefined): unknown => id !== undefined && updated.add(id);
  await forEachYielding(draft.listEdits('object'), (edit) => isOwnChange(edit) && mark(edit.after?.id));
  for (const { after } of draft.listEdits('principal')) mark(after?.id);
  for (const { before, after } of draft.listEdits('profile')) mark((before ?? after)?.principalId);
  for (const { after } of draft.listEdits('definition')) mark(after?.objectId);
  for (const { before, after } of draft.listEdits('grant')) mark((before ?? after)?.roleId);
  // What is new in this revision has not been updated.
  await forEachYielding(
    draft.listEdits('metadata'),
    ({ before, after }) => after && (before ? mark(after.id) : updated.delete(after.id)),
  );
  const found = await readAll(draft, updated.size > MAX_CACHED_UPDATES ? metadataById : metadataToUpdate, [...updated]);
  await forEachYielding(found, (metadata) =>
    draft.update('metadata', metadata, { updatedBy: actor, updatedAt: draft.now }),
  );
}

/** Finishes a draft into the revision to store. */
export async function toRevision(
  draft: Draft,
  entry: Pick<NewRevision, 'actor' | 'operation' | 'summary'>,
): Promise<NewRevision> {
  const auditEntries = await buildAuditEntries(draft);
  await recordUpdatedBy(draft, entry.actor);
  const name = getName(assertDefined(await readOne(draft, objectById, ROOT_ID)));
  return { ...entry, name, auditEntries, delta: draft.toDelta(), nextId: draft.nextId };
}
