import { nameOf } from '../../model/address.ts';
import { type AssignmentFact, type GrantFact, isLive, type PrincipalFact } from '../../model/facts.ts';
import {
  assignmentsOfPrincipal,
  grantsOfRole,
  membershipsOfUser,
  objectById,
  principalById,
  principalNamed,
} from '../../model/lookups.ts';
import { type HeldRole, type Subject, stranger } from '../../model/subject.ts';
import { type Facts, readById, readIndex } from './facts.ts';

/** A user, with groups that count beside the stored ones. Names are valid and in NFC. */
export interface SubjectRef {
  readonly user: string;
  readonly groups: readonly string[];
}

// Keyed by the list itself, which is never altered, so an index lives exactly as long as the facts it was built from.
const grantIndexes = new WeakMap<readonly GrantFact[], Map<number, GrantFact[]>>();

function byObject(grants: readonly GrantFact[]): ReadonlyMap<number, readonly GrantFact[]> {
  let index = grantIndexes.get(grants);
  if (index) return index;
  index = new Map();
  for (const grant of grants) index.set(grant.objectId, [...(index.get(grant.objectId) ?? []), grant]);
  grantIndexes.set(grants, index);
  return index;
}

async function loadRoles(
  facts: Facts,
  principalIds: readonly number[],
): Promise<(principal: PrincipalFact) => HeldRole[]> {
  const assignmentsOf = await readIndex(facts, assignmentsOfPrincipal, principalIds);
  const live = (id: number): AssignmentFact[] =>
    assignmentsOf(id).filter((assignment) => isLive(assignment, facts.now));
  const roleIds = principalIds.flatMap(live).map(({ roleId }) => roleId);
  const [roleWithId, grantsOf] = await Promise.all([
    readById(facts, objectById, roleIds),
    readIndex(facts, grantsOfRole, roleIds),
  ]);
  return (principal) =>
    live(principal.id).map(({ roleId, expiresAt }) => ({
      id: roleId,
      name: nameOf(roleWithId(roleId)),
      via: principal.type === 'GROUP' ? principal.name : null,
      expiresAt,
      active: true,
      grantsByObject: byObject(grantsOf(roleId)),
    }));
}

/** Walks user → groups → roles → grants for any number of subjects, in four rounds of look-ups. */
export async function loadSubjects(facts: Facts, refs: readonly SubjectRef[]): Promise<Subject[]> {
  const [usersNamed, groupsNamed] = await Promise.all([
    readIndex(
      facts,
      principalNamed.USER,
      refs.map(({ user }) => user),
    ),
    readIndex(
      facts,
      principalNamed.GROUP,
      refs.flatMap(({ groups }) => groups),
    ),
  ]);
  const users = refs.map(({ user }) => usersNamed(user)[0]);
  const userIds = users.flatMap((user) => user?.id ?? []);
  const membershipsOf = await readIndex(facts, membershipsOfUser, userIds);

  const groupIds = refs.map(({ groups }, at) => {
    const user = users[at];
    if (!user) return [];
    const stored = membershipsOf(user.id).map(({ groupId }) => groupId);
    return groups.length === 0 ? stored : [...new Set([...stored, ...groups.flatMap(groupsNamed).map(({ id }) => id)])];
  });
  const [groupWithId, rolesOf] = await Promise.all([
    readById(facts, principalById, groupIds.flat()),
    loadRoles(facts, [...new Set([...userIds, ...groupIds.flat()])]),
  ]);
  return refs.map(({ user: name }, at) => {
    const user = users[at];
    if (!user) return stranger(name);
    const groups = (groupIds[at] ?? []).map(groupWithId);
    const principals = [user, ...groups];
    return { name, user, groups, principalIds: principals.map(({ id }) => id), roles: principals.flatMap(rolesOf) };
  });
}

/** With their stored groups alone. */
export function loadStoredSubjects(facts: Facts, users: readonly PrincipalFact[]): Promise<Subject[]> {
  return loadSubjects(
    facts,
    users.map(({ name }) => ({ user: name, groups: [] })),
  );
}

/** A user who has nothing but this group. */
export async function loadGroupAsSubject(facts: Facts, group: PrincipalFact): Promise<Subject> {
  const rolesOf = await loadRoles(facts, [group.id]);
  return { name: group.name, user: group, groups: [group], principalIds: [group.id], roles: rolesOf(group) };
}
