import { badInput } from '../../core/errors.ts';
import type { AuditEntry } from '../../core/facts/audit-entry.ts';
import { parseName } from '../../core/names.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import type { PrincipalRef } from '../../core/principals/principal-ref.ts';
import { parsePrincipal } from '../../core/principals/principal-ref.ts';
import { deferPaginator, type Paginator } from '../../lib/pagination/paginator.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { ChangeLogFilter, ChangeRecord } from '../../storage/audit/change-log.ts';
import type { MetalakeHandle } from '../authorizer/metalake-handle.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';

export interface ChangeFilter {
  readonly afterRevision?: number | null;
  readonly actor?: string | null;
  readonly object?: ObjectRef | null;
  readonly principal?: PrincipalRef | null;
}

function parsePosition(position: string): number | undefined {
  if (position === '') return undefined;
  if (!/^\d{1,9}$/.test(position)) throw badInput('The cursor does not come from this list.');
  return Number(position);
}

/** One revision in the audit log, for a caller who may INSPECT. */
export class VisibleChange {
  readonly record: ChangeRecord;
  readonly #facts: Snapshot;

  constructor(facts: Snapshot, entry: ChangeRecord) {
    this.#facts = facts;
    this.record = entry;
  }

  listAuditEntries(): Paginator<AuditEntry> {
    const { metalakeId, revision, detailCount } = this.record;
    return {
      count: async () => detailCount,
      fetch: async (count, after) => {
        const start = (parsePosition(after) ?? -1) + 1;
        const entries = await this.#facts.loaders.auditEntries.load({
          metalakeId,
          revision,
          start,
          end: start + count,
        });
        return entries.map((item, index) => ({ item, position: String(start + index) }));
      },
    };
  }
}

/**
 * Lists the audit log, newest first. A name stands for everything that has gone by it, so the history of a dropped
 * thing can be read.
 */
export function listChanges(
  { [AUTHORIZER]: authorizer }: MetalakeHandle,
  { afterRevision, actor, object, principal }: ChangeFilter,
): Paginator<VisibleChange> {
  const { facts } = authorizer;
  const { changeLog, names: directory } = facts.store;
  const names = [object && authorizer.parse(object), principal && parsePrincipal(principal)].flatMap(
    (name) => name ?? [],
  );
  const by = typeof actor === 'string' ? parseName(actor, 'actor') : undefined;
  authorizer.requireInspect('Reading the change log');
  if (typeof afterRevision === 'number' && Math.max(afterRevision, 0) < facts.oldestRevision - 1) {
    throw badInput(
      `The changes after revision ${afterRevision} cannot be given without a gap: the kept history starts at ${facts.oldestRevision}.`,
    );
  }
  return deferPaginator(async () => {
    const filter: ChangeLogFilter = {
      metalakeId: facts.metalakeId,
      from: Math.max(Math.min(afterRevision ?? 0, facts.revision) + 1, facts.oldestRevision),
      to: facts.revision,
      actor: by,
      touching: await Promise.all(names.map((name) => facts.waitWhileActive(directory.listIdsEverNamed(facts, name)))),
    };
    return {
      count: () => facts.waitWhileActive(changeLog.count(filter)),
      fetch: async (count, after) => {
        const to = Math.min(filter.to, (parsePosition(after) ?? Number.POSITIVE_INFINITY) - 1);
        const entries = await facts.waitWhileActive(changeLog.list({ ...filter, to }, 'desc', count));
        return entries.map((entry) => ({ item: new VisibleChange(facts, entry), position: String(entry.revision) }));
      },
    };
  });
}
