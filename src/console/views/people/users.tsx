import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { graphql } from '../../api/graphql.ts';
import { useFields, useLake, useMay } from '../../api/hooks.ts';
import { leaving, MemberForm, switching } from '../../changes/people-forms.tsx';
import { ChangeButton } from '../../changes/proposals.tsx';
import { usePlaces } from '../../places.ts';
import { Card, Heading } from '../../ui/layout.tsx';
import { Badge, ObjectLink, PrincipalLink } from '../../ui/names.tsx';
import { ACTIONS_COLUMN, Paged, Table } from '../../ui/paged.tsx';
import { Loaded, Note } from '../../ui/states.tsx';
import { Directory, Unseen } from './directory.tsx';
import { HeldRoles } from './held-roles.tsx';

const USER = graphql(`query User($metalake: String!, $name: String!) { metalake(name: $metalake) {
  owner { type name }
  user(name: $name) { enabled externalId groups { type name roles { expiresAt } } roles { role { name } principal { type name } expiresAt } } } }`);
const READABLE = graphql(`query Readable($metalake: String!, $subject: SubjectInput!, $after: String) {
  metalake(name: $metalake) { objects(can: READ, subject: $subject, first: 25, after: $after) {
    nodes { type fullName } pageInfo { hasNextPage endCursor } } } }`);

function Readable({ user }: { readonly user: string }): ReactNode {
  const { toWhy } = usePlaces();
  return (
    <Card title="Can read">
      <Paged
        query={READABLE}
        variables={{ subject: { user } }}
        select={({ objects }) => objects}
        columns={['Object', ACTIONS_COLUMN]}
        empty="Nothing that is registered."
        row={(object) => (
          <tr key={`${object.type} ${object.fullName}`}>
            <td>
              <ObjectLink object={object} />
            </td>
            <td className="end">
              <Link to={toWhy(user, 'READ', object)} aria-label={`Why they can read ${object.fullName}`}>
                Why
              </Link>
            </td>
          </tr>
        )}
      />
    </Card>
  );
}

function UserPage({ name }: { readonly name: string }): ReactNode {
  const may = useMay();
  const { set } = usePlaces();
  const { viewer, actions } = useLake();
  const removing = {
    title: `Remove user ${name}`,
    changes: [{ removeUsers: { names: [name] } }],
    preview: switching(name, false).changes,
    warning: "What they own passes to the metalake's owner.",
    done: () => set({ name: undefined }),
  };
  return (
    <Loaded answer={useFields(USER, { name })}>
      {({ user, owner }) => {
        if (!user) return <Unseen of="USER" name={name} />;
        const ownsMetalake = owner.type === 'USER' && owner.name === name;
        const tools = may('MANAGE_USERS') && !ownsMetalake && (
          <>
            <ChangeButton step={switching(name, !user.enabled)}>{user.enabled ? 'Disable…' : 'Enable…'}</ChangeButton>
            <ChangeButton className="danger" step={removing}>
              Remove…
            </ChangeButton>
          </>
        );
        const joining = { title: `Add ${name} to a group`, form: <MemberForm user={name} /> };
        return (
          <>
            <Heading kind="USER" title={name} tools={tools}>
              <p className="badges">
                <Badge tone={user.enabled ? 'good' : 'bad'}>{user.enabled ? 'Enabled' : 'Disabled'}</Badge>
                {ownsMetalake && <Badge>Owns the metalake</Badge>}
                {user.externalId && <Badge>External id {user.externalId}</Badge>}
              </p>
            </Heading>
            <Card
              title="Member of"
              tools={may('MANAGE_GROUPS') && <ChangeButton step={joining}>Add to a group…</ChangeButton>}
            >
              {user.groups?.length ? (
                <Table columns={['Group', ACTIONS_COLUMN]}>
                  {user.groups.map((group) => (
                    <tr key={group.name}>
                      <td>
                        <PrincipalLink principal={group} />
                      </td>
                      <td className="end">
                        {may('MANAGE_GROUPS') && (!group.roles?.length || may('ASSIGN_ROLES')) && (
                          <ChangeButton className="quiet" step={leaving(group.name, name)}>
                            Remove
                          </ChangeButton>
                        )}
                      </td>
                    </tr>
                  ))}
                </Table>
              ) : (
                <Note>No stored group. A token may name some.</Note>
              )}
            </Card>
            <HeldRoles holder={{ type: 'USER', name }} assignments={user.roles ?? []} />
            {(name === viewer || actions.includes('INSPECT')) && <Readable user={name} />}
          </>
        );
      }}
    </Loaded>
  );
}

export function UsersView(): ReactNode {
  return <Directory of="USER" page={(name) => <UserPage key={name} name={name} />} />;
}
