import { type ReactNode, useState } from 'react';
import { useNavigate } from 'react-router';
import { formatObject, getName, type ObjectRef, quotePart, toMetalakeRef } from '../../core/objects/object-ref.ts';
import { formatType, getKind, OBJECT_TYPES, type ObjectType } from '../../core/objects/object-types.ts';
import { replaceName, SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { formatPrincipal, type PrincipalRef } from '../../core/principals/principal-ref.ts';
import { isGrantableOn, PRIVILEGES } from '../../core/privileges/privileges.ts';
import { toObjectRef } from '../../tools/api-client/inputs.ts';
import { useMetalake } from '../api/metalake.ts';
import { useSwitches } from '../api/switches.ts';
import { usePageUrl } from '../page-url.ts';
import { Field, getFormText, Select } from '../ui/fields.tsx';
import { NamePicker, ObjectPicker } from '../ui/name-pickers.tsx';
import { ChangeButton, useChangeDialog } from './change-dialog.tsx';
import { ChangeForm } from './change-form.tsx';
import { PrincipalFields } from './principal-forms.tsx';
import { type Grant, type Proposal, proposeRevoke } from './proposals.ts';

const GRANTABLE = OBJECT_TYPES.filter((type) => PRIVILEGES.some((privilege) => isGrantableOn(privilege, type)));

export function ObjectFields({
  value,
  types,
  onChange,
}: {
  readonly value: ObjectRef;
  readonly types: readonly ObjectType[];
  onChange(value: ObjectRef): void;
}): ReactNode {
  const root = toMetalakeRef(useMetalake().name);
  return (
    <>
      <Select
        label="Type"
        value={value.type}
        options={types}
        formatOption={formatType}
        onChange={(type) => onChange(type === 'METALAKE' ? root : { type, fullName: '' })}
      />
      {value.type !== 'METALAKE' && (
        <ObjectPicker
          type={value.type}
          label="Object"
          isRequired
          value={value.fullName}
          onChange={(fullName) => onChange({ ...value, fullName })}
        />
      )}
    </>
  );
}

/** Adds a grant on an object to a role. It asks for whichever of the two is not given. */
export function GrantForm(given: { readonly role?: string; readonly object?: ObjectRef }): ReactNode {
  const [role, setRole] = useState(given.role ?? '');
  const [object, setObject] = useState<ObjectRef>(given.object ?? { type: 'TABLE', fullName: '' });
  const [condition, setCondition] = useState<Grant['condition']>('ALLOW');
  const { nestedSchemas = false } = useSwitches(object);
  const offered = PRIVILEGES.filter((privilege) => isGrantableOn(privilege, getKind({ ...object, nestedSchemas })));
  const propose = (form: FormData): Proposal => {
    const privileges = offered.filter((privilege) => form.has(privilege));
    if (privileges.length === 0) throw new Error('Choose at least one privilege.');
    return {
      title: `${condition === 'ALLOW' ? 'Allow' : 'Deny'} ${privileges.join(', ')} on ${formatObject(object)} in role ${role}`,
      changes: [{ grantPrivileges: { role, grants: [{ object: toObjectRef(object), privileges, condition }] } }],
    };
  };
  return (
    <ChangeForm propose={propose}>
      {given.role === undefined && <NamePicker type="ROLE" label="Role" isRequired value={role} onChange={setRole} />}
      {!given.object && <ObjectFields value={object} types={GRANTABLE} onChange={setObject} />}
      <Select label="Effect" value={condition} options={['ALLOW', 'DENY']} onChange={setCondition} />
      <fieldset className="checkboxes">
        <legend>Privileges</legend>
        {offered.map((privilege) => (
          <label key={privilege}>
            <input type="checkbox" name={privilege} /> {privilege}
          </label>
        ))}
      </fieldset>
    </ChangeForm>
  );
}

export function RevokeButton({ role, grant }: { readonly role: string; readonly grant: Grant }): ReactNode {
  return (
    <ChangeButton className="quiet" step={proposeRevoke(role, grant)}>
      {grant.condition === 'DENY' ? 'Lift' : 'Revoke'}
    </ChangeButton>
  );
}

export function OwnerForm({ object }: { readonly object: ObjectRef }): ReactNode {
  const [owner, setOwner] = useState<PrincipalRef>({ type: 'USER', name: '' });
  const { groupOwners } = useChangeDialog();
  return (
    <ChangeForm
      propose={() => ({
        title: `Hand ${formatObject(object)} over to ${formatPrincipal(owner)}`,
        changes: [{ setOwner: { object: toObjectRef(object), owner } }],
      })}
    >
      <PrincipalFields value={owner} types={groupOwners ? ['USER', 'GROUP'] : ['USER']} onChange={setOwner} />
    </ChangeForm>
  );
}

function toChildRef(parent: ObjectRef, type: ObjectType, name: string): ObjectRef {
  if (type === parent.type) return { type, fullName: replaceName(parent, getName(parent) + SCHEMA_SEPARATOR + name) };
  return { type, fullName: parent.type === 'METALAKE' ? quotePart(name) : `${parent.fullName}.${quotePart(name)}` };
}

export function RegisterForm({
  parent,
  types,
}: {
  readonly parent: ObjectRef;
  readonly types: readonly [ObjectType, ...ObjectType[]];
}): ReactNode {
  const [type, setType] = useState(types[0]);
  const navigate = useNavigate();
  const { toObject } = usePageUrl();
  const propose = (form: FormData): Proposal => {
    const object = toChildRef(parent, type, getFormText(form, 'name'));
    const comment = getFormText(form, 'comment') || undefined;
    const nestedSchemas = form.has('nestedSchemas') || undefined;
    return {
      title: `Register ${formatObject(object)}`,
      changes: [{ createObjects: { objects: [{ ...object, comment, nestedSchemas }] } }],
      warning: `You will own it. What is granted on ${formatObject(parent)} and above holds for it too.`,
      onApplied: () => navigate(toObject(object)),
    };
  };
  return (
    <ChangeForm propose={propose}>
      <Select label="Type" value={type} options={types} formatOption={formatType} onChange={setType} />
      <Field
        label="Name"
        name="name"
        required
        autoComplete="off"
        hint={type === parent.type ? `It is put after “${getName(parent)}${SCHEMA_SEPARATOR}”.` : undefined}
      />
      <Field label="Comment" name="comment" />
      {type === 'CATALOG' && (
        <label className="row">
          <input type="checkbox" name="nestedSchemas" /> Nested schemas: a{SCHEMA_SEPARATOR}b lies in a
        </label>
      )}
    </ChangeForm>
  );
}
