// Keeps track of which folders hold which table's files. A table keeps every location that it has had, since its older files stay.
import pMap from 'p-map';
import { parseLocation, type StorageLocation } from '../../core/objects/location.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import type { LocationEdits, LocationRecord } from '../../storage/iceberg/location-repository.ts';
import type { Effect, IntentDetails } from './effects.ts';
import { CatalogError } from './errors.ts';
import { type Relation, toSchemaName } from './identifier.ts';
import { listPropertyLocations, type MetadataSummary } from './metadata.ts';
import type { FrontSource } from './source.ts';
import type { Namespace } from './upstream.ts';

export type { LocationEdits, LocationRecord };

/** What an index entry has room for. */
const MAX_KEY_BYTES = 1100;
const IMPORT = { concurrency: 8, batch: 200 } as const;
const USUAL_RELAYED_LIFETIME_MS = 3600_000;
const NO_EDITS: LocationEdits = { removed: [], added: [] };

/** One spelling of a location. Its final slash makes a comparison of texts one of whole segments. */
export function toLocationKey({ scheme, authority, segments }: StorageLocation): string {
  return `${scheme}://${[authority, ...segments].join('/')}/`;
}

/** As `parseLocation`, for one that can be stored. */
export function findLocation(text: string | undefined): StorageLocation | undefined {
  const location = text === undefined ? undefined : parseLocation(text);
  return location && Buffer.byteLength(toLocationKey(location)) <= MAX_KEY_BYTES ? location : undefined;
}

/** Nobody may name a location with odd characters, but the folders above one that exists must still be closed. */
function toLooseKey(text: string): string {
  const plain = text.replace(/[^\w.:/@=-]/g, '_').replace(/(?<=[^:/])\/{2,}/g, '/');
  const location = findLocation(text) ?? findLocation(plain);
  return location ? toLocationKey(location) : '';
}

export function toRecord({ namespace, name }: Relation, location: string, uuid?: string): LocationRecord {
  return {
    schema: toSchemaName(namespace),
    name,
    location,
    uuid: uuid ?? null,
    isAccepted: false,
    holder: null,
    expiresAt: null,
  };
}

export function listRecords({ locations }: FrontSource, { namespace, name }: Relation): Promise<LocationRecord[]> {
  return locations.listOf(toSchemaName(namespace), name);
}

export function toRecords(relation: Relation, { location = '', properties, uuid }: MetadataSummary): LocationRecord[] {
  return [location, ...listPropertyLocations(properties)].map((text) => toRecord(relation, toLooseKey(text), uuid));
}

/** Records where the tables and views of one namespace lie, of those that are not known yet. It loads each of those once. */
export async function importLocations(
  source: FrontSource,
  namespace: Namespace,
  listed?: readonly Relation[],
): Promise<void> {
  const relations = listed ?? (await source.reader.listRelations(namespace));
  const known = relations.length > 0 ? await source.locations.listNames(toSchemaName(namespace)) : new Set();
  const load = async (relation: Relation): Promise<LocationRecord[]> => {
    // One broken table must not stop all others from being created.
    const loaded = await source.reader.find(relation).catch((error: unknown) => {
      if (error instanceof CatalogError && ![429, 502, 503, 504].includes(error.status)) return undefined;
      throw error;
    });
    return loaded ? toRecords(relation, await loaded.readSummary()) : [];
  };
  const unknown = relations.filter(({ name }) => !known.has(name));
  for (const batch of chunk(unknown, IMPORT.batch))
    await source.locations.add((await pMap(batch, load, { concurrency: IMPORT.concurrency })).flat());
}

/** As `importLocations`, for a namespace and all that lie in it. */
export async function importLocationTree(source: FrontSource, namespace: Namespace): Promise<void> {
  if (namespace.length > 0) await importLocations(source, namespace);
  for (const child of await source.reader.listChildren(namespace)) await importLocationTree(source, child);
}

/**
 * Credentials that were vended for a dropped table still open its folders. Until they end, those stay set aside for who
 * dropped it, so that nobody else's table is put there. Where `hidesFiles`, they stay so for as long as a DENY binds the name,
 * since no DENY would bind the owner of that table.
 */
function planRelease(
  { vends, issuer }: FrontSource,
  holder: string,
  records: readonly LocationRecord[],
  hidesFiles: boolean,
): LocationEdits {
  if (!vends) return { removed: records, added: [] };
  const expiresAt = hidesFiles ? null : new Date(Date.now() + (issuer?.lifetimeMs ?? USUAL_RELAYED_LIFETIME_MS));
  const removed = records.filter((record) => record.holder === null);
  return { removed, added: removed.map((record) => ({ ...record, uuid: null, holder, expiresAt })) };
}

/** How the records follow a change that the upstream has made. `isRegistered` is about its name afterwards. */
export async function planLocationEdits(
  source: FrontSource,
  { actor }: IntentDetails,
  effect: Effect,
  isRegistered: boolean,
): Promise<LocationEdits> {
  const { target } = effect;
  if (target.type === 'SCHEMA') return NO_EDITS;
  if (effect.kind === 'RENAME') {
    const removed = (await listRecords(source, effect.from)).filter(({ holder }) => holder === null);
    return {
      removed,
      added: removed.map((record) => ({ ...record, schema: toSchemaName(target.namespace), name: target.name })),
    };
  }
  const records = await listRecords(source, target);
  // The files that a drop leaves stay closed to other names for as long as their DENYs are kept.
  if (effect.kind === 'DROP')
    return isRegistered && !effect.isPurge
      ? NO_EDITS
      : planRelease(source, actor, records, !effect.isPurge && effect.isProtected === true);
  const summary = await (await source.reader.find(target))?.readSummary();
  const claims = records.filter(({ holder }) => holder === actor);
  const added = (summary ? toRecords(target, summary) : []).map((record, index) => ({
    ...record,
    isAccepted:
      (index === 0 && effect.trustsLocation === true) ||
      claims.some(({ location, isAccepted }) => isAccepted && location === record.location),
  }));
  return { removed: claims.filter((claim) => added.some(({ location }) => location === claim.location)), added };
}
