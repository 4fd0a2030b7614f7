import { Page } from '../../../services/listing/page.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { FULL_NAME, ObjectInputType, SUBJECT_ARG } from './check-inputs.ts';
import { buildPageArgs } from './connection.ts';
import { EffectivePermissionsType } from './decision.ts';
import { ActionEnum, ObjectTypeEnum } from './enums.ts';
import {
  GroupConnection,
  GroupType,
  MetalakeType,
  NodeType,
  PrincipalType,
  RoleConnection,
  RoleType,
  SecurableObjectConnection,
  SecurableObjectType,
  UserConnection,
  UserType,
} from './refs.ts';

const NAME_ARG = { required: true, description: 'Its plain name.' } as const;
const SEARCH_ARG = { description: 'Keeps names that hold this text, in any letter case.' };
const OR_NULL = 'Null if there is none, or the caller may not see it.';

MetalakeType.implement({
  description: 'A tenant: its objects, users, groups and roles, at one revision.',
  interfaces: [NodeType],
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Its name.' }),
    comment: t.string({
      nullable: true,
      description: 'Its comment.',
      resolve: async ({ root }) => (await root.loadMetadata()).comment,
    }),
    properties: t.field({
      type: 'StringMap',
      description: 'Its properties.',
      resolve: async ({ root }) => (await root.loadMetadata()).properties,
    }),
    owner: t.field({
      type: PrincipalType,
      description: 'Who owns it, and so controls all in it.',
      resolve: ({ root }) => root.loadOwner(),
    }),
    enabled: t.boolean({ description: 'False while it is disabled.', resolve: ({ root }) => root.enabled }),
    time: t.expose('time', {
      type: 'DateTime',
      description: 'The moment that this answer is for, by which expiry is judged.',
    }),
    revision: t.exposeInt('revision', {
      description: 'The revision that this answer comes from. Each change adds one.',
    }),
    can: t.boolean({
      description: 'Whether the caller may do this to it. False where the action does not apply to a metalake.',
      args: { action: t.arg({ type: ActionEnum, required: true, description: 'What the caller wants to do.' }) },
      resolve: ({ root }, { action }) => root.can(action),
    }),
    object: t.field({
      type: SecurableObjectType,
      nullable: true,
      description: `One registered object. ${OR_NULL}`,
      args: {
        type: t.arg({ type: ObjectTypeEnum, required: true, description: 'Its type.' }),
        fullName: t.arg.string({ required: true, description: FULL_NAME }),
      },
      resolve: (metalake, ref) => metalake.findObject(ref),
    }),
    objects: t.field({
      type: SecurableObjectConnection,
      description: 'Visible objects at any depth, in tree order.',
      extensions: declareCosts({ totalCount: 2000 }),
      args: {
        type: t.arg({
          type: ObjectTypeEnum,
          description: 'Keeps one type. Roles are listed only when this asks for them.',
        }),
        under: t.arg({
          type: ObjectInputType,
          description: 'Keeps what lies below this. The default is the metalake.',
        }),
        can: t.arg({
          type: ActionEnum,
          description: 'Keeps those on which the subject may do this. With a subject, the default is LOAD.',
        }),
        subject: t.arg({ ...SUBJECT_ARG, description: 'Whom `can` is about. Naming another user takes INSPECT.' }),
        search: t.arg.string({ description: 'Keeps full names that hold this text, in any letter case.' }),
        ...buildPageArgs(),
      },
      resolve: (metalake, args) => new Page('objects', metalake.listObjects(args), args),
    }),
    user: t.field({
      type: UserType,
      nullable: true,
      description: `One user. ${OR_NULL}`,
      args: { name: t.arg.string(NAME_ARG) },
      resolve: (metalake, { name }) => metalake.findPrincipal('USER', name),
    }),
    users: t.field({
      type: UserConnection,
      description: 'By name: all users for who may MANAGE_USERS or INSPECT, and otherwise the caller alone.',
      args: { search: t.arg.string(SEARCH_ARG), ...buildPageArgs() },
      resolve: (metalake, args) => new Page('users', metalake.listPrincipals('USER', args.search), args),
    }),
    group: t.field({
      type: GroupType,
      nullable: true,
      description: `One group. ${OR_NULL}`,
      args: { name: t.arg.string(NAME_ARG) },
      resolve: (metalake, { name }) => metalake.findPrincipal('GROUP', name),
    }),
    groups: t.field({
      type: GroupConnection,
      description: "By name: all groups for who may MANAGE_GROUPS or INSPECT, and otherwise the caller's own.",
      args: { search: t.arg.string(SEARCH_ARG), ...buildPageArgs() },
      resolve: (metalake, args) => new Page('groups', metalake.listPrincipals('GROUP', args.search), args),
    }),
    role: t.field({
      type: RoleType,
      nullable: true,
      description: `One role. ${OR_NULL}`,
      args: { name: t.arg.string(NAME_ARG) },
      resolve: (metalake, { name }) => metalake.findRole(name),
    }),
    roles: t.field({
      type: RoleConnection,
      description:
        'By name: all roles for who may ASSIGN_ROLES or INSPECT, and otherwise those that the caller holds or owns.',
      args: { search: t.arg.string(SEARCH_ARG), ...buildPageArgs() },
      resolve: (metalake, args) => new Page('roles', metalake.listRoles(args.search), args),
    }),
    effectivePermissions: t.field({
      type: EffectivePermissionsType,
      nullable: true,
      description: 'As `SecurableObject.effectivePermissions`, for any name, registered or not.',
      args: {
        object: t.arg({ type: ObjectInputType, required: true, description: 'The object to ask about.' }),
        subject: t.arg(SUBJECT_ARG),
      },
      resolve: (metalake, { object, subject }) => metalake.loadPermissions(object, subject),
    }),
  }),
});
