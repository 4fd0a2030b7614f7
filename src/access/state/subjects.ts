import { nameOf } from '../../model/address.ts';
import { type GrantFact, isLive, type PrincipalFact } from '../../model/facts.ts';
import {
  assignmentsOfPrincipal,
  grantsOfRole,
  membershipsOfUser,
  objectById,
  principalById,
  principalNamed,
} from '../../model/lookups.ts';
import { RoleGrants } from '../../model/role-grants.ts';
import { type HeldRole, type Subject, stranger } from '../../model/subject.ts';
import type { Facts } from './facts.ts';
import { gather, type Reader } from './gather.ts';

/** A user, with groups that count beside the stored ones. Names are valid and in NFC. */
export interface SubjectRef {
  readonly user: string;
  readonly groups: readonly string[];
}

// Keyed by the list itself, which is never altered, so an index lives exactly as long as the facts it was built from.
const indexes = new WeakMap<readonly GrantFact[], RoleGrants>();

function indexed(grants: readonly GrantFact[]): RoleGrants {
  let index = indexes.get(grants);
  if (!index) {
    index = new RoleGrants(grants);
    indexes.set(grants, index);
  }
  return index;
}

function addRoles(reader: Reader, principalId: number, via: string | null, roles: HeldRole[]): void {
  for (const assignment of reader.all(assignmentsOfPrincipal, principalId)) {
    if (!isLive(assignment, reader.facts.now)) continue;
    const { roleId: id, expiresAt } = assignment;
    const role = reader.one(objectById, id);
    const grants = reader.all(grantsOfRole, id);
    if (role) roles.push({ id, name: nameOf(role), via, expiresAt, active: true, grants: indexed(grants) });
  }
}

/** Walks user → groups → roles → grants. */
export function walkSubject(reader: Reader, { user: name, groups: named }: SubjectRef): Subject {
  const user = reader.all(principalNamed.USER, name)[0];
  if (!user) return stranger(name);
  const principalIds = [user.id];
  for (const { groupId } of reader.all(membershipsOfUser, user.id)) principalIds.push(groupId);
  for (const groupName of named) {
    const group = reader.all(principalNamed.GROUP, groupName)[0];
    if (group && !principalIds.includes(group.id)) principalIds.push(group.id);
  }
  const groups: PrincipalFact[] = [];
  const roles: HeldRole[] = [];
  for (const id of principalIds) {
    const group = id === user.id ? undefined : reader.one(principalById, id);
    if (group) groups.push(group);
    addRoles(reader, id, group?.name ?? null, roles);
  }
  return { name, user, groups, principalIds, roles };
}

export function loadSubjects(facts: Facts, refs: readonly SubjectRef[]): Promise<Subject[]> {
  return gather(facts, (reader) => refs.map((ref) => walkSubject(reader, ref)));
}

/** With their stored groups alone. */
export function loadStoredSubjects(facts: Facts, users: readonly PrincipalFact[]): Promise<Subject[]> {
  return loadSubjects(
    facts,
    users.map(({ name }) => ({ user: name, groups: [] })),
  );
}

/** A user who has nothing but this group. */
export function loadGroupAsSubject(facts: Facts, group: PrincipalFact): Promise<Subject> {
  return gather(facts, (reader) => {
    const roles: HeldRole[] = [];
    addRoles(reader, group.id, group.name, roles);
    return { name: group.name, user: group, groups: [group], principalIds: [group.id], roles };
  });
}
