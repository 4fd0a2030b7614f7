// The rules on locations. Whoever chooses a table's location chooses what its credentials open, and what a purge deletes.

import { randomUUID } from 'node:crypto';
import { badInput } from '../../core/errors.ts';
import { isStrictlyWithin, type StorageLocation } from '../../core/objects/location.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { LocationRecord } from '../../storage/iceberg/location-repository.ts';
import { listCatalogsAllowing } from '../authorizer/location-prefixes.ts';
import { overlapsFileset } from '../credential-vending/filesets.ts';
import { isProtected } from '../sync/protections.ts';
import {
  type Container,
  getContainer,
  parseNamespace,
  RELATION_TYPES,
  type Relation,
  toSchemaName,
} from './identifier.ts';
import {
  findLocation,
  importLocations,
  importLocationTree,
  listRecords,
  toLocationKey,
  toRecord,
} from './location-records.ts';
import type { Loaded, MetadataSummary, Properties } from './metadata.ts';
import type { Session } from './session.ts';
import type { Namespace } from './upstream.ts';

const CLAIM_LIFETIME_MS = 24 * 3600_000;
const FAILED_CHECK_LIFETIME_MS = 2000;
const MAX_LOCATIONS_PER_CHANGE = 16;
const NAMESPACE_LOCATION = /^location[-_]?(uri)?$/i;
const PREFIXES = 'a prefix in LAKEGATE_LOCATION_PREFIXES';

export function requireLocation(text: string): StorageLocation {
  const location = findLocation(text);
  if (location) return location;
  throw badInput(
    `The location ${quoteForMessage(text)} must be an absolute URI of at most 1,024 bytes, with no empty, "." or ".." segment, and no wildcard, quote, "$", "%" or "#".`,
  );
}

/** Whether a location lies below a folder, or below a prefix that the operator has allowed. */
function isAllowed(
  { authorizer, catalog }: Session,
  location: StorageLocation,
  folder: StorageLocation | undefined,
): boolean {
  return (
    (folder !== undefined && isStrictlyWithin(location, folder)) ||
    listCatalogsAllowing(authorizer, location).includes(catalog)
  );
}

/**
 * Whether a record is of something that is gone from the upstream and from Lakegate. So a table that was renamed behind the front
 * gets no credentials until a discovery has moved its records, and its DENYs with them.
 */
async function isStale(session: Session, { schema, name, holder, expiresAt }: LocationRecord): Promise<boolean> {
  const namespace = schema.split(SCHEMA_SEPARATOR);
  if (expiresAt !== null) return false;
  // It was set aside for a DENY.
  if (holder !== null) {
    for (const type of RELATION_TYPES)
      if (await isProtected(session.authorizer.facts, await session.loadPath({ type, namespace, name }))) return false;
    return true;
  }
  for (const type of RELATION_TYPES) if (isRegistered(await session.loadPath({ type, namespace, name }))) return false;
  return !(await session.source.reader.listRelations(namespace)).some((relation) => relation.name === name);
}

interface OverlapQuery {
  readonly isOwn: (record: LocationRecord) => boolean;
  readonly ignoresBelow?: boolean;
}

/** Whether a location is, holds or lies in that of another table or view. */
async function hasOverlap(session: Session, key: string, { isOwn, ignoresBelow }: OverlapQuery): Promise<boolean> {
  const { locations } = session.source;
  const records = await locations.listOverlapping(key, !ignoresBelow);
  for (const record of records ?? []) {
    if (isOwn(record)) continue;
    if (!(await isStale(session, record))) return true;
    await locations.remove([record]);
  }
  return records === undefined;
}

const reachesFileset = async ({ authorizer, snapshot }: Session, location: StorageLocation): Promise<boolean> =>
  snapshot !== undefined && overlapsFileset(authorizer, snapshot, location);

const isOf = ({ namespace, name }: Relation, record: LocationRecord): boolean =>
  record.name === name && record.schema === toSchemaName(namespace);

function findChild(namespace: Namespace, level: string | undefined): Namespace | undefined {
  try {
    return level === undefined ? undefined : parseNamespace([...namespace, level]);
  } catch {
    return undefined;
  }
}

/** Checks and sets aside the locations of one table or view, in one request. */
export class Placement {
  readonly #session: Session;
  readonly #relation: Relation;
  /** The location of its namespace. */
  readonly #folderText: string | undefined;
  readonly #folder: StorageLocation | undefined;
  /** The user who is creating it. Undefined if it exists. */
  readonly #holder: string | undefined;
  readonly #claimed: LocationRecord[] = [];

  /** Tables that came into the upstream by another way are looked for first, in the namespace and in those above it. */
  static async open(
    session: Session,
    relation: Relation,
    isNew: boolean,
    siblings?: readonly Relation[],
  ): Promise<Placement> {
    const { source } = session;
    const { namespace } = relation;
    const [properties] = await Promise.all([
      source.reader.findProperties(namespace),
      importLocations(source, namespace, siblings),
      ...namespace.slice(1).map((_level, index) => importLocations(source, namespace.slice(0, index + 1))),
    ]);
    return new Placement(session, relation, properties?.location, isNew);
  }

  private constructor(session: Session, relation: Relation, folder: string | undefined, isNew: boolean) {
    this.#session = session;
    this.#relation = relation;
    this.#folderText = folder?.replace(/\/$/, '');
    this.#folder = findLocation(folder);
    this.#holder = isNew ? session.authorizer.caller.name : undefined;
  }

  get hasFolder(): boolean {
    return this.#folderText !== undefined;
  }

  /** Sets aside the locations that a caller has named, or throws. */
  async claim(texts: readonly string[]): Promise<void> {
    if (texts.length > MAX_LOCATIONS_PER_CHANGE)
      throw badInput(`A change may name at most ${MAX_LOCATIONS_PER_CHANGE} locations.`);
    const refuse = (text: string, problem: string): never =>
      this.#session.refuse(this.#relation, `The location ${quoteForMessage(text)} ${problem}.`);
    for (const text of texts) {
      const location = requireLocation(text);
      const key = toLocationKey(location);
      const around = (await this.#listOwn()).filter(
        (record) => record.location !== '' && key.startsWith(record.location),
      );
      if (!this.#holder && around.some((record) => record.location === key)) continue;
      const isAccepted = isAllowed(this.#session, location, this.#folder) || around.some((record) => record.isAccepted);
      if (!isAccepted && around.length === 0)
        refuse(text, `must lie below the location of its namespace, or below ${PREFIXES}`);
      if (!(await this.#tryClaim(location, isAccepted)))
        refuse(text, "is, holds or lies in another table's or view's, or a fileset's");
    }
  }

  /**
   * For a caller who names no location. Most upstreams make one of the name, even if a renamed table still has its files
   * there. Gives the location to ask for if that one will not do.
   */
  async claimDefault(): Promise<string | undefined> {
    if (!this.#folder) {
      await this.requireUnheld();
      return undefined;
    }
    const { name } = this.#relation;
    const usual = findLocation(`${this.#folderText}/${name}`);
    if (usual && (await this.#tryClaim(usual, true))) return undefined;
    const unique = `${this.#folderText}/${name.replace(/[^\w-]/g, '_').slice(0, 100)}-${randomUUID().replaceAll('-', '')}`;
    await this.claim([unique]);
    return unique;
  }

  /** For a location that is left to the upstream, which may choose the one that another user holds under this name. */
  async requireUnheld(): Promise<void> {
    if (!this.#session.source.vends) return;
    if ((await listRecords(this.#session.source, this.#relation)).some((record) => !this.#isOwn(record)))
      this.#session.refuse(
        this.#relation,
        "This name's usual folder is set aside for another user, so name a location.",
      );
  }

  /** Sets aside the location that the upstream has given a staged table, and gives it if credentials may be vended for it. */
  async claimStaged(
    { location: text, uuid = '' }: Pick<MetadataSummary, 'location' | 'uuid'>,
    isTrusted: boolean,
  ): Promise<StorageLocation | undefined> {
    const location = findLocation(text);
    const isAccepted = location !== undefined && (isTrusted || isAllowed(this.#session, location, this.#folder));
    return location && (await this.#tryClaim(location, isAccepted, uuid)) && isAccepted ? location : undefined;
  }

  /** Whether the location of something that exists follows the rules, but for overlaps. */
  async accepts(location: StorageLocation): Promise<boolean> {
    await this.#importBelow(location);
    return isAllowed(this.#session, location, this.#folder);
  }

  /** Gives up what this request has set aside. */
  readonly release = (): Promise<void> => this.#session.source.locations.remove(this.#claimed.splice(0));

  async #listOwn(): Promise<LocationRecord[]> {
    return (await listRecords(this.#session.source, this.#relation)).filter((record) => this.#isOwn(record));
  }

  #isOwn(record: LocationRecord): boolean {
    return isOf(this.#relation, record) && (record.holder === null || record.holder === this.#holder);
  }

  /** A folder in a namespace's may be that of a namespace in it. */
  async #importBelow(location: StorageLocation): Promise<void> {
    if (!this.#folder || !isStrictlyWithin(location, this.#folder)) return;
    const { source } = this.#session;
    const child = findChild(this.#relation.namespace, location.segments[this.#folder.segments.length]);
    const children = child ? await source.reader.listChildren(this.#relation.namespace) : [];
    if (child && children.some((each) => each.at(-1) === child.at(-1))) await importLocationTree(source, child);
  }

  /** It writes before it reads, so of two requests that overlap at least one sees the other. */
  async #tryClaim(location: StorageLocation, isAccepted: boolean, uuid?: string): Promise<boolean> {
    const { locations } = this.#session.source;
    const key = toLocationKey(location);
    const holder = this.#holder ?? null;
    if (await reachesFileset(this.#session, location)) return false;
    await this.#importBelow(location);
    const before = (await this.#listOwn()).find((own) => own.location === key && own.holder === holder);
    const isNew = before === undefined;
    // What is set aside for a DENY must outlast a claim that is given up.
    const expiresAt = holder === null || before?.expiresAt === null ? null : new Date(Date.now() + CLAIM_LIFETIME_MS);
    const record = { ...toRecord(this.#relation, key, uuid), isAccepted, holder, expiresAt };
    if (isNew) this.#claimed.push(record);
    await locations.put(record);
    if (!(await hasOverlap(this.#session, key, { isOwn: (other) => this.#isOwn(other) }))) return true;
    if (isNew) await locations.remove(this.#claimed.splice(-1));
    return false;
  }
}

async function checkStored(
  session: Session,
  relation: Relation,
  location: StorageLocation,
  uuid: string | undefined,
): Promise<boolean> {
  const key = toLocationKey(location);
  const records = await listRecords(session.source, relation);
  const wasAccepted = records.some((record) => record.location === key && record.holder === null && record.isAccepted);
  const isAccepted = wasAccepted || (await (await Placement.open(session, relation, false)).accepts(location));
  // A second name that was registered for the same table does not close the first.
  const isOwn = (other: LocationRecord): boolean =>
    isOf(relation, other) || (wasAccepted && other.uuid === uuid && other.location === key);
  const passes =
    isAccepted && !(await hasOverlap(session, key, { isOwn })) && !(await reachesFileset(session, location));
  if (!wasAccepted) await session.source.locations.put({ ...toRecord(relation, key, uuid), isAccepted: passes });
  return passes;
}

/** The location in the upstream's answer about a table that exists, if credentials may be vended for it. A warm check sends no SQL. */
export async function checkLocation(
  session: Session,
  relation: Relation,
  loaded: Loaded,
): Promise<StorageLocation | undefined> {
  const { uuid, location: text } = await loaded.readSummary();
  const { checkedLocations } = session.source;
  const key = `${toSchemaName(relation.namespace)}\n${relation.name}\n${uuid}\n${text}`;
  let checked = checkedLocations.get(key);
  if (checked === undefined) {
    const location = findLocation(text);
    checked = location !== undefined && (await checkStored(session, relation, location, uuid)) && location;
    checkedLocations.set(key, checked, checked ? undefined : { ttl: FAILED_CHECK_LIFETIME_MS });
  }
  return checked || undefined;
}

/** What the caller has set aside by staging a table last, if credentials may be vended for it. */
export async function findStagedClaim(session: Session, relation: Relation): Promise<LocationRecord | undefined> {
  return (await listRecords(session.source, relation))
    .filter(({ holder, isAccepted, uuid }) => holder === session.authorizer.caller.name && isAccepted && uuid !== null)
    .toSorted((a, b) => Number(a.expiresAt) - Number(b.expiresAt))
    .at(-1);
}

/** A purge may delete a table's whole folder. */
export async function requireUnshared(session: Session, relation: Relation): Promise<void> {
  await importLocations(session.source, relation.namespace);
  for (const { location, holder } of await listRecords(session.source, relation)) {
    const query = {
      isOwn: (other: LocationRecord) => isOf(relation, other) || other.holder !== null,
    };
    if (holder === null && location !== '' && (await hasOverlap(session, location, query)))
      session.refuse(relation, 'This table shares a location with another, so it can only be dropped without a purge.');
  }
}

/** A namespace's location says where its tables may lie, so only the metalake's owner may choose it freely. */
export async function requireNamespaceLocations(
  session: Session,
  id: Container,
  properties: Properties,
  before: Properties,
): Promise<void> {
  const { authorizer, source } = session;
  for (const [name, text] of Object.entries(properties)) {
    if (!NAMESPACE_LOCATION.test(name) || before[name] === text) continue;
    const location = requireLocation(text);
    const parent = getContainer(id).namespace;
    const folder = parent.length > 0 ? findLocation((await source.reader.findProperties(parent))?.location) : undefined;
    const quoted = quoteForMessage(text);
    if (!isAllowed(session, location, folder) && !authorizer.canOnMetalake('SET_OWNER'))
      session.refuse(
        id,
        `The location ${quoted} must lie below that of the parent namespace or below ${PREFIXES}, unless the metalake's owner sets it.`,
      );
    if (parent.length > 0) await importLocationTree(source, parent);
    if (await hasOverlap(session, toLocationKey(location), { isOwn: () => false, ignoresBelow: true }))
      session.refuse(id, `The location ${quoted} lies in that of a table or view.`);
  }
}
