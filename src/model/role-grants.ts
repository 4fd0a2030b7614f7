import type { GrantFact } from './facts.ts';

const GRANTS_PER_WORD = 2;

/** A role's grants, for look-up by object. It takes far less memory than a Map for each role. */
export class RoleGrants {
  /** Sorted by object. */
  readonly all: readonly GrantFact[];
  /** The object of each grant in `all`. */
  readonly objectIds: readonly number[];
  /** One bit for each object, shared with others. Most look-ups find nothing, and a clear bit says so at once. */
  readonly #filter: number[];

  constructor(grants: readonly GrantFact[]) {
    this.all = grants.toSorted((a, b) => a.objectId - b.objectId);
    this.objectIds = this.all.map(({ objectId }) => objectId);
    this.#filter = Array.from({ length: 2 ** Math.ceil(Math.log2(1 + grants.length / GRANTS_PER_WORD)) }, () => 0);
    for (const id of this.objectIds)
      this.#filter[this.#wordOf(id)] = (this.#filter[this.#wordOf(id)] ?? 0) | (1 << (id & 31));
  }

  /** Where the grants on this object start in `all`. It is -1 if there are none. */
  startOf(objectId: number): number {
    if (((this.#filter[this.#wordOf(objectId)] ?? 0) & (1 << (objectId & 31))) === 0) return -1;
    const { objectIds } = this;
    let start = 0;
    for (let end = objectIds.length; start < end; ) {
      const middle = (start + end) >> 1;
      if ((objectIds[middle] ?? 0) < objectId) start = middle + 1;
      else end = middle;
    }
    return objectIds[start] === objectId ? start : -1;
  }

  #wordOf(objectId: number): number {
    return (objectId >> 5) & (this.#filter.length - 1);
  }
}
