import { ANCESTOR_TYPES, OBJECT_TYPES, type ObjectType } from './object-types.ts';
import type { Privilege } from './privileges.ts';
import { type Action, actionsOn, REACH, type Rule, ruleFor } from './rules.ts';

/** A privilege that must hold on the path's node at `depth`; the metalake is 0. */
export interface Need {
  readonly privilege: Privilege;
  readonly depth: number;
}

/** Needs that together allow an action. */
export type Route = readonly Need[];

/** A rule, spelt out for one type. */
export interface Routes {
  readonly rule: Rule;
  /** Every way to be allowed, the least first, by the depth of the highest owned object plus one. */
  readonly byOwnedDepth: readonly (readonly Route[])[];
}

/** What it takes to reach the node at `depth` on the path of an object of this type. */
export function needsToReach(type: ObjectType, depth: number): Need[] {
  return ANCESTOR_TYPES[type].slice(0, depth).flatMap((above, at) => {
    const privilege = REACH[above];
    return privilege ? { privilege, depth: at } : [];
  });
}

function spellOut(type: ObjectType, rule: Rule): Routes {
  const depth = ANCESTOR_TYPES[type].length;
  const onTarget = (privileges: readonly Privilege[]): Need[] => privileges.map((privilege) => ({ privilege, depth }));
  const { anyOf, skipsReachWith, ownerNeeds } = rule;
  const byGrants = [
    ...anyOf.map((privileges) => [...needsToReach(type, depth), ...onTarget(privileges)]),
    ...(skipsReachWith
      ? anyOf.map((privileges) => [{ privilege: skipsReachWith, depth: 0 }, ...onTarget(privileges)])
      : []),
  ];
  const asOwnerAt = (owned: number): Route => [
    ...needsToReach(type, owned),
    ...onTarget(ownerNeeds && owned === depth ? [ownerNeeds] : []),
  ];
  return {
    rule,
    byOwnedDepth: [byGrants, ...Array.from({ length: depth + 1 }, (_, owned) => [asOwnerAt(owned), ...byGrants])],
  };
}

const ROUTES = new Map(
  OBJECT_TYPES.map((type) => [
    type,
    new Map(actionsOn(type).map((action) => [action, spellOut(type, ruleFor(action, type))])),
  ]),
);

/** Throws BAD_USER_INPUT for a pair that is not in the rule table. */
export function routesFor(action: Action, type: ObjectType): Routes {
  return ROUTES.get(type)?.get(action) ?? spellOut(type, ruleFor(action, type));
}

/** The types on which some answer can depend on one of these privileges. */
export function typesGovernedBy(privileges: ReadonlySet<Privilege>): ObjectType[] {
  const names = ({ byOwnedDepth }: Routes): boolean =>
    byOwnedDepth.flat(2).some(({ privilege }) => privileges.has(privilege));
  return OBJECT_TYPES.filter((type) => actionsOn(type).some((action) => names(routesFor(action, type))));
}
