import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import { formatObject, getName, type ObjectRef, quotePart } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { hasSchemaSeparator, replaceName, SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { formatList } from '../../lib/text/format-list.ts';
import { loadDescendants } from '../../state/descendants.ts';
import { readAll } from '../../state/fact-reader.ts';
import { addMetadata } from '../commands/add-entities.ts';
import { removeEntities } from '../commands/cascade.ts';
import type { WriteContext } from '../commands/write-context.ts';
import { BaseIndex, type SchemaItem } from './base-index.ts';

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

/** A table or view that is not registered, since its name is derived from another's. */
export interface DerivedName extends ObjectRef {
  readonly parentId: number;
  readonly baseIds: readonly number[];
}

export interface SyncResult {
  /** By key. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  /** By key. */
  readonly derivedNames: ReadonlyMap<string, DerivedName>;
  /** The objects from which a name in the source is derived. They are not dropped, since their DENYs bind it. */
  readonly baseIds: ReadonlySet<number>;
  /** What had to be left out, and why. */
  readonly problems: readonly string[];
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

/** The full name of an object whose parent may have been renamed. A nested schema's name starts with its parent's. */
function followParent(object: ObjectFact, parent: ObjectFact): string {
  const name = getName(object);
  return object.type === parent.type
    ? replaceName(parent, getName(parent) + name.slice(name.lastIndexOf(SCHEMA_SEPARATOR)))
    : toFullName(parent, name);
}

function toItem({ discovered: { type, name }, parent }: Placed): SchemaItem {
  return { type, fullName: toFullName(parent, name), parentId: parent.id };
}

/** Makes a draft's catalog match a source. Being in the operator's file is the authorization. */
class CatalogSync {
  readonly objects = new Map<string, ObjectFact>();
  readonly derivedNames = new Map<string, DerivedName>();
  readonly baseIds = new Set<number>();
  readonly problems: string[] = [];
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
  async upsertLevel(found: readonly Placed[], candidates: readonly ObjectFact[]): Promise<Placed[]> {
    const level = this.#leaveOutNested(found);
    const matches = this.#match(level, candidates);
    const registered = await this.#leaveOutDerived(level, candidates, matches);
    const { facts, caller, root } = this.#write;
    await forEachYielding(registered, ({ discovered, parent }) => {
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
    await this.#findBases(level, candidates);
    return registered.flatMap(({ discovered: { key, children } }) => {
      const parent = assertDefined(this.objects.get(key));
      return children.map((discovered) => ({ discovered, parent }));
    });
  }

  /** A database's schemas do not nest. Its `a:b` would not follow a rename of `a`, and so would leave the DENYs there. */
  #leaveOutNested(level: readonly Placed[]): Placed[] {
    return level.filter((placed) => {
      if (!placed.parent.nestedSchemas || !hasSchemaSeparator(toItem(placed))) return true;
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
    const suspects = level.filter((placed) => !matches.has(placed.discovered) && mayBeDerived(toItem(placed)));
    if (suspects.length === 0) return level;
    const matched = new Set(matches.values());
    const index = new BaseIndex([...level.map(toItem), ...candidates.filter((object) => !matched.has(object))]);
    const derived = new Set<Placed>();
    await forEachYielding(suspects, (placed) => index.isDerived(toItem(placed)) && derived.add(placed));
    return level.filter((placed) => !derived.has(placed));
  }

  /** Records the derived names of a level that has been registered, and their bases. */
  async #findBases(level: readonly Placed[], candidates: readonly ObjectFact[]): Promise<void> {
    const suspects = level.filter((placed) => mayBeDerived(toItem(placed)));
    if (suspects.length === 0) return;
    const index = new BaseIndex([...this.#updated.values(), ...candidates.filter(({ id }) => !this.#updated.has(id))]);
    await forEachYielding(suspects, (placed) => {
      const item = toItem(placed);
      const baseIds = index.listBases(item).flatMap(({ id }) => id ?? []);
      for (const id of baseIds) this.baseIds.add(id);
      const { key } = placed.discovered;
      if (!this.objects.has(key)) this.derivedNames.set(key, { ...item, parentId: placed.parent.id, baseIds });
    });
  }

  /**
   * Finds the object of each discovered item. An item keeps its object through a rename, unless the new name is derived
   * from the old one, or has an object of its own that nothing else is.
   */
  #match(level: readonly Placed[], candidates: readonly ObjectFact[]): Map<DiscoveredObject, ObjectFact> {
    const unclaimed = new Map(candidates.map((object) => [object.id, object]));
    const matches = new Map<DiscoveredObject, ObjectFact>();
    for (const placed of level) {
      const { discovered } = placed;
      const object = unclaimed.get(discovered.objectId ?? 0);
      if (object?.type !== discovered.type) continue;
      // A tool has moved the table aside. The object stays for the one that takes its place, and binds both.
      const item = toItem(placed);
      if (mayBeDerived(item) && new BaseIndex([object]).listBases(item).length > 0) continue;
      unclaimed.delete(object.id);
      matches.set(discovered, object);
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
    for (const id of this.baseIds) gone.delete(id);
    const rest = below.filter(({ id }) => !this.#updated.has(id));
    // Children first, so that whatever stays keeps everything above it.
    for (const { id, parentId } of rest.toReversed()) if (!gone.has(id)) gone.delete(parentId ?? 0);
    const dropped: ObjectFact[] = [];
    await forEachYielding(rest, (object) => {
      if (gone.has(object.id)) return void dropped.push(object);
      const fullName = followParent(object, assertDefined(this.#updated.get(object.parentId ?? 0)));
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
  const { objects, derivedNames, baseIds, problems, summary } = sync;
  return { objects, derivedNames, baseIds, problems, summary };
}
