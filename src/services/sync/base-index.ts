import { caseFold, isValidName } from '../../core/names.ts';
import { listBaseNames, MAX_BASE_NAMES } from '../../core/objects/derived-names.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';

/** Something in a schema. It has no id until it is registered. */
export interface SchemaItem extends ObjectRef {
  readonly parentId: number | null;
  readonly id?: number | undefined;
}

/** A table or view that is not registered, since its name is derived from another's. */
export interface DerivedName extends ObjectRef {
  readonly parentId: number;
  readonly baseIds: readonly number[];
}

const toKey = (parentId: number | null, name: string): string => `${parentId} ${caseFold(name)}`;

const DBT_ENDING = /__dbt_(tmp|backup$)/i;

/** The model that a temporary name of dbt's stands for. On its first run, that does not exist yet. */
export function findModelName(ref: ObjectRef): string | undefined {
  if (!DBT_ENDING.test(getName(ref))) return undefined;
  const name = listBaseNames(ref, MAX_BASE_NAMES).findLast(({ isAlias }) => isAlias)?.name;
  return name !== undefined && isValidName(name) ? name : undefined;
}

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

  /** Whether a name has a base or is about to, or has so many possible ones that a check refuses it. */
  isDerived(item: SchemaItem): boolean {
    if (findModelName(item) !== undefined) return true;
    return listBaseNames(item, MAX_BASE_NAMES).length > MAX_BASE_NAMES || this.listBases(item).length > 0;
  }
}
