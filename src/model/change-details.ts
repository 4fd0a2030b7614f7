import type { Address } from './address.ts';
import type { PrincipalName } from './facts.ts';
import type { Condition, Privilege } from './privileges.ts';

export type DetailKind =
  | 'OBJECT_ADDED'
  | 'OBJECT_REMOVED'
  | 'OBJECT_RENAMED'
  | 'OBJECT_DESCRIBED'
  | 'OWNER_CHANGED'
  | 'PRINCIPAL_ADDED'
  | 'PRINCIPAL_REMOVED'
  | 'USER_ENABLED'
  | 'USER_DISABLED'
  | 'EXTERNAL_ID_CHANGED'
  | 'MEMBER_ADDED'
  | 'MEMBER_REMOVED'
  | 'ASSIGNMENT_ADDED'
  | 'ASSIGNMENT_CHANGED'
  | 'ASSIGNMENT_REMOVED'
  | 'GRANT_ADDED'
  | 'GRANT_REMOVED';

/** One thing that a revision did, under the names of that time. It is stored as JSON, so fields can only be added. */
export interface ChangeDetail {
  readonly kind: DetailKind;
  readonly object?: Address;
  readonly previousFullName?: string;
  readonly principal?: PrincipalName;
  readonly previousOwner?: PrincipalName;
  readonly group?: string;
  readonly role?: string;
  readonly privilege?: Privilege;
  readonly condition?: Condition;
  readonly expiresAt?: number | null;
  readonly externalId?: string | null;
}

export interface NotedDetail {
  readonly detail: ChangeDetail;
  /** The objects, users and groups that it mentions. */
  readonly touchedIds: readonly number[];
}
