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
import { gather, gatherEach, type Reader } from './gather.ts';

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

/** A group, with its roles, expired or not. */
interface Holder {
  readonly group: PrincipalFact | undefined;
  readonly roles: readonly HeldRole[];
}

/** What is stored of a user, whatever the time and the token. */
interface Stored extends Subject {
  readonly firstExpiry: number | null;
}

/** Roles and groups go by age, so that an explanation does not depend on how the rows were read. */
function rolesOf(reader: Reader, principalId: number, via: string | null): HeldRole[] {
  const assignments = reader.all(assignmentsOfPrincipal, principalId).toSorted((a, b) => a.roleId - b.roleId);
  return assignments.flatMap(({ roleId: id, expiresAt }) => {
    const role = reader.one(objectById, id);
    const grants = reader.all(grantsOfRole, id);
    return role ? { id, name: nameOf(role), via, expiresAt, active: true, grants: indexed(grants) } : [];
  });
}

function walkGroup(reader: Reader, id: number): Holder {
  return reader.facts.derive('group', id, () => {
    const group = reader.one(principalById, id);
    return { group, roles: rolesOf(reader, id, group?.name ?? null) };
  });
}

function joining(reader: Reader, subject: Subject, groupIds: readonly number[]): Subject {
  const holders = groupIds.map((id) => walkGroup(reader, id));
  return {
    name: subject.name,
    user: subject.user,
    groups: subject.groups.concat(holders.flatMap(({ group }) => group ?? [])),
    principalIds: subject.principalIds.concat(groupIds),
    roles: subject.roles.concat(holders.flatMap(({ roles }) => roles)),
  };
}

function alone(user: PrincipalFact, roles: readonly HeldRole[]): Subject {
  return { name: user.name, user, groups: [], principalIds: [user.id], roles };
}

function walkStored(reader: Reader, user: PrincipalFact): Stored {
  const groupIds = reader
    .all(membershipsOfUser, user.id)
    .map(({ groupId }) => groupId)
    .sort((a, b) => a - b);
  const { name, groups, principalIds, roles } = joining(reader, alone(user, rolesOf(reader, user.id, null)), groupIds);
  const firstExpiry = roles.reduce<number | null>(
    (first, { expiresAt }) => (expiresAt === null ? first : Math.min(first ?? expiresAt, expiresAt)),
    null,
  );
  return { name, user, groups, principalIds, roles, firstExpiry };
}

function withoutExpired(subject: Subject, now: number): Subject {
  return { ...subject, roles: subject.roles.filter((role) => isLive(role, now)) };
}

/** Walks user → groups → roles → grants. Named groups and the time are applied afresh, and never cached. */
export function walkSubject(reader: Reader, { user: name, groups: named }: SubjectRef): Subject {
  const { facts } = reader;
  const subject = facts.derive('user', name, () => {
    const user = reader.all(principalNamed.USER, name)[0];
    return user && walkStored(reader, user);
  });
  if (!subject) return stranger(name);
  if (named.length === 0)
    return subject.firstExpiry === null || subject.firstExpiry > facts.now
      ? subject
      : withoutExpired(subject, facts.now);
  const groupIds = named.flatMap((group) => reader.all(principalNamed.GROUP, group)[0]?.id ?? []);
  return withoutExpired(
    joining(
      reader,
      subject,
      groupIds.filter((id) => !subject.principalIds.includes(id)),
    ),
    facts.now,
  );
}

export function loadSubjects(facts: Facts, refs: readonly SubjectRef[]): Promise<Subject[]> {
  return gather(facts, (reader) => refs.map((ref) => walkSubject(reader, ref)));
}

/** With their stored groups alone. One whose id this state does not have is a stranger, whoever has the name now. */
export function loadStoredSubjects(facts: Facts, users: readonly PrincipalFact[]): Promise<Subject[]> {
  return gatherEach(facts, users, (reader, listed) => {
    const [user] = reader.all(principalById, listed.id);
    // Walked even before the user is at hand, so that both are loaded with one statement.
    const stored = walkStored(reader, user ?? listed);
    return user ? withoutExpired(stored, facts.now) : stranger(listed.name);
  });
}

/** A user who has nothing but this group. */
export function loadGroupAsSubject(facts: Facts, group: PrincipalFact): Promise<Subject> {
  return gather(facts, (reader) => withoutExpired(alone(group, walkGroup(reader, group.id).roles), facts.now));
}
