import type { ObjectRef } from '../objects/object-ref.ts';
import { getName } from '../objects/object-ref.ts';
import type { PrincipalRef } from '../principals/principal-ref.ts';
import type { Condition, Privilege } from '../privileges/privileges.ts';

export type AuditEntryKind =
  | 'OBJECT_ADDED'
  | 'OBJECT_REMOVED'
  | 'OBJECT_RENAMED'
  | 'OBJECT_DESCRIBED'
  | 'OBJECT_DEFINED'
  | 'OBJECT_ENABLED'
  | 'OBJECT_DISABLED'
  | 'NESTING_ENABLED'
  | 'NESTING_DISABLED'
  | 'OWNER_CHANGED'
  | 'PRINCIPAL_ADDED'
  | 'PRINCIPAL_REMOVED'
  | 'PRINCIPAL_RENAMED'
  | 'PRINCIPAL_DESCRIBED'
  | 'FORMER_NAME_REMOVED'
  | 'DIRECTORY_STATE_CHANGED'
  | 'USER_ENABLED'
  | 'USER_DISABLED'
  | 'EXTERNAL_ID_CHANGED'
  | 'KEY_ADDED'
  | 'KEY_REMOVED'
  | 'MEMBER_ADDED'
  | 'MEMBER_REMOVED'
  | 'ASSIGNMENT_ADDED'
  | 'ASSIGNMENT_CHANGED'
  | 'ASSIGNMENT_REMOVED'
  | 'GRANT_ADDED'
  | 'GRANT_REMOVED';

/** One thing that a revision did, under the names of that time. It is stored as JSON, so fields can only be added. */
export interface AuditEntry {
  readonly kind: AuditEntryKind;
  readonly object?: ObjectRef;
  readonly previousFullName?: string;
  readonly principal?: PrincipalRef;
  readonly previousName?: string;
  readonly directoryState?: 'NONE' | 'SYNCED' | 'REMOVED';
  readonly serviceAccount?: true;
  readonly previousOwner?: PrincipalRef;
  readonly keyName?: string;
  readonly group?: string;
  readonly role?: string;
  readonly privilege?: Privilege;
  readonly condition?: Condition;
  readonly expiresAt?: number | null;
  readonly externalId?: string | null;
}

/** An entry with the ids that the log can be searched by. */
export interface IndexedAuditEntry {
  readonly entry: AuditEntry;
  /** The objects, users and groups that it mentions. */
  readonly touchedIds: readonly number[];
}

/** The fields of an entry that name an object. A role is named both ways. */
export function toAuditTarget({ type, fullName }: ObjectRef): Pick<AuditEntry, 'object' | 'role'> {
  const object = { type, fullName };
  return { object, role: type === 'ROLE' ? getName(object) : undefined };
}

/** A principal without its other fields, which an entry must not store. */
export function toAuditPrincipal({ type, name }: PrincipalRef): PrincipalRef {
  return { type, name };
}
