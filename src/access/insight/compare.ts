import { badInput, LakegateError } from '../../model/errors.ts';
import type { ObjectFact } from '../../model/facts.ts';
import { compareCodePoints } from '../../model/names.ts';
import { treeKey } from '../../model/tree-key.ts';
import type { Lane, ObjectScan } from '../../store/scan-objects.ts';
import { applyBatch } from '../changes/batch.ts';
import type { Change } from '../changes/catalogue.ts';
import { scanLanes } from '../lists/lanes.ts';
import { type Listing, sortedBy } from '../lists/listing.ts';
import { Draft } from '../state/draft.ts';
import type { Snapshot } from '../state/snapshot.ts';
import { View } from '../view.ts';
import { type AccessDiff, listAccessDiff } from './access-diff.ts';
import { atRevision, inspect, refuseInThePast } from './past.ts';
import { type Scanner, Transition } from './transition.ts';

/** `to` defaults to the view's own revision and moment. */
export async function diffRevisions(
  view: View<Snapshot>,
  from: number,
  to: number | null | undefined,
): Promise<Listing<AccessDiff>> {
  view.requireToInspect('Comparing revisions');
  const [earlier, later] = await Promise.all([
    atRevision(view.facts, from),
    typeof to === 'number' ? atRevision(view.facts, to) : view.facts,
  ]);
  if (from > later.revision) throw badInput(`\`from\` is ${from}, which is after \`to\`, ${later.revision}.`);
  const [before, after, delta] = await Promise.all([
    inspect(view, earlier),
    inspect(view, later),
    view.facts.store.readDelta(earlier, later),
  ]);
  return listAccessDiff(new Transition(before, after, delta, (scan) => later.scanObjects(scan)));
}

function isInLane({ type, ownerId, ranges }: Lane, object: ObjectFact, key: string): boolean {
  if (type !== object.type || (ownerId !== undefined && ownerId !== object.ownerId)) return false;
  return ranges.some(
    ({ from, to }) => compareCodePoints(from, key) <= 0 && (to === null || compareCodePoints(key, to) < 0),
  );
}

/** Scans the stored objects that the draft leaves, as it leaves them. */
function scannerOf(draft: Draft, stored: Snapshot): Scanner {
  const edits = draft.edits('object').filter(({ before }) => before);
  const outdated = new Set(edits.map(({ before }) => before?.id));
  const altered = sortedBy(
    edits.flatMap(({ after }) => (after?.parentId ? [{ object: after, key: treeKey(after) }] : [])),
    ({ key }) => key,
  );
  return async (scan: ObjectScan) => {
    const found: ObjectFact[] = [];
    for await (const batch of scanLanes(
      (next) => stored.scanObjects({ ...scan, ...next }),
      scan.lanes,
      '',
      scan.take,
    )) {
      if (found.push(...batch.filter(({ id }) => !outdated.has(id))) >= scan.take) break;
    }
    const fromDraft: ObjectFact[] = [];
    for (const { object, key } of altered) {
      if (scan.lanes.some((lane) => isInLane(lane, object, key)) && fromDraft.push(object) === scan.take) break;
    }
    return (fromDraft.length > 0 ? sortedBy([...found, ...fromDraft], treeKey) : found).slice(0, scan.take);
  };
}

/** Applies the changes to a draft that is never stored. It takes no lock and opens no transaction. */
export async function simulate(
  view: View<Snapshot>,
  changes: readonly Change[],
  perUser?: number | null,
): Promise<Listing<AccessDiff>> {
  refuseInThePast(view, 'simulate');
  const draft = new Draft(view.facts, view.facts.nextId);
  const unobserved = { identity: view.viewpoint.identity, policy: view.policy };
  await applyBatch(await View.open(draft, view.name, unobserved), changes);
  const after = await View.open(draft, view.name, unobserved);
  // The one rule that the database checks for a real change, and the draft does not.
  if (after.name !== view.name && (await view.facts.store.heads.read(after.name))) {
    throw new LakegateError('ALREADY_EXISTS', `The metalake ${after.name} already exists.`);
  }
  return listAccessDiff(new Transition(view, after, draft.delta(), scannerOf(draft, view.facts)), perUser);
}
