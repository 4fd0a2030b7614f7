import type { Change } from '../../access/changes/catalogue.ts';
import type { GrantInput } from '../../access/changes/roles.ts';
import type { Gateway } from '../../access/gateway.ts';
import type { ObjectType } from '../../model/object-types.ts';
import type { Privilege } from '../../model/privileges.ts';

const NAME = 'demo';

const OBJECTS: readonly [ObjectType, string, string][] = [
  ['CATALOG', 'hive', 'The warehouse'],
  ['SCHEMA', 'hive.sales', 'Orders and the people who place them'],
  ['TABLE', 'hive.sales.orders', 'One row for each order'],
  ['TABLE', 'hive.sales.refunds', 'One row for each refund'],
  ['TABLE', 'hive.sales.customers', 'Names and addresses'],
  ['VIEW', 'hive.sales.daily_revenue', 'Orders less refunds, by day'],
  ['SCHEMA', 'hive.hr', 'Staff records'],
  ['TABLE', 'hive.hr.employees', 'Who works here'],
  ['TABLE', 'hive.hr.salaries', 'What they earn'],
  ['CATALOG', 'kafka', 'Event streams'],
  ['SCHEMA', 'kafka.prod', 'The production cluster'],
  ['TOPIC', 'kafka.prod."orders.v1"', 'An event for each order'],
  ['CATALOG', 'ml', 'Models and their training data'],
  ['SCHEMA', 'ml.churn', 'Which customers will leave'],
  ['FILESET', 'ml.churn.training_data', 'Weekly extracts'],
  ['MODEL', 'ml.churn.predictor', 'Scores each customer'],
  ['TAG', 'pii', 'Personal data'],
];

const MEMBERS: Readonly<Record<string, readonly string[]>> = {
  analysts: ['analyst', 'contractor', 'scientist'],
  contractors: ['contractor'],
  engineering: ['engineer', 'etl_bot'],
  data_science: ['scientist'],
  people_team: ['hr_lead'],
  compliance: ['auditor'],
};

function allow(type: ObjectType, fullName: string, ...privileges: Privilege[]): GrantInput {
  return { object: { type, fullName }, privileges, condition: 'ALLOW' };
}

function role(name: string, comment: string, group: string, ...grants: GrantInput[]): Change[] {
  return [
    { name: 'createRole', input: { name, comment, grants } },
    { name: 'grantRoles', input: { roles: [name], to: [{ type: 'GROUP', name: group }] } },
  ];
}

function owner(type: ObjectType, fullName: string, name: string): Change {
  return { name: 'setOwner', input: { object: { type, fullName }, owner: { type: 'USER', name } } };
}

const CONTENTS: readonly Change[] = [
  {
    name: 'createObjects',
    input: { objects: OBJECTS.map(([type, fullName, comment]) => ({ type, fullName, comment })) },
  },
  { name: 'addUsers', input: { users: [...new Set(Object.values(MEMBERS).flat())].map((name) => ({ name })) } },
  { name: 'addGroups', input: { groups: Object.keys(MEMBERS).map((name) => ({ name })) } },
  ...Object.entries(MEMBERS).map(([group, users]): Change => ({ name: 'addGroupMembers', input: { group, users } })),
  ...role(
    'sales_reader',
    'Reads everything in sales',
    'analysts',
    allow('CATALOG', 'hive', 'USE_CATALOG'),
    allow('SCHEMA', 'hive.sales', 'USE_SCHEMA', 'SELECT_TABLE', 'SELECT_VIEW'),
  ),
  ...role('no_personal_data', 'Keeps outside staff away from personal data', 'contractors', {
    ...allow('TABLE', 'hive.sales.customers', 'SELECT_TABLE', 'MODIFY_TABLE'),
    condition: 'DENY',
  }),
  ...role(
    'pipeline_writer',
    'Loads order events into the warehouse',
    'engineering',
    allow('CATALOG', 'hive', 'USE_CATALOG'),
    allow('SCHEMA', 'hive.sales', 'USE_SCHEMA', 'CREATE_TABLE', 'MODIFY_TABLE'),
    allow('CATALOG', 'kafka', 'USE_CATALOG', 'USE_SCHEMA', 'CONSUME_TOPIC'),
  ),
  ...role(
    'model_builder',
    'Trains and publishes models',
    'data_science',
    allow(
      'CATALOG',
      'ml',
      'USE_CATALOG',
      'USE_SCHEMA',
      'READ_FILESET',
      'REGISTER_MODEL',
      'USE_MODEL',
      'LINK_MODEL_VERSION',
    ),
  ),
  ...role('warehouse_user', 'Reaches the warehouse', 'people_team', allow('CATALOG', 'hive', 'USE_CATALOG')),
  ...role('access_reviewer', 'Sees all access, and no data', 'compliance', allow('METALAKE', NAME, 'INSPECT_ACCESS')),
  owner('SCHEMA', 'hive.hr', 'hr_lead'),
  owner('CATALOG', 'kafka', 'engineer'),
];

/** Loads the demo, as one revision, into a database that never held a metalake. Tells whether it is there now. */
export async function ensureDemo(gateway: Gateway, isFirstStart: boolean): Promise<boolean> {
  const { queries, mutations } = gateway.access({ user: 'admin', groups: [] });
  if (isFirstStart)
    await mutations.createMetalake({ name: NAME, comment: 'A small company to try Lakegate on' }, CONTENTS);
  return (await queries.metalake(NAME)) !== undefined;
}
