import type { Detail } from '../../access/seen/detail.ts';
import type { SeenAssignment, SeenGrant } from '../../access/seen/holdings.ts';
import { SeenMetalake, type SeenNode } from '../../access/seen/metalake.ts';
import { SeenObject } from '../../access/seen/object.ts';
import type { SeenPrincipal } from '../../access/seen/principal.ts';
import { SeenRole } from '../../access/seen/role.ts';
import type { Address } from '../../model/address.ts';
import type { PrincipalName } from '../../model/facts.ts';
import { builder } from '../builder.ts';
import { connectionOf } from './connection.ts';
import { ObjectTypeEnum, PrincipalTypeEnum } from './enums.ts';

// These types refer to each other, so they are named here and given their fields in files of their own.

export const MetalakeType = builder.objectRef<SeenMetalake>('Metalake');
export const SecurableObjectType = builder.objectRef<SeenObject>('SecurableObject');
export const UserType = builder.objectRef<SeenPrincipal>('User');
export const GroupType = builder.objectRef<SeenPrincipal>('Group');
export const RoleType = builder.objectRef<SeenRole>('Role');
export const GrantType = builder.objectRef<SeenGrant>('Grant');
export const RoleAssignmentType = builder.objectRef<SeenAssignment>('RoleAssignment');

export const MetalakeConnection = connectionOf(MetalakeType);
export const SecurableObjectConnection = connectionOf(SecurableObjectType);
export const UserConnection = connectionOf(UserType);
export const GroupConnection = connectionOf(GroupType);
export const RoleConnection = connectionOf(RoleType);
export const GrantConnection = connectionOf(GrantType);
export const RoleAssignmentConnection = connectionOf(RoleAssignmentType);

function typeOfPrincipal({ type }: SeenPrincipal): string {
  return type === 'USER' ? UserType.name : GroupType.name;
}

export function typeOfNode(node: SeenNode): string {
  if (node instanceof SeenMetalake) return MetalakeType.name;
  if (node instanceof SeenObject) return SecurableObjectType.name;
  return node instanceof SeenRole ? RoleType.name : typeOfPrincipal(node);
}

const ID = 'An opaque id that outlasts a rename. A new thing of the same name gets another.';

export const NodeType = builder.interfaceRef<SeenNode>('Node').implement({
  description: 'Something that `node` can fetch by its id.',
  resolveType: typeOfNode,
  fields: (t) => ({ id: t.exposeID('id', { description: ID }) }),
});

export const PrincipalType = builder.interfaceRef<SeenPrincipal>('Principal').implement({
  description: 'A user or a group.',
  resolveType: typeOfPrincipal,
  fields: (t) => ({
    id: t.exposeID('id', { description: ID }),
    metalake: t.exposeString('metalake', { description: 'The name of its metalake.' }),
    type: t.expose('type', { type: PrincipalTypeEnum, description: 'Whether it is a user or a group.' }),
    name: t.exposeString('name', { description: 'Its name.' }),
  }),
});

export const ObjectRefType = builder.objectRef<Address>('ObjectRef').implement({
  description: 'The address of an object, registered or not.',
  fields: (t) => ({
    type: t.expose('type', { type: ObjectTypeEnum, description: 'Its type.' }),
    fullName: t.exposeString('fullName', { description: 'Its dotted path below the metalake.' }),
  }),
});

export const PrincipalRefType = builder.objectRef<PrincipalName>('PrincipalRef').implement({
  description: 'The name of a user or group, which may no longer exist.',
  fields: (t) => ({
    type: t.expose('type', { type: PrincipalTypeEnum, description: 'Whether it is a user or a group.' }),
    name: t.exposeString('name', { description: 'Its name.' }),
  }),
});

export const AuditType = builder.objectRef<Detail>('Audit').implement({
  description: 'Who made a thing, and who last changed it.',
  fields: (t) => ({
    createdBy: t.exposeString('createdBy', { description: 'The user who created it.' }),
    createdAt: t.expose('createdAt', { type: 'DateTime', description: 'When it was created.' }),
    updatedBy: t.exposeString('updatedBy', {
      nullable: true,
      description: "The user who last changed its name, owner, state, comment or properties, or a role's grants.",
    }),
    updatedAt: t.expose('updatedAt', { type: 'DateTime', nullable: true, description: 'When they did.' }),
  }),
});
