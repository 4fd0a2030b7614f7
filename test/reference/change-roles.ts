/** The mutations of roles, their grants and their assignments. */
import { addObject, isTaken, locate, type Metadata, removeObject } from './change-objects.ts';
import type { Draft } from './draft.ts';
import { parseName } from './names.ts';
import { rejectIf, requireExists } from './rejection.ts';
import { DEPRECATED_PRIVILEGES, isGrantableOn } from './rules.ts';
import {
  type Condition,
  findObject,
  findPrincipal,
  type Grant,
  getObject,
  nests,
  type PrincipalType,
  type Ref,
  type StoredObject,
  toRoleRef,
} from './state.ts';

export interface GrantInput {
  object: Ref;
  privileges: string[];
  condition: Condition;
}
interface RoleGrants {
  role: string;
  grants: GrantInput[];
}
export interface PrincipalInput {
  type: PrincipalType;
  name: string;
}

/** One entry for each privilege, under its current name. */
function expandGrants(draft: Draft, inputs: GrantInput[]) {
  return inputs.flatMap(({ object, privileges, condition }) =>
    privileges.map((written) => {
      const privilege = DEPRECATED_PRIVILEGES[written] ?? written;
      rejectIf({ BAD_USER_INPUT: !isGrantableOn(privilege, object.type, nests(draft.metalake, object)) });
      return { object, stored: findObject(draft.metalake, object), privilege, condition };
    }),
  );
}
type RequestedGrant = ReturnType<typeof expandGrants>[number];

const isSameGrant = (grant: Grant, requested: RequestedGrant) =>
  grant.object === requested.stored?.id &&
  grant.privilege === requested.privilege &&
  grant.condition === requested.condition;
const listGrantsOf = ({ metalake }: Draft, role: StoredObject | undefined) =>
  metalake.grants.filter((grant) => grant.role === role?.id);

function addGrants(draft: Draft, role: StoredObject, requestedGrants: RequestedGrant[]): void {
  for (const requested of requestedGrants) {
    if (listGrantsOf(draft, role).some((grant) => isSameGrant(grant, requested))) continue;
    const { stored, privilege, condition } = requested;
    draft.metalake.grants.push({ role: role.id, object: requireExists(stored).id, privilege, condition });
  }
}

function removeGrants({ metalake }: Draft, grants: Grant[]): void {
  metalake.grants = metalake.grants.filter((grant) => !grants.includes(grant));
}

function resolveInput(draft: Draft, input: RoleGrants) {
  const ref = toRoleRef(parseName(input.role));
  return {
    ref,
    role: findObject(draft.metalake, ref),
    requestedGrants: expandGrants(draft, input.grants),
    mayAlter: draft.can('ALTER', ref),
  };
}

/** Every pair of a named role and a named principal. */
function listPairs(draft: Draft, roles: string[], principals: PrincipalInput[]) {
  draft.require('ASSIGN_ROLES');
  const roleIds = roles.map((name) => requireExists(findObject(draft.metalake, toRoleRef(parseName(name)))).id);
  const ids = principals.map(
    ({ type, name }) => requireExists(findPrincipal(draft.metalake, type, parseName(name))).id,
  );
  return roleIds.flatMap((role) => ids.map((principal) => ({ role, principal })));
}

export const roleChanges = {
  createRole(draft: Draft, input: Metadata & { name: string; grants?: GrantInput[] }) {
    const { parent, target } = locate(draft, toRoleRef(parseName(input.name)));
    const requestedGrants = expandGrants(draft, input.grants ?? []);
    draft.require('CREATE_ROLE');
    for (const { object } of requestedGrants) draft.require('GRANT', object);
    rejectIf({ ALREADY_EXISTS: isTaken(draft, target), NOT_FOUND: requestedGrants.some(({ stored }) => !stored) });
    addGrants(draft, addObject(draft, parent, target, input), requestedGrants);
  },

  dropRole(draft: Draft, { name }: { name: string }) {
    const ref = toRoleRef(parseName(name));
    draft.require('DROP', ref);
    removeObject(draft, requireExists(findObject(draft.metalake, ref)));
  },

  grantPrivileges(draft: Draft, input: RoleGrants) {
    const { ref, role, requestedGrants } = resolveInput(draft, input);
    rejectIf({ FORBIDDEN: requestedGrants.length === 0 && !draft.canSee(ref) });
    for (const { object } of requestedGrants) draft.require('GRANT', object);
    addGrants(draft, requireExists(role), requestedGrants);
  },

  revokePrivileges(draft: Draft, input: RoleGrants) {
    const { ref, role, requestedGrants, mayAlter } = resolveInput(draft, input);
    rejectIf({ FORBIDDEN: requestedGrants.length === 0 && !draft.canSee(ref) });
    if (!mayAlter) for (const { object } of requestedGrants) draft.require('GRANT', object);
    rejectIf({
      NOT_FOUND: !role || requestedGrants.some(({ stored }) => !stored),
    });
    removeGrants(
      draft,
      listGrantsOf(draft, role).filter((grant) => requestedGrants.some((requested) => isSameGrant(grant, requested))),
    );
  },

  replacePrivileges(draft: Draft, input: RoleGrants) {
    const { role, requestedGrants, mayAlter } = resolveInput(draft, input);
    const held = listGrantsOf(draft, role);
    const added = requestedGrants.filter((requested) => !held.some((grant) => isSameGrant(grant, requested)));
    const removed = held.filter((grant) => !requestedGrants.some((requested) => isSameGrant(grant, requested)));
    if (!mayAlter) {
      draft.require('ASSIGN_ROLES');
      for (const { object } of removed) draft.require('GRANT', draft.ref(getObject(draft.metalake, object)));
    }
    for (const { object } of added) draft.require('GRANT', object);
    removeGrants(draft, removed);
    addGrants(draft, requireExists(role), added);
  },

  grantRoles(draft: Draft, input: { roles: string[]; to: PrincipalInput[]; expiresAt?: string }) {
    const expiresAt = input.expiresAt ?? null;
    rejectIf({ BAD_USER_INPUT: expiresAt !== null && expiresAt <= draft.snapshot.now });
    for (const { role, principal } of listPairs(draft, input.roles, input.to)) {
      const old = draft.metalake.assignments.find((one) => one.role === role && one.principal === principal);
      if (old) old.expiresAt = expiresAt;
      else draft.metalake.assignments.push({ role, principal, expiresAt });
    }
  },

  revokeRoles(draft: Draft, input: { roles: string[]; from: PrincipalInput[] }) {
    for (const { role, principal } of listPairs(draft, input.roles, input.from)) {
      draft.metalake.assignments = draft.metalake.assignments.filter(
        (one) => one.role !== role || one.principal !== principal,
      );
    }
  },
};
