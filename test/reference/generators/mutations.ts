/** Random mutations of every kind. */
import type { Inputs, Mutation, MutationName } from '../change.ts';
import type { Metadata } from '../change-objects.ts';
import { joinName } from '../names.ts';
import type { ObjectType } from '../rules.ts';
import { getObject, getPrincipal, getRoot, toObjectRef } from '../state.ts';
import { CREATABLE, GROUP_NAMES, type InputGenerator, USER_NAMES } from './inputs.ts';

const EXPIRIES = ['2100-01-01T00:00:00.000Z', '2200-06-30T12:30:00.500Z'];

/** Leaves out the fields that are undefined, as JSON does. */
const omitUndefined = <T extends object>(fields: T): T => JSON.parse(JSON.stringify(fields));

const generateMetadata = ({ random }: InputGenerator, probability: number): Metadata => ({
  comment: random.maybe(probability, () => random.pick(['one', 'two', null])),
  properties: random.maybe(probability, () =>
    random.pick<Metadata['properties']>([{ k: '1', z: '2' }, { z: '2', k: '1' }, { k: '2' }, {}, null]),
  ),
});
const generateExternalId = ({ random }: InputGenerator) =>
  random.maybe(0.3, () => random.pick(['x1', 'x2', 'x3', null]));
const generateFew = <T>({ random }: InputGenerator, make: () => T): T[] =>
  random.several(1, random.chance(0.7) ? 1 : 3, make);

export function generateObject(inputs: InputGenerator, type: ObjectType): Inputs['createObjects']['objects'][number] {
  const jobTemplate = type === 'JOB' ? inputs.object('JOB_TEMPLATE').fullName : undefined;
  const nestedSchemas = type === 'CATALOG' ? inputs.random.maybe(0.6, () => true) : undefined;
  return omitUndefined({ ...inputs.anyName(type), ...generateMetadata(inputs, 0.2), jobTemplate, nestedSchemas });
}

/** What is disabled is mostly enabled again next, since little else can happen meanwhile. */
export function generateSwitch(inputs: InputGenerator): Inputs['updateObject'] {
  const { random, metalake } = inputs;
  const disabled = metalake.objects.find((stored) => stored.disabled);
  if (disabled && random.chance(0.8)) return { object: toObjectRef(metalake, disabled), enabled: true };
  const object = inputs.object(random.chance(0.85) ? 'CATALOG' : random.pick(['METALAKE', 'SCHEMA'] as const));
  return random.chance(0.6) ? { object, enabled: false } : { object, nestedSchemas: random.chance(0.5) };
}

const INPUTS: { [Name in MutationName]: (inputs: InputGenerator) => Inputs[Name] } = {
  createMetalake: (inputs) => ({ name: getRoot(inputs.metalake).name }),
  dropMetalake: () => ({ cascade: false }),
  createObjects(inputs) {
    const objects = generateFew(inputs, () => generateObject(inputs, inputs.type(CREATABLE)));
    const schema = objects.find(({ type }) => type === 'SCHEMA');
    if (schema) objects.push({ type: 'TABLE', fullName: `${schema.fullName}.${joinName([inputs.name('TABLE')])}` });
    return { objects, ifNotExists: inputs.random.chance(0.3) };
  },
  updateObject(inputs) {
    if (inputs.random.chance(0.25)) return generateSwitch(inputs);
    const object = inputs.object();
    if (inputs.random.chance(0.4)) return { object, ...generateMetadata(inputs, 0.6) };
    const fullName = object.type === 'METALAKE' ? `${object.fullName}+` : inputs.newName(object);
    return { object, fullName, ...generateMetadata(inputs, 0.15) };
  },
  dropObject: (inputs) => ({ object: inputs.object(inputs.type(CREATABLE)), cascade: inputs.random.chance(0.3) }),
  setOwner: (inputs) => ({ object: inputs.object(), owner: inputs.principal(0.25) }),
  addUsers: (inputs) => ({
    users: generateFew(inputs, () => ({
      name: inputs.random.pick(USER_NAMES),
      externalId: generateExternalId(inputs),
      enabled: inputs.random.chance(0.85),
    })),
    ifNotExists: inputs.random.chance(0.5),
  }),
  updateUser: (inputs) => ({
    name: inputs.user(),
    newName: inputs.random.maybe(0.3, () => inputs.random.pick(USER_NAMES)),
    externalId: generateExternalId(inputs),
    enabled: inputs.random.maybe(0.8, () => inputs.random.chance(0.5)),
  }),
  removeUsers: (inputs) => ({ names: inputs.random.several(1, 2, inputs.user) }),
  addGroups: (inputs) => ({
    groups: generateFew(inputs, () => ({
      name: inputs.random.pick(GROUP_NAMES),
      externalId: generateExternalId(inputs),
    })),
    ifNotExists: inputs.random.chance(0.5),
  }),
  updateGroup: (inputs) => ({
    name: inputs.group(),
    newName: inputs.random.maybe(0.7, () => inputs.random.pick(GROUP_NAMES)),
    externalId: generateExternalId(inputs),
    forgetFormerNames: inputs.random.chance(0.1),
  }),
  removeGroups: (inputs) => ({ names: inputs.random.several(1, 2, inputs.group) }),
  addGroupMembers: (inputs) => ({ group: inputs.group(), users: generateFew(inputs, inputs.user) }),
  removeGroupMembers: (inputs) => ({ group: inputs.group(), users: inputs.random.several(1, 4, inputs.user) }),
  createRole: (inputs) => ({
    name: inputs.name('ROLE'),
    ...generateMetadata(inputs, 0.2),
    grants: inputs.random.maybe(0.8, () => generateFew(inputs, () => inputs.grant())),
  }),
  dropRole: (inputs) => ({ name: inputs.role() }),
  grantPrivileges: (inputs) => ({
    role: inputs.role(),
    grants: inputs.random.chance(0.05) ? [] : generateFew(inputs, () => inputs.grant()),
  }),
  revokePrivileges(inputs) {
    const role = inputs.role();
    const held = inputs.random.sample(inputs.listGrantsOf(role), inputs.random.between(0, 3));
    return { role, grants: [...held, ...inputs.random.several(0, 1, () => inputs.grant())] };
  },
  replacePrivileges(inputs) {
    const role = inputs.role();
    const held = inputs.listGrantsOf(role);
    const kept = inputs.random.sample(held, Math.max(0, held.length - inputs.random.between(0, 3)));
    return { role, grants: [...kept, ...inputs.random.several(0, 1, () => inputs.grant())] };
  },
  grantRoles: (inputs) => ({
    roles: generateFew(inputs, inputs.role),
    to: generateFew(inputs, () => inputs.principal()),
    expiresAt: inputs.random.maybe(0.3, () => inputs.random.pick(EXPIRIES)),
  }),
  revokeRoles(inputs) {
    const { metalake, random } = inputs;
    const held = random.sample(metalake.assignments, random.between(0, 1));
    const holders = held.map(({ principal }) => getPrincipal(metalake, principal));
    return {
      roles: [...held.map(({ role }) => getObject(metalake, role).name), inputs.role()],
      from: [...holders.map(({ type, name }) => ({ type, name })), inputs.principal()],
    };
  },
};

/** Adding outweighs removing, so that a metalake stays rich. */
const WEIGHTS: Record<MutationName, number> = {
  createMetalake: 1,
  dropMetalake: 1,
  createObjects: 14,
  updateObject: 14,
  dropObject: 4,
  setOwner: 12,
  addUsers: 5,
  updateUser: 5,
  updateGroup: 5,
  removeUsers: 2,
  addGroups: 4,
  removeGroups: 3,
  addGroupMembers: 5,
  removeGroupMembers: 5,
  createRole: 6,
  dropRole: 3,
  grantPrivileges: 10,
  revokePrivileges: 5,
  replacePrivileges: 5,
  grantRoles: 7,
  revokeRoles: 3,
};

/** Mutations with exactly one thing wrong in their input. */
function generateMalformed(inputs: InputGenerator): Mutation {
  const bad = inputs.random.pick(['', ' a', 'a ', 'a\u0007b', 'x'.repeat(257)]);
  const fullName = inputs.random.pick(['a.b', 'a.b.c.d', 'a..b', 'a.b."c', 'a.b.c"d', `a.b.${bad}`]);
  const unbound = { object: inputs.object('TABLE'), privileges: ['USE_SCHEMA'], condition: 'ALLOW' as const };
  return inputs.random.pick<Mutation>([
    { name: 'createObjects', input: { objects: [{ type: 'TABLE', fullName }] } },
    {
      name: 'createObjects',
      input: { objects: [inputs.anyName(inputs.random.pick(['ROLE', 'METALAKE', 'JOB'] as const))] },
    },
    { name: 'dropObject', input: { object: inputs.object(inputs.random.pick(['ROLE', 'METALAKE'] as const)) } },
    { name: 'updateObject', input: { object: { type: 'METALAKE', fullName: 'another' }, comment: 'one' } },
    { name: 'addUsers', input: { users: [{ name: bad }] } },
    { name: 'createRole', input: { name: bad } },
    { name: 'grantPrivileges', input: { role: inputs.role(), grants: [unbound] } },
    {
      name: 'grantRoles',
      input: { roles: [inputs.role()], to: [inputs.principal()], expiresAt: '2001-01-01T00:00:00.000Z' },
    },
  ]);
}

export function generateMutation(inputs: InputGenerator): Mutation {
  if (inputs.random.chance(0.04)) return generateMalformed(inputs);
  if (
    inputs.random.chance(
      getRoot(inputs.metalake).disabled ? 0.4 : inputs.metalake.objects.some(({ disabled }) => disabled) ? 0.1 : 0,
    )
  )
    return { name: 'updateObject', input: generateSwitch(inputs) };
  return generateNamed(inputs, inputs.random.weighted(WEIGHTS));
}

export function generateNamed(inputs: InputGenerator, name: MutationName): Mutation {
  return { name, input: omitUndefined(INPUTS[name](inputs)) } as Mutation;
}
