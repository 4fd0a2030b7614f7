import { caseFold } from '../../core/names.ts';
import { listBaseNames, MAX_BASE_NAMES } from '../../core/objects/derived-names.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { groupBy } from '../../lib/collections/group-by.ts';

/** Something in a schema. It has no id until it is registered. */
export interface SchemaItem extends ObjectRef {
  readonly parentId: number | null;
  readonly id?: number | undefined;
}

const toKey = (parentId: number | null, name: string): string => `${parentId} ${caseFold(name)}`;

/** Finds, among some tables and views, those from which a name is derived, in any letter case. */
export class BaseIndex {
  readonly #byName: ReadonlyMap<string, readonly SchemaItem[]>;

  constructor(items: readonly SchemaItem[]) {
    this.#byName = groupBy(
      items.filter(({ type }) => type === 'TABLE' || type === 'VIEW'),
      (item) => toKey(item.parentId, getName(item)),
    );
  }

  listBases(item: SchemaItem): SchemaItem[] {
    return listBaseNames(item).flatMap(({ name }) => this.#byName.get(toKey(item.parentId, name)) ?? []);
  }

  /** Whether a name has a base, or so many possible ones that a check refuses it. */
  isDerived(item: SchemaItem): boolean {
    return listBaseNames(item, MAX_BASE_NAMES).length > MAX_BASE_NAMES || this.listBases(item).length > 0;
  }
}
