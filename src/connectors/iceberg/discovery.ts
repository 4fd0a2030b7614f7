import { LakegateError } from '../../core/errors.ts';
import type { ObjectFact } from '../../core/facts/fact-types.ts';
import type { TargetRecord } from '../../core/sources.ts';
import { filterYielding, forEachYielding } from '../../lib/async/yield.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import type { SyncServices } from '../../services/access-service.ts';
import { parseDetails } from '../../services/iceberg/effects.ts';
import { toObjectRef } from '../../services/iceberg/identifier.ts';
import type { LocationEdits } from '../../services/iceberg/location-records.ts';
import { UpstreamReader } from '../../services/iceberg/upstream-reader.ts';
import type { DiscoveredCatalog, DiscoveredObject } from '../../services/sync/catalog-sync.ts';
import type { ChangeFeed } from '../../services/sync/change-feed.ts';
import { ListingError } from '../errors.ts';
import type { SourceDiscovery } from '../listing/lister.ts';
import { Discovery, type Register, type SourceInventory } from '../reconciler/discovery.ts';
import { ManagedGrants, type TargetRepository } from '../reconciler/managed-grants.ts';
import { formatTarget, isInScope } from '../reconciler/targets.ts';
import type { IcebergSource } from '../source.ts';
import type { Target } from '../sql/driver.ts';
import { IcebergClient } from './client.ts';
import { identify, type Memory } from './identify.ts';
import { listUpstream, toListingError } from './lister.ts';
import { type Match, matchSightings } from './match.ts';
import { BusyNames, ORIGIN, readObjectName, toIdentifier, toNameBoundKey, toNamed, toNameId } from './targets.ts';

type Repositories = ReturnType<SyncServices['openIcebergRepositories']>;

const LOCATIONS_PER_STATEMENT = 1000;

const overtaken = (): ListingError =>
  new ListingError('The catalog was changed while it was being listed, so it will be listed again.');

export interface IcebergDiscoveryOptions {
  readonly services: SyncServices;
  readonly feed: ChangeFeed;
  readonly targets: TargetRepository;
  /** Whether to store no location. */
  readonly isDryRun: boolean;
}

/** Leaves out what has become busy since it was listed. A rename that was left out would be forgotten, so that ends the pass. */
function leaveOutBusy(
  discovered: DiscoveredCatalog,
  targets: readonly Target[],
  busy: BusyNames,
  touched: readonly ObjectFact[],
): DiscoveredCatalog {
  const keys = new Set(touched.length > 0 ? targets.filter((target) => busy.has(target)).map(({ key }) => key) : []);
  const ids = new Set(touched.map(({ id }) => id));
  const { catalog, movements, vanishedIds } = discovered;
  if (movements.renames.some(({ key, from }) => keys.has(key) || busy.has({ ...from, kind: from.type })))
    throw overtaken();
  const prune = (object: DiscoveredObject): DiscoveredObject => ({
    ...object,
    children: object.children.filter(({ key }) => !keys.has(key)).map(prune),
  });
  return {
    ...discovered,
    catalog: keys.size > 0 ? prune(catalog) : catalog,
    movements: { ...movements, arrivals: movements.arrivals.filter(({ key }) => !keys.has(key)) },
    vanishedIds: vanishedIds?.filter((id) => !ids.has(id)),
  };
}

/**
 * Discovers what an upstream catalog got by another way than the front. The front goes on meanwhile, so each pass leaves alone
 * every name that had an intent open, or whose object was changed, between the pass's start and its revision.
 */
export class IcebergDiscovery implements SourceDiscovery {
  problems: readonly string[] = [];
  /** Every create through the front is a change in Lakegate, and is no reason to list again. */
  readonly followsChanges: boolean = false;
  readonly #source: IcebergSource;
  readonly #options: IcebergDiscoveryOptions;
  readonly #upstream: IcebergClient;
  readonly #reader: UpstreamReader;
  readonly #intents: Repositories[0];
  readonly #locations: Repositories[1];
  #turn: number = 0;

  constructor(source: IcebergSource, options: IcebergDiscoveryOptions) {
    this.#source = source;
    this.#options = options;
    this.#upstream = new IcebergClient(source.iceberg);
    this.#reader = new UpstreamReader(this.#upstream);
    [this.#intents, this.#locations] = options.services.openIcebergRepositories();
  }

  close(): Promise<void> {
    return this.#upstream.close();
  }

  async run(metalakeId: number, register: Register, signal: AbortSignal): Promise<void> {
    const interrupt = (): void => void this.close();
    signal.throwIfAborted();
    signal.addEventListener('abort', interrupt);
    try {
      await this.#runPass(metalakeId, register);
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof LakegateError && error.details?.reason === 'NESTING_IN_USE')
        throw new ListingError(
          `Nothing is registered, since an Iceberg source requires nestedSchemas. ${error.message} Rename or drop it in Lakegate.`,
        );
      throw toListingError(error);
    } finally {
      signal.removeEventListener('abort', interrupt);
    }
  }

  async #runPass(metalakeId: number, register: Register): Promise<void> {
    const { feed } = this.#options;
    const busy = new BusyNames();
    await this.#addOpenIntents(busy);
    const { namespaces, relations } = await listUpstream(this.#reader, this.#source.schemas);
    // After the listing, so that it has whatever the front made and something else then renamed to a listed name.
    const memory = await this.#loadMemory(metalakeId);
    const sightings = await identify(this.#reader, relations, memory, this.#turn++);
    // In this order, since an intent is closed only after its revision.
    await this.#addOpenIntents(busy);
    this.#addTouched(busy, await feed.listTouchedObjects());
    for (const { relation, failure } of sightings) if (failure && failure !== 'REFUSED') busy.add(toNamed(relation));

    const all = await matchSightings(sightings, memory);
    for (const { target, formerName } of all) if (formerName && busy.has(formerName)) busy.add(target);
    const matches = await filterYielding(all, ({ target }) => !busy.has(target));
    const schemas = namespaces.map(toNamed).filter((schema) => !busy.has(schema));
    const targets = [
      ...schemas.map((schema) => ({ ...schema, key: toNameBoundKey(schema) })),
      ...matches.map(({ target }) => target),
    ];

    // Overlap checks know of a folder as early as can be. A record that moves is the only trace of some renames, so it goes last.
    const edits = matches.map(({ locations }) => locations);
    await this.#storeLocations(edits.filter(({ removed }) => removed.length === 0));
    const remembered = await this.#catchUp(metalakeId, memory, matches, new Set(all.map(({ target }) => target.key)));
    const managed = await ManagedGrants.open({ ...this.#options.targets, listTargets: async () => remembered });
    const discovery = new Discovery(this.#source, managed);
    let isRegistered = false;
    await discovery.run(this.#toInventory(targets, all, busy), metalakeId, async (discovered) => {
      const result = await register(discovered, (touched) =>
        leaveOutBusy(discovered, targets, busy, this.#addTouched(busy, touched)),
      );
      isRegistered = result !== undefined;
      return result;
    });
    if (isRegistered)
      await this.#storeLocations(
        matches
          .filter(({ target, locations }) => locations.removed.length > 0 && !busy.has(target))
          .map(({ locations }) => locations),
      );
    const unreadable = sightings.flatMap(({ relation, failure }) =>
      failure && failure !== 'ABSENT'
        ? `The ${formatTarget({ ...toNamed(relation), key: '' })} cannot be loaded, so neither its location nor a rename of it is noticed.`
        : [],
    );
    this.problems = [...discovery.problems, ...unreadable];
  }

  async #addOpenIntents(busy: BusyNames): Promise<void> {
    // An intent with no details has sent nothing yet.
    for (const { details } of await this.#intents.list())
      for (const effect of details ? parseDetails(details).effects : []) {
        busy.add(toNamed(effect.target));
        if (effect.kind === 'RENAME') busy.add(toNamed(effect.from));
      }
  }

  #addTouched(busy: BusyNames, touched: readonly ObjectFact[] | undefined): readonly ObjectFact[] {
    if (!touched) throw overtaken();
    for (const object of touched) busy.add(readObjectName(object));
    return touched;
  }

  async #loadMemory(metalakeId: number): Promise<Memory> {
    const targets = await this.#options.targets.listTargets();
    const bound = targets.filter((target) => target.origin === ORIGIN && target.metalakeId === metalakeId);
    const getObject = await this.#options.feed.loadObjects(bound.flatMap(({ objectId }) => objectId ?? []));
    const objects = new Map<string, ObjectFact>();
    await forEachYielding(bound, ({ key, objectId }) => {
      const object = objectId === null ? undefined : getObject(objectId);
      if (object) objects.set(key, object);
    });
    return { targets, objects, locations: await this.#locations.listAll() };
  }

  /** Brings the stored targets up to what the front has done since the last pass, so that only the rest is taken for a change. */
  async #catchUp(
    metalakeId: number,
    memory: Memory,
    matches: readonly Match[],
    listedKeys: ReadonlySet<string>,
  ): Promise<TargetRecord[]> {
    const { feed, targets: repository } = this.#options;
    const changed: TargetRecord[] = [];
    for (const { target, stored, formerName, isCopy } of matches) {
      const { kind, schema, name } = formerName ?? target;
      if (stored && toNameId(stored) !== toNameId({ kind, schema, name })) changed.push({ ...stored, schema, name });
      if (stored || !formerName) continue;
      const object = isCopy
        ? undefined
        : await feed.findObject(toObjectRef(this.#source.catalog, toIdentifier(formerName)));
      const binding = { metalakeId: object ? metalakeId : null, objectId: object?.id ?? null };
      changed.push({
        key: target.key,
        origin: ORIGIN,
        kind,
        schema,
        name,
        ...binding,
        granted: '{}',
        presence: 'PRESENT',
      });
    }
    const isDropped = ({ key, kind, objectId }: TargetRecord): boolean =>
      kind !== 'SCHEMA' && objectId !== null && !memory.objects.has(key) && !listedKeys.has(key);
    const droppedKeys = memory.targets.filter(isDropped).map(({ key }) => key);
    await repository.save(changed, droppedKeys);
    const records = new Map([...memory.targets, ...changed].map((record) => [record.key, record]));
    for (const key of droppedKeys) records.delete(key);
    return [...records.values()];
  }

  #toInventory(targets: readonly Target[], listed: readonly Match[], busy: BusyNames): SourceInventory {
    const keys = new Set(listed.map(({ target }) => target.key));
    const names = new Set(targets.map(toNameId));
    const isGone = async (target: Target): Promise<boolean> => {
      if (!isInScope(this.#source, target) || keys.has(target.key) || busy.has(target)) return false;
      // What cannot be read is often listed as empty, so nothing is dropped unless it is not found by its name either.
      if (!this.#source.dropVanished || names.has(toNameId(target))) return true;
      return !(await this.#reader.exists(toIdentifier(target)));
    };
    return { origin: ORIGIN, targets, hasStableKeys: true, ignoresCase: false, nestsSchemas: true, isGone };
  }

  async #storeLocations(edits: readonly LocationEdits[]): Promise<void> {
    if (this.#options.isDryRun) return;
    const needed = edits.filter(({ added, removed }) => added.length + removed.length > 0);
    for (const part of chunk(needed, LOCATIONS_PER_STATEMENT))
      await this.#locations.edit({
        removed: part.flatMap(({ removed }) => removed),
        added: part.flatMap(({ added }) => added),
      });
  }
}
