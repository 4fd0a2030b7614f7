import { isRegistered } from '../../core/objects/path.ts';
import { joinObject, splitObject } from '../../lib/text/split-json.ts';
import type { CreateEffect } from './effects.ts';
import { alreadyExists, noSuch } from './errors.ts';
import { COLLECTIONS, formatIdentifier, getContainer, type Relation, TYPE_NAMES, toContainer } from './identifier.ts';
import { changeWithIntent, type Intent } from './intents.ts';
import { protectAhead } from './learn.ts';
import { findLocation } from './location-records.ts';
import { checkLocation, Placement, requireLocation } from './locations.ts';
import { Loaded, listPropertyLocations, type Properties } from './metadata.ts';
import { CHANGE_ACTION, listReplaced, requireMayCreate, requireMayTakeOver, requireNoTwin } from './new-names.ts';
import { formatLoaded } from './replies.ts';
import { requireMayRunAs } from './run-as.ts';
import { type Change, sendChange } from './send-change.ts';
import type { Session } from './session.ts';
import { type AccessInput, chooseIdentity, loadStorageAccess } from './storage-access.ts';
import type { UpstreamRequest } from './upstream.ts';

export interface CreateInput {
  readonly relation: Relation;
  readonly location: string | undefined;
  readonly properties: Properties;
  readonly isStaged: boolean;
  readonly body: Buffer;
}

export interface RegisterInput {
  readonly relation: Relation;
  readonly metadataLocation: string;
  readonly overwrites: boolean;
  readonly body: Buffer;
}

/** A create that has been authorized. */
export interface CreatePlan {
  readonly relation: Relation;
  readonly effect: CreateEffect;
  /** Whether the upstream has it already. The request is then sent only for the upstream's own error. */
  readonly exists: boolean;
  readonly siblings: readonly Relation[];
}

/** Authorizes what the state of the name and of the upstream adds to the right to create. */
export async function planCreate(session: Session, relation: Relation): Promise<CreatePlan> {
  await requireMayCreate(session, relation);
  const { reader } = session.source;
  const { namespace, type } = relation;
  const path = await session.loadPath(relation);
  await requireNoTwin(session, relation, path);
  const [existingLevels, siblings] = await Promise.all([
    reader.countExistingLevels(namespace),
    reader.listRelations(namespace),
  ]);
  // Some catalogs make a missing namespace on the way.
  if (
    existingLevels < namespace.length &&
    !(await session.decideCreate(toContainer(namespace.slice(0, existingLevels + 1)))).allowed
  )
    throw noSuch(getContainer(relation));
  const exists = siblings.some((each) => each.type === type && each.name === relation.name);
  if (!exists) await requireMayTakeOver(session, relation, siblings);
  else if (!(await session.can(CHANGE_ACTION[type], relation)))
    throw alreadyExists(`${TYPE_NAMES[type]} already exists: ${formatIdentifier(relation)}`);
  return {
    relation,
    exists,
    siblings,
    effect: { kind: 'CREATE', target: relation, existingLevels, wasRegistered: isRegistered(path) },
  };
}

/** Stores the intent of some creates. A view that takes a dropped table's name gets its DENYs first, and so does a table a view's. */
export async function describeCreates(session: Session, intent: Intent, plans: readonly CreatePlan[]): Promise<void> {
  const added = plans.filter(({ exists }) => !exists);
  if (added.length === 0) return;
  const details = await intent.describe(added.map(({ effect }) => effect));
  for (const { relation, siblings } of added) {
    const from = await listReplaced(session, relation, siblings);
    const path = await session.loadPath(relation);
    if (from.length > 0 && (isRegistered(path) || !path.derivation))
      intent.onFailure(
        await protectAhead(session.source, details, { target: path.target, from, ownerId: undefined, reserves: false }),
      );
  }
}

/** Claims the locations of a new table or view, and gives the body to send. */
async function place(placement: Placement, { location, properties, body }: CreateInput): Promise<Buffer> {
  const chosen = location === undefined ? await placement.claimDefault() : undefined;
  await placement.claim([...(location === undefined ? [] : [location]), ...listPropertyLocations(properties)]);
  if (chosen === undefined) return body;
  return joinObject((await splitObject(body)).set('location', Buffer.from(JSON.stringify(chosen))));
}

function toRequest(session: Session, relation: Relation, collection: string, body: Buffer): UpstreamRequest {
  const identity = chooseIdentity({ session, relation, mayWrite: relation.type === 'TABLE' });
  return { method: 'POST', path: ['namespaces', relation.namespace, collection], body, ...identity };
}

/** The table exists by now, so a failure to vend must not look like a failure to create. */
async function formatCreated(
  session: Session,
  relation: Relation,
  loaded: Loaded,
  loadLocation: AccessInput['loadLocation'],
): Promise<Buffer> {
  const input = { session, relation, loaded, loadLocation, mayWrite: relation.type === 'TABLE', isNew: true };
  return formatLoaded(loaded, (await session.source.tolerate(loadStorageAccess(input))) ?? { config: {} });
}

/** Nothing is made until the commit, but the caller is to write files at the location before that. */
async function stageTable(session: Session, input: CreateInput): Promise<Buffer> {
  const { relation } = input;
  const { source } = session;
  const { exists, siblings } = await planCreate(session, relation);
  if (exists) throw alreadyExists(`Table already exists: ${formatIdentifier(relation)}`);
  const placement = await Placement.open(session, relation, true, siblings);
  try {
    const request = toRequest(session, relation, 'tables', await place(placement, input));
    const loaded = await sendChange(source, { request, read: Loaded.read, look: async () => undefined });
    const location = await placement.claimStaged(
      await loaded.readSummary(),
      input.location === undefined && !placement.hasFolder,
    );
    return await formatCreated(session, relation, loaded, async () => location);
  } catch (error) {
    await source.tolerate(placement.release());
    throw error;
  }
}

function toCreateChange(
  { source }: Session,
  { relation, exists }: CreatePlan,
  request: UpstreamRequest,
): Change<Loaded> {
  return {
    request,
    isCommit: true,
    read: Loaded.read,
    look: async () => (exists ? undefined : source.reader.find(relation)),
  };
}

export async function createRelation(session: Session, input: CreateInput): Promise<Buffer> {
  const { relation } = input;
  if (input.isStaged) return stageTable(session, input);
  await requireMayCreate(session, relation);
  requireMayRunAs(session, relation, input.properties);
  const loaded = await changeWithIntent(session, [relation], async (locked, intent) => {
    const plan = await planCreate(locked, relation);
    const placement = await Placement.open(locked, relation, true, plan.siblings);
    intent.onFailure(placement.release);
    const body = await place(placement, input);
    const trustsLocation = input.location === undefined && !placement.hasFolder;
    await describeCreates(locked, intent, [{ ...plan, effect: { ...plan.effect, trustsLocation } }]);
    return toCreateChange(locked, plan, toRequest(locked, relation, COLLECTIONS[relation.type], body));
  });
  return formatCreated(session, relation, loaded, () => checkLocation(session, relation, loaded));
}

/** Nobody can see beforehand whose files a metadata file points to, so only who controls all of the catalog may register one. */
export async function registerRelation(
  session: Session,
  { relation, metadataLocation, overwrites, body }: RegisterInput,
): Promise<Buffer> {
  const authorize = async (at: Session): Promise<void> => {
    at.enforce(
      await at.decide('DROP', toContainer([])),
      relation,
      'Registering a metadata file requires control of the catalog.',
    );
    if (overwrites) await at.require('DROP', relation);
  };
  await authorize(session);
  const loaded = await changeWithIntent(session, [relation], async (locked, intent) => {
    await authorize(locked);
    const plan = await planCreate(locked, relation);
    if (plan.effect.existingLevels < relation.namespace.length && !findLocation(metadataLocation))
      throw noSuch(getContainer(relation));
    requireLocation(metadataLocation);
    await describeCreates(locked, intent, [plan]);
    return toCreateChange(
      locked,
      plan,
      toRequest(locked, relation, relation.type === 'TABLE' ? 'register' : 'register-view', body),
    );
  });
  return formatCreated(session, relation, loaded, () => checkLocation(session, relation, loaded));
}
