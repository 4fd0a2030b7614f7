import { badInput } from '../errors.ts';
import { formatType, OBJECT_KINDS, OBJECT_TYPES, type ObjectKind, type ObjectType } from '../objects/object-types.ts';
import type { Privilege } from './privileges.ts';

export const ACTIONS = [
  'LOAD',
  'READ',
  'WRITE',
  'ALTER',
  'DROP',
  'SET_OWNER',
  'GRANT',
  'EXECUTE',
  'APPLY',
  'RUN',
  'LINK_MODEL_VERSION',
  'CREATE_CATALOG',
  'CREATE_SCHEMA',
  'CREATE_TABLE',
  'CREATE_VIEW',
  'CREATE_TOPIC',
  'CREATE_FILESET',
  'REGISTER_MODEL',
  'REGISTER_FUNCTION',
  'CREATE_ROLE',
  'CREATE_TAG',
  'CREATE_POLICY',
  'REGISTER_JOB_TEMPLATE',
  'MANAGE_USERS',
  'MANAGE_GROUPS',
  'ASSIGN_ROLES',
  'INSPECT',
] as const;

export type Action = (typeof ACTIONS)[number];

/** What an action takes of a user who reaches the object but does not control it. */
export interface Rule {
  /** Each alternative is a set of privileges that are all needed. With no alternative it takes ownership. */
  readonly anyOf: readonly (readonly Privilege[])[];
  /** Who has this on the metalake need not reach the object. */
  readonly bypassTraversalWith?: Privilege;
  /** Needed even by the object's own owner. */
  readonly ownerRequires?: Privilege;
  /** Holding the role is enough. */
  readonly allowsHolder?: true;
}

type Rules = Readonly<Partial<Record<Action, Rule>>>;

const requireAll = (...privileges: Privilege[]): Rule => ({ anyOf: [privileges] });
const requireAny = (...privileges: Privilege[]): Rule => ({ anyOf: privileges.map((privilege) => [privilege]) });
const OWNERSHIP = requireAny();
const MEMBERSHIP = requireAll();

const OWNED: Rules = { ALTER: OWNERSHIP, DROP: OWNERSHIP, SET_OWNER: OWNERSHIP };
const GOVERNED: Rules = { ...OWNED, GRANT: { ...requireAll('MANAGE_GRANTS'), bypassTraversalWith: 'MANAGE_GRANTS' } };

function buildDataRules(read: Privilege, write: Privilege): Rules {
  return {
    ...GOVERNED,
    LOAD: requireAny(read, write),
    READ: requireAny(read, write),
    WRITE: requireAll(write),
    ALTER: requireAll(write),
  };
}

const SCHEMA_RULES: Rules = {
  ...GOVERNED,
  LOAD: requireAll('USE_SCHEMA'),
  CREATE_TABLE: requireAll('USE_SCHEMA', 'CREATE_TABLE'),
  CREATE_VIEW: requireAll('USE_SCHEMA', 'CREATE_VIEW'),
  CREATE_TOPIC: requireAll('USE_SCHEMA', 'CREATE_TOPIC'),
  CREATE_FILESET: requireAll('USE_SCHEMA', 'CREATE_FILESET'),
  REGISTER_MODEL: requireAll('USE_SCHEMA', 'REGISTER_MODEL'),
  REGISTER_FUNCTION: requireAll('USE_SCHEMA', 'REGISTER_FUNCTION'),
};

/** The one table that checks, explanations and lists all read. */
const RULES: Readonly<Record<ObjectKind, Rules>> = {
  METALAKE: {
    ...GOVERNED,
    LOAD: MEMBERSHIP,
    MANAGE_USERS: requireAll('MANAGE_USERS'),
    MANAGE_GROUPS: requireAll('MANAGE_GROUPS'),
    CREATE_ROLE: requireAll('CREATE_ROLE'),
    CREATE_CATALOG: requireAll('CREATE_CATALOG'),
    CREATE_TAG: requireAll('CREATE_TAG'),
    CREATE_POLICY: requireAll('CREATE_POLICY'),
    REGISTER_JOB_TEMPLATE: requireAll('REGISTER_JOB_TEMPLATE'),
    ASSIGN_ROLES: requireAll('MANAGE_GRANTS'),
    INSPECT: requireAll('INSPECT_ACCESS'),
  },
  CATALOG: { ...GOVERNED, LOAD: requireAll('USE_CATALOG'), CREATE_SCHEMA: requireAll('USE_CATALOG', 'CREATE_SCHEMA') },
  SCHEMA: SCHEMA_RULES,
  NESTED_SCHEMA: { ...SCHEMA_RULES, CREATE_SCHEMA: requireAll('CREATE_SCHEMA') },
  TABLE: buildDataRules('SELECT_TABLE', 'MODIFY_TABLE'),
  VIEW: { ...GOVERNED, LOAD: requireAll('SELECT_VIEW'), READ: requireAll('SELECT_VIEW') },
  TOPIC: buildDataRules('CONSUME_TOPIC', 'PRODUCE_TOPIC'),
  FILESET: buildDataRules('READ_FILESET', 'WRITE_FILESET'),
  MODEL: {
    ...GOVERNED,
    LOAD: requireAll('USE_MODEL'),
    READ: requireAll('USE_MODEL'),
    LINK_MODEL_VERSION: requireAll('USE_MODEL', 'LINK_MODEL_VERSION'),
  },
  FUNCTION: {
    ...GOVERNED,
    LOAD: requireAny('EXECUTE_FUNCTION', 'MODIFY_FUNCTION'),
    EXECUTE: requireAll('EXECUTE_FUNCTION'),
    ALTER: requireAll('MODIFY_FUNCTION'),
  },
  ROLE: { ...OWNED, LOAD: { ...requireAll('MANAGE_GRANTS'), allowsHolder: true } },
  TAG: { ...GOVERNED, LOAD: requireAll('APPLY_TAG'), APPLY: requireAll('APPLY_TAG') },
  POLICY: { ...GOVERNED, LOAD: requireAll('APPLY_POLICY'), APPLY: requireAll('APPLY_POLICY') },
  JOB_TEMPLATE: {
    ...GOVERNED,
    LOAD: requireAll('USE_JOB_TEMPLATE'),
    RUN: { ...requireAll('RUN_JOB', 'USE_JOB_TEMPLATE'), ownerRequires: 'RUN_JOB' },
  },
  JOB: { ...OWNED, LOAD: OWNERSHIP },
};

/** The privilege that reaching an object takes on each ancestor of these types. */
export const TRAVERSAL_PRIVILEGE: Readonly<Partial<Record<ObjectType, Privilege>>> = {
  CATALOG: 'USE_CATALOG',
  SCHEMA: 'USE_SCHEMA',
};

/** The action on the parent that creating each type takes. A job takes RUN on its template instead. */
export const CREATE_ACTION: Readonly<Partial<Record<ObjectType, Action>>> = {
  CATALOG: 'CREATE_CATALOG',
  SCHEMA: 'CREATE_SCHEMA',
  TABLE: 'CREATE_TABLE',
  VIEW: 'CREATE_VIEW',
  TOPIC: 'CREATE_TOPIC',
  FILESET: 'CREATE_FILESET',
  MODEL: 'REGISTER_MODEL',
  FUNCTION: 'REGISTER_FUNCTION',
  ROLE: 'CREATE_ROLE',
  TAG: 'CREATE_TAG',
  POLICY: 'CREATE_POLICY',
  JOB_TEMPLATE: 'REGISTER_JOB_TEMPLATE',
};

const CREATE_ACTIONS: ReadonlySet<Action> = new Set(Object.values(CREATE_ACTION));

/** Whether an action makes something below its object. */
export function isCreateAction(action: Action): boolean {
  return CREATE_ACTIONS.has(action);
}

export function isApplicable(action: Action, type: ObjectKind): boolean {
  return RULES[type][action] !== undefined;
}

const ACTIONS_ON = new Map(OBJECT_KINDS.map((type) => [type, ACTIONS.filter((action) => isApplicable(action, type))]));

export function listActions(type: ObjectKind): readonly Action[] {
  return ACTIONS_ON.get(type) ?? [];
}

/** Throws BAD_USER_INPUT for a pair that is not in the table. */
export function getRule(action: Action, type: ObjectKind): Rule {
  const rule = RULES[type][action];
  if (!rule)
    throw badInput(`${action} does not apply to a ${formatType(type)}. Use one of ${listActions(type).join(', ')}.`);
  return rule;
}

/** Each pair of type and action, with its rule. */
export function listRules(): { type: ObjectType; action: Action; rule: Rule }[] {
  return OBJECT_TYPES.flatMap((type) =>
    listActions(type).map((action) => ({ type, action, rule: getRule(action, type) })),
  );
}
