import { ROOT_ID } from '../../core/facts/fact-types.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import type { ChangeSet } from '../../services/sync/change-feed.ts';
import type { Registration } from '../../services/sync/user-decisions.ts';
import type { ReconcileInputs } from './desired-grants.ts';
import type { JobScope } from './reconcile-queue.ts';

/** Maps a change to jobs: one for each set of users whom it affects on the same objects. */
export function toJobScopes(touched: ChangeSet['touched'], { accounts, registration }: ReconcileInputs): JobScope[] {
  const affected = [...(touched ?? [])]
    .map(([user, ids]) => ({ ids, grantees: accounts.getKeys(user) }))
    .filter(({ ids, grantees }) => ids.length > 0 && grantees.length > 0);
  return [...groupBy(affected, ({ ids }) => ids.toSorted().join()).values()].flatMap((users) => {
    const keys = listKeysUnder(users[0].ids, registration);
    return keys.length > 0 ? { keys, grantees: users.flatMap(({ grantees }) => grantees) } : [];
  });
}

/** The keys of the targets whose objects are these, lie under them, or are derived from them. */
function listKeysUnder(objectIds: readonly number[], { objects, derivedNames }: Registration): string[] {
  const covered = new Set(objectIds);
  const keys: string[] = [];
  // Parents come before their children.
  for (const [key, { id, parentId }] of objects) {
    if (!covered.has(id) && !covered.has(parentId ?? ROOT_ID)) continue;
    covered.add(id);
    keys.push(key);
  }
  for (const [key, { parentId, baseIds }] of derivedNames)
    if (covered.has(parentId) || baseIds.some((id) => covered.has(id))) keys.push(key);
  return keys;
}
