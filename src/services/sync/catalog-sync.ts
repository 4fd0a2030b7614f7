import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { formatObject, getName, quotePart } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { formatList } from '../../lib/text/format-list.ts';
import { loadDescendants } from '../../state/descendants.ts';
import { readAll } from '../../state/fact-reader.ts';
import { addMetadata } from '../commands/add-entities.ts';
import { removeEntities } from '../commands/cascade.ts';
import type { WriteContext } from '../commands/write-context.ts';

/** Something that a source holds, under a valid name that no sibling of its type has. */
export interface DiscoveredObject {
  readonly key: string;
  readonly type: ObjectType;
  readonly name: string;
  /** What it was registered as when last seen, perhaps under another name. */
  readonly objectId: number | undefined;
  readonly children: readonly DiscoveredObject[];
}

/** All that one discovery found. */
export interface DiscoveredCatalog {
  readonly catalog: DiscoveredObject;
  /** The objects that the source is sure not to hold any more. Undefined when nothing may be dropped. */
  readonly vanishedIds: readonly number[] | undefined;
}

export interface SyncResult {
  /** By key. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  readonly summary: string;
}

interface Placed {
  readonly discovered: DiscoveredObject;
  readonly parent: ObjectFact;
}

const toSiblingKey = (parentId: number | null, type: ObjectType, name: string): string => `${parentId} ${type} ${name}`;

function toFullName(parent: ObjectFact, name: string): string {
  return parent.type === 'METALAKE' ? quotePart(name) : `${parent.fullName}.${quotePart(name)}`;
}

/** Makes a draft's catalog match a source. Being in the operator's file is the authorization. */
class CatalogSync {
  readonly objects = new Map<string, ObjectFact>();
  /** Each object as the draft will leave it. */
  readonly #updated = new Map<number, ObjectFact>();
  readonly #replacements: { readonly kept: number; readonly left: number }[] = [];
  readonly #done = { Registered: [] as string[], Renamed: [] as string[], Dropped: [] as string[] };
  readonly #write: WriteContext;

  constructor(write: WriteContext) {
    this.#write = write;
  }

  get summary(): string {
    const actions = Object.entries(this.#done).filter(([, objects]) => objects.length > 0);
    const kept = this.#replacements.length > 0 ? ['Kept the DENYs of what was renamed onto a registered name.'] : [];
    return [...actions.map(([verb, objects]) => `${verb} ${formatList(objects)}.`), ...kept].join(' ');
  }

  /** Registers one level of the tree, and gives the next. */
  async upsertLevel(level: readonly Placed[], candidates: readonly ObjectFact[]): Promise<Placed[]> {
    const matches = this.#match(level, candidates);
    const { facts, caller, root } = this.#write;
    await forEachYielding(level, ({ discovered, parent }) => {
      const location = { parentId: parent.id, fullName: toFullName(parent, discovered.name) };
      const known = matches.get(discovered);
      const object = {
        ...(known ?? {
          id: facts.allocateId(),
          type: discovered.type,
          ownerId: root.target.ownerId,
          enabled: true,
          nestedSchemas: parent.nestedSchemas,
        }),
        ...location,
      };
      if (known) {
        facts.update('object', known, location);
        if (known.parentId !== parent.id || getName(known) !== discovered.name)
          this.#done.Renamed.push(`${formatObject(known)} to ${object.fullName}`);
      } else {
        facts.add('object', object);
        addMetadata(facts, caller.name, object.id);
        this.#done.Registered.push(formatObject(object));
      }
      this.objects.set(discovered.key, object);
      this.#updated.set(object.id, object);
    });
    return level.flatMap(({ discovered: { key, children } }) => {
      const parent = assertDefined(this.objects.get(key));
      return children.map((discovered) => ({ discovered, parent }));
    });
  }

  /**
   * Finds the object of each discovered item. An item keeps its object through a rename, unless the new name has an
   * object of its own that nothing else is.
   */
  #match(level: readonly Placed[], candidates: readonly ObjectFact[]): Map<DiscoveredObject, ObjectFact> {
    const unclaimed = new Map(candidates.map((object) => [object.id, object]));
    const matches = new Map<DiscoveredObject, ObjectFact>();
    for (const { discovered } of level) {
      const object = unclaimed.get(discovered.objectId ?? 0);
      if (object?.type === discovered.type && unclaimed.delete(object.id)) matches.set(discovered, object);
    }
    const bySlot = new Map(
      level.map(({ discovered, parent }) => [toSiblingKey(parent.id, discovered.type, discovered.name), discovered]),
    );
    // An object that is set free joins the end of this loop, since its own name may be wanted too.
    for (const object of unclaimed.values()) {
      const discovered = bySlot.get(toSiblingKey(object.parentId, object.type, getName(object)));
      if (!discovered) continue;
      const earlier = matches.get(discovered);
      matches.set(discovered, object);
      if (!earlier) continue;
      this.#replacements.push({ kept: object.id, left: earlier.id });
      unclaimed.set(earlier.id, earlier);
    }
    return matches;
  }

  /**
   * Deals with what the source does not hold: it follows its parent's name, or is dropped. `below` has parents before
   * children.
   */
  async updateUndiscovered(below: readonly ObjectFact[], vanishedIds: readonly number[] | undefined): Promise<void> {
    await this.#copyDenials();
    const gone = new Set(vanishedIds?.concat(this.#replacements.map(({ left }) => left)));
    const rest = below.filter(({ id }) => !this.#updated.has(id));
    // Children first, so that whatever stays keeps everything above it.
    for (const { id, parentId } of rest.toReversed()) if (!gone.has(id)) gone.delete(parentId ?? 0);
    const dropped: ObjectFact[] = [];
    await forEachYielding(rest, (object) => {
      if (gone.has(object.id)) return void dropped.push(object);
      const fullName = toFullName(assertDefined(this.#updated.get(object.parentId ?? 0)), getName(object));
      this.#write.facts.update('object', object, { fullName });
      this.#updated.set(object.id, { ...object, fullName });
    });
    await removeEntities(this.#write, 'object', dropped);
    this.#done.Dropped = dropped.map(formatObject);
  }

  async #copyDenials(): Promise<void> {
    const { facts } = this.#write;
    const ids = this.#replacements.flatMap(({ kept, left }) => [kept, left]);
    const denials = (await facts.read(grantsByObject, ids)).map((grants) =>
      grants.filter(({ condition }) => condition === 'DENY'),
    );
    for (const [index, { kept }] of this.#replacements.entries()) {
      const there = new Set(assertDefined(denials[2 * index]).map(({ roleId, privilege }) => `${roleId} ${privilege}`));
      for (const denial of assertDefined(denials[2 * index + 1])) {
        if (!there.has(`${denial.roleId} ${denial.privilege}`)) facts.add('grant', { ...denial, objectId: kept });
      }
    }
  }
}

export async function syncCatalog(
  write: WriteContext,
  { catalog, vanishedIds }: DiscoveredCatalog,
): Promise<SyncResult> {
  const sync = new CatalogSync(write);
  const [named, bound] = await Promise.all([
    write.loadPath({ type: 'CATALOG', fullName: quotePart(catalog.name) }),
    readAll(write.facts, objectById, catalog.objectId === undefined ? [] : [catalog.objectId]),
  ]);
  const top = [{ discovered: catalog, parent: write.root.target }];
  let level = await sync.upsertLevel(top, isRegistered(named) ? [...bound, named.target] : bound);
  const below = await loadDescendants(write.facts, assertDefined(sync.objects.get(catalog.key)));
  while (level.length > 0) level = await sync.upsertLevel(level, below);
  await sync.updateUndiscovered(below, vanishedIds);
  return { objects: sync.objects, summary: sync.summary };
}
