import { filterValidNames } from '../../core/names.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { filterYielding, forEachYielding, mapYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import type { DiscoveredCatalog, DiscoveredObject, SyncResult } from '../../services/sync/catalog-sync.ts';
import type { Narrow } from '../../services/sync/change-feed.ts';
import type { Arrival, Departure, FormerName, Movements, Rename } from '../../services/sync/movements.ts';
import type { Registration } from '../../services/sync/user-decisions.ts';
import type { SourceSettings } from '../source.ts';
import type { Inventory, SqlDriver, Target } from '../sql/driver.ts';
import type { ManagedGrants, ManagedTarget } from './managed-grants.ts';
import { getTransition, type Sighting } from './presence.ts';
import { CATALOG, formatTarget, isInScope, isRelation } from './targets.ts';

/** What a source holds, as a pass needs it. */
export interface SourceInventory extends Inventory, Pick<SqlDriver, 'isGone'> {
  readonly ignoresCase: boolean;
  /** Whether the schema `a:b` lies in `a`, which is then listed too. */
  readonly nestsSchemas?: boolean;
}

export type Register = (discovered: DiscoveredCatalog, narrow?: Narrow) => Promise<SyncResult | undefined>;
type GetObjectId = (entry: ManagedTarget) => number | undefined;

const NOTHING: Registration = { objects: new Map(), derivedNames: new Map() };

const toType = ({ kind }: Target): FormerName['type'] => (kind === 'SEQUENCE' ? 'TABLE' : kind);

function toFormerName(target: Target, objectId: number | undefined): FormerName {
  return { type: toType(target), schema: target.schema.normalize(), name: target.name.normalize(), objectId };
}

/** Moves each schema from the catalog into its parent. */
function nestSchemas(catalog: DiscoveredObject): DiscoveredObject {
  const byParent = groupBy(catalog.children, ({ name }) => name.slice(0, name.lastIndexOf(SCHEMA_SEPARATOR) + 1));
  const listChildren = (start: string): DiscoveredObject[] =>
    (byParent.get(start) ?? []).map((schema) => ({
      ...schema,
      children: schema.children.concat(listChildren(schema.name + SCHEMA_SEPARATOR)),
    }));
  return { ...catalog, children: listChildren('') };
}

export async function readSqlInventory(driver: SqlDriver): Promise<SourceInventory> {
  return { ...(await driver.readInventory()), ignoresCase: false, isGone: (target) => driver.isGone(target) };
}

/** Registers a source's schemas, tables and views in the catalog, and keeps track of the object that each is registered as. */
export class Discovery {
  /** What the last pass registered, or found to be derived. Nothing else is given privileges. */
  registration: Registration = NOTHING;
  /** What the last pass had to leave out. */
  problems: string[] = [];
  readonly #source: SourceSettings;
  readonly #managed: ManagedGrants;

  constructor(source: SourceSettings, managed: ManagedGrants) {
    this.#source = source;
    this.#managed = managed;
  }

  /**
   * Runs one pass. Returns the keys of the targets that were added, removed, changed or bound to another object. What it saw
   * is stored after the revision, so a crash in between only makes the next pass copy the same DENYs.
   */
  async run(inventory: SourceInventory, metalakeId: number | undefined, register: Register): Promise<Set<string>> {
    const managed = this.#managed;
    const changed = await managed.update({ origin: inventory.origin, targets: [CATALOG].concat(inventory.targets) });
    const entries = [...managed.entries.values()];
    const getObjectId: GetObjectId = ({ binding }) =>
      binding?.metalakeId === metalakeId ? binding?.objectId : undefined;
    const gone = await this.#findGone(inventory, entries, getObjectId);
    const getSighting = (entry: ManagedTarget): Sighting => {
      if (entry.isPresent) return 'PRESENT';
      return gone.has(entry) ? 'GONE' : 'HIDDEN';
    };
    const vanished = this.#source.dropVanished ? [...gone] : undefined;
    const catalog = await this.#buildTree(entries, getObjectId);
    const discovered = {
      catalog: inventory.nestsSchemas ? nestSchemas(catalog) : catalog,
      nestsSchemas: inventory.nestsSchemas,
      vanishedIds: vanished?.flatMap((entry) => getObjectId(entry) ?? []),
      ignoresCase: inventory.ignoresCase,
      movements: await this.#listMovements(inventory, entries, getSighting, getObjectId),
    };
    const result = metalakeId === undefined ? undefined : await register(discovered);
    const { objects, derivedNames } = result ?? NOTHING;
    this.problems = this.problems.concat(result?.problems ?? []);

    const takenIds = new Set(await mapYielding([...objects.values()], ({ id }) => id));
    // What is kept stays bound, so that it is dropped once there is no reason to keep it.
    await forEachYielding(vanished ?? [], (entry) => {
      if (result && !result.keptIds.has(getObjectId(entry) ?? 0)) managed.bind(entry, undefined);
    });
    const isFirst = entries.every(({ presence }) => presence === undefined);
    const earlier = this.registration;
    await forEachYielding(entries, (entry) => {
      const { key } = entry.target;
      const objectId = objects.get(key)?.id;
      if (objectId !== earlier.objects.get(key)?.id || derivedNames.has(key) !== earlier.derivedNames.has(key))
        changed.add(key);
      if (objectId !== undefined && metalakeId !== undefined) managed.bind(entry, { metalakeId, objectId });
      else if (takenIds.has(getObjectId(entry) ?? 0)) managed.bind(entry, undefined);
      const { next } = getTransition(entry.presence, getSighting(entry));
      if (entry.isPresent && objectId === undefined && !derivedNames.has(key)) managed.setPresence(entry, undefined);
      else managed.setPresence(entry, isFirst && next ? 'PRESENT' : next);
    });
    this.registration = { objects, derivedNames };
    await managed.save();
    return changed;
  }

  /** The missing targets that are surely gone, among those of which that matters. */
  async #findGone(
    { isGone }: SourceInventory,
    entries: readonly ManagedTarget[],
    getObjectId: GetObjectId,
  ): Promise<Set<ManagedTarget>> {
    const gone = new Set<ManagedTarget>();
    for (const entry of entries.filter(({ isPresent }) => !isPresent)) {
      const matters = entry.presence !== undefined || (this.#source.dropVanished && getObjectId(entry) !== undefined);
      if (matters && (await isGone(entry.target))) gone.add(entry);
      await yieldToEventLoop();
    }
    return gone;
  }

  async #listMovements(
    { hasStableKeys }: SourceInventory,
    entries: readonly ManagedTarget[],
    getSighting: (entry: ManagedTarget) => Sighting,
    getObjectId: GetObjectId,
  ): Promise<Movements> {
    const [renames, departures, arrivals]: [Rename[], Departure[], Arrival[]] = [[], [], []];
    await forEachYielding(entries, (entry) => {
      const { target, renamedFrom, isPresent } = entry;
      if (target.kind === 'SEQUENCE') return;
      if (isPresent && renamedFrom && isInScope(this.#source, renamedFrom))
        renames.push({ from: toFormerName(renamedFrom, getObjectId(entry)), key: target.key });
      if (!isInScope(this.#source, target)) return;
      const { departure, arrival } = getTransition(entry.presence, getSighting(entry));
      if (arrival) arrivals.push({ key: target.key, when: arrival });
      if (departure && !hasStableKeys)
        departures.push({ ...toFormerName(target, getObjectId(entry)), when: departure });
    });
    return { renames, departures, arrivals };
  }

  async #buildTree(entries: readonly ManagedTarget[], getObjectId: GetObjectId): Promise<DiscoveredObject> {
    this.problems = [];
    const inScope = await filterYielding(
      entries,
      ({ isPresent, target }) => isPresent && isInScope(this.#source, target) && !target.partOf,
    );
    const relations = inScope.filter(({ target }) => isRelation(target));
    const bySchema = groupBy(relations, ({ target }) => target.schema);
    const toDiscovered = (name: string, entry: ManagedTarget, children: DiscoveredObject[]): DiscoveredObject => ({
      key: entry.target.key,
      type: toType(entry.target),
      name,
      objectId: getObjectId(entry),
      children,
    });
    const schemas: DiscoveredObject[] = [];
    for (const [name, entry] of await this.#assignNames(inScope.filter(({ target }) => target.kind === 'SCHEMA'))) {
      const named = await this.#assignNames(bySchema.get(entry.target.schema) ?? []);
      schemas.push(toDiscovered(name, entry, await mapYielding(named, (child) => toDiscovered(...child, []))));
      await yieldToEventLoop();
    }
    const own = this.#managed.entries.get(CATALOG.key);
    const { catalog: name } = this.#source;
    return { key: CATALOG.key, type: 'CATALOG', name, objectId: own && getObjectId(own), children: schemas };
  }

  /** Gives siblings their Lakegate names. Two whose names normalise to the same one are both left out, since a grant could not tell them apart. */
  async #assignNames(siblings: readonly ManagedTarget[]): Promise<[name: string, entry: ManagedTarget][]> {
    const counts = new Map<string | undefined, number>();
    const named = await mapYielding(siblings, (entry) => {
      const { kind, schema, name: ownName } = entry.target;
      const [name] = filterValidNames([kind === 'SCHEMA' ? schema : ownName]);
      counts.set(name, (counts.get(name) ?? 0) + 1);
      return { entry, name };
    });
    const assigned: [string, ManagedTarget][] = [];
    await forEachYielding(named, ({ entry, name }) => {
      if (name !== undefined && counts.get(name) === 1) return void assigned.push([name, entry]);
      const cause = name === undefined ? 'is not valid in Lakegate' : "is another's, once normalised";
      this.problems.push(`The ${formatTarget(entry.target)} is not registered: its name ${cause}.`);
    });
    return assigned;
  }
}
