import { binds, type Condition, PRIVILEGES, type Privilege } from './privileges.ts';
import type { HeldGrant, Standing } from './standing.ts';

export interface EffectivePrivilege {
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly grants: readonly HeldGrant[];
}

/** The outcome of each privilege that binds to the target's type and that a held role mentions on the path. */
export function effectivePrivileges(standing: Standing): EffectivePrivilege[] {
  // No privilege is in effect for a disabled user, or under a name that would walk round its twin's DENYs.
  if (!standing.subject.user?.enabled || standing.path.nameMismatch) return [];
  const { nodes, target } = standing.path;
  return PRIVILEGES.flatMap((privilege): EffectivePrivilege[] => {
    if (!binds(privilege, target.type)) return [];
    const grants = standing.grants.filter((grant) => grant.privilege === privilege);
    const condition = standing.has({ privilege, depth: nodes.length - 1 }) ? 'ALLOW' : 'DENY';
    return grants.length > 0 ? [{ privilege, condition, grants }] : [];
  });
}
