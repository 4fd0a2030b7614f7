// Commits. Once one has been sent, no failure of Lakegate's own may look like a refusal: the client would delete its files.
import { badInput } from '../../core/errors.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { isCommitted } from './commit-evidence.ts';
import { type CreatePlan, describeCreates, planCreate } from './create.ts';
import { noSuch, OutcomeUnknownError } from './errors.ts';
import { type Relation, toNameKey, toUpstreamPath } from './identifier.ts';
import { changeWithIntent, type Intent } from './intents.ts';
import { Placement } from './locations.ts';
import { Loaded, listPropertyLocations, type Properties } from './metadata.ts';
import { CHANGE_ACTION, requireMayCreate } from './new-names.ts';
import { formatLoaded } from './replies.ts';
import { RUN_AS_PROPERTY, requireMayRunAs } from './run-as.ts';
import { type Change, readNothing, sendChange } from './send-change.ts';
import type { Session } from './session.ts';

/** What Lakegate reads of a commit to one table or view. */
export interface Commit {
  readonly relation: Relation;
  /** Whether it asserts that the table does not exist, and so creates it. */
  readonly creates: boolean;
  readonly assignedUuid: string | undefined;
  /** What its updates set, in order. */
  readonly locations: readonly string[];
  readonly properties: readonly Properties[];
  readonly removedProperties: readonly string[];
  readonly changesSql: boolean;
  readonly body: Buffer;
}

type OnFailure = Intent['onFailure'];

const listLocations = ({ locations, properties }: Commit): string[] => [
  ...new Set([...locations, ...properties.flatMap(listPropertyLocations)]),
];

async function authorize(session: Session, { relation, creates, properties }: Commit): Promise<void> {
  if (creates) return requireMayCreate(session, relation);
  await session.requireOnExisting(CHANGE_ACTION[relation.type], relation);
  for (const each of properties) requireMayRunAs(session, relation, each);
}

/** Checks a commit to something that exists. */
async function prepareUpdate(session: Session, commit: Commit, onFailure: OnFailure): Promise<void> {
  const { relation } = commit;
  const setsRunAs =
    commit.removedProperties.includes(RUN_AS_PROPERTY) || commit.properties.some((each) => RUN_AS_PROPERTY in each);
  const keepsRunAs = commit.changesSql && !setsRunAs;
  const isKnown = isRegistered(await session.loadPath(relation));
  if (keepsRunAs || !isKnown) {
    const loaded = await session.source.reader.find(relation);
    if (!loaded) throw noSuch(relation);
    if (keepsRunAs) requireMayRunAs(session, relation, (await loaded.readSummary()).properties);
    // The name may have been free when it was judged, and a table renamed to it since.
    if (!isKnown) await authorize(await session.reopen(), commit);
  }
  const locations = listLocations(commit);
  if (locations.length === 0) return;
  const placement = await Placement.open(session, relation, false);
  onFailure(placement.release);
  await placement.claim(locations);
}

async function prepareCreate(session: Session, commit: Commit, onFailure: OnFailure): Promise<CreatePlan> {
  const plan = await planCreate(session, commit.relation);
  const placement = await Placement.open(session, commit.relation, true, plan.siblings);
  onFailure(placement.release);
  if (commit.locations.length === 0) await placement.requireUnheld();
  await placement.claim(listLocations(commit));
  return { ...plan, effect: { ...plan.effect, uuid: commit.assignedUuid?.toLowerCase() } };
}

/** The table, if it shows the commit. */
async function findCommitted(
  { source }: Session,
  { relation, creates, assignedUuid, body }: Commit,
): Promise<Loaded | undefined> {
  const loaded = await source.reader.find(relation, 'all');
  const summary = await loaded?.readSummary();
  if (creates && assignedUuid !== undefined) return summary?.uuid === assignedUuid.toLowerCase() ? loaded : undefined;
  return summary && (await isCommitted(body, summary)) ? loaded : undefined;
}

/** One no refuses all, before anything is sent. */
async function commitAll<Result>(
  session: Session,
  commits: readonly Commit[],
  change: Change<Result>,
): Promise<Result> {
  for (const commit of commits) await authorize(session, commit);
  const [creating, updating] = [commits.filter(({ creates }) => creates), commits.filter(({ creates }) => !creates)];
  if (creating.length > 0)
    return changeWithIntent(
      session,
      creating.map(({ relation }) => relation),
      async (locked, intent) => {
        const plans: CreatePlan[] = [];
        for (const commit of updating)
          await authorize(locked, commit).then(() => prepareUpdate(locked, commit, intent.onFailure));
        for (const commit of creating) plans.push(await prepareCreate(locked, commit, intent.onFailure));
        await describeCreates(locked, intent, plans);
        return plans.some(({ exists }) => exists) ? { ...change, look: async () => undefined } : change;
      },
    );
  const undos: (() => Promise<unknown>)[] = [];
  try {
    for (const commit of updating) await prepareUpdate(session, commit, (undo) => undos.push(undo));
    return await sendChange(session.source, change);
  } catch (error) {
    if (!(error instanceof OutcomeUnknownError)) for (const undo of undos) await session.source.tolerate(undo());
    throw error;
  }
}

export async function commitRelation(session: Session, commit: Commit): Promise<Buffer> {
  const request = { method: 'POST', path: toUpstreamPath(commit.relation), body: commit.body } as const;
  const look = (): Promise<Loaded | undefined> => findCommitted(session, commit);
  return formatLoaded(await commitAll(session, [commit], { request, isCommit: true, read: Loaded.read, look }));
}

export async function commitTransaction(session: Session, commits: readonly Commit[], body: Buffer): Promise<void> {
  const keys = commits.map(({ relation }) => toNameKey(relation));
  const isRepeated = (key: string): boolean => keys.indexOf(key) !== keys.lastIndexOf(key);
  if (commits.some(({ creates, relation }) => creates && isRepeated(toNameKey(relation))))
    throw badInput('A transaction that creates a table may hold no other change to it.');
  // Not every upstream applies a transaction atomically, so each table must show its part.
  const look = async (): Promise<true | undefined> => {
    for (const commit of commits) if (!(await findCommitted(session, commit))) return undefined;
    return true;
  };
  const request = { method: 'POST', path: ['transactions', 'commit'], body } as const;
  await commitAll(session, commits, { request, isCommit: true, read: readNothing, look });
}
