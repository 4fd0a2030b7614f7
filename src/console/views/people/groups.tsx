import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql.ts';
import { useFields, useMay } from '../../api/hooks.ts';
import { leaving, MemberForm } from '../../changes/people-forms.tsx';
import { ChangeButton } from '../../changes/proposals.tsx';
import { usePlaces } from '../../places.ts';
import { Card, Heading } from '../../ui/layout.tsx';
import { PrincipalLink } from '../../ui/names.tsx';
import { ACTIONS_COLUMN, Paged } from '../../ui/paged.tsx';
import { Loaded } from '../../ui/states.tsx';
import { Directory, Unseen } from './directory.tsx';
import { HeldRoles } from './held-roles.tsx';

const GROUP = graphql(`query Group($metalake: String!, $name: String!) { metalake(name: $metalake) {
  group(name: $name) { roles { role { name } principal { type name } expiresAt } } } }`);
const MEMBERS = graphql(`query Members($metalake: String!, $name: String!, $after: String) { metalake(name: $metalake) {
  group(name: $name) { members(first: 50, after: $after) { nodes { type name } pageInfo { hasNextPage endCursor } } } } }`);

function Members({ group, mayChange }: { readonly group: string; readonly mayChange: boolean }): ReactNode {
  const adding = { title: `Add a member to group ${group}`, form: <MemberForm group={group} /> };
  return (
    <Card title="Members" tools={mayChange && <ChangeButton step={adding}>Add a member…</ChangeButton>}>
      <Paged
        query={MEMBERS}
        variables={{ name: group }}
        select={(lake) => lake.group?.members}
        columns={['User', ACTIONS_COLUMN]}
        empty="No stored member. A token may name this group."
        row={(user) => (
          <tr key={user.name}>
            <td>
              <PrincipalLink principal={user} />
            </td>
            <td className="end">
              {mayChange && (
                <ChangeButton className="quiet" step={leaving(group, user.name)}>
                  Remove
                </ChangeButton>
              )}
            </td>
          </tr>
        )}
      />
    </Card>
  );
}

function GroupPage({ name }: { readonly name: string }): ReactNode {
  const may = useMay();
  const { set } = usePlaces();
  const removing = {
    title: `Remove group ${name}`,
    changes: [{ removeGroups: { names: [name] } }],
    done: () => set({ name: undefined }),
  };
  const tools = (
    <ChangeButton className="danger" step={removing}>
      Remove…
    </ChangeButton>
  );
  return (
    <Loaded answer={useFields(GROUP, { name })}>
      {({ group }) => {
        if (!group) return <Unseen of="GROUP" name={name} />;
        // Removing a group takes ASSIGN_ROLES if one of its roles denies, which the viewer may not be able to see.
        const mayChange = may('MANAGE_GROUPS') && (!group.roles?.length || may('ASSIGN_ROLES'));
        return (
          <>
            <Heading kind="GROUP" title={name} tools={mayChange && tools} />
            <Members group={name} mayChange={mayChange} />
            <HeldRoles holder={{ type: 'GROUP', name }} assignments={group.roles ?? []} />
          </>
        );
      }}
    </Loaded>
  );
}

export function GroupsView(): ReactNode {
  return <Directory of="GROUP" page={(name) => <GroupPage key={name} name={name} />} />;
}
