import { formatObject } from '../../../core/objects/object-ref.ts';
import { formatPrincipal, type PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { formatTime } from '../../../core/time.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import type { Change } from '../../../services/commands/registry.ts';
import type { RelationKind } from '../file-kinds.ts';
import {
  type Assignment,
  type Membership,
  type MetalakeState,
  type RelationItems,
  type RoleGrant,
  toGrantKey,
  toObjectKey,
  toObjectRef,
  toPrincipalKey,
  toPrincipalRef,
} from '../metalake-state.ts';
import { toGroupedChanges } from './to-changes.ts';

// The relations of a metalake, each with one descriptor from which its diff, changes, order and plan lines follow.

/**
 * What a change to a relation does to access, in the order of a single revision: each change there is authorized by
 * those before it, so gains go first. A link, which is a membership or an assignment, can both allow and deny. A link
 * to a new group or role allows nothing as long as that has been allowed nothing.
 */
export const RELATION_PHASES = [
  'addAllow',
  'removeDeny',
  'addLinkToNew',
  'addLink',
  'addDeny',
  'removeAllow',
  'removeLink',
] as const;
export type RelationPhase = (typeof RELATION_PHASES)[number];

/** A set of keyed items in a `MetalakeState`. */
export interface Relation<Item> {
  list(state: MetalakeState): Item[];
  toKey(item: Item): string;
  /** Whether two items with one key differ. If so, the later one counts as added. */
  hasChanged?(before: Item, after: Item): boolean;
  getAddPhase(item: Item, before: MetalakeState): RelationPhase;
  /** Undefined if it needs no change of its own, because it is removed with its user, group or role. */
  findRemovePhase(item: Item, after: MetalakeState): RelationPhase | undefined;
  toAddChanges(items: readonly Item[]): Change[];
  toRemoveChanges(items: readonly Item[]): Change[];
  /** Formats its line in a plan. */
  format(item: Item): string;
}

const hasPrincipal = (state: MetalakeState, principal: PrincipalRef): boolean =>
  state.principals.has(toPrincipalKey(principal));

function toMemberChanges(name: 'addGroupMembers' | 'removeGroupMembers', items: readonly Membership[]): Change[] {
  return toGroupedChanges(
    items,
    ({ group }) => group,
    ({ group }, part) => ({ name, input: { group, users: part.map(({ user }) => user) } }),
  );
}

const memberships: Relation<Membership> = {
  list: (state) =>
    [...state.principals.values()].flatMap(({ name: group, members }) => [...members].map((user) => ({ group, user }))),
  toKey: ({ group, user }) => `${group}\n${user}`,
  getAddPhase: ({ group }, before) =>
    hasPrincipal(before, { type: 'GROUP', name: group }) ? 'addLink' : 'addLinkToNew',
  findRemovePhase: ({ group, user }, after) =>
    hasPrincipal(after, { type: 'GROUP', name: group }) && hasPrincipal(after, { type: 'USER', name: user })
      ? 'removeLink'
      : undefined,
  toAddChanges: (items) => toMemberChanges('addGroupMembers', items),
  toRemoveChanges: (items) => toMemberChanges('removeGroupMembers', items),
  format: ({ group, user }) => `group ${group}: member ${user}`,
};

const listHolders = (items: readonly Assignment[]): PrincipalRef[] =>
  items.map(({ principal }) => toPrincipalRef(principal));

const assignments: Relation<Assignment> = {
  list: (state) =>
    [...state.principals.values()].flatMap((principal) =>
      [...principal.roles].map(([role, until]) => ({ principal, role, until })),
    ),
  toKey: ({ principal, role }) => `${toPrincipalKey(principal)}\n${role}`,
  hasChanged: (before, after) => before.until !== after.until,
  getAddPhase: ({ role }, before) => (before.grants.has(role) ? 'addLink' : 'addLinkToNew'),
  findRemovePhase: ({ principal, role }, after) =>
    hasPrincipal(after, principal) && after.grants.has(role) ? 'removeLink' : undefined,
  toAddChanges: (items) =>
    toGroupedChanges(
      items,
      ({ role, until }) => `${until} ${role}`,
      ({ role, until }, part) => ({
        name: 'grantRoles',
        input: { roles: [role], to: listHolders(part), expiresAt: until ?? undefined },
      }),
    ),
  toRemoveChanges: (items) =>
    toGroupedChanges(
      items,
      ({ role }) => role,
      ({ role }, part) => ({ name: 'revokeRoles', input: { roles: [role], from: listHolders(part) } }),
    ),
  format: ({ principal, role, until }) =>
    `${formatPrincipal(principal)}: role ${role}${until === null ? '' : ` until ${formatTime(until)}`}`,
};

function toGrantChanges(name: 'grantPrivileges' | 'revokePrivileges', items: readonly RoleGrant[]): Change[] {
  return toGroupedChanges(
    items,
    ({ role }) => role,
    ({ role }, part) => {
      const groups = groupBy(part, ({ object, condition }) => `${condition} ${toObjectKey(object)}`);
      const inputs = [...groups.values()].map((group) => ({
        object: toObjectRef(group[0].object),
        privileges: group.map(({ privilege }) => privilege),
        condition: group[0].condition,
      }));
      return { name, input: { role, grants: inputs } };
    },
  );
}

const grants: Relation<RoleGrant> = {
  list: (state) =>
    [...state.grants].flatMap(([role, byKey]) => [...byKey.values()].map((grant) => ({ ...grant, role }))),
  toKey: (grant) => `${grant.role}\n${toGrantKey(grant)}`,
  getAddPhase: ({ condition }) => (condition === 'ALLOW' ? 'addAllow' : 'addDeny'),
  findRemovePhase({ role, condition }, after) {
    if (!after.grants.has(role)) return undefined;
    return condition === 'ALLOW' ? 'removeAllow' : 'removeDeny';
  },
  toAddChanges: (items) => toGrantChanges('grantPrivileges', items),
  toRemoveChanges: (items) => toGrantChanges('revokePrivileges', items),
  format: ({ role, condition, privilege, object }) =>
    `role ${role}: ${condition} ${privilege} on ${formatObject(object)}`,
};

export const RELATIONS: { readonly [Kind in RelationKind]: Relation<RelationItems[Kind]> } = {
  membership: memberships,
  assignment: assignments,
  grant: grants,
};

export const RELATION_KINDS = Object.keys(RELATIONS) as readonly RelationKind[];
