import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import { formatPrincipal, type PrincipalRef } from '../../core/principals/principal-ref.ts';
import type { ChangeInput, PrivilegeInput } from '../../tools/api-client/graphql.ts';
import { toObjectRef, toPrincipalRef } from '../../tools/api-client/inputs.ts';
import { getFormText } from '../ui/fields.tsx';

/** A change that has yet to be previewed and confirmed. */
export interface Proposal {
  /** What is to be done, in the imperative. */
  readonly title: string;
  readonly changes: ChangeInput[];
  /** Simulated in place of the changes, where they remove the user whose loss is to be shown. */
  readonly preview?: ChangeInput[];
  /** What the preview cannot show. */
  readonly warning?: string;
  /** The user who ought to gain by it. */
  readonly intendedUser?: string;
  readonly onApplied?: () => void;
}

export interface Grant {
  readonly privilege: PrivilegeInput;
  readonly condition: 'ALLOW' | 'DENY';
  readonly object: ObjectRef;
}

export function proposeRevoke(role: string, { privilege, condition, object }: Grant): Proposal {
  return {
    title: `${condition === 'DENY' ? 'Lift the DENY of' : 'Revoke'} ${privilege} on ${formatObject(object)} from role ${role}`,
    changes: [
      { revokePrivileges: { role, grants: [{ object: toObjectRef(object), privileges: [privilege], condition }] } },
    ],
  };
}

/** Proposes an assignment, from a form that has an `ExpiryField`. */
export function proposeAssign(role: string, to: PrincipalRef, form: FormData): Proposal {
  const until = getFormText(form, 'until') ? new Date(getFormText(form, 'until')) : undefined;
  return {
    title: `Give role ${role} to ${formatPrincipal(to)}, ${until ? `until ${until.toLocaleString()}` : 'with no expiry'}`,
    changes: [{ grantRoles: { roles: [role], to: [toPrincipalRef(to)], expiresAt: until?.toISOString() } }],
    warning:
      'If they hold the role already, this replaces its expiry. The preview is of now: when a role expires, its DENYs end too.',
  };
}

export function proposeUnassign(role: string, holder: PrincipalRef): Proposal {
  return {
    title: `Take away role ${role} from ${formatPrincipal(holder)}`,
    changes: [{ revokeRoles: { roles: [role], from: [toPrincipalRef(holder)] } }],
  };
}

export function proposeRemoveMember(group: string, user: string): Proposal {
  return { title: `Remove ${user} from group ${group}`, changes: [{ removeGroupMembers: { group, users: [user] } }] };
}

export function proposeSetEnabled(name: string, enabled: boolean): Proposal {
  return { title: `${enabled ? 'Enable' : 'Disable'} user ${name}`, changes: [{ updateUser: { name, enabled } }] };
}

/** Proposes to enable or disable a metalake or catalog. */
export function proposeSetObjectEnabled(object: ObjectRef, enabled: boolean): Proposal {
  return {
    title: `${enabled ? 'Enable' : 'Disable'} ${formatObject(object)}`,
    changes: [{ updateObject: { object: toObjectRef(object), enabled } }],
    warning: enabled
      ? undefined
      : 'Everything in it is denied, registered or not, and pushdown withdraws its grants. Enabling it brings all of that back.',
  };
}
