/** Runs of changes that alter access indirectly: through a move, an owner, a group or the way to an object. */
import type { Mutation } from '../change.ts';
import { joinName, splitName } from '../names.ts';
import { LEAF_TYPES, type ObjectType } from '../rules.ts';
import { getObject, getPrincipal, type Ref } from '../state.ts';
import { type InputGenerator, USER_NAMES } from './inputs.ts';
import { generateSwitch } from './mutations.ts';

const pickLeaf = (inputs: InputGenerator) => inputs.object(inputs.random.pick(LEAF_TYPES));
const pickContainer = (inputs: InputGenerator) =>
  inputs.object(inputs.random.pick<ObjectType>(['CATALOG', 'SCHEMA', 'SCHEMA']));
const rename = (object: Ref, names: string[]): Mutation => ({
  name: 'updateObject',
  input: { object, fullName: joinName(names) },
});
const toOwnerChange = (inputs: InputGenerator, object: Ref): Mutation => ({
  name: 'setOwner',
  input: { object, owner: inputs.principal(0.4) },
});
const grant = (inputs: InputGenerator, object: Ref, privileges: string[], denyChance: number): Mutation => ({
  name: 'grantPrivileges',
  input: {
    role: inputs.role(),
    grants: [{ object, privileges, condition: inputs.random.chance(denyChance) ? 'DENY' : 'ALLOW' }],
  },
});

const INDIRECT_CHANGES: ((inputs: InputGenerator) => Mutation[])[] = [
  function move(inputs) {
    const object = pickLeaf(inputs);
    return [{ name: 'updateObject', input: { object, fullName: inputs.newName(object) } }];
  },
  function moveToNewSchema(inputs) {
    const object = pickLeaf(inputs);
    const names = splitName(object.fullName);
    const path = [...names.slice(0, 1), inputs.name('SCHEMA')];
    const schema: Ref = { type: 'SCHEMA', fullName: joinName(path) };
    const left: Ref = { type: 'SCHEMA', fullName: joinName(names.slice(0, 2)) };
    return [
      { name: 'createObjects', input: { objects: [schema] } },
      rename(object, [...path, ...names.slice(2)]),
      ...inputs.random.sample<Mutation>(
        [
          toOwnerChange(inputs, schema),
          grant(inputs, schema, ['USE_SCHEMA'], 0.5),
          { name: 'dropObject', input: { object: left, cascade: false } },
        ],
        2,
      ),
    ];
  },
  function renameContainer(inputs) {
    const object = pickContainer(inputs);
    return [
      toOwnerChange(inputs, object),
      rename(object, [...splitName(object.fullName).slice(0, -1), inputs.name(object.type)]),
    ];
  },
  (inputs) => [{ name: 'updateUser', input: { name: inputs.user(), enabled: inputs.random.chance(0.6) } }],
  (inputs) => [{ name: 'updateUser', input: { name: inputs.user(), newName: inputs.random.pick(USER_NAMES) } }],
  function swapNames(inputs) {
    const [first, second] = [inputs.user(), inputs.user()];
    const steps = [
      [first, 'between'],
      [second, first],
      ['between', second],
    ] as const;
    return steps.map(([name, newName]) => ({ name: 'updateUser', input: { name, newName } }));
  },
  function prolong({ random, metalake }) {
    return random.sample(metalake.assignments, 1).map(({ role, principal }) => {
      const { type, name } = getPrincipal(metalake, principal);
      const input = {
        roles: [getObject(metalake, role).name],
        to: [{ type, name }],
        expiresAt: '2150-01-01T00:00:00.000Z',
      };
      return { name: 'grantRoles', input };
    });
  },
  function replaceLeaf(inputs) {
    const object = pickLeaf(inputs);
    return [
      { name: 'dropObject', input: { object } },
      { name: 'createObjects', input: { objects: [object] } },
    ];
  },
  (inputs) => [{ name: 'createObjects', input: { objects: [inputs.anyName(inputs.random.pick(LEAF_TYPES))] } }],
  (inputs) => [toOwnerChange(inputs, pickLeaf(inputs))],
  (inputs) => [toOwnerChange(inputs, pickContainer(inputs))],
  (inputs) => [grant(inputs, inputs.object('CATALOG'), [inputs.random.pick(['USE_CATALOG', 'USE_SCHEMA'])], 0.4)],
  (inputs) => [
    grant(
      inputs,
      pickContainer(inputs),
      inputs.random.sample(['USE_SCHEMA', 'MANAGE_GRANTS', 'SELECT_TABLE', 'USE_MODEL'], 2),
      0.3,
    ),
  ],
  (inputs) => [{ name: 'updateObject', input: generateSwitch(inputs) }],
  function denyBase(inputs) {
    const object = inputs.object(inputs.random.pick(['TABLE', 'VIEW'] as const));
    const privileges =
      object.type === 'VIEW' ? ['SELECT_VIEW'] : inputs.random.sample(['SELECT_TABLE', 'MODIFY_TABLE'], 1);
    return [grant(inputs, object, privileges, 0.8)];
  },
  function revoke(inputs) {
    const role = inputs.role();
    const traversalGrants = inputs
      .listGrantsOf(role)
      .filter(({ privileges }) => /^USE_(CATALOG|SCHEMA)$/.test(privileges.join()));
    return [{ name: 'revokePrivileges', input: { role, grants: inputs.random.sample(traversalGrants, 1) } }];
  },
  (inputs) => [
    {
      name: inputs.random.pick(['addGroupMembers', 'removeGroupMembers'] as const),
      input: { group: inputs.group(), users: inputs.random.several(1, 2, inputs.user) },
    },
  ],
];

export const generateIndirectChanges = (inputs: InputGenerator): Mutation[] =>
  inputs.random.pick(INDIRECT_CHANGES)(inputs);
