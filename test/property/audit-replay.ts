/** A metalake as rebuilt from nothing but the audit log's details, which know things by name alone. */
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { getObject, getPrincipal, type Metalake, toObjectRef, toRoleRef } from '../reference/state.ts';
import type { Data } from '../support/client.ts';

export const DETAIL = `kind object { type fullName } previousFullName principal { type name } previousOwner { type name }
  group role privilege condition expiresAt externalId previousName`;

/** One fact. Every reference to an object or role is in `object` or `role`, so that a rename finds it. */
type Entry = Record<string, Data>;

const format = (entries: Entry[]) => entries.map((entry) => JSON.stringify(Object.entries(entry).sort())).sort();

function toEntry(detail: Data): Entry {
  const { kind, object, principal, group, privilege, condition, expiresAt, externalId } = detail;
  const is = kind.split('_')[0];
  if (is === 'OBJECT') return { is, object, principal };
  if (is === 'PRINCIPAL') return { is, principal, externalId };
  if (is === 'MEMBER') return { is, principal, group };
  const role = toRoleRef(detail.role);
  return is === 'GRANT' ? { is, role, object, privilege, condition } : { is, role, principal, expiresAt };
}

export function formatMetalake(metalake: Metalake): string[] {
  const ref = (id: number) => toObjectRef(metalake, getObject(metalake, id));
  const named = (id: number) => ({ type: getPrincipal(metalake, id).type, name: getPrincipal(metalake, id).name });
  return format([
    ...metalake.objects.map(({ id, owner, disabled, nestedSchemas }) => ({
      is: 'OBJECT',
      object: ref(id),
      principal: named(owner),
      ...(disabled && { disabled }),
      ...(nestedSchemas && { nestedSchemas }),
    })),
    ...metalake.principals.map(({ id, externalId, enabled }) => ({
      is: 'PRINCIPAL',
      principal: named(id),
      externalId,
      ...(enabled ? {} : { disabled: true }),
    })),
    ...metalake.members.map(({ user, group }) => ({ is: 'MEMBER', principal: named(user), group: named(group).name })),
    ...metalake.grants.map((grant) => ({ is: 'GRANT', ...grant, role: ref(grant.role), object: ref(grant.object) })),
    ...metalake.assignments.map(({ role, principal, expiresAt }) => ({
      is: 'ASSIGNMENT',
      role: ref(role),
      principal: named(principal),
      expiresAt,
    })),
  ]);
}

export class AuditReplay {
  #entries: Entry[] = [];

  format = () => format(this.#entries);

  #find(pattern: Entry): Entry {
    const entry = this.#entries.find((one) =>
      Object.keys(pattern).every((key) => isDeepStrictEqual(one[key], pattern[key])),
    );
    return entry ?? expect.fail(`The log changes what it never added: ${JSON.stringify(pattern)}`);
  }

  #remove(detail: Data): void {
    this.#entries.splice(this.#entries.indexOf(this.#find(toEntry(detail))), 1);
  }

  /** All at once, since two objects may have swapped names. */
  #rename(details: Data[]): void {
    for (const entry of this.#entries) {
      for (const key of ['object', 'role']) {
        const ref = entry[key];
        const renamed = details.find(
          ({ object, previousFullName }) => object.type === ref?.type && previousFullName === ref.fullName,
        );
        if (renamed) entry[key] = renamed.object;
      }
    }
  }

  #renamePrincipals(details: Data[]): void {
    const findNew = (type: string, name: string) =>
      details.find(({ principal, previousName }) => principal.type === type && previousName === name)?.principal;
    for (const entry of this.#entries) {
      if (entry.principal) entry.principal = findNew(entry.principal.type, entry.principal.name) ?? entry.principal;
      if (entry.group) entry.group = findNew('GROUP', entry.group)?.name ?? entry.group;
    }
  }

  #alter({ kind, object, principal, previousOwner, role, expiresAt, externalId }: Data): void {
    const person = () => this.#find({ is: 'PRINCIPAL', principal });
    if (kind === 'OWNER_CHANGED') this.#find({ is: 'OBJECT', object, principal: previousOwner }).principal = principal;
    if (kind === 'ASSIGNMENT_CHANGED')
      this.#find({ is: 'ASSIGNMENT', role: toRoleRef(role), principal }).expiresAt = expiresAt;
    if (kind === 'EXTERNAL_ID_CHANGED') person().externalId = externalId;
    const target = () => this.#find({ is: 'OBJECT', object });
    if (kind === 'OBJECT_DISABLED') target().disabled = true;
    if (kind === 'OBJECT_ENABLED') delete target().disabled;
    if (kind === 'NESTING_ENABLED') target().nestedSchemas = true;
    if (kind === 'NESTING_DISABLED') delete target().nestedSchemas;
    if (kind === 'USER_DISABLED') person().disabled = true;
    if (kind === 'USER_ENABLED') delete person().disabled;
  }

  /** Applies the details of one revision. */
  apply(details: Data[]): void {
    const ofKind = (pattern: RegExp) => details.filter(({ kind }) => pattern.test(kind));
    this.#renamePrincipals(ofKind(/^PRINCIPAL_RENAMED/));
    for (const detail of ofKind(/^OBJECT_REMOVED/)) this.#remove(detail);
    this.#rename(ofKind(/^OBJECT_RENAMED/));
    for (const detail of ofKind(/(?<!OBJECT|FORMER_NAME)_REMOVED/)) this.#remove(detail);
    this.#entries.push(...ofKind(/_ADDED/).map(toEntry));
    for (const detail of details) this.#alter(detail);
  }
}
