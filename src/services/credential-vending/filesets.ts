import { badInput } from '../../core/errors.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { parseLocation, type StorageLocation } from '../../core/objects/location.ts';
import { formatObject, getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { isContainer } from '../../core/objects/object-types.ts';
import type { RegisteredPath } from '../../core/objects/path.ts';
import { findCatalog } from '../../core/objects/tree-ref.ts';
import { assertDefined } from '../../lib/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { readIndex } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { listCatalogsAllowing } from '../authorizer/location-prefixes.ts';
import type { Location } from '../definitions/locations.ts';
import type { Definitions } from '../definitions/shapes.ts';
import { toLocationKey } from '../iceberg/location-records.ts';
import { loadDefinition } from '../visibility/definition.ts';
import { loadMetadata } from '../visibility/metadata.ts';
import { refuseLocation, requireUnambiguous, VENDING } from './vend.ts';

const MAX_COMPARED_OBJECTS = 200;
const OVERLAPS = "it holds another object's location, or lies in one";

/** The other location is compared as text, since one that is never vended may hold files all the same. */
function overlaps(location: StorageLocation, uri: string): boolean {
  const own = toLocationKey(location);
  const other = `${uri.replace(/^[^:]*/, (name) => name.toLowerCase().replace(/^s3[an]$/, 's3')).replace(/\/$/, '')}/`;
  return own.startsWith(other) || other.startsWith(own);
}

/**
 * Whether a location overlaps a fileset's or a model's that the metalake's owner set, or that lies below an allowed prefix.
 * Any other is passed over, since anyone who may create a fileset could name it.
 */
export async function overlapsFileset(
  authorizer: Authorizer,
  facts: Snapshot,
  location: StorageLocation,
): Promise<boolean> {
  const near = await facts.waitWhileActive(
    facts.store.locations.listDefinedNear(facts, location, MAX_COMPARED_OBJECTS),
  );
  if (near.length > MAX_COMPARED_OBJECTS) return true;
  const getObjects = await readIndex(
    facts,
    objectById,
    near.map(({ objectId }) => objectId),
  );
  return near.some(({ objectId, locations }) => {
    const [object] = getObjects(objectId);
    const catalog = object && findCatalog(object);
    const defined: Location[] = JSON.parse(locations);
    return defined.some(({ uri, setByMetalakeOwner }) => {
      const parsed = parseLocation(uri);
      const counts =
        setByMetalakeOwner ||
        (catalog && parsed && listCatalogsAllowing(authorizer, parsed).includes(getName(catalog)));
      return counts && overlaps(location, uri);
    });
  });
}

async function selectLocation(authorizer: Authorizer, path: RegisteredPath, asked?: string): Promise<Location> {
  const definition = await loadDefinition(authorizer, path);
  const content: Definitions['FILESET'] | undefined = definition && JSON.parse(definition.content);
  const named = Object.entries(content?.storageLocations ?? {});
  const name = asked ?? (await loadMetadata(authorizer, path.target.id)).properties['default-location-name'];
  if (name === undefined && named.length > 1)
    throw badInput(`The ${formatObject(path.target)} has several locations, and no default. Name one.`);
  const [, uri] = named.find(([each]) => name === undefined || each === name) ?? [];
  if (uri !== undefined) return assertDefined(definition?.locations.find((location) => location.uri === uri));
  throw badInput(
    `The ${formatObject(path.target)} has no location${name === undefined ? '' : ` ${quoteForMessage(name)}`}.`,
  );
}

async function requireUnshared(
  authorizer: Authorizer<Snapshot>,
  { target }: RegisteredPath,
  location: StorageLocation,
): Promise<void> {
  const { facts } = authorizer;
  const near = await facts.waitWhileActive(facts.store.locations.listNear(facts, location, MAX_COMPARED_OBJECTS));
  if (!near || (await facts.store.locations.overlapsIceberg(authorizer.name, toLocationKey(location))))
    throw refuseLocation(authorizer, target, OVERLAPS);
  const others = near.filter(
    ({ objectId, uris }) => objectId !== target.id && uris.some((uri) => overlaps(location, uri)),
  );
  const getObjects = await readIndex(
    facts,
    objectById,
    others.map(({ objectId }) => objectId),
  );
  // A catalog's or a schema's location is meant to hold those of its objects.
  const other: ObjectRef | undefined = others
    .flatMap(({ objectId }) => getObjects(objectId))
    .find(({ type }) => !isContainer(type));
  if (!other) return;
  // The caller may not see the other object, so only who may INSPECT is told which it is.
  const cause = `The location of ${formatObject(target)} overlaps that of ${formatObject(other)}.`;
  authorizer.reportRefusal({ operation: VENDING, cause, object: target, isNamedByUser: false });
  throw refuseLocation(authorizer, target, OVERLAPS);
}

/**
 * One of a fileset's locations, if it counts. Whoever chooses it chooses what the credentials open, so the metalake's
 * owner must have set it, or it must lie below a prefix that the operator allowed and overlap no other object's.
 */
export async function requireFilesetLocation(
  authorizer: Authorizer<Snapshot>,
  catalog: string,
  path: RegisteredPath,
  name: string | undefined,
): Promise<string> {
  const { uri, setByMetalakeOwner } = await selectLocation(authorizer, path, name);
  if (setByMetalakeOwner) return uri;
  const location = requireUnambiguous(authorizer, path.target, uri);
  if (!listCatalogsAllowing(authorizer, location).includes(catalog)) {
    const objection = "the metalake's owner did not set it, and it lies below no prefix that the operator has allowed";
    throw refuseLocation(authorizer, path.target, objection);
  }
  await requireUnshared(authorizer, path, location);
  return uri;
}
