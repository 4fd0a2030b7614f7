import { nameOf } from '../../model/address.ts';
import { type ObjectFact, ROOT_ID } from '../../model/facts.ts';
import { detailById, objectById } from '../../model/lookups.ts';
import type { Revision } from '../../store/writer.ts';
import { breathe } from '../state/breathe.ts';
import type { Draft, Edit } from '../state/draft.ts';
import { certain, readAll, readOne } from '../state/facts.ts';
import { detailsOf } from './details.ts';

/** Not when only its full name changed, because something above it was renamed. */
function isOwnChange({ before, after }: Edit<ObjectFact>): boolean {
  if (!before || !after) return false;
  return before.ownerId !== after.ownerId || before.parentId !== after.parentId || nameOf(before) !== nameOf(after);
}

/** Done last, from the net effect, so that a change that is undone leaves no mark. */
async function stampUpdates(draft: Draft, actor: string): Promise<void> {
  const details = draft.edits('detail');
  const updated = new Set([
    ...[...draft.edits('object').filter(isOwnChange), ...draft.edits('principal'), ...details].flatMap(
      ({ after }) => after?.id ?? [],
    ),
    ...draft.edits('grant').flatMap(({ before, after }) => (before ?? after)?.roleId ?? []),
  ]);
  for (const { before, after } of details) if (!before && after) updated.delete(after.id);
  for (const detail of await readAll(draft, detailById, [...updated])) {
    draft.update('detail', detail, { updatedBy: actor, updatedAt: draft.now });
  }
}

export async function toRevision(
  draft: Draft,
  entry: Pick<Revision, 'actor' | 'operation' | 'summary'>,
): Promise<Revision> {
  const details = await detailsOf(draft);
  await stampUpdates(draft, entry.actor);
  await breathe();
  const name = nameOf(certain(await readOne(draft, objectById, ROOT_ID)));
  return { ...entry, name, details, delta: draft.delta(), nextId: draft.nextId };
}
