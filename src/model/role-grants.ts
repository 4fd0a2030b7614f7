import type { GrantFact } from './facts.ts';

/** A role's grants, sorted for look-up by object. It takes far less memory than a Map for each role. */
export class RoleGrants {
  readonly all: readonly GrantFact[];
  /** The object of each grant in `all`. */
  readonly objectIds: readonly number[];

  constructor(grants: readonly GrantFact[]) {
    this.all = grants.toSorted((a, b) => a.objectId - b.objectId);
    this.objectIds = this.all.map(({ objectId }) => objectId);
  }

  /** Where the grants on this object start in `all`, if there are any. */
  startOf(objectId: number): number {
    const { objectIds } = this;
    let start = 0;
    for (let end = objectIds.length; start < end; ) {
      const middle = (start + end) >> 1;
      if ((objectIds[middle] ?? 0) < objectId) start = middle + 1;
      else end = middle;
    }
    return start;
  }
}
