import { badInput } from '../errors.ts';
import { formatObject } from '../objects/object-ref.ts';
import { formatKinds, getKind, type ObjectKind } from '../objects/object-types.ts';
import type { TreeRef } from '../objects/tree-ref.ts';

const M = ['METALAKE'] as const;
const MC = [...M, 'CATALOG'] as const;
const MCS = [...MC, 'SCHEMA'] as const;

/** The types of object on which each privilege can be granted. */
const GRANTABLE_ON = {
  MANAGE_USERS: M,
  MANAGE_GROUPS: M,
  CREATE_ROLE: M,
  MANAGE_GRANTS: [...MCS, 'TABLE', 'VIEW', 'TOPIC', 'FILESET', 'MODEL', 'FUNCTION'],
  INSPECT_ACCESS: M,
  CHECK_ACCESS: M,
  SYNC_DIRECTORY: M,
  IMPERSONATE_USERS: M,
  CREATE_CATALOG: M,
  USE_CATALOG: MC,
  CREATE_SCHEMA: [...MC, 'NESTED_SCHEMA'],
  USE_SCHEMA: MCS,
  CREATE_TABLE: MCS,
  SELECT_TABLE: [...MCS, 'TABLE'],
  MODIFY_TABLE: [...MCS, 'TABLE'],
  CREATE_VIEW: MCS,
  SELECT_VIEW: [...MCS, 'VIEW'],
  CREATE_TOPIC: MCS,
  CONSUME_TOPIC: [...MCS, 'TOPIC'],
  PRODUCE_TOPIC: [...MCS, 'TOPIC'],
  CREATE_FILESET: MCS,
  READ_FILESET: [...MCS, 'FILESET'],
  WRITE_FILESET: [...MCS, 'FILESET'],
  REGISTER_MODEL: MCS,
  LINK_MODEL_VERSION: [...MCS, 'MODEL'],
  USE_MODEL: [...MCS, 'MODEL'],
  REGISTER_FUNCTION: MCS,
  EXECUTE_FUNCTION: [...MCS, 'FUNCTION'],
  MODIFY_FUNCTION: [...MCS, 'FUNCTION'],
  CREATE_TAG: M,
  APPLY_TAG: [...M, 'TAG'],
  CREATE_POLICY: M,
  APPLY_POLICY: [...M, 'POLICY'],
  REGISTER_JOB_TEMPLATE: M,
  USE_JOB_TEMPLATE: [...M, 'JOB_TEMPLATE'],
  RUN_JOB: M,
} as const satisfies Record<string, readonly ObjectKind[]>;

export type Privilege = keyof typeof GRANTABLE_ON;
export type Condition = 'ALLOW' | 'DENY';

export const PRIVILEGES = Object.keys(GRANTABLE_ON) as readonly Privilege[];

/** The privileges that Gravitino does not have. */
export const OWN_PRIVILEGES: readonly Privilege[] = [
  'INSPECT_ACCESS',
  'CHECK_ACCESS',
  'SYNC_DIRECTORY',
  'IMPERSONATE_USERS',
];

export const DEPRECATED_PRIVILEGES = {
  CREATE_MODEL: 'REGISTER_MODEL',
  CREATE_MODEL_VERSION: 'LINK_MODEL_VERSION',
} as const satisfies Record<string, Privilege>;

/** A privilege under its current name or a deprecated one. */
export type PrivilegeName = Privilege | keyof typeof DEPRECATED_PRIVILEGES;

export const PRIVILEGE_NAMES = [...PRIVILEGES, ...Object.keys(DEPRECATED_PRIVILEGES)] as readonly PrivilegeName[];

export function listGrantableTypes(privilege: Privilege): readonly ObjectKind[] {
  return GRANTABLE_ON[privilege];
}

export function isGrantableOn(privilege: Privilege, kind: ObjectKind): boolean {
  const kinds = listGrantableTypes(privilege);
  return kinds.includes(kind) || (kind === 'NESTED_SCHEMA' && kinds.includes('SCHEMA'));
}

function isDeprecated(name: PrivilegeName): name is keyof typeof DEPRECATED_PRIVILEGES {
  return name in DEPRECATED_PRIVILEGES;
}

/** The privilege under its current name, if it can be granted on this type. */
export function parsePrivilege(name: PrivilegeName, object: TreeRef): Privilege {
  const privilege = isDeprecated(name) ? DEPRECATED_PRIVILEGES[name] : name;
  if (!isGrantableOn(privilege, getKind(object))) {
    const allowed = formatKinds(listGrantableTypes(privilege));
    throw badInput(`${name} cannot be granted on ${formatObject(object)}. It binds to ${allowed}.`);
  }
  return privilege;
}
