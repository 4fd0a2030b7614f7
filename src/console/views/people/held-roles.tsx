import type { ReactNode } from 'react';
import type { PrincipalRef } from '../../api/graphql.ts';
import { useMay } from '../../api/hooks.ts';
import { AssignForm, inText, unassigning } from '../../changes/people-forms.tsx';
import { ChangeButton } from '../../changes/proposals.tsx';
import { Card } from '../../ui/layout.tsx';
import { PrincipalLink, RoleLink, Time } from '../../ui/names.tsx';
import { ACTIONS_COLUMN, Table } from '../../ui/paged.tsx';
import { Note } from '../../ui/states.tsx';

interface Assignment {
  readonly role: { readonly name: string };
  readonly principal: PrincipalRef;
  readonly expiresAt: string | null;
}

export function Expiry({ at }: { readonly at: string | null }): ReactNode {
  return at === null ? <span className="note">No expiry</span> : <Time value={at} />;
}

export function HeldRoles({
  holder,
  assignments,
}: {
  readonly holder: PrincipalRef;
  readonly assignments: readonly Assignment[];
}): ReactNode {
  const mayAssign = useMay()('ASSIGN_ROLES');
  const giving = { title: `Give a role to ${inText(holder)}`, form: <AssignForm holder={holder} /> };
  const row = ({ role, principal, expiresAt }: Assignment): ReactNode => {
    const isDirect = principal.type === holder.type;
    return (
      <tr key={`${role.name}\n${inText(principal)}`}>
        <td>
          <RoleLink name={role.name} />
        </td>
        <td>{isDirect ? 'Directly' : <PrincipalLink principal={principal} />}</td>
        <td>
          <Expiry at={expiresAt} />
        </td>
        <td className="end">
          {mayAssign && isDirect && (
            <ChangeButton className="quiet" step={unassigning(role.name, holder)}>
              Take away
            </ChangeButton>
          )}
        </td>
      </tr>
    );
  };
  return (
    <Card title="Roles held" tools={mayAssign && <ChangeButton step={giving}>Give a role…</ChangeButton>}>
      {assignments.length === 0 ? (
        <Note>None.</Note>
      ) : (
        <Table columns={['Role', 'Held', 'Expires', ACTIONS_COLUMN]}>{assignments.map(row)}</Table>
      )}
    </Card>
  );
}
