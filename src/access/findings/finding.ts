import type { Address } from '../../model/address.ts';
import { listInWords } from '../../model/explain.ts';
import type { PrincipalName } from '../../model/facts.ts';
import type { Privilege } from '../../model/privileges.ts';
import { treeKey } from '../../model/tree-key.ts';
import { describePrincipal } from '../changes/editor.ts';
import { positionOf } from '../lists/listing.ts';

export type FindingKind =
  | 'UNUSABLE_GRANT'
  | 'DENY_DEFEATED_BY_WRITE'
  | 'DENY_DEFEATED_BY_OWNERSHIP'
  | 'UNHELD_ROLE'
  | 'ANONYMOUS_ACCESS'
  | 'OWNER_CANNOT_REACH'
  | 'OWNER_DISABLED';

/** Something that does not do what its author probably meant. */
export interface Finding {
  readonly kind: FindingKind;
  readonly message: string;
  readonly fix: string;
  readonly object: Address;
  readonly role?: string;
  readonly privilege?: Privilege;
  /** Whom it concerns, by name. */
  readonly principals: readonly PrincipalName[];
}

/** Its place among the findings of one role or one owner. */
export function findingPosition({ object, privilege, kind }: Finding): string {
  return positionOf('.', treeKey(object), privilege ?? '', kind);
}

export function principalsInWords(principals: readonly PrincipalName[]): string {
  return listInWords(principals.map(describePrincipal));
}
