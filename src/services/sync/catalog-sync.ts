import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import { formatObject, getName, quotePart } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { hasSchemaSeparator, replaceName, SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { filterYielding, forEachYielding, mapYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { formatList } from '../../lib/text/format-list.ts';
import { loadDescendants } from '../../state/descendants.ts';
import { readAll } from '../../state/fact-reader.ts';
import { addMetadata } from '../commands/add-entities.ts';
import { removeEntities } from '../commands/cascade.ts';
import { setSwitches } from '../commands/switches.ts';
import type { WriteContext } from '../commands/write-context.ts';
import { BaseIndex, type DerivedName, type SchemaItem } from './base-index.ts';
import { carryProtections } from './carry-protections.ts';
import { CatalogTree } from './catalog-tree.ts';
import type { Movements } from './movements.ts';
import { Protections } from './protections.ts';

/** Something that a source holds, under a valid name that no sibling of its type has. */
export interface DiscoveredObject {
  readonly key: string;
  readonly type: ObjectType;
  /** For a schema in a schema, it has all the levels. */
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
  /** Whether the source finds a name in any letter case. An object then keeps the spelling that it has. */
  readonly ignoresCase: boolean;
  readonly movements: Movements;
  /** Whether the source's schemas nest. The catalog then gets `nestedSchemas`, or the discovery is a CONFLICT. */
  readonly nestsSchemas?: boolean;
}

export interface SyncResult {
  /** By key. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  /** By key. */
  readonly derivedNames: ReadonlyMap<string, DerivedName>;
  /** The objects that stay although the source does not hold them. */
  readonly keptIds: ReadonlySet<number>;
  /** What had to be left out, and why. */
  readonly problems: readonly string[];
  readonly summary: string;
}

interface Placed {
  readonly discovered: DiscoveredObject;
  readonly parent: ObjectFact;
}

const toSiblingKey = (parentId: number | null, type: ObjectType, name: string): string => `${parentId} ${type} ${name}`;

function toFullName(parent: ObjectFact, type: ObjectType, name: string): string {
  if (type === parent.type) return replaceName(parent, name);
  return parent.type === 'METALAKE' ? quotePart(name) : `${parent.fullName}.${quotePart(name)}`;
}

/** The full name of an object whose parent may have been renamed. A nested schema's name starts with its parent's. */
function followParent(object: ObjectFact, parent: ObjectFact): string {
  const name = getName(object);
  const isNested = object.type === parent.type;
  return toFullName(
    parent,
    object.type,
    isNested ? getName(parent) + name.slice(name.lastIndexOf(SCHEMA_SEPARATOR)) : name,
  );
}

function toItem({ discovered: { type, name }, parent }: Placed): SchemaItem {
  return { type, fullName: toFullName(parent, type, name), parentId: parent.id };
}

/** Makes a draft's catalog match a source. Being in the operator's file is the authorization. */
class CatalogSync {
  readonly objects = new Map<string, ObjectFact>();
  readonly derivedNames = new Map<string, DerivedName>();
  readonly keptIds = new Set<number>();
  readonly problems: string[] = [];
  /** The objects from which a name in the source is derived. They are not dropped, since their DENYs bind it. */
  readonly #baseIds = new Set<number>();
  /** Each object as the draft will leave it. */
  readonly #updated = new Map<number, ObjectFact>();
  readonly #replacements: { readonly kept: number; readonly left: number }[] = [];
  readonly #done = { Registered: [] as string[], Renamed: [] as string[], Dropped: [] as string[] };
  #copied: string[] = [];
  readonly #write: WriteContext;
  readonly #protections: Protections;
  readonly #ignoresCase: boolean;
  readonly #nestsSchemas: boolean;

  constructor(write: WriteContext, { ignoresCase, nestsSchemas = false }: DiscoveredCatalog) {
    this.#write = write;
    this.#protections = new Protections(write.facts);
    this.#ignoresCase = ignoresCase;
    this.#nestsSchemas = nestsSchemas;
  }

  get summary(): string {
    const actions = Object.entries(this.#done).filter(([, objects]) => objects.length > 0);
    return [...actions.map(([verb, objects]) => `${verb} ${formatList(objects)}.`), ...this.#copied].join(' ');
  }

  /** Registers one level of the tree, and gives the next. */
  async upsertLevel(found: readonly Placed[], candidates: readonly ObjectFact[]): Promise<Placed[]> {
    const level = this.#leaveOutNested(found);
    const matches = await this.#match(level, candidates);
    const registered = await this.#leaveOutDerived(level, candidates, matches);
    await forEachYielding(registered, ({ discovered, parent }) => {
      const known = matches.get(discovered);
      const object = known
        ? this.#move(known, discovered.name, parent)
        : this.#register(discovered.type, discovered.name, parent);
      this.objects.set(discovered.key, object);
    });
    await this.#findBases(level, candidates);
    const next: Placed[] = [];
    await forEachYielding(registered, ({ discovered: { key, children } }) => {
      for (const discovered of children) next.push({ discovered, parent: assertDefined(this.objects.get(key)) });
    });
    return next;
  }

  #register(type: ObjectType, name: string, parent: ObjectFact): ObjectFact {
    const { facts, caller, root } = this.#write;
    const object = {
      id: facts.allocateId(),
      type,
      ownerId: root.target.ownerId,
      enabled: true,
      nestedSchemas: parent.nestedSchemas || this.#nestsSchemas,
      parentId: parent.id,
      fullName: toFullName(parent, type, name),
    };
    facts.add('object', object);
    addMetadata(facts, caller.name, object.id);
    this.#done.Registered.push(formatObject(object));
    this.#updated.set(object.id, object);
    return object;
  }

  #move(known: ObjectFact, listedName: string, parent: ObjectFact): ObjectFact {
    const oldName = getName(known);
    const keepsSpelling = this.#ignoresCase && known.type !== 'CATALOG' && caseFold(oldName) === caseFold(listedName);
    const name = keepsSpelling ? oldName : listedName;
    const location = { parentId: parent.id, fullName: toFullName(parent, known.type, name) };
    const object = { ...known, ...location };
    this.#write.facts.update('object', known, location);
    if (known.parentId !== parent.id || oldName !== name)
      this.#done.Renamed.push(`${formatObject(known)} to ${object.fullName}`);
    this.#updated.set(object.id, object);
    return object;
  }

  /** A database's schemas do not nest. Its `a:b` would not follow a rename of `a`, and so would leave the DENYs there. */
  #leaveOutNested(level: readonly Placed[]): Placed[] {
    return level.filter((placed) => {
      if (!placed.parent.nestedSchemas || placed.parent.type === 'SCHEMA' || !hasSchemaSeparator(toItem(placed)))
        return true;
      this.problems.push(
        `The schema ${quoteForMessage(placed.discovered.name)} is not registered: its name has a "${SCHEMA_SEPARATOR}", and ${formatObject(placed.parent)} has nestedSchemas on.`,
      );
      return false;
    });
  }

  /** A derived name is not registered, since it would no longer be judged as its base. One that has an object keeps it. */
  async #leaveOutDerived(
    level: readonly Placed[],
    candidates: readonly ObjectFact[],
    matches: ReadonlyMap<DiscoveredObject, ObjectFact>,
  ): Promise<readonly Placed[]> {
    const suspects = await filterYielding(
      level,
      (placed) => !matches.has(placed.discovered) && mayBeDerived(toItem(placed)),
    );
    if (suspects.length === 0) return level;
    const matched = new Set(matches.values());
    const index = await BaseIndex.build([
      ...(await mapYielding(level, toItem)),
      ...candidates.filter((object) => !matched.has(object)),
    ]);
    const derived = new Set<Placed>();
    await forEachYielding(suspects, (placed) => index.isDerived(toItem(placed)) && derived.add(placed));
    return level.filter((placed) => !derived.has(placed));
  }

  /** Records the derived names of a level that has been registered, and their bases. */
  async #findBases(level: readonly Placed[], candidates: readonly ObjectFact[]): Promise<void> {
    const suspects = await filterYielding(level, (placed) => mayBeDerived(toItem(placed)));
    if (suspects.length === 0) return;
    const index = await BaseIndex.build([
      ...this.#updated.values(),
      ...candidates.filter(({ id }) => !this.#updated.has(id)),
    ]);
    await forEachYielding(suspects, (placed) => {
      const item = toItem(placed);
      const baseIds = index.listBases(item).flatMap(({ id }) => id ?? []);
      for (const id of baseIds) this.#baseIds.add(id);
      const { key } = placed.discovered;
      if (!this.objects.has(key)) this.derivedNames.set(key, { ...item, parentId: placed.parent.id, baseIds });
    });
  }

  /**
   * Finds the object of each discovered item. An item keeps its object through a rename, unless the new name is derived
   * from the old one, or has an object of its own that nothing else is.
   */
  async #match(
    level: readonly Placed[],
    candidates: readonly ObjectFact[],
  ): Promise<Map<DiscoveredObject, ObjectFact>> {
    const unclaimed = new Map<number, ObjectFact>();
    await forEachYielding(candidates, (object) => unclaimed.set(object.id, object));
    const matches = new Map<DiscoveredObject, ObjectFact>();
    const bySlot = new Map<string, DiscoveredObject>();
    await forEachYielding(level, (placed) => {
      const { discovered, parent } = placed;
      bySlot.set(toSiblingKey(parent.id, discovered.type, discovered.name), discovered);
      const object = unclaimed.get(discovered.objectId ?? 0);
      if (object?.type !== discovered.type) return;
      // A tool has moved the table aside. The object stays for the one that takes its place, and binds both.
      const item = toItem(placed);
      if (mayBeDerived(item) && new BaseIndex([object]).listBases(item).length > 0) return;
      unclaimed.delete(object.id);
      matches.set(discovered, object);
    });
    const rest = [...unclaimed.values()];
    const unmatched: ObjectFact[] = [];
    await forEachYielding(rest, (object) => {
      const discovered = bySlot.get(toSiblingKey(object.parentId, object.type, getName(object)));
      if (!discovered) return void unmatched.push(object);
      const earlier = matches.get(discovered);
      matches.set(discovered, object);
      if (!earlier) return;
      this.#replacements.push({ kept: object.id, left: earlier.id });
      // It is set free, and its own name may be wanted too.
      rest.push(earlier);
    });
    // Such a source lists names in lower case.
    await forEachYielding(this.#ignoresCase ? unmatched : [], (object) => {
      const discovered = bySlot.get(toSiblingKey(object.parentId, object.type, getName(object).toLowerCase()));
      if (discovered && !matches.has(discovered)) matches.set(discovered, object);
    });
    return matches;
  }

  /** Makes DENYs follow what has moved. `catalogs` and `below` are what was registered before. */
  async carryProtections(
    catalog: ObjectFact,
    catalogs: readonly ObjectFact[],
    below: readonly ObjectFact[],
    movements: Movements,
  ): Promise<void> {
    const replacements = this.#replacements;
    if (replacements.length + movements.renames.length + movements.arrivals.length === 0 || catalogs.length === 0)
      return;
    const root = this.#write.root.target;
    const rest = await filterYielding(below, ({ id }) => !this.#updated.has(id));
    const after = await CatalogTree.build([root].concat([...this.#updated.values()], rest));
    const placement = {
      draft: this.#write.facts,
      catalog,
      before: await CatalogTree.build([root, catalog].concat(catalogs, below)),
      after,
      objects: this.objects,
      derivedNames: this.derivedNames,
      undiscovered: new Map(rest.map((object) => [object.id, object])),
      baseIds: this.#baseIds,
      replacements,
      register: (type: ObjectType, name: string, parent: ObjectFact) => {
        const object = this.#register(type, name, this.#followAncestors(parent, after));
        after.add(object);
        return object;
      },
    };
    this.#copied = await carryProtections(placement, this.#protections, movements);
  }

  /** An object as it will be once it has followed the names above it. */
  #followAncestors(object: ObjectFact, tree: CatalogTree): ObjectFact {
    const updated = this.#updated.get(object.id);
    if (updated) return updated;
    const parent = this.#followAncestors(assertDefined(tree.findById(object.parentId)), tree);
    return { ...object, fullName: followParent(object, parent) };
  }

  /**
   * Deals with what the source does not hold: it follows its parent's name, or is dropped. Whatever carries a DENY stays.
   * `below` has parents before children.
   */
  async updateUndiscovered(below: readonly ObjectFact[], vanishedIds: readonly number[] | undefined): Promise<void> {
    const gone = new Set(vanishedIds?.concat(this.#replacements.map(({ left }) => left)));
    await this.#protections.load(gone);
    await forEachYielding(
      [...gone],
      (id) => (this.#baseIds.has(id) || this.#protections.isProtected(id)) && gone.delete(id),
    );
    const rest = await filterYielding(below, ({ id }) => !this.#updated.has(id));
    // Whatever stays keeps everything above it, so children go first.
    if (gone.size > 0) await forEachYielding([...this.#updated.values()], ({ parentId }) => gone.delete(parentId ?? 0));
    await forEachYielding(rest.toReversed(), ({ id, parentId }) => gone.has(id) || gone.delete(parentId ?? 0));
    const dropped: ObjectFact[] = [];
    await forEachYielding(rest, (object) => {
      if (gone.has(object.id)) return void dropped.push(object);
      const fullName = followParent(object, assertDefined(this.#updated.get(object.parentId ?? 0)));
      this.#write.facts.update('object', object, { fullName });
      this.#updated.set(object.id, { ...object, fullName });
      this.keptIds.add(object.id);
    });
    await removeEntities(this.#write, 'object', dropped);
    this.#done.Dropped = await mapYielding(dropped, formatObject);
  }
}

/** The catalog of this name, and the one that the source was bound to. */
async function loadCatalogs(write: WriteContext, { name, objectId }: DiscoveredObject): Promise<ObjectFact[]> {
  const [named, bound] = await Promise.all([
    write.loadPath({ type: 'CATALOG', fullName: quotePart(name) }),
    readAll(write.facts, objectById, objectId === undefined ? [] : [objectId]),
  ]);
  return isRegistered(named) ? [...bound, named.target] : bound;
}

export async function syncCatalog(write: WriteContext, discovered: DiscoveredCatalog): Promise<SyncResult> {
  const { catalog, vanishedIds, movements, nestsSchemas } = discovered;
  const sync = new CatalogSync(write, discovered);
  let candidates = await loadCatalogs(write, catalog);
  const flat = nestsSchemas ? candidates.find(({ nestedSchemas }) => !nestedSchemas) : undefined;
  const switched = flat ? await setSwitches(write, flat, { nestedSchemas: true }) : [];
  if (flat) candidates = await loadCatalogs(write, catalog);
  let level = await sync.upsertLevel([{ discovered: catalog, parent: write.root.target }], candidates);
  const registered = assertDefined(sync.objects.get(catalog.key));
  const below = await loadDescendants(write.facts, registered);
  // Tables and views of every depth are matched together, since one can move from any schema to any other.
  let relations: Placed[] = [];
  while (level.length > 0) {
    const next = await sync.upsertLevel(level, below);
    level = next.filter((placed) => placed.discovered.type === 'SCHEMA');
    relations = relations.concat(next.filter((placed) => placed.discovered.type !== 'SCHEMA'));
  }
  if (relations.length > 0) await sync.upsertLevel(relations, below);
  await sync.carryProtections(registered, candidates, below, movements);
  await sync.updateUndiscovered(below, vanishedIds);
  const { objects, derivedNames, keptIds, problems } = sync;
  return { objects, derivedNames, keptIds, problems, summary: [...switched, sync.summary].join(' ').trim() };
}
