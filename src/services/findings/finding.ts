import { toTreeKey } from '../../core/objects/tree-key.ts';
import type { TreeRef } from '../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../core/principals/principal-ref.ts';
import { formatPrincipal } from '../../core/principals/principal-ref.ts';
import type { Privilege } from '../../core/privileges/privileges.ts';
import { joinPosition } from '../../lib/pagination/paginator.ts';
import { formatListWith } from '../../lib/text/format-list.ts';

export type FindingKind =
  | 'UNUSABLE_GRANT'
  | 'DENY_DEFEATED_BY_WRITE'
  | 'DENY_DEFEATED_BY_OWNERSHIP'
  | 'COPIED_DENY'
  | 'UNHELD_ROLE'
  | 'ANONYMOUS_ACCESS'
  | 'OWNER_CANNOT_REACH'
  | 'OWNER_DISABLED';

/** Something that does not do what its author probably meant. */
export interface Finding {
  readonly kind: FindingKind;
  readonly message: string;
  readonly fix: string;
  readonly object: TreeRef;
  readonly role?: string;
  readonly privilege?: Privilege;
  /** Whom it concerns, by name. */
  readonly principals: readonly PrincipalRef[];
}

/** A finding's position among those of one role or one owner. */
export function toFindingPosition({ object, privilege, kind }: Finding): string {
  return joinPosition('.', toTreeKey(object), privilege ?? '', kind);
}

export function formatPrincipals(principals: readonly PrincipalRef[]): string {
  return formatListWith(principals, formatPrincipal);
}

/** Whether any of these kinds of finding was asked for. */
export type KindFilter = (...kinds: FindingKind[]) => boolean;
