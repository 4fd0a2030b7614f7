import { caseFold } from '../../core/names.ts';
import { listBaseNames, MAX_BASE_NAMES } from '../../core/objects/derived-names.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';

/** Something in a schema. It has no id until it is registered. */
export interface SchemaItem extends ObjectRef {
  readonly parentId: number | null;
  readonly id?: number | undefined;
}

const toKey = (parentId: number | null, name: string): string => `${parentId} ${caseFold(name)}`;

/** Finds, among some tables and views, those from which a name is derived, in any letter case. */
export class BaseIndex {
  readonly #byName = new Map<string, SchemaItem[]>();

  /** As the constructor, letting other requests run. */
  static async build(items: readonly SchemaItem[]): Promise<BaseIndex> {
    const index = new BaseIndex([]);
    await forEachYielding(items, (item) => index.#add(item));
    return index;
  }

  constructor(items: readonly SchemaItem[]) {
    for (const item of items) this.#add(item);
  }

  #add(item: SchemaItem): void {
    if (item.type !== 'TABLE' && item.type !== 'VIEW') return;
    const key = toKey(item.parentId, getName(item));
    if (!this.#byName.get(key)?.push(item)) this.#byName.set(key, [item]);
  }

  listBases(item: SchemaItem): SchemaItem[] {
    return listBaseNames(item).flatMap(({ name }) => this.#byName.get(toKey(item.parentId, name)) ?? []);
  }

  /** Whether a name has a base, or so many possible ones that a check refuses it. */
  isDerived(item: SchemaItem): boolean {
    return listBaseNames(item, MAX_BASE_NAMES).length > MAX_BASE_NAMES || this.listBases(item).length > 0;
  }
}
