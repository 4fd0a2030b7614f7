import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { formatObject, type ObjectRef } from '../../../core/objects/object-ref.ts';
import { getKind } from '../../../core/objects/object-types.ts';
import type { TreeRef } from '../../../core/objects/tree-ref.ts';
import { listActions } from '../../../core/privileges/rules.ts';
import { formatListWith } from '../../../lib/text/format-list.ts';
import { graphql } from '../../../tools/api-client/graphql.ts';
import { toObjectRef } from '../../../tools/api-client/inputs.ts';
import { useMetalakeQuery } from '../../api/metalake.ts';
import { ChangeButton } from '../../changes/change-dialog.tsx';
import { GrantForm, RevokeButton } from '../../changes/object-forms.tsx';
import { usePageUrl } from '../../page-url.ts';
import { GrantBadge } from '../../ui/badges.tsx';
import { Select } from '../../ui/fields.tsx';
import { Card } from '../../ui/layout.tsx';
import { ObjectLink, PrincipalLink, RoleLink } from '../../ui/links.tsx';
import { Note } from '../../ui/messages.tsx';
import { PagedList } from '../../ui/paged-list.tsx';
import { ACTIONS_COLUMN } from '../../ui/table.tsx';

const ACCESSORS =
  graphql(`query Accessors($metalake: String!, $type: ObjectType!, $fullName: String!, $action: Action!, $after: String) {
  metalake(name: $metalake) { object(type: $type, fullName: $fullName) { accessors(action: $action, first: 25, after: $after) {
    nodes { user { type name } decision { owns { type fullName } grants { role via } } } pageInfo { hasNextPage endCursor } } } } }`);
const GROUP_ACCESSORS =
  graphql(`query GroupAccessors($metalake: String!, $type: ObjectType!, $fullName: String!, $action: Action!) {
  metalake(name: $metalake) { object(type: $type, fullName: $fullName) {
    groupAccessors(action: $action, first: 1000) { nodes { group { name } } } } } }`);
const GRANTS = graphql(`query Grants($metalake: String!, $type: ObjectType!, $fullName: String!, $after: String) {
  metalake(name: $metalake) { object(type: $type, fullName: $fullName) { grants(inherited: true, first: 50, after: $after) {
    nodes { role { name } privilege condition object { type fullName } } pageInfo { hasNextPage endCursor } } } } }`);

function formatRoles(grants: readonly { readonly role: string; readonly via: string | null }[]): string {
  return [...new Set(grants.map(({ role, via }) => (via === null ? role : `${role}, through ${via}`)))].join('; ');
}

export function Accessors({ object }: { readonly object: TreeRef }): ReactNode {
  const { getParam, setParams, toWhy } = usePageUrl();
  const actions = listActions(getKind(object));
  const action = actions.find((each) => each === getParam('action')) ?? (actions.includes('READ') ? 'READ' : 'LOAD');
  const byGroup = useMetalakeQuery(GROUP_ACCESSORS, { ...toObjectRef(object), action });
  const groups = byGroup.state === 'ready' ? (byGroup.value.object?.groupAccessors?.nodes ?? []) : [];
  return (
    <Card
      title="Who can"
      tools={
        <Select
          label="Action"
          value={action}
          options={actions}
          onChange={(selected) => setParams({ action: selected })}
        />
      }
    >
      <PagedList
        query={ACCESSORS}
        variables={{ ...toObjectRef(object), action }}
        select={(metalake) => metalake.object?.accessors}
        columns={['User', 'Because', ACTIONS_COLUMN]}
        empty="Nobody."
        renderRow={({ user, decision: { owns, grants } }) => (
          <tr key={user.name}>
            <td>
              <PrincipalLink principal={user} />
            </td>
            <td>
              {owns
                ? `Owns ${formatObject(owns)}`
                : grants.length > 0
                  ? `Role ${formatRoles(grants)}`
                  : object.type === 'ROLE'
                    ? 'Holds the role'
                    : 'Is a user of the metalake'}
            </td>
            <td className="end">
              <Link to={toWhy(user.name, action, object)} aria-label={`Why ${user.name} can`}>
                Why
              </Link>
            </td>
          </tr>
        )}
      />
      {groups.length > 0 && (
        <Note>{`Also anyone whom a token puts in ${formatListWith(groups, ({ group }) => `group ${group.name}`)}.`}</Note>
      )}
    </Card>
  );
}

export function Grants({
  object,
  canViewAccess,
  canGrant,
}: {
  readonly object: ObjectRef;
  readonly canViewAccess: boolean;
  readonly canGrant: boolean;
}): ReactNode {
  const grantStep = { title: `Grant on ${formatObject(object)}`, form: <GrantForm object={object} /> };
  return (
    <Card title="Grants" tools={canGrant && <ChangeButton step={grantStep}>Grant…</ChangeButton>}>
      <PagedList
        query={GRANTS}
        variables={object}
        select={(metalake) => metalake.object?.grants}
        columns={['Role', 'Grant', 'Made on', ACTIONS_COLUMN]}
        empty="None, here or above."
        renderRow={(grant) => {
          const isOwn = formatObject(grant.object) === formatObject(object);
          return (
            <tr key={`${grant.role.name}\n${grant.condition} ${grant.privilege} ${formatObject(grant.object)}`}>
              <td>
                <RoleLink name={grant.role.name} />
              </td>
              <td>
                <GrantBadge {...grant} />
              </td>
              <td>
                {isOwn ? (
                  'Here'
                ) : (
                  <>
                    <ObjectLink object={grant.object} /> <span className="note">inherited</span>
                  </>
                )}
              </td>
              <td className="end">{canGrant && isOwn && <RevokeButton role={grant.role.name} grant={grant} />}</td>
            </tr>
          );
        }}
      />
      {!canViewAccess && <Note>These are the grants of the roles that you may see.</Note>}
    </Card>
  );
}
