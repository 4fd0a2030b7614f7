import { badInput } from '../../model/errors.ts';
import type { Snapshot } from '../state/snapshot.ts';
import { View } from '../view.ts';

export interface MomentInput {
  readonly revision?: number | null;
  readonly time?: number | null;
}

/** A kept revision no later than the snapshot's. Expiry is judged at the moment that it was made. */
export async function atRevision(facts: Snapshot, revision: number): Promise<Snapshot> {
  const { metalakeId, oldestRevision } = facts;
  const isKept = revision >= oldestRevision && revision <= facts.revision;
  const [entry] = isKept
    ? await facts.store.changeLog.entries({ metalakeId, from: revision, to: revision }, 'asc', 1)
    : [];
  if (!entry)
    throw badInput(
      `Revision ${revision} is outside the kept history, which runs from ${oldestRevision} to ${facts.revision}.`,
    );
  return facts.earlier(entry, entry.time);
}

async function atTime(facts: Snapshot, time: number): Promise<Snapshot> {
  const kept = { metalakeId: facts.metalakeId, from: facts.oldestRevision, to: facts.revision };
  const entry = time <= facts.now ? await facts.store.changeLog.entryAt(kept, time) : undefined;
  if (entry) return facts.earlier(entry, time);
  const [asked, start, end] = [time, (await atRevision(facts, facts.oldestRevision)).now, facts.now].map((moment) =>
    new Date(moment).toISOString(),
  );
  throw badInput(`The time ${asked} is outside the kept history, which runs from ${start} to ${end}.`);
}

export function refuseInThePast(view: View<Snapshot>, field: string): void {
  if (view.viewpoint.inspectsToday) throw badInput(`\`${field}\` cannot be asked below \`asOf\`.`);
}

/** The caller's view of an earlier state. They must have been found to INSPECT today. */
export function inspect(view: View<Snapshot>, facts: Snapshot): Promise<View<Snapshot>> {
  return View.open(facts, view.name, { identity: view.viewpoint.identity, policy: view.policy, inspectsToday: true });
}

export async function viewOfPast(view: View<Snapshot>, { revision, time }: MomentInput): Promise<View<Snapshot>> {
  view.requireToInspect('Looking into the past');
  const byRevision = typeof revision === 'number';
  const byTime = typeof time === 'number';
  if (byRevision && !byTime) return inspect(view, await atRevision(view.facts, revision));
  if (byTime && !byRevision) return inspect(view, await atTime(view.facts, time));
  throw badInput('`asOf` takes exactly one of `revision` and `time`.');
}

/** The moment that an id from below `asOf` belongs to, unless the caller may not see it or it is no longer kept. */
export async function viewOfPastId(
  view: View<Snapshot>,
  past: { readonly revision: number; readonly now: number },
): Promise<View<Snapshot> | undefined> {
  const { revision, oldestRevision } = view.facts;
  if (!view.inspects || past.revision < oldestRevision || past.revision > revision) return undefined;
  return view.once(`past ${past.revision} ${past.now}`, async () => {
    const made = await atRevision(view.facts, past.revision);
    return inspect(view, made.earlier(made, past.now));
  });
}
