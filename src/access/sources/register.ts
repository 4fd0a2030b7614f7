import { describe, nameOf, quotePart } from '../../model/address.ts';
import { listInWords } from '../../model/explain.ts';
import type { ObjectFact } from '../../model/facts.ts';
import { grantsOnObject, objectById } from '../../model/lookups.ts';
import type { ObjectType } from '../../model/object-types.ts';
import { isRegistered } from '../../model/path.ts';
import { descendantsOf, removeObjects } from '../changes/drop-objects.ts';
import { addDetail, type Editor } from '../changes/editor.ts';
import { forEachCalmly } from '../state/breathe.ts';
import { certain, readAll } from '../state/facts.ts';

/** Something that a source holds, under a valid name that no sibling of its type has. */
export interface Found {
  readonly key: string;
  readonly type: ObjectType;
  readonly name: string;
  /** What it was registered as when last seen, perhaps under another name. */
  readonly objectId: number | undefined;
  readonly children: readonly Found[];
}

export interface Survey {
  readonly catalog: Found;
  /** The objects whose things the source is sure not to hold any more. Undefined when nothing may be dropped. */
  readonly vanishedIds: readonly number[] | undefined;
}

export interface Registration {
  /** By key. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  readonly summary: string;
}

interface Placed {
  readonly found: Found;
  readonly parent: ObjectFact;
}

const slotOf = (parentId: number | null, type: ObjectType, name: string): string => `${parentId} ${type} ${name}`;

function fullNameIn(parent: ObjectFact, name: string): string {
  return parent.type === 'METALAKE' ? quotePart(name) : `${parent.fullName}.${quotePart(name)}`;
}

/** Makes a draft's catalog match a source. Being in the operator's file is the authorization. */
class Registrar {
  readonly objects = new Map<string, ObjectFact>();
  /** Each object as the draft will leave it. */
  readonly #settled = new Map<number, ObjectFact>();
  readonly #replacements: { readonly kept: number; readonly left: number }[] = [];
  readonly #done = { Registered: [] as string[], Renamed: [] as string[], Dropped: [] as string[] };
  readonly #editor: Editor;

  constructor(editor: Editor) {
    this.#editor = editor;
  }

  get summary(): string {
    const deeds = Object.entries(this.#done).filter(([, things]) => things.length > 0);
    const kept = this.#replacements.length > 0 ? ['Kept the DENYs of what was renamed onto a registered name.'] : [];
    return [...deeds.map(([verb, things]) => `${verb} ${listInWords(things)}.`), ...kept].join(' ');
  }

  /** Registers one level of the tree, and gives the next. */
  async settle(level: readonly Placed[], candidates: readonly ObjectFact[]): Promise<Placed[]> {
    const matches = this.#match(level, candidates);
    const { facts, caller, root } = this.#editor;
    await forEachCalmly(level, ({ found, parent }) => {
      const place = { parentId: parent.id, fullName: fullNameIn(parent, found.name) };
      const known = matches.get(found);
      const object = { ...(known ?? { id: facts.newId(), type: found.type, ownerId: root.target.ownerId }), ...place };
      if (known) {
        facts.update('object', known, place);
        if (known.parentId !== parent.id || nameOf(known) !== found.name)
          this.#done.Renamed.push(`${describe(known)} to ${object.fullName}`);
      } else {
        facts.add('object', object);
        addDetail(facts, caller.name, object.id);
        this.#done.Registered.push(describe(object));
      }
      this.objects.set(found.key, object);
      this.#settled.set(object.id, object);
    });
    return level.flatMap(({ found: { key, children } }) => {
      const parent = certain(this.objects.get(key));
      return children.map((found) => ({ found, parent }));
    });
  }

  /** A thing keeps its object through a rename, unless the new name has an object of its own that nothing else is. */
  #match(level: readonly Placed[], candidates: readonly ObjectFact[]): Map<Found, ObjectFact> {
    const unclaimed = new Map(candidates.map((object) => [object.id, object]));
    const matches = new Map<Found, ObjectFact>();
    for (const { found } of level) {
      const object = unclaimed.get(found.objectId ?? 0);
      if (object?.type === found.type && unclaimed.delete(object.id)) matches.set(found, object);
    }
    const bySlot = new Map(level.map(({ found, parent }) => [slotOf(parent.id, found.type, found.name), found]));
    // An object that is set free joins the end of this loop, since its own name may be wanted too.
    for (const object of unclaimed.values()) {
      const found = bySlot.get(slotOf(object.parentId, object.type, nameOf(object)));
      if (!found) continue;
      const earlier = matches.get(found);
      matches.set(found, object);
      if (!earlier) continue;
      this.#replacements.push({ kept: object.id, left: earlier.id });
      unclaimed.set(earlier.id, earlier);
    }
    return matches;
  }

  /** What the source does not hold follows its parent's name, or is dropped. `below` has parents before children. */
  async settleRest(below: readonly ObjectFact[], vanishedIds: readonly number[] | undefined): Promise<void> {
    await this.#copyDenials();
    const gone = new Set(vanishedIds?.concat(this.#replacements.map(({ left }) => left)));
    const rest = below.filter(({ id }) => !this.#settled.has(id));
    const parentsInUse = new Set(rest.flatMap(({ id, parentId }) => (gone.has(id) ? [] : parentId)));
    const dropped: ObjectFact[] = [];
    await forEachCalmly(rest, (object) => {
      if (gone.has(object.id) && !parentsInUse.has(object.id)) return void dropped.push(object);
      const fullName = fullNameIn(certain(this.#settled.get(object.parentId ?? 0)), nameOf(object));
      this.#editor.facts.update('object', object, { fullName });
      this.#settled.set(object.id, { ...object, fullName });
    });
    await removeObjects(this.#editor, dropped);
    this.#done.Dropped = dropped.map(describe);
  }

  async #copyDenials(): Promise<void> {
    const { facts } = this.#editor;
    const ids = this.#replacements.flatMap(({ kept, left }) => [kept, left]);
    const denials = (await facts.read(grantsOnObject, ids)).map((grants) =>
      grants.filter(({ condition }) => condition === 'DENY'),
    );
    for (const [at, { kept }] of this.#replacements.entries()) {
      const there = new Set(certain(denials[2 * at]).map(({ roleId, privilege }) => `${roleId} ${privilege}`));
      for (const denial of certain(denials[2 * at + 1])) {
        if (!there.has(`${denial.roleId} ${denial.privilege}`)) facts.add('grant', { ...denial, objectId: kept });
      }
    }
  }
}

export async function register(editor: Editor, { catalog, vanishedIds }: Survey): Promise<Registration> {
  const registrar = new Registrar(editor);
  const [named, bound] = await Promise.all([
    editor.path({ type: 'CATALOG', fullName: quotePart(catalog.name) }),
    readAll(editor.facts, objectById, catalog.objectId === undefined ? [] : [catalog.objectId]),
  ]);
  const top = [{ found: catalog, parent: editor.root.target }];
  const schemas = await registrar.settle(top, isRegistered(named) ? [...bound, named.target] : bound);
  const below = await descendantsOf(editor, certain(registrar.objects.get(catalog.key)));
  const relations = await registrar.settle(schemas, below);
  await registrar.settle(relations, below);
  await registrar.settleRest(below, vanishedIds);
  return { objects: registrar.objects, summary: registrar.summary };
}
