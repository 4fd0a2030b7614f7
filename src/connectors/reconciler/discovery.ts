import { filterValidNames } from '../../core/names.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import type { DiscoveredCatalog, DiscoveredObject, SyncResult } from '../../services/sync/catalog-sync.ts';
import type { Registration } from '../../services/sync/user-decisions.ts';
import type { Source } from '../sources-file.ts';
import type { SqlDriver } from '../sql/driver.ts';
import type { ManagedGrants, ManagedTarget } from './managed-grants.ts';
import { CATALOG, formatTarget, isInScope, isRelation, toObjectRef } from './targets.ts';

const NOTHING: Registration = { objects: new Map(), derivedNames: new Map() };

/** Registers a database's schemas, tables and views in the catalog, and keeps track of the object that each is registered as. */
export class Discovery {
  /** What the last pass registered, or found to be derived. Nothing else is given privileges. */
  registration: Registration = NOTHING;
  /** What the last pass had to leave out. */
  problems: string[] = [];
  readonly #source: Source;
  readonly #driver: SqlDriver;
  readonly #managed: ManagedGrants;

  constructor(source: Source, driver: SqlDriver, managed: ManagedGrants) {
    this.#source = source;
    this.#driver = driver;
    this.#managed = managed;
  }

  /** Runs one pass. Returns the keys of the targets that were added, removed, changed or bound to another object. */
  async run(
    metalakeId: number | undefined,
    register: (discovered: DiscoveredCatalog) => Promise<SyncResult | undefined>,
  ): Promise<Set<string>> {
    const managed = this.#managed;
    const { origin, targets } = await this.#driver.readInventory();
    const changed = managed.update({ origin, targets: [CATALOG, ...targets] });
    const getObjectId = ({ binding }: ManagedTarget): number | undefined =>
      binding?.metalakeId === metalakeId ? binding?.objectId : undefined;
    const vanished = this.#source.dropVanished ? await this.#listVanished(getObjectId) : undefined;
    const discovered = {
      catalog: this.#buildTree(getObjectId),
      vanishedIds: vanished?.flatMap((entry) => getObjectId(entry) ?? []),
    };
    const result = metalakeId === undefined ? undefined : await register(discovered);
    const { objects, derivedNames } = result ?? NOTHING;
    this.problems = this.problems.concat(result?.problems ?? []);

    const takenIds = new Set([...objects.values()].map(({ id }) => id));
    // A base stays bound, so that it is dropped once nothing is derived from it.
    for (const entry of vanished ?? [])
      if (result && !result.baseIds.has(getObjectId(entry) ?? 0)) managed.bind(entry, undefined);
    const earlier = this.registration;
    for (const [key, entry] of managed.entries) {
      const objectId = objects.get(key)?.id;
      if (objectId !== earlier.objects.get(key)?.id || derivedNames.has(key) !== earlier.derivedNames.has(key))
        changed.add(key);
      if (objectId !== undefined && metalakeId !== undefined) managed.bind(entry, { metalakeId, objectId });
      else if (takenIds.has(getObjectId(entry) ?? 0)) managed.bind(entry, undefined);
    }
    this.registration = { objects, derivedNames };
    await managed.save();
    return changed;
  }

  async #listVanished(getObjectId: (entry: ManagedTarget) => number | undefined): Promise<ManagedTarget[]> {
    const vanished: ManagedTarget[] = [];
    for (const entry of this.#managed.entries.values()) {
      if (!entry.isPresent && getObjectId(entry) !== undefined && (await this.#driver.isGone(entry.target)))
        vanished.push(entry);
    }
    return vanished;
  }

  #buildTree(getObjectId: (entry: ManagedTarget) => number | undefined): DiscoveredObject {
    this.problems = [];
    const inScope = [...this.#managed.entries.values()].filter(
      ({ isPresent, target }) => isPresent && isInScope(this.#source, target) && !target.partOf,
    );
    const schemas = inScope.filter(({ target }) => target.kind === 'SCHEMA');
    const relations = inScope.filter(({ target }) => isRelation(target));
    const bySchema = groupBy(relations, ({ target }) => target.schema);
    const toDiscovered = (entries: readonly ManagedTarget[]): DiscoveredObject[] =>
      this.#assignNames(entries).map(([name, entry]) => {
        const { key, kind, schema } = entry.target;
        const children = kind === 'SCHEMA' ? toDiscovered(bySchema.get(schema) ?? []) : [];
        return {
          key,
          type: toObjectRef(this.#source, entry.target).type,
          name,
          objectId: getObjectId(entry),
          children,
        };
      });
    const own = this.#managed.entries.get(CATALOG.key);
    const { catalog: name } = this.#source;
    return {
      key: CATALOG.key,
      type: 'CATALOG',
      name,
      objectId: own && getObjectId(own),
      children: toDiscovered(schemas),
    };
  }

  /** Gives siblings their Lakegate names. Two whose names normalise to the same one are both left out, since a grant could not tell them apart. */
  #assignNames(siblings: readonly ManagedTarget[]): [name: string, entry: ManagedTarget][] {
    const named = siblings.map((entry) => ({
      entry,
      name: filterValidNames([entry.target.name || entry.target.schema])[0],
    }));
    const counts = new Map<string | undefined, number>();
    for (const { name } of named) counts.set(name, (counts.get(name) ?? 0) + 1);
    return named.flatMap(({ entry, name }): [string, ManagedTarget][] => {
      if (name !== undefined && counts.get(name) === 1) return [[name, entry]];
      const cause = name === undefined ? 'is not valid in Lakegate' : "is another's, once normalised";
      this.problems.push(`The ${formatTarget(entry.target)} is not registered: its name ${cause}.`);
      return [];
    });
  }
}
