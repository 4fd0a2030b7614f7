import { badInput } from './errors.ts';
import { inWords, OBJECT_TYPES, type ObjectType } from './object-types.ts';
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
  readonly skipsReachWith?: Privilege;
  /** Needed even by the object's own owner. */
  readonly ownerNeeds?: Privilege;
  /** Holding the role is enough. */
  readonly orHolding?: true;
}

type Rules = Readonly<Partial<Record<Action, Rule>>>;

const all = (...privileges: Privilege[]): Rule => ({ anyOf: [privileges] });
const either = (...privileges: Privilege[]): Rule => ({ anyOf: privileges.map((privilege) => [privilege]) });
const OWNERSHIP = either();
const MEMBERSHIP = all();

const OWNED: Rules = { ALTER: OWNERSHIP, DROP: OWNERSHIP, SET_OWNER: OWNERSHIP };
const GOVERNED: Rules = { ...OWNED, GRANT: { ...all('MANAGE_GRANTS'), skipsReachWith: 'MANAGE_GRANTS' } };

function data(read: Privilege, write: Privilege): Rules {
  return { ...GOVERNED, LOAD: either(read, write), READ: either(read, write), WRITE: all(write), ALTER: all(write) };
}

/** The one table that checks, explanations and lists all read. */
const RULES: Readonly<Record<ObjectType, Rules>> = {
  METALAKE: {
    ...GOVERNED,
    LOAD: MEMBERSHIP,
    MANAGE_USERS: all('MANAGE_USERS'),
    MANAGE_GROUPS: all('MANAGE_GROUPS'),
    CREATE_ROLE: all('CREATE_ROLE'),
    CREATE_CATALOG: all('CREATE_CATALOG'),
    CREATE_TAG: all('CREATE_TAG'),
    CREATE_POLICY: all('CREATE_POLICY'),
    REGISTER_JOB_TEMPLATE: all('REGISTER_JOB_TEMPLATE'),
    ASSIGN_ROLES: all('MANAGE_GRANTS'),
    INSPECT: all('INSPECT_ACCESS'),
  },
  CATALOG: { ...GOVERNED, LOAD: all('USE_CATALOG'), CREATE_SCHEMA: all('USE_CATALOG', 'CREATE_SCHEMA') },
  SCHEMA: {
    ...GOVERNED,
    LOAD: all('USE_SCHEMA'),
    CREATE_TABLE: all('USE_SCHEMA', 'CREATE_TABLE'),
    CREATE_VIEW: all('USE_SCHEMA', 'CREATE_VIEW'),
    CREATE_TOPIC: all('USE_SCHEMA', 'CREATE_TOPIC'),
    CREATE_FILESET: all('USE_SCHEMA', 'CREATE_FILESET'),
    REGISTER_MODEL: all('USE_SCHEMA', 'REGISTER_MODEL'),
    REGISTER_FUNCTION: all('USE_SCHEMA', 'REGISTER_FUNCTION'),
  },
  TABLE: data('SELECT_TABLE', 'MODIFY_TABLE'),
  VIEW: { ...GOVERNED, LOAD: all('SELECT_VIEW'), READ: all('SELECT_VIEW') },
  TOPIC: data('CONSUME_TOPIC', 'PRODUCE_TOPIC'),
  FILESET: data('READ_FILESET', 'WRITE_FILESET'),
  MODEL: {
    ...GOVERNED,
    LOAD: all('USE_MODEL'),
    READ: all('USE_MODEL'),
    LINK_MODEL_VERSION: all('USE_MODEL', 'LINK_MODEL_VERSION'),
  },
  FUNCTION: {
    ...GOVERNED,
    LOAD: either('EXECUTE_FUNCTION', 'MODIFY_FUNCTION'),
    EXECUTE: all('EXECUTE_FUNCTION'),
    ALTER: all('MODIFY_FUNCTION'),
  },
  ROLE: { ...OWNED, LOAD: { ...all('MANAGE_GRANTS'), orHolding: true } },
  TAG: { ...GOVERNED, LOAD: all('APPLY_TAG'), APPLY: all('APPLY_TAG') },
  POLICY: { ...GOVERNED, LOAD: all('APPLY_POLICY'), APPLY: all('APPLY_POLICY') },
  JOB_TEMPLATE: {
    ...GOVERNED,
    LOAD: all('USE_JOB_TEMPLATE'),
    RUN: { ...all('RUN_JOB', 'USE_JOB_TEMPLATE'), ownerNeeds: 'RUN_JOB' },
  },
  JOB: { ...OWNED, LOAD: OWNERSHIP },
};

/** What reaching an object takes on each ancestor above it. */
export const REACH: Readonly<Partial<Record<ObjectType, Privilege>>> = { CATALOG: 'USE_CATALOG', SCHEMA: 'USE_SCHEMA' };

/** The action on the parent that creating each type takes. A job takes RUN on its template instead. */
export const CREATED_BY: Readonly<Partial<Record<ObjectType, Action>>> = {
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

export function applies(action: Action, type: ObjectType): boolean {
  return RULES[type][action] !== undefined;
}

const ACTIONS_ON = new Map(OBJECT_TYPES.map((type) => [type, ACTIONS.filter((action) => applies(action, type))]));

export function actionsOn(type: ObjectType): readonly Action[] {
  return ACTIONS_ON.get(type) ?? [];
}

/** Throws BAD_USER_INPUT for a pair that is not in the table. */
export function ruleFor(action: Action, type: ObjectType): Rule {
  const rule = RULES[type][action];
  if (!rule)
    throw badInput(`${action} does not apply to a ${inWords(type)}. Use one of ${actionsOn(type).join(', ')}.`);
  return rule;
}

/** Each pair of type and action, with its rule. */
export function allRules(): { type: ObjectType; action: Action; rule: Rule }[] {
  return OBJECT_TYPES.flatMap((type) =>
    actionsOn(type).map((action) => ({ type, action, rule: ruleFor(action, type) })),
  );
}
