import type { Address } from '../../model/address.ts';
import type { ChangeDetail } from '../../model/change-details.ts';
import { badInput } from '../../model/errors.ts';
import type { PrincipalName } from '../../model/facts.ts';
import { parseName } from '../../model/names.ts';
import type { LogEntry, LogFilter } from '../../store/change-log.ts';
import { parsePrincipal } from '../changes/editor.ts';
import { deferredListing, type Listing } from '../lists/listing.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';

export interface ChangeFilter {
  readonly afterRevision?: number | null;
  readonly actor?: string | null;
  readonly object?: Address | null;
  readonly principal?: PrincipalName | null;
}

function numberAt(position: string): number | undefined {
  if (position === '') return undefined;
  if (!/^\d{1,9}$/.test(position)) throw badInput('The cursor does not come from this list.');
  return Number(position);
}

/** An entry of the audit log, for a caller who may INSPECT. */
export class SeenChange {
  readonly entry: LogEntry;
  readonly #facts: Snapshot;

  constructor(facts: Snapshot, entry: LogEntry) {
    this.#facts = facts;
    this.entry = entry;
  }

  details(): Listing<ChangeDetail> {
    const { metalakeId, revision, detailCount } = this.entry;
    return {
      count: async () => detailCount,
      take: async (count, after) => {
        const start = (numberAt(after) ?? -1) + 1;
        const details = await this.#facts.loaders.details.load({ metalakeId, revision, start, end: start + count });
        return details.map((item, at) => ({ item, position: String(start + at) }));
      },
    };
  }
}

/** Newest first. A name stands for everything that has gone by it, so the history of a dropped thing can be read. */
export function listChanges(
  view: View<Snapshot>,
  { afterRevision, actor, object, principal }: ChangeFilter,
): Listing<SeenChange> {
  const { facts } = view;
  const { changeLog, directory } = facts.store;
  const names = [object && view.parse(object), principal && parsePrincipal(principal)].flatMap((name) => name ?? []);
  const by = typeof actor === 'string' ? parseName(actor, 'actor') : undefined;
  view.requireToInspect('Reading the change log');
  if (typeof afterRevision === 'number' && Math.max(afterRevision, 0) < facts.oldestRevision - 1) {
    throw badInput(
      `The changes after revision ${afterRevision} cannot be given without a gap: the kept history starts at ${facts.oldestRevision}.`,
    );
  }
  return deferredListing(async () => {
    const filter: LogFilter = {
      metalakeId: facts.metalakeId,
      from: Math.max(Math.min(afterRevision ?? 0, facts.revision) + 1, facts.oldestRevision),
      to: facts.revision,
      actor: by,
      touching: await Promise.all(names.map((name) => directory.idsEverCalled(facts, name))),
    };
    return {
      count: () => changeLog.count(filter),
      take: async (count, after) => {
        const to = Math.min(filter.to, (numberAt(after) ?? Number.POSITIVE_INFINITY) - 1);
        const entries = await changeLog.entries({ ...filter, to }, 'desc', count);
        return entries.map((entry) => ({ item: new SeenChange(facts, entry), position: String(entry.revision) }));
      },
    };
  });
}
