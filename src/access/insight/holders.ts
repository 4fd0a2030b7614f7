import { isLive, type PrincipalFact } from '../../model/facts.ts';
import { DEFAULT_PAGE_SIZE } from '../../model/limits.ts';
import {
  assignmentsOfPrincipal,
  assignmentsOfRole,
  type Lookup,
  membershipsOfGroup,
  membershipsOfUser,
  principalById,
} from '../../model/lookups.ts';
import { type Listing, listingOf } from '../lists/listing.ts';
import { type Facts, readAll } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';

// Up to here it is quicker to load the users, mostly from the cache, than to have the database sort them.
const MOST_USERS_TO_LOAD = 1000;

/** The users and groups that these roles are granted to. */
export async function holderIds(facts: Facts, roleIds: Iterable<number>): Promise<number[]> {
  const assignments = await readAll(facts, assignmentsOfRole, [...new Set(roleIds)]);
  return assignments.filter((assignment) => isLive(assignment, facts.now)).map(({ principalId }) => principalId);
}

/** These principals, and the members of the groups among them. */
export async function withMembers(facts: Facts, principalIds: readonly number[]): Promise<Set<number>> {
  const ids = new Set(principalIds);
  for (const memberships of await facts.read(membershipsOfGroup, [...ids]))
    for (const { userId } of memberships) ids.add(userId);
  return ids;
}

/** The users among these ids in the snapshot, by name. */
export function usersByName(facts: Snapshot, ids: ReadonlySet<number>): Pick<Listing<PrincipalFact>, 'take'> {
  const list = [...ids];
  if (list.length <= MOST_USERS_TO_LOAD) {
    const load = async (): Promise<PrincipalFact[]> => {
      // When they all fit on a page, what judging them will need comes with the same statement.
      const ahead =
        list.length <= DEFAULT_PAGE_SIZE
          ? [membershipsOfUser, assignmentsOfPrincipal].map((lookup: Lookup) => facts.read(lookup, list))
          : [];
      const [principals] = await Promise.all([readAll(facts, principalById, list), ...ahead]);
      return principals.filter(({ type }) => type === 'USER');
    };
    return listingOf(load, ({ name }) => name);
  }
  return {
    take: async (count, after) =>
      (await facts.store.directory.usersAmong(facts, list, after, count)).map((item) => ({
        item,
        position: item.name,
      })),
  };
}
