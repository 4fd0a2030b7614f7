import { type ReactNode, useState } from 'react';
import { formatObject, getName, type ObjectRef, toRoleRef } from '../../../core/objects/object-ref.ts';
import { type ChangeInput, graphql } from '../../../tools/api-client/graphql.ts';
import { toObjectRef } from '../../../tools/api-client/inputs.ts';
import { useApiClient } from '../../api/client.ts';
import { useCanChange, useMetalake, useMetalakeQuery } from '../../api/metalake.ts';
import { useLiveQuery } from '../../api/queries.ts';
import { ChangeButton, type DialogStep } from '../../changes/change-dialog.tsx';
import { ChangeForm } from '../../changes/change-form.tsx';
import { AssignForm, ExpiryField } from '../../changes/principal-forms.tsx';
import {
  type Proposal,
  proposeAssign,
  proposeRemoveMember,
  proposeRevoke,
  proposeSetEnabled,
  proposeSetObjectEnabled,
  proposeUnassign,
} from '../../changes/proposals.ts';
import { Field, getFormText } from '../../ui/fields.tsx';
import { Card } from '../../ui/layout.tsx';
import { Picker } from '../../ui/picker.tsx';
import type { CheckRequest, Decision } from './decision-query.ts';

const FIX_PERMISSIONS =
  graphql(`query FixPermissions($metalake: String!, $items: [CheckInput!]!, $type: ObjectType!, $fullName: String!) {
  checks(metalake: $metalake, items: $items) { allowed }
  metalake(name: $metalake) { object(type: $type, fullName: $fullName) { id } } }`);
const USER_ROLES = graphql(
  'query UserRoles($metalake: String!, $user: String!) { metalake(name: $metalake) { user(name: $user) { roles { role { name } } } } }',
);

interface Props {
  readonly check: CheckRequest;
  readonly decision: Decision;
}

const toMissingGrants = ({ missing }: Decision): NonNullable<ChangeInput['grantPrivileges']>['grants'] =>
  missing.map(({ privilege, object }) => ({
    object: toObjectRef(object),
    privileges: [privilege],
    condition: 'ALLOW',
  }));

const formatMissing = ({ missing }: Decision): string =>
  missing.map(({ privilege, object }) => `${privilege} on ${formatObject(object)}`).join(' and ');

function NewRoleForm({ check: { user, action, object }, decision }: Props): ReactNode {
  const propose = (form: FormData): Proposal => {
    const name = getFormText(form, 'name');
    const role = {
      createRole: {
        name,
        comment: `Lets ${user} ${action} ${formatObject(object)}`,
        grants: toMissingGrants(decision),
      },
    };
    const { title, changes } = proposeAssign(name, { type: 'USER', name: user }, form);
    return { title, changes: [role, ...changes], warning: `The role is new, and allows ${formatMissing(decision)}.` };
  };
  return (
    <ChangeForm propose={propose}>
      <Field
        label="Name of the role"
        name="name"
        required
        defaultValue={`${user}_${action.toLowerCase()}_${object.fullName.replace(/[."]+/g, '_')}`}
      />
      <ExpiryField />
    </ChangeForm>
  );
}

function ExistingRoleForm({ check: { user }, decision }: Props): ReactNode {
  const [role, setRole] = useState('');
  const [search, setSearch] = useState('');
  const held = useMetalakeQuery(USER_ROLES, { user });
  const names = new Set(held.state === 'ready' ? held.value.user?.roles?.map((each) => each.role.name) : []);
  const propose = (): Proposal => ({
    title: `Allow ${formatMissing(decision)} in role ${role}`,
    intendedUser: user,
    changes: [{ grantPrivileges: { role, grants: toMissingGrants(decision) } }],
  });
  return (
    <ChangeForm propose={propose}>
      <Picker
        options={[...names].filter((name) => name.includes(search))}
        onSearch={setSearch}
        label="A role that they hold"
        isRequired
        value={role}
        onChange={setRole}
      />
    </ChangeForm>
  );
}

/** Offers the changes that would lead to a yes and that the viewer may make. With none, it shows nothing. */
export function SuggestedFixes({
  check,
  decision,
  disabled,
}: Props & { readonly disabled: ObjectRef | undefined }): ReactNode {
  const { user } = check;
  const client = useApiClient();
  const { name: metalake } = useMetalake();
  const can = useCanChange();
  const items = [
    ...[...decision.missing, ...decision.grants].map(({ object }) => ({
      action: 'GRANT' as const,
      object: toObjectRef(object),
    })),
    ...decision.grants.map(({ role }) => ({ action: 'ALTER' as const, object: toRoleRef(role) })),
    ...(disabled ? [{ action: 'ALTER' as const, object: disabled }] : []),
  ];
  const rights = useLiveQuery({
    key: [items, check.object],
    refetch: 'onChangeAndTimer',
    load: (signal) => client.request(FIX_PERMISSIONS, { metalake, items, ...toObjectRef(check.object) }, { signal }),
  });
  if (rights.state !== 'ready') return null;
  const canOn = (action: string, object: ObjectRef): boolean =>
    items.some(
      (item, index) =>
        item.action === action &&
        formatObject(item.object) === formatObject(object) &&
        rights.value.checks?.[index]?.allowed,
    );

  // What is missing to see a role is the right to grant anything, which is no fix to offer.
  const isRole = check.object.type === 'ROLE';
  const canGrantMissing =
    !isRole && decision.missing.length > 0 && decision.missing.every(({ object }) => canOn('GRANT', object));
  if (
    canGrantMissing &&
    !rights.value.metalake?.object &&
    decision.missing.some(({ object }) => formatObject(object) === formatObject(check.object))
  ) {
    return (
      <Card title="Fix it">
        <p className="note">
          A grant needs its object to be registered. Register it in the Explorer first, or grant on what is above it.
        </p>
      </Card>
    );
  }
  const offers: (DialogStep | false)[] = [
    isRole &&
      decision.reason === 'NOT_GRANTED' &&
      can('ASSIGN_ROLES') && {
        title: `Give role ${getName(check.object)} to ${user}`,
        form: <AssignForm role={getName(check.object)} holder={{ type: 'USER', name: user }} />,
      },
    canGrantMissing &&
      can('CREATE_ROLE', 'ASSIGN_ROLES') && {
        title: `Give ${user} what is missing, in a role of their own`,
        form: <NewRoleForm check={check} decision={decision} />,
      },
    canGrantMissing && {
      title: 'Add what is missing to an existing role',
      form: <ExistingRoleForm check={check} decision={decision} />,
    },
    ...decision.grants.flatMap(({ role, via, ...denial }) => [
      via === null
        ? can('ASSIGN_ROLES') && proposeUnassign(role, { type: 'USER', name: user })
        : can('MANAGE_GROUPS', 'ASSIGN_ROLES') && proposeRemoveMember(via, user),
      (canOn('GRANT', denial.object) || canOn('ALTER', toRoleRef(role))) && proposeRevoke(role, denial),
    ]),
    decision.reason === 'DISABLED' &&
      disabled !== undefined &&
      canOn('ALTER', disabled) &&
      proposeSetObjectEnabled(disabled, true),
    decision.reason === 'USER_DISABLED' && can('MANAGE_USERS') && proposeSetEnabled(user, true),
    decision.reason === 'NOT_A_MEMBER' &&
      can('MANAGE_USERS') && { title: `Add user ${user}`, changes: [{ addUsers: { users: [{ name: user }] } }] },
  ];
  const steps = new Map(offers.flatMap((step) => (step ? [[step.title, step]] : [])));
  if (steps.size === 0) return null;
  return (
    <Card title="Fix it">
      <ul className="fixes">
        {[...steps].map(([title, step]) => (
          <li key={title}>
            <ChangeButton step={step}>{title}…</ChangeButton>
          </li>
        ))}
      </ul>
      <p className="note">You will see who gains and loses what before anything changes.</p>
    </Card>
  );
}
