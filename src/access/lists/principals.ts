import type { PrincipalFact, PrincipalType } from '../../model/facts.ts';
import { fold } from '../../model/names.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { type Listing, listingOf } from './listing.ts';

function seesAll(view: View, type: PrincipalType): boolean {
  return view.inspects || view.mayOnMetalake(type === 'USER' ? 'MANAGE_USERS' : 'MANAGE_GROUPS');
}

export function seesPrincipal(view: View, { type, id }: PrincipalFact): boolean {
  return seesAll(view, type) || (view.mayOnMetalake('LOAD') && view.caller.principalIds.includes(id));
}

export function allPrincipals(facts: Snapshot, type: PrincipalType, containing: string): Listing<PrincipalFact> {
  const { directory } = facts.store;
  const filter = { type, containing };
  return {
    count: () => directory.countPrincipals(facts, filter),
    take: async (count, after) =>
      (await directory.principals(facts, filter, after, count)).map((item) => ({ item, position: item.name })),
  };
}

/** The users or groups that the caller sees, by name. */
export function listPrincipals(view: View<Snapshot>, type: PrincipalType, containing: string): Listing<PrincipalFact> {
  if (seesAll(view, type)) return allPrincipals(view.facts, type, containing);
  const { user, groups } = view.caller;
  const own = type === 'GROUP' ? groups : user ? [user] : [];
  return listingOf(
    async () => own.filter(({ name }) => fold(name).includes(containing)),
    ({ name }) => name,
  );
}
