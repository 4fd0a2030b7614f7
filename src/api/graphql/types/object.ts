import { Page } from '../../../services/listing/page.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { SUBJECT_ARG } from './check-inputs.ts';
import { buildPageArgs } from './connection.ts';
import { EffectivePermissionsType } from './decision.ts';
import { ActionEnum, ObjectTypeEnum } from './enums.ts';
import {
  AuditType,
  GrantConnection,
  NodeType,
  PrincipalType,
  SecurableObjectConnection,
  SecurableObjectType,
} from './refs.ts';

SecurableObjectType.implement({
  description: 'A registered object. It is visible to who may LOAD or GRANT on it, or INSPECT the metalake.',
  interfaces: [NodeType],
  fields: (t) => ({
    metalake: t.exposeString('metalake', { description: 'The name of its metalake.' }),
    type: t.expose('type', { type: ObjectTypeEnum, description: 'Its type.' }),
    name: t.exposeString('name', { description: 'The last part of its full name, never quoted.' }),
    fullName: t.exposeString('fullName', {
      description: 'Its dotted path below the metalake, quoted only where it must be.',
    }),
    comment: t.string({
      nullable: true,
      description: 'Its comment.',
      resolve: async (object) => (await object.loadMetadata()).comment,
    }),
    properties: t.field({
      type: 'StringMap',
      description: 'Its properties.',
      resolve: async (object) => (await object.loadMetadata()).properties,
    }),
    enabled: t.exposeBoolean('enabled', {
      description: 'False for a metalake or catalog that is disabled; true for what lies in it.',
    }),
    nestedSchemas: t.exposeBoolean('nestedSchemas', {
      description: 'True for a catalog whose schemas nest, and for everything in it.',
    }),
    owner: t.field({ type: PrincipalType, description: 'Who owns it.', resolve: (object) => object.loadOwner() }),
    audit: t.field({
      type: AuditType,
      description: 'Who made and changed it.',
      resolve: (object) => object.loadMetadata(),
    }),
    parent: t.field({
      type: SecurableObjectType,
      nullable: true,
      description: 'The object above it. Null for the metalake, and where the caller may not see it.',
      resolve: (object) => object.findParent(),
    }),
    children: t.field({
      type: SecurableObjectConnection,
      description:
        'The visible objects directly below it, by name and then type. A visible nested schema can have a hidden parent; `Metalake.objects` with `under` lists it.',
      extensions: declareCosts({ totalCount: 200 }),
      args: {
        type: t.arg({
          type: ObjectTypeEnum,
          description: 'Keeps one type. Roles are listed only when this asks for them.',
        }),
        ...buildPageArgs(),
      },
      resolve: (object, args) => new Page('objects', object.listChildren(args.type), args),
    }),
    can: t.boolean({
      description:
        'Whether the caller may do this. False where the action does not apply to this type, so that it can be asked of a mixed list.',
      args: { action: t.arg({ type: ActionEnum, required: true, description: 'What the caller wants to do.' }) },
      resolve: (object, { action }) => object.can(action),
    }),
    effectivePermissions: t.field({
      type: EffectivePermissionsType,
      nullable: true,
      description: 'All that the subject may do on it, and why.',
      args: { subject: t.arg(SUBJECT_ARG) },
      resolve: (object, { subject }) => object.loadPermissions(subject),
    }),
    grants: t.field({
      type: GrantConnection,
      nullable: true,
      description:
        'The grants made on it, by role: all for who may GRANT on it or INSPECT, and otherwise those of the roles that the caller sees.',
      args: {
        inherited: t.arg.boolean({
          defaultValue: false,
          description: 'Adds the grants on its ancestors that bind to its type.',
        }),
        ...buildPageArgs(),
      },
      resolve: (object, args) => new Page('grants', object.listGrants(args.inherited ?? false), args),
    }),
  }),
});
