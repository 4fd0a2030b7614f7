import { addGroups, addUsers } from './add-principals.ts';
import { setOwner, updateObject } from './alter-objects.ts';
import { grantRoles, revokeRoles } from './assignments.ts';
import { createObjects } from './create-objects.ts';
import { linkModelVersion, setDefinition } from './definitions.ts';
import { dropObject, dropRole } from './drop-objects.ts';
import { addGroupMembers, removeGroupMembers } from './memberships.ts';
import { removeGroups, removeUsers } from './remove-principals.ts';
import { createRole, grantPrivileges, replacePrivileges, revokePrivileges } from './roles.ts';
import { updateGroup, updateUser } from './update-principals.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

const BY_NAME = {
  createObjects,
  updateObject,
  dropObject,
  setOwner,
  setDefinition,
  linkModelVersion,
  addUsers,
  updateUser,
  removeUsers,
  addGroups,
  updateGroup,
  removeGroups,
  addGroupMembers,
  removeGroupMembers,
  createRole,
  dropRole,
  grantPrivileges,
  revokePrivileges,
  replacePrivileges,
  grantRoles,
  revokeRoles,
};

export type ChangeName = keyof typeof BY_NAME;
export type ChangeInputs = { readonly [Name in ChangeName]: Parameters<(typeof BY_NAME)[Name]>[1] };

/** One change inside a metalake. */
export type Change<Name extends ChangeName = ChangeName> = {
  [Each in Name]: { readonly name: Each; readonly input: ChangeInputs[Each] };
}[Name];

const CHANGES: {
  readonly [Name in ChangeName]: (write: WriteContext, input: ChangeInputs[Name]) => Promise<ChangeResult>;
} = BY_NAME;

export function applyChange<Name extends ChangeName>(
  write: WriteContext,
  { name, input }: Change<Name>,
): Promise<ChangeResult> {
  return CHANGES[name](write, input);
}
