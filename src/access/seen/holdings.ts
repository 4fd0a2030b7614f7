import type { Address } from '../../model/address.ts';
import { type AssignmentFact, type GrantFact, isLive } from '../../model/facts.ts';
import { objectById, principalById } from '../../model/lookups.ts';
import type { Condition, Privilege } from '../../model/privileges.ts';
import { treeKey } from '../../model/tree-key.ts';
import { type Listing, listingOf, positionOf } from '../lists/listing.ts';
import { readById } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { SeenPrincipal } from './principal.ts';
import { SeenRole } from './role.ts';

export interface SeenGrant {
  readonly role: SeenRole;
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly object: Address;
}

export interface SeenAssignment {
  readonly role: SeenRole;
  readonly principal: SeenPrincipal;
  readonly expiresAt: number | null;
}

/** By role, then object in tree order. */
export function listGrants(
  view: View<Snapshot>,
  load: () => Promise<readonly GrantFact[]>,
  keeps: (grant: SeenGrant) => boolean = () => true,
): Listing<SeenGrant> {
  const grants = async (): Promise<SeenGrant[]> => {
    const facts = await load();
    const objectWithId = await readById(
      view.facts,
      objectById,
      facts.flatMap(({ roleId, objectId }) => [roleId, objectId]),
    );
    return facts
      .map(({ roleId, objectId, privilege, condition }) => ({
        role: new SeenRole(view, objectWithId(roleId)),
        object: objectWithId(objectId),
        privilege,
        condition,
      }))
      .filter(keeps);
  };
  return listingOf(grants, ({ role, object, privilege, condition }) =>
    positionOf(role.name, treeKey(object), privilege, condition),
  );
}

/** An expired assignment is absent. */
export async function seeAssignments(
  view: View<Snapshot>,
  facts: readonly AssignmentFact[],
): Promise<SeenAssignment[]> {
  const live = facts.filter((assignment) => isLive(assignment, view.facts.now));
  const [roleWithId, principalWithId] = await Promise.all([
    readById(
      view.facts,
      objectById,
      live.map(({ roleId }) => roleId),
    ),
    readById(
      view.facts,
      principalById,
      live.map(({ principalId }) => principalId),
    ),
  ]);
  return live.map(({ roleId, principalId, expiresAt }) => ({
    role: new SeenRole(view, roleWithId(roleId)),
    principal: new SeenPrincipal(view, principalWithId(principalId)),
    expiresAt,
  }));
}

export function assignmentPosition({ role, principal }: SeenAssignment): string {
  return positionOf(role.name, principal.name, principal.type);
}
