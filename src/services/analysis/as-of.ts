import { badInput } from '../../core/errors.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import { Authorizer } from '../authorizer/authorizer.ts';

export interface AsOfInput {
  readonly revision?: number | null;
  readonly time?: number | null;
}

/** Loads a kept revision no later than the snapshot's. Expiry is judged at the time when it was made. */
export async function loadSnapshotAtRevision(facts: Snapshot, revision: number): Promise<Snapshot> {
  const { metalakeId, oldestRevision } = facts;
  const isKept = revision >= oldestRevision && revision <= facts.revision;
  const [entry] = isKept
    ? await facts.waitWhileActive(facts.store.changeLog.list({ metalakeId, from: revision, to: revision }, 'asc', 1))
    : [];
  if (!entry)
    throw badInput(
      `Revision ${revision} is outside the kept history, which runs from ${oldestRevision} to ${facts.revision}.`,
    );
  return facts.rewindTo(entry, entry.time);
}

async function loadSnapshotAtTime(facts: Snapshot, time: number): Promise<Snapshot> {
  const kept = { metalakeId: facts.metalakeId, from: facts.oldestRevision, to: facts.revision };
  const entry =
    time <= facts.now ? await facts.waitWhileActive(facts.store.changeLog.findAtTime(kept, time)) : undefined;
  if (entry) return facts.rewindTo(entry, time);
  const [asked, start, end] = [time, (await loadSnapshotAtRevision(facts, facts.oldestRevision)).now, facts.now].map(
    (ms) => new Date(ms).toISOString(),
  );
  throw badInput(`The time ${asked} is outside the kept history, which runs from ${start} to ${end}.`);
}

export function assertNotHistorical(authorizer: Authorizer<Snapshot>, field: string): void {
  if (authorizer.callerContext.isHistorical) throw badInput(`\`${field}\` cannot be asked below \`asOf\`.`);
}

/** Opens the caller's authorizer over an earlier state. They must have been found to INSPECT today. */
export function openHistorical(authorizer: Authorizer<Snapshot>, facts: Snapshot): Promise<Authorizer<Snapshot>> {
  const { identity } = authorizer.callerContext;
  return Authorizer.open(facts, authorizer.name, {
    // The account may be older than its key.
    identity: identity.key ? { ...identity, key: undefined, isVouchedFor: true } : identity,
    settings: authorizer.settings,
    isHistorical: true,
  });
}

export async function openAsOf(
  authorizer: Authorizer<Snapshot>,
  { revision, time }: AsOfInput,
): Promise<Authorizer<Snapshot>> {
  authorizer.requireInspect('Looking into the past');
  const byRevision = typeof revision === 'number';
  const byTime = typeof time === 'number';
  if (byRevision && !byTime)
    return openHistorical(authorizer, await loadSnapshotAtRevision(authorizer.facts, revision));
  if (byTime && !byRevision) return openHistorical(authorizer, await loadSnapshotAtTime(authorizer.facts, time));
  throw badInput('`asOf` takes exactly one of `revision` and `time`.');
}

/**
 * Opens the state that an id from below `asOf` belongs to, unless the caller may not see it or it is no longer kept.
 */
export async function openForHistoricalId(
  authorizer: Authorizer<Snapshot>,
  past: { readonly revision: number; readonly now: number },
): Promise<Authorizer<Snapshot> | undefined> {
  const { revision, oldestRevision } = authorizer.facts;
  if (!authorizer.canInspect || past.revision < oldestRevision || past.revision > revision) return undefined;
  return authorizer.memoize(`past ${past.revision} ${past.now}`, async () => {
    const made = await loadSnapshotAtRevision(authorizer.facts, past.revision);
    return openHistorical(authorizer, made.rewindTo(made, past.now));
  });
}
