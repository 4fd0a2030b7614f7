/** The model's tables, written out a second time. Nothing in this folder imports from src/. */

export const LEAF_TYPES = ['TABLE', 'VIEW', 'TOPIC', 'FILESET', 'MODEL', 'FUNCTION'] as const;
export const FLAT_TYPES = ['ROLE', 'TAG', 'POLICY', 'JOB_TEMPLATE', 'JOB'] as const;
export const TYPES = ['METALAKE', 'CATALOG', 'SCHEMA', ...LEAF_TYPES, ...FLAT_TYPES] as const;
export type ObjectType = (typeof TYPES)[number];

/** The types along the way from the metalake down to an object of this type. */
export function listPathTypes(type: ObjectType): ObjectType[] {
  if (type === 'METALAKE') return [type];
  if (type === 'SCHEMA') return ['METALAKE', 'CATALOG', type];
  return LEAF_TYPES.some((leaf) => leaf === type) ? ['METALAKE', 'CATALOG', 'SCHEMA', type] : ['METALAKE', type];
}

const MCS: ObjectType[] = ['METALAKE', 'CATALOG', 'SCHEMA'];
const toRecord = <T>(keys: string, value: (key: string) => T): Record<string, T> =>
  Object.fromEntries(keys.split(' ').map((key) => [key, value(key)]));
const defineGrantable = (privileges: string, ...types: ObjectType[]) => toRecord(privileges, () => types);

export const GRANTABLE_ON: Record<string, ObjectType[]> = {
  ...defineGrantable('MANAGE_USERS MANAGE_GROUPS CREATE_ROLE CREATE_CATALOG CREATE_TAG CREATE_POLICY', 'METALAKE'),
  ...defineGrantable(
    'REGISTER_JOB_TEMPLATE RUN_JOB INSPECT_ACCESS CHECK_ACCESS SYNC_DIRECTORY IMPERSONATE_USERS',
    'METALAKE',
  ),
  ...defineGrantable('USE_CATALOG CREATE_SCHEMA', 'METALAKE', 'CATALOG'),
  ...defineGrantable(
    'USE_SCHEMA CREATE_TABLE CREATE_VIEW CREATE_TOPIC CREATE_FILESET REGISTER_MODEL REGISTER_FUNCTION',
    ...MCS,
  ),
  ...defineGrantable('SELECT_TABLE MODIFY_TABLE', ...MCS, 'TABLE'),
  ...defineGrantable('SELECT_VIEW', ...MCS, 'VIEW'),
  ...defineGrantable('CONSUME_TOPIC PRODUCE_TOPIC', ...MCS, 'TOPIC'),
  ...defineGrantable('READ_FILESET WRITE_FILESET', ...MCS, 'FILESET'),
  ...defineGrantable('USE_MODEL LINK_MODEL_VERSION', ...MCS, 'MODEL'),
  ...defineGrantable('EXECUTE_FUNCTION MODIFY_FUNCTION', ...MCS, 'FUNCTION'),
  ...defineGrantable('MANAGE_GRANTS', ...MCS, ...LEAF_TYPES),
  ...defineGrantable('APPLY_TAG', 'METALAKE', 'TAG'),
  ...defineGrantable('APPLY_POLICY', 'METALAKE', 'POLICY'),
  ...defineGrantable('USE_JOB_TEMPLATE', 'METALAKE', 'JOB_TEMPLATE'),
};
export const PRIVILEGES = Object.keys(GRANTABLE_ON);
export const DEPRECATED_PRIVILEGES: Record<string, string> = {
  CREATE_MODEL: 'REGISTER_MODEL',
  CREATE_MODEL_VERSION: 'LINK_MODEL_VERSION',
};
/** `nests` is true for a schema in a catalog whose schemas nest. */
export const isGrantableOn = (privilege: string, type: ObjectType, nests = false): boolean =>
  (GRANTABLE_ON[privilege]?.includes(type) ?? false) || (nests && privilege === 'CREATE_SCHEMA');

/** Any one of the alternatives will do, and each takes all of its privileges. With none, only ownership does. */
export type Alternatives = string[][];
const requireAny = (actions: string, ...privileges: string[]) =>
  toRecord(actions, () => privileges.map((one) => [one]));
const OWNED = requireAny('DROP SET_OWNER ALTER');
const COMMON = { ...OWNED, ...requireAny('GRANT', 'MANAGE_GRANTS') };
const buildDataRules = (read: string, write: string) => ({
  ...COMMON,
  ...requireAny('LOAD READ', read, write),
  ...requireAny('WRITE ALTER', write),
});

export const RULES: Record<ObjectType, Record<string, Alternatives>> = {
  METALAKE: {
    ...COMMON,
    LOAD: [[]],
    ...toRecord('MANAGE_USERS MANAGE_GROUPS CREATE_ROLE CREATE_CATALOG', (same) => [[same]]),
    ...toRecord('CREATE_TAG CREATE_POLICY REGISTER_JOB_TEMPLATE', (same) => [[same]]),
    ASSIGN_ROLES: [['MANAGE_GRANTS']],
    INSPECT: [['INSPECT_ACCESS']],
  },
  CATALOG: { ...COMMON, LOAD: [['USE_CATALOG']], CREATE_SCHEMA: [['USE_CATALOG', 'CREATE_SCHEMA']] },
  SCHEMA: {
    ...COMMON,
    LOAD: [['USE_SCHEMA']],
    ...toRecord('CREATE_TABLE CREATE_VIEW CREATE_TOPIC CREATE_FILESET', (same) => [['USE_SCHEMA', same]]),
    ...toRecord('REGISTER_MODEL REGISTER_FUNCTION', (same) => [['USE_SCHEMA', same]]),
  },
  TABLE: buildDataRules('SELECT_TABLE', 'MODIFY_TABLE'),
  VIEW: { ...COMMON, ...requireAny('LOAD READ', 'SELECT_VIEW') },
  TOPIC: buildDataRules('CONSUME_TOPIC', 'PRODUCE_TOPIC'),
  FILESET: buildDataRules('READ_FILESET', 'WRITE_FILESET'),
  MODEL: {
    ...COMMON,
    ...requireAny('LOAD READ', 'USE_MODEL'),
    LINK_MODEL_VERSION: [['USE_MODEL', 'LINK_MODEL_VERSION']],
  },
  FUNCTION: {
    ...COMMON,
    ...requireAny('LOAD', 'EXECUTE_FUNCTION', 'MODIFY_FUNCTION'),
    EXECUTE: [['EXECUTE_FUNCTION']],
    ALTER: [['MODIFY_FUNCTION']],
  },
  // Holding the role also loads it; decide.ts adds that.
  ROLE: { ...OWNED, LOAD: [['MANAGE_GRANTS']] },
  TAG: { ...COMMON, ...requireAny('LOAD APPLY', 'APPLY_TAG') },
  POLICY: { ...COMMON, ...requireAny('LOAD APPLY', 'APPLY_POLICY') },
  JOB_TEMPLATE: { ...COMMON, LOAD: [['USE_JOB_TEMPLATE']], RUN: [['RUN_JOB', 'USE_JOB_TEMPLATE']] },
  JOB: { ...OWNED, LOAD: [] },
};
export const getRules = (type: ObjectType, nests = false): Record<string, Alternatives> =>
  nests ? { ...RULES[type], CREATE_SCHEMA: [['CREATE_SCHEMA']] } : RULES[type];
export const listActions = (type: ObjectType, nests = false): string[] => Object.keys(getRules(type, nests));
export const ACTIONS = [...new Set(TYPES.flatMap((type) => listActions(type)))];

/** The action on the parent that creating an object of this type takes. */
export const getCreateAction = (type: ObjectType): string =>
  ['MODEL', 'FUNCTION', 'JOB_TEMPLATE'].includes(type) ? `REGISTER_${type}` : `CREATE_${type}`;

export const REASONS = [
  'OWNER',
  'GRANTED',
  'PASS_THROUGH',
  'NOT_A_MEMBER',
  'USER_DISABLED',
  'NAME_MISMATCH',
  'EXPLICIT_DENY',
  'NOT_GRANTED',
  'NOT_OWNER',
  'DISABLED',
] as const;
export type Reason = (typeof REASONS)[number];
