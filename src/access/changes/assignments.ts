import { describe, roleAddress } from '../../model/address.ts';
import { badInput } from '../../model/errors.ts';
import { listInWords } from '../../model/explain.ts';
import { type AssignmentFact, isLive, type PrincipalName } from '../../model/facts.ts';
import { LIMITS, limitExceeded } from '../../model/limits.ts';
import { assignmentsOfPrincipal } from '../../model/lookups.ts';
import { readIndex } from '../state/facts.ts';
import { describePrincipal, type Editor, findPrincipals, type Outcome, parsePrincipal, registered } from './editor.ts';

export interface GrantRolesInput {
  readonly roles: readonly string[];
  readonly to: readonly PrincipalName[];
  readonly expiresAt?: number | null;
}

export interface RevokeRolesInput {
  readonly roles: readonly string[];
  readonly from: readonly PrincipalName[];
}

interface Pairs {
  readonly roles: string;
  readonly principals: string;
  readonly ids: readonly number[];
}

/** Visits every pair of role and principal, with the assignment that is stored for it, expired or not. */
async function forEachPair(
  editor: Editor,
  roleNames: readonly string[],
  principalNames: readonly PrincipalName[],
  visit: (pair: Omit<AssignmentFact, 'expiresAt'>, stored: AssignmentFact | undefined) => void,
): Promise<Pairs> {
  if (roleNames.length * principalNames.length > LIMITS.assignments) {
    throw limitExceeded('The number of roles times the number of principals', LIMITS.assignments, 'assignments');
  }
  const addresses = roleNames.map(roleAddress);
  const wanted = principalNames.map(parsePrincipal);
  editor.require('ASSIGN_ROLES');
  const roles = new Map((await editor.paths(addresses)).map(registered).map((role) => [role.id, role]));
  const principals = await findPrincipals(editor, wanted);
  const ids = principals.map(({ id }) => id);
  const assignmentsOf = await readIndex(editor.facts, assignmentsOfPrincipal, ids);
  for (const principalId of ids) {
    const stored = new Map(assignmentsOf(principalId).map((assignment) => [assignment.roleId, assignment]));
    for (const roleId of roles.keys()) visit({ principalId, roleId }, stored.get(roleId));
  }
  return {
    roles: listInWords([...roles.values()].map(describe)),
    principals: listInWords(principals.map(describePrincipal)),
    ids,
  };
}

export async function grantRoles(editor: Editor, input: GrantRolesInput): Promise<Outcome> {
  const expiresAt = input.expiresAt ?? null;
  const until = expiresAt === null ? '' : ` until ${new Date(expiresAt).toISOString()}`;
  if (expiresAt !== null && expiresAt <= editor.facts.now) {
    throw badInput(`A role cannot be granted${until}: expiresAt must lie in the future.`);
  }
  const { roles, principals, ids } = await forEachPair(editor, input.roles, input.to, (pair, stored) => {
    if (stored) editor.facts.update('assignment', stored, { expiresAt });
    else editor.facts.add('assignment', { ...pair, expiresAt });
  });
  return { summary: `Granted ${roles} to ${principals}${until}.`, ids };
}

export async function revokeRoles(editor: Editor, input: RevokeRolesInput): Promise<Outcome> {
  const { roles, principals, ids } = await forEachPair(editor, input.roles, input.from, (_pair, stored) => {
    if (stored && isLive(stored, editor.facts.now)) editor.facts.remove('assignment', stored);
  });
  return { summary: `Revoked ${roles} from ${principals}.`, ids };
}
