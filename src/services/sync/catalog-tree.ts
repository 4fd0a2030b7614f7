import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { caseFold } from '../../core/names.ts';
import { listBaseNames } from '../../core/objects/derived-names.ts';
import { getName, joinParts } from '../../core/objects/object-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import type { FormerName } from './movements.ts';

const toKey = (parentId: number | null, name: string): string => `${parentId} ${caseFold(name)}`;

/** One state of a catalog in memory, with what is above it. It goes by ids, so a parent's new name does not matter. */
export class CatalogTree {
  readonly #byId = new Map<number, ObjectFact>();
  readonly #byName = new Map<string, ObjectFact[]>();

  static async build(objects: readonly ObjectFact[]): Promise<CatalogTree> {
    const tree = new CatalogTree();
    await forEachYielding(objects, (object) => tree.add(object));
    return tree;
  }

  add(object: ObjectFact): void {
    this.#byId.set(object.id, object);
    if (object.type !== 'SCHEMA' && object.type !== 'TABLE' && object.type !== 'VIEW') return;
    // A schema's name is unique in the catalog, even where schemas nest.
    const key = toKey(object.type === 'SCHEMA' ? null : object.parentId, getName(object));
    if (!this.#byName.get(key)?.push(object)) this.#byName.set(key, [object]);
  }

  findById(id: number | null | undefined): ObjectFact | undefined {
    return this.#byId.get(id ?? 0);
  }

  /** An object, and then all that is above it. */
  listLineage(object: ObjectFact | undefined): ObjectFact[] {
    return object ? [object, ...this.listLineage(this.findById(object.parentId))] : [];
  }

  /** The schemas of a name, or else the tables and views of a name in one schema, in any letter case. */
  listNamed(name: string, schema?: ObjectFact): readonly ObjectFact[] {
    return this.#byName.get(toKey(schema?.id ?? null, name)) ?? [];
  }

  /** The schema of exactly this name, or else a table or view in a schema. */
  findNamed(type: FormerName['type'], name: string, schema?: ObjectFact): ObjectFact | undefined {
    return this.listNamed(name, schema).find((object) => object.type === type && getName(object) === name);
  }

  /** The tables and views from which a name in a schema is derived. */
  listBases(name: string, schema: ObjectFact): ObjectFact[] {
    const ref = { type: 'TABLE', fullName: `${schema.fullName}.${joinParts([name])}` } as const;
    return listBaseNames(ref).flatMap((base) => this.listNamed(base.name, schema));
  }
}
