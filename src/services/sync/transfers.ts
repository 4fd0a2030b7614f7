import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { caseFold } from '../../core/names.ts';
import { getName } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { isRelationType } from '../../core/objects/object-types.ts';
import { forEachYielding, mapYielding } from '../../lib/async/yield.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import { findModelName } from './base-index.ts';
import type { CatalogTree } from './catalog-tree.ts';
import type { Arrival, Departure, FormerName, Movements, Rename } from './movements.ts';
import { ensureRegistered, type Placement } from './placement.ts';
import type { Protections } from './protections.ts';

// Works out from where to where data has moved, or may have.

/** What data may have come from, as the objects whose protections bound it. */
interface Predecessor {
  readonly type: ObjectType;
  /** Its own object, and its bases. */
  readonly own: readonly ObjectFact[];
  readonly above: readonly ObjectFact[];
}

/** Each of these objects gets the protections of each of the predecessors. */
export interface Transfer {
  readonly from: readonly Predecessor[];
  readonly to: readonly ObjectFact[];
  /** The bases that derived names lack. They are registered, and join `to`, only if there is something to carry. */
  readonly missingBases?: readonly FormerName[];
  readonly isGuess: boolean;
}

/** Arrivals that may have come from the same departures. */
interface ArrivalGroup {
  readonly when: Arrival['when'];
  readonly sort: 'schema' | 'relation' | 'derived';
  readonly to: ObjectFact[];
  readonly missingBases: FormerName[];
}

function toPredecessor(before: CatalogTree, object: ObjectFact): Predecessor {
  const [, parent] = before.listLineage(object);
  const bases = parent?.type === 'SCHEMA' && object.type !== 'SCHEMA' ? before.listBases(getName(object), parent) : [];
  return { type: object.type, own: [object, ...bases], above: before.listLineage(parent) };
}

function resolveFormerName({ before, catalog }: Placement, { type, schema, name, objectId }: FormerName): Predecessor {
  const object = before.findById(objectId);
  if (object) return toPredecessor(before, object);
  const parent = before.findNamed('SCHEMA', schema) ?? before.listNamed(schema)[0];
  const above = before.listLineage(parent ?? catalog);
  if (type === 'SCHEMA' || !parent) return { type, own: [], above };
  const named = before.findNamed(type, name, parent);
  return { type, own: [...(named ? [named] : []), ...before.listBases(name, parent)], above };
}

/** The objects by which a discovered name is judged: its own, or else its bases. */
function listJudging({ objects, derivedNames, after }: Placement, key: string): ObjectFact[] {
  const object = objects.get(key);
  return object ? [object] : (derivedNames.get(key)?.baseIds.flatMap((id) => after.findById(id) ?? []) ?? []);
}

function listMissingBases({ derivedNames, after }: Placement, key: string): FormerName[] {
  const derived = derivedNames.get(key);
  const [name, parent] = [derived && findModelName(derived), after.findById(derived?.parentId)];
  if (derived?.baseIds.length !== 0 || name === undefined || !parent) return [];
  return [{ type: derived.type === 'VIEW' ? 'VIEW' : 'TABLE', schema: getName(parent), name, objectId: undefined }];
}

/** What comes under the name of something that the source does not hold, as another type or in another letter case, takes its place. */
function findNamesakeTransfer(placement: Placement, { key, when }: Arrival): Transfer | undefined {
  const { objects, before, after } = placement;
  const object = objects.get(key);
  const parent = after.findById(object?.parentId);
  if (!object || !parent || when === 'EARLIER') return undefined;
  const name = getName(object);
  const namesakes =
    object.type === 'SCHEMA'
      ? before.listNamed(name)
      : before.listNamed(getName(parent)).flatMap((schema) => before.listNamed(name, schema));
  const from = namesakes
    .filter(({ id }) => placement.undiscovered.has(id))
    .map((other) => toPredecessor(before, other));
  return from.length > 0 ? { from, to: [object], isGuess: false } : undefined;
}

/** Where a source cannot tell a rename, whatever appears may be whatever vanishes. */
export async function listGuesses(placement: Placement, { departures, arrivals }: Movements): Promise<Transfer[]> {
  if (departures.length === 0 || arrivals.length === 0) return [];
  const { objects } = placement;
  const departed = await mapYielding(departures, (departure) => ({
    ...resolveFormerName(placement, departure),
    departure,
  }));
  const goneSchemas = new Set(departures.flatMap(({ type, schema }) => (type === 'SCHEMA' ? schema : [])));
  const newSchemaIds = new Set(
    arrivals.flatMap(({ key }) => (objects.get(key)?.type === 'SCHEMA' ? objects.get(key)?.id : [])),
  );
  const inGoneSchemas = groupBy(
    departed.filter(({ type, departure }) => type !== 'SCHEMA' && goneSchemas.has(departure.schema)),
    ({ departure }) => caseFold(departure.name),
  );
  // A pair that the last discovery saw is not repeated, so a copy that was revoked since stays revoked.
  const isPair = ({ when }: Departure, arrival: Arrival['when']): boolean => when === 'NOW' || arrival === 'NOW';
  const transfers: Transfer[] = [];
  const others = new Map<string, ArrivalGroup>();
  await forEachYielding(arrivals, ({ key, when }) => {
    const object = objects.get(key);
    // What keeps its name in a schema that seems to have been renamed is taken to be the same thing.
    const namesakes =
      object &&
      object.type !== 'SCHEMA' &&
      newSchemaIds.has(object.parentId ?? 0) &&
      inGoneSchemas.get(caseFold(getName(object)));
    if (object && namesakes) {
      const from = namesakes.filter(({ departure }) => isPair(departure, when));
      return void transfers.push({ from, to: [object], isGuess: true });
    }
    const sort = object?.type === 'SCHEMA' ? 'schema' : object ? 'relation' : 'derived';
    const group = others.get(`${when} ${sort}`) ?? { when, sort, to: [], missingBases: [] };
    others.set(`${when} ${sort}`, group);
    group.to.push(...listJudging(placement, key));
    group.missingBases.push(...listMissingBases(placement, key));
  });
  for (const { when, sort, to, missingBases } of others.values()) {
    const from = departed.filter(({ type, own, departure }) => {
      if (!isPair(departure, when) || (type === 'SCHEMA') !== (sort === 'schema')) return false;
      // Tools make and drop derived names all day. One that appears counts only beside a table of which no trace is left.
      return sort !== 'derived' || own.every(({ id }) => placement.undiscovered.has(id) && !placement.baseIds.has(id));
    });
    transfers.push({ from, to: [...new Set(to)], missingBases, isGuess: true });
  }
  return transfers;
}

/** The transfers that need no guess: renames, and objects that have taken another's place. */
export async function listKnownTransfers(placement: Placement, movements: Movements): Promise<Transfer[]> {
  const { before, after } = placement;
  const known: Transfer[] = [];
  await forEachYielding(movements.renames, ({ from, key }) =>
    known.push({
      from: [resolveFormerName(placement, from)],
      to: listJudging(placement, key),
      missingBases: listMissingBases(placement, key),
      isGuess: false,
    }),
  );
  await forEachYielding(placement.replacements, ({ kept, left }) => {
    const [from, to] = [before.findById(left), after.findById(kept)];
    if (from && to) known.push({ from: [toPredecessor(before, from)], to: [to], isGuess: false });
  });
  await forEachYielding(movements.arrivals, (arrival) => {
    const transfer = findNamesakeTransfer(placement, arrival);
    if (transfer) known.push(transfer);
  });
  return known;
}

/** A renamed object takes its protections along, so its old name needs copies. */
export async function listOldNameTransfers(
  placement: Placement,
  protections: Protections,
  renames: readonly Rename[],
): Promise<Transfer[]> {
  const names = renames.map(({ from }) => from);
  const oldSchemas = new Map(
    names.filter(({ type }) => type === 'SCHEMA').map(({ objectId, schema }) => [objectId, schema]),
  );
  // What the source does not hold moves with its schema too.
  await forEachYielding(oldSchemas.size > 0 ? [...placement.undiscovered.values()] : [], (object) => {
    const { type, id, parentId } = object;
    const schema = oldSchemas.get(parentId ?? 0);
    if (schema !== undefined && isRelationType(type)) names.push({ type, schema, name: getName(object), objectId: id });
  });
  await protections.load(names.flatMap(({ objectId }) => objectId ?? []));
  const transfers: Transfer[] = [];
  await forEachYielding(names, (from) => {
    const object = placement.before.findById(from.objectId);
    if (!object || protections.listStored(object.id).length === 0) return;
    const to = ensureRegistered(placement, from);
    transfers.push({ from: [{ type: object.type, own: [object], above: [] }], to: [to], isGuess: false });
  });
  return transfers;
}
