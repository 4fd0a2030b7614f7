import type { Reason } from '../../../core/evaluator/decision.ts';
import type { DirectoryState } from '../../../core/facts/fact-types.ts';
import {
  ANCESTOR_TYPES,
  formatKinds,
  formatType,
  getWidestKind,
  OBJECT_TYPES,
  type ObjectKind,
  type ObjectType,
} from '../../../core/objects/object-types.ts';
import type { PrincipalType } from '../../../core/principals/principal-ref.ts';
import {
  type Condition,
  DEPRECATED_PRIVILEGES,
  listGrantableTypes,
  PRIVILEGES,
  type PrivilegeName,
} from '../../../core/privileges/privileges.ts';
import { ACTIONS, type Action, isApplicable } from '../../../core/privileges/rules.ts';
import { builder, type SchemaTypes } from '../builder.ts';

type Value<Name> = readonly [name: Name, description: string, deprecationReason?: string];

export function defineOpenEnum<Name extends string>(
  name: string,
  about: string,
  values: readonly Value<Name>[],
): PothosSchemaTypes.EnumRef<SchemaTypes, Name> {
  const type = builder.enumType(name, {
    description: `${about} More values may be added, so expect ones that you do not know.`,
    values: Object.fromEntries(
      values.map(([value, description, deprecationReason]) => [value, { value, description, deprecationReason }]),
    ),
  });
  return type as PothosSchemaTypes.EnumRef<SchemaTypes, Name>;
}

export function toEnumValues<Name extends string>(descriptions: Readonly<Record<Name, string>>): Value<Name>[] {
  return (Object.keys(descriptions) as Name[]).map((name) => [name, descriptions[name]]);
}

function describeObjectType(type: ObjectType): string {
  const parent = ANCESTOR_TYPES[type].at(-1);
  return parent ? `A ${formatType(type)}, in a ${formatType(parent)}.` : 'A tenant, and the root of its tree.';
}

export const ObjectTypeEnum = defineOpenEnum<ObjectType>(
  'ObjectType',
  'The kinds of object that access is decided on.',
  OBJECT_TYPES.map((type) => [type, describeObjectType(type)]),
);

export const PrincipalTypeEnum = defineOpenEnum(
  'PrincipalType',
  'The kinds of holder and owner.',
  toEnumValues<PrincipalType>({ USER: 'A person or a service.', GROUP: 'A set of users.' }),
);

export const DirectoryStateEnum = defineOpenEnum(
  'DirectoryState',
  'Whether a directory keeps a user or group, through SYNC_DIRECTORY.',
  toEnumValues<DirectoryState>({
    NONE: 'No directory has added or changed it.',
    SYNCED: 'A directory keeps it.',
    REMOVED: 'A directory has removed it. It stays, disabled or empty, so that its DENYs hold.',
  }),
);

export const ConditionEnum = defineOpenEnum(
  'Condition',
  'Whether a grant gives or takes away.',
  toEnumValues<Condition>({
    ALLOW: 'Gives the privilege on the object and everything below it.',
    DENY: 'Takes the privilege away on the object and everything below it, whatever any role allows.',
  }),
);

export const PrivilegeEnum = defineOpenEnum<PrivilegeName>('Privilege', 'What a role can allow or deny on an object.', [
  ...PRIVILEGES.map(
    (privilege): Value<PrivilegeName> => [privilege, `Binds to ${formatKinds(listGrantableTypes(privilege))}.`],
  ),
  ...toEnumValues(DEPRECATED_PRIVILEGES).map(
    ([old, current]): Value<PrivilegeName> => [old, `Accepted on input, and stored as ${current}.`, `Use ${current}.`],
  ),
]);

function listKindsFor(action: Action): ObjectKind[] {
  return OBJECT_TYPES.flatMap((type) => [type, getWidestKind(type)].find((kind) => isApplicable(action, kind)) ?? []);
}

export const ActionEnum = defineOpenEnum<Action>(
  'Action',
  'What a user may ask to do to an object.',
  ACTIONS.map((action) => [action, `Applies to ${formatKinds(listKindsFor(action))}.`]),
);

export const ReasonEnum = defineOpenEnum(
  'Reason',
  'Why a decision came out as it did. Enforce `allowed`, not this.',
  toEnumValues<Reason>({
    OWNER: 'Allowed: the user owns the object or something above it, and can reach what they own.',
    GRANTED: 'Allowed: `grants` holds the ALLOWs that carried it.',
    PASS_THROUGH: 'Allowed: authorization is switched off.',
    NOT_A_MEMBER: 'The metalake has no such user, or there is no such metalake.',
    USER_DISABLED: 'The user is disabled.',
    NAME_MISMATCH: 'It would be allowed, but the name differs only in letter case from a registered one.',
    EXPLICIT_DENY: '`grants` holds the DENYs that stand in the way.',
    NOT_GRANTED: '`missing` holds the ALLOWs that would make it a yes.',
    NOT_OWNER: 'The action takes ownership.',
    DISABLED: 'The metalake or catalog that the object is in, or would be created in, is disabled.',
  }),
);
