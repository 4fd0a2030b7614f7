import {
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLOutputType,
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isRequiredArgument,
  isRequiredInputField,
  isUnionType,
} from 'graphql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { buildSchema } from '../../../../src/api/graphql/schema.ts';
import { type Client, createTestMetalake, type Data } from '../../../support/client.ts';
import { startTestService, type TestService } from '../../../support/service.ts';

// Walks the schema, so that a root field added later is covered without anyone remembering to.

const schema = buildSchema();
const ROOTS = (['query', 'mutation', 'subscription'] as const).flatMap((operation) =>
  Object.values(schema.getRootType(operation as never)?.getFields() ?? {}).map(
    (field) => [field.name, operation, field] as const,
  ),
);

/** All that an outsider may get. Any other root field must give null. */
const HARMLESS: Record<string, (data: Data, user: string) => void> = {
  viewer: (data, user) => expect(data).toEqual({ name: user, groups: [], isServiceAdmin: false, provider: null }),
  _service: (data) => expect(Object.keys(data)).toEqual(['sdl']),
  _entities: (data) => expect(data.filter(Boolean)).toEqual([]),
  metalakes: (data) => expect(data).toMatchObject({ nodes: [], edges: [], totalCount: 0 }),
  check: (data) => expect(data).toMatchObject({ allowed: false, owns: null, grants: [], missing: [] }),
  checks: (data) => {
    for (const decision of data)
      expect(decision).toMatchObject({ allowed: false, owns: null, grants: [], missing: [] });
  },
};

let service: TestService;
let admin: Client;
let objectId: string;

beforeAll(async () => {
  service = await startTestService();
  admin = await createTestMetalake(service);
  await admin.create('CATALOG thing');
  await admin.addUsers('thing', 'disabled');
  await admin.addGroups('thing');
  await admin.grantThroughRole(
    'disabled',
    'thing',
    'ALLOW MANAGE_GRANTS, MANAGE_USERS, MANAGE_GROUPS, INSPECT_ACCESS ON METALAKE',
  );
  await admin.setOwner('CATALOG thing', 'disabled');
  await admin.setEnabled('disabled', false);
  objectId = (await admin.object('CATALOG thing', 'id')).id;
});
afterAll(() => service.stop());

const ENUM_SAMPLES: Record<string, string> = { ObjectType: 'CATALOG', Action: 'LOAD', Privilege: 'USE_CATALOG' };

/** Valid input that names things which exist, with `items` in each list. */
function buildSampleValue(type: GraphQLInputType, items: number): unknown {
  const plain = getNullableType(type);
  if (isListType(plain)) return Array.from({ length: items }, () => buildSampleValue(plain.ofType, items));
  if (isEnumType(plain)) return ENUM_SAMPLES[plain.name] ?? plain.getValues()[0]?.name;
  if (!isInputObjectType(plain))
    return {
      _Any: { __typename: 'SecurableObject', id: objectId },
      ID: objectId,
      String: 'thing',
      Int: 1,
      Boolean: true,
    }[plain.name];
  const fields = Object.values(plain.getFields());
  const given = fields.some(isRequiredInputField) ? fields.filter(isRequiredInputField) : fields.slice(0, 1);
  return Object.fromEntries(given.map((field) => [field.name, buildSampleValue(field.type, items)]));
}

function buildSelection(type: GraphQLOutputType, depth: number): string {
  const named = getNamedType(type);
  if (isLeafType(named)) return '';
  if (isUnionType(named)) return '{ __typename }';
  const fields = Object.values(named.getFields()).filter(
    (field) => !field.args.some(isRequiredArgument) && (depth > 0 || isLeafType(getNamedType(field.type))),
  );
  return `{ ${fields.map((field) => `${field.name} ${buildSelection(field.type, depth - 1)}`).join(' ') || '__typename'} }`;
}

function buildFieldCall(
  user: string | null,
  operation: string,
  field: GraphQLField<unknown, unknown>,
  metalake: string,
  items: number,
) {
  const args = field.args.filter(isRequiredArgument);
  const value = ({ name, type }: (typeof args)[number]) =>
    name === 'metalake' || name === 'name' ? metalake : buildSampleValue(type, items);
  const list = (texts: string[]) => (texts.length > 0 ? `(${texts.join(', ')})` : '');
  const query = `${operation}${list(args.map(({ name, type }) => `$${name}: ${type}`))} {
    result: ${field.name}${list(args.map(({ name }) => `${name}: $${name}`))} ${buildSelection(field.type, 1)} }`;
  return service.send(user, query, Object.fromEntries(args.map((arg) => [arg.name, value(arg)])));
}

test.each(ROOTS)('%s (%s) gives an outsider nothing, and changes nothing', async (name, operation, field) => {
  const revision = await admin.revision();
  for (const user of ['stranger', 'disabled', null]) {
    for (const items of [0, 1]) {
      const { data, errors = [] } = await buildFieldCall(user, operation, field, admin.metalake, items);
      const isHarmless = operation === 'query' ? HARMLESS[name] : undefined;
      if (isHarmless) isHarmless(data.result, user ?? 'anonymous');
      else expect(data?.result ?? null).toBeNull();
      // Any other error would mean that the call never reached the check.
      const isRefused = operation !== 'query' || name === 'storageCredentials';
      expect(errors.map((error: Data) => error.extensions.code)).toEqual(isRefused ? ['FORBIDDEN'] : []);
    }
  }
  expect(await admin.revision()).toBe(revision);
});

test.each(ROOTS)('%s (%s) does not tell an outsider whether the metalake exists', async (_name, operation, field) => {
  const readResponses = async (metalake: string) =>
    JSON.stringify(await buildFieldCall('stranger', operation, field, metalake, 1)).replaceAll(metalake, '');
  expect(await readResponses(admin.metalake)).toBe(await readResponses('no-such-lake'));
});

test('the same calls do get a member something, so the walk can fail', async () => {
  for (const [name, operation, field] of ROOTS.filter(([name]) =>
    ['node', 'metalake', 'addGroupMembers'].includes(name),
  )) {
    expect((await buildFieldCall('admin', operation, field, admin.metalake, 1)).data.result, name).not.toBeNull();
  }
});
