import type { InputObjectRef } from '@pothos/core';
import { badInput } from '../../../core/errors.ts';
import type { Change, ChangeInputs, ChangeName } from '../../../services/commands/registry.ts';
import { builder, type SchemaTypes } from '../builder.ts';
import { METALAKE_ARG } from './check-inputs.ts';
import { DefinitionInputType } from './definition.ts';
import * as objects from './object-inputs.ts';
import * as payloads from './payloads.ts';
import * as principals from './principal-inputs.ts';
import * as roles from './role-inputs.ts';

type Spec<Name extends ChangeName> = readonly [
  input: InputObjectRef<SchemaTypes, ChangeInputs[Name]>,
  payload: payloads.PayloadType | typeof payloads.RevisionPayload,
  description: string,
];

const MEMBERS =
  'Takes MANAGE_GROUPS, and ASSIGN_ROLES too if the group holds a role or owns anything; or SYNC_DIRECTORY.';

const CHANGES: { readonly [Name in ChangeName]: Spec<Name> } = {
  createObjects: [
    objects.CreateObjectsInputType,
    payloads.ObjectsPayload,
    'Registers objects, which the caller then owns. Takes the matching CREATE or REGISTER action on each parent, or RUN on the template of a job.',
  ],
  updateObject: [
    objects.UpdateObjectInputType,
    payloads.ObjectPayload,
    'Changes a comment or properties, which takes ALTER; or a name, which takes DROP and what creating it under the new name takes.',
  ],
  dropObject: [
    objects.DropObjectInputType,
    payloads.RevisionPayload,
    'Drops an object, with the grants on it. Takes DROP.',
  ],
  setOwner: [objects.SetOwnerInputType, payloads.ObjectPayload, 'Hands an object over. Takes SET_OWNER.'],
  setDefinition: [DefinitionInputType, payloads.ObjectPayload, "Replaces an object's definition. Takes ALTER."],
  linkModelVersion: [
    DefinitionInputType,
    payloads.ObjectPayload,
    "Adds a version to a model's definition: its `uris`, and any `aliases`, `comment` and `properties`. Takes LINK_MODEL_VERSION.",
  ],
  addUsers: [principals.AddUsersInputType, payloads.UsersPayload, 'Adds users. Takes MANAGE_USERS or SYNC_DIRECTORY.'],
  updateUser: [
    principals.UpdateUserInputType,
    payloads.UserPayload,
    'Renames, changes, disables or enables a user. Takes SYNC_DIRECTORY or MANAGE_USERS; with the latter, a rename takes ASSIGN_ROLES too, as does a new externalId where a provider signs in by it.',
  ],
  removeUsers: [
    principals.NamesInputType,
    payloads.RevisionPayload,
    "Removes users. What they owned passes to the metalake's owner. Takes MANAGE_USERS; with SYNC_DIRECTORY alone they are only disabled.",
  ],
  addGroups: [
    principals.AddGroupsInputType,
    payloads.GroupsPayload,
    'Adds groups. Takes MANAGE_GROUPS or SYNC_DIRECTORY.',
  ],
  updateGroup: [
    principals.UpdateGroupInputType,
    payloads.GroupPayload,
    'Renames a group, or changes its externalId. Takes MANAGE_GROUPS and ASSIGN_ROLES, or SYNC_DIRECTORY.',
  ],
  removeGroups: [
    principals.NamesInputType,
    payloads.RevisionPayload,
    'Removes groups. Takes MANAGE_GROUPS, and ASSIGN_ROLES too for a group that holds a DENY; with SYNC_DIRECTORY alone such a group is only emptied.',
  ],
  addGroupMembers: [principals.GroupMembersInputType, payloads.GroupPayload, `Puts users into a group. ${MEMBERS}`],
  removeGroupMembers: [
    principals.GroupMembersInputType,
    payloads.GroupPayload,
    `Takes users out of a group. ${MEMBERS}`,
  ],
  createRole: [
    roles.CreateRoleInputType,
    payloads.RolePayload,
    'Creates a role, which the caller then owns. Takes CREATE_ROLE, and GRANT on each object in it.',
  ],
  dropRole: [
    roles.DropRoleInputType,
    payloads.RevisionPayload,
    'Drops a role, with its grants and assignments. Takes DROP on it.',
  ],
  grantPrivileges: [
    roles.RoleGrantsInputType,
    payloads.RolePayload,
    'Puts grants into a role. Takes GRANT on each object.',
  ],
  revokePrivileges: [
    roles.RoleGrantsInputType,
    payloads.RolePayload,
    'Takes grants out of a role. Takes GRANT on each object, or ALTER on the role.',
  ],
  replacePrivileges: [
    roles.RoleGrantsInputType,
    payloads.RolePayload,
    'Gives a role exactly these grants. Takes ALTER on the role or ASSIGN_ROLES, and what granting and revoking the difference takes.',
  ],
  grantRoles: [
    roles.GrantRolesInputType,
    payloads.PrincipalsPayload,
    'Grants roles to users and groups. Granting one again replaces its `expiresAt`. Takes ASSIGN_ROLES.',
  ],
  revokeRoles: [
    roles.RevokeRolesInputType,
    payloads.PrincipalsPayload,
    'Takes roles from users and groups. Takes ASSIGN_ROLES.',
  ],
};

const CHANGE_NAMES = Object.keys(CHANGES) as readonly ChangeName[];

for (const name of CHANGE_NAMES) {
  const [type, payload, description] = CHANGES[name];
  builder.mutationField(name, (t) =>
    t.field({
      type: payload,
      nullable: true,
      description,
      args: {
        metalake: t.arg.string(METALAKE_ARG),
        input: t.arg({ type, required: true, description: 'What to change.' }),
      },
      // The table's type pairs each name with its input.
      resolve: (_root, { metalake, input }, { requireServices }) =>
        requireServices().mutations.change(metalake, { name, input } as Change),
    }),
  );
}

type ChangeInput = { readonly [Name in ChangeName]?: ChangeInputs[Name] | null };

export const ChangeInputType = builder.inputRef<ChangeInput>('ChangeInput').implement({
  description: 'One change: exactly one field, which does what the mutation of that name does.',
  fields: (t) =>
    Object.fromEntries(
      CHANGE_NAMES.map((name) => [name, t.field({ type: CHANGES[name][0], description: CHANGES[name][2] })]),
    ) as never,
});

export function parseChanges(inputs: readonly ChangeInput[]): Change[] {
  return inputs.map((input, index) => {
    const [name, ...others] = CHANGE_NAMES.filter((each) => input[each]);
    if (name && others.length === 0) return { name, input: input[name] } as Change;
    throw badInput(
      `Change ${index + 1} must have exactly one field, but has ${name ? [name, ...others].join(' and ') : 'none'}.`,
    );
  });
}

builder.mutationFields((t) => ({
  applyChanges: t.field({
    type: payloads.RevisionPayload,
    nullable: true,
    description:
      'Many changes in order, as one revision or not at all. Each is authorized against what those before it left.',
    args: {
      metalake: t.arg.string(METALAKE_ARG),
      changes: t.arg({ type: [ChangeInputType], required: true, description: 'The changes.' }),
      ifRevision: t.arg.int({ description: 'Fails with CONFLICT unless this is the current revision.' }),
      basedOnRevision: t.arg.int({
        description:
          'As `ifRevision`, but later revisions are no conflict if all that they changed is schemas, and objects in them, that these changes do not touch.',
      }),
    },
    resolve: (_root, { metalake, changes, ...guard }, { requireServices }) =>
      requireServices().mutations.applyChanges(metalake, () => parseChanges(changes), guard),
  }),
  createMetalake: t.field({
    type: payloads.MetalakePayload,
    nullable: true,
    description: 'Creates a metalake, with the caller as its first user and its owner. Takes a service admin.',
    args: {
      input: t.arg({ type: objects.CreateMetalakeInputType, required: true, description: 'The metalake.' }),
      changes: t.arg({
        type: [ChangeInputType],
        description:
          "Made in the same revision, all with the first owner's rights, so they can hand it over and then remove its creator.",
      }),
    },
    resolve: (_root, { input, changes }, { requireServices }) =>
      requireServices().mutations.createMetalake(input, () => parseChanges(changes ?? [])),
  }),
  dropMetalake: t.field({
    type: payloads.RevisionPayload,
    nullable: true,
    description: 'Drops a metalake with its users, groups and roles. Takes DROP on it.',
    args: {
      metalake: t.arg.string(METALAKE_ARG),
      cascade: t.arg.boolean({ defaultValue: false, description: 'Drops its catalogs too, instead of failing.' }),
    },
    resolve: (_root, { metalake, cascade }, { requireServices }) =>
      requireServices().mutations.dropMetalake(metalake, cascade ?? false),
  }),
}));
