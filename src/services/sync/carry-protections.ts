import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { metadataById } from '../../core/facts/kinds/metadata.ts';
import { caseFold } from '../../core/names.ts';
import { formatProperties } from '../../core/objects/metadata.ts';
import { formatObject, getName } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { COPIED_DENIES_PROPERTY } from '../../core/sources.ts';
import { forEachYielding, mapYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import { formatListWith } from '../../lib/text/format-list.ts';
import type { Draft } from '../../state/draft/draft.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { CatalogTree } from './catalog-tree.ts';
import type { Arrival, Departure, FormerName, Movements, Rename } from './movements.ts';
import { convertProtection, type Protection, type Protections, toProtectionKey } from './protections.ts';

/** Past this, guessed copies go on what holds their objects, which denies more with fewer. */
const MAX_GUESSED_COPIES = 100_000;

/** A catalog before and after a discovery has placed its objects. */
export interface Placement {
  readonly draft: Draft;
  readonly catalog: ObjectFact;
  readonly before: CatalogTree;
  readonly after: CatalogTree;
  /** By key, what the source holds. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  readonly derivedNames: ReadonlyMap<string, { readonly baseIds: readonly number[] }>;
  /** By id, the objects that the source does not hold. */
  readonly undiscovered: ReadonlyMap<number, ObjectFact>;
  /** The objects from which a name in the source is derived. */
  readonly baseIds: ReadonlySet<number>;
  /** Pairs of an object, and one whose place it has taken. */
  readonly replacements: readonly { readonly kept: number; readonly left: number }[];
  /** Registers a name that the source does not hold. */
  register(type: ObjectType, name: string, parent: ObjectFact): ObjectFact;
}

/** What data may have come from, as the objects whose protections bound it. */
interface Predecessor {
  readonly type: ObjectType;
  /** Its own object, and its bases. */
  readonly own: readonly ObjectFact[];
  readonly above: readonly ObjectFact[];
}

/** Each of these objects gets the protections of each of the predecessors. */
interface Transfer {
  readonly from: readonly Predecessor[];
  readonly to: readonly ObjectFact[];
  readonly isGuess: boolean;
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
async function listGuesses(placement: Placement, { departures, arrivals }: Movements): Promise<Transfer[]> {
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
  const others = new Map<
    string,
    { when: Arrival['when']; sort: 'schema' | 'relation' | 'derived'; to: ObjectFact[] }
  >();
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
    const group = others.get(`${when} ${sort}`) ?? { when, sort, to: [] };
    others.set(`${when} ${sort}`, group);
    group.to.push(...listJudging(placement, key));
  });
  for (const { when, sort, to } of others.values()) {
    const from = departed.filter(({ type, own, departure }) => {
      if (!isPair(departure, when) || (type === 'SCHEMA') !== (sort === 'schema')) return false;
      // Tools make and drop derived names all day. One that appears counts only beside a table of which no trace is left.
      return sort !== 'derived' || own.every(({ id }) => placement.undiscovered.has(id) && !placement.baseIds.has(id));
    });
    transfers.push({ from, to: [...new Set(to)], isGuess: true });
  }
  return transfers;
}

/** The protections that an object of this type needs, to be closed to whoever these were closed to. */
async function listNeeded(
  protections: Protections,
  { from, isGuess }: Omit<Transfer, 'to'>,
  type: ObjectType,
): Promise<Protection[]> {
  const needed = new Map<string, Protection>();
  const visited = new Set<string>();
  const collect = ({ id }: ObjectFact, originType: ObjectType, isInherited: boolean): void => {
    const stored = protections.listStored(id);
    if (stored.length === 0 || visited.has(`${id} ${originType}`)) return;
    visited.add(`${id} ${originType}`);
    for (const protection of stored.flatMap((each) => convertProtection(each, { type: originType, isInherited }, type)))
      needed.set(toProtectionKey(protection), protection);
  };
  await forEachYielding(from, (predecessor) => {
    for (const object of predecessor.own) collect(object, object.type, false);
    // No rename changes a type, so a guess across types leaves out what only the type had brought on it.
    if (!isGuess || predecessor.type === type)
      for (const object of predecessor.above) collect(object, predecessor.type, true);
  });
  return [...needed.values()];
}

/** Carries protections from one object to others. It returns those that got any. */
async function applyTransfer(
  { after, catalog }: Placement,
  protections: Protections,
  transfer: Transfer,
): Promise<ObjectFact[]> {
  const changed: ObjectFact[] = [];
  for (const [type, objects] of groupBy(transfer.to, (object) => object.type)) {
    const needed = (await listNeeded(protections, transfer, type)).filter(
      (protection) => !protections.isOnAny(after.listLineage(catalog), protection),
    );
    if (needed.length === 0) continue;
    let targets: readonly ObjectFact[] = objects;
    while (targets.length > 1 && targets.length * needed.length > MAX_GUESSED_COPIES)
      targets = [
        ...new Set(
          targets.map(({ id, parentId }) => (id === catalog.id ? catalog : (after.findById(parentId) ?? catalog))),
        ),
      ];
    await forEachYielding(targets, (object) => {
      const lineage = after.listLineage(object);
      if (needed.filter((protection) => protections.add(lineage, protection)).length > 0) changed.push(object);
    });
  }
  return changed;
}

/** The object that stands for a name which something has left. It is registered if there is none, to carry what lay there. */
function ensureFormerName(placement: Placement, { type, schema, name }: FormerName): ObjectFact {
  const { after, catalog } = placement;
  const parent = after.findNamed('SCHEMA', schema) ?? placement.register('SCHEMA', schema, catalog);
  return type === 'SCHEMA' ? parent : (after.findNamed(type, name, parent) ?? placement.register(type, name, parent));
}

/** A renamed object takes its protections along, so its old name needs copies. */
async function listOldNameTransfers(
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
    if (schema !== undefined && (type === 'TABLE' || type === 'VIEW'))
      names.push({ type, schema, name: getName(object), objectId: id });
  });
  await protections.load(names.flatMap(({ objectId }) => objectId ?? []));
  const transfers: Transfer[] = [];
  await forEachYielding(names, (from) => {
    const object = placement.before.findById(from.objectId);
    if (!object || protections.listStored(object.id).length === 0) return;
    const to = ensureFormerName(placement, from);
    transfers.push({ from: [{ type: object.type, own: [object], above: [] }], to: [to], isGuess: false });
  });
  return transfers;
}

async function markForReview(draft: Draft, objects: ReadonlySet<ObjectFact>): Promise<void> {
  const byId = new Map([...objects].map((object) => [object.id, object]));
  await forEachYielding(await readAll(draft, metadataById, [...byId.keys()]), (metadata) => {
    const marked = { ...JSON.parse(metadata.properties), [COPIED_DENIES_PROPERTY]: new Date(draft.now).toISOString() };
    draft.update('metadata', metadata, { properties: formatProperties(marked) });
  });
}

/**
 * Makes what protected data hold on the name that it had, and on each that it may have now. Returns sentences for the
 * change log.
 */
export async function carryProtections(
  placement: Placement,
  protections: Protections,
  movements: Movements,
): Promise<string[]> {
  const { before, after } = placement;
  const known: Transfer[] = [];
  await forEachYielding(movements.renames, ({ from, key }) =>
    known.push({ from: [resolveFormerName(placement, from)], to: listJudging(placement, key), isGuess: false }),
  );
  await forEachYielding(placement.replacements, ({ kept, left }) => {
    const [from, to] = [before.findById(left), after.findById(kept)];
    if (from && to) known.push({ from: [toPredecessor(before, from)], to: [to], isGuess: false });
  });
  await forEachYielding(movements.arrivals, (arrival) => {
    const transfer = findNamesakeTransfer(placement, arrival);
    if (transfer) known.push(transfer);
  });
  const load = async (transfers: readonly Transfer[]): Promise<readonly Transfer[]> => {
    const ids = new Set<number>();
    const addAll = (objects: readonly ObjectFact[]): void => {
      for (const { id } of objects) ids.add(id);
    };
    for (const { from, to } of transfers) {
      await forEachYielding(from, ({ own, above }) => addAll([...own, ...above]));
      await forEachYielding(to, (object) => addAll(after.listLineage(object)));
      await yieldToEventLoop();
    }
    await protections.load(ids);
    return transfers;
  };
  const found = await load(known.concat(await listGuesses(placement, movements)));
  const all = found.concat(await load(await listOldNameTransfers(placement, protections, movements.renames)));
  const [sure, guessed] = [new Set<ObjectFact>(), new Set<ObjectFact>()];
  // Schemas go first, so that what they hold needs no copies of what it inherits. A guess is not made of what is known.
  const phases = groupBy(all, ({ to, isGuess }) => Number(to[0]?.type !== 'SCHEMA') * 2 + Number(isGuess));
  for (const phase of [0, 1, 2, 3]) {
    for (const transfer of phases.get(phase) ?? []) {
      for (const object of await applyTransfer(placement, protections, transfer))
        (transfer.isGuess ? guessed : sure).add(object);
      await yieldToEventLoop();
    }
  }
  await markForReview(placement.draft, guessed);
  const format = (objects: ReadonlySet<ObjectFact>): string => formatListWith([...objects], formatObject);
  return [
    ...(sure.size > 0 ? [`Copied DENYs to ${format(sure)}, to keep them through a change of name or type.`] : []),
    ...(guessed.size > 0
      ? [`Copied the DENYs of what vanished to ${format(guessed)}, which may be the same data.`]
      : []),
  ];
}
