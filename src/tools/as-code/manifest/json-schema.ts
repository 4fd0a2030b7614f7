import type { ObjectType } from '../../../core/objects/object-types.ts';
import { PRIVILEGE_NAMES } from '../../../core/privileges/privileges.ts';
import { ACTIONS } from '../../../core/privileges/rules.ts';
import { FORMAT_VERSION } from '../metalake-state.ts';
import { EXPECTATION_TYPES, GRANTED_TYPES, LISTED_TYPES, toTypeKey } from './constants.ts';

const toRef = (name: string): object => ({ $ref: `#/definitions/${name}` });
const NAME = toRef('name');

function toObjectSchema(properties: object, more: object = {}): object {
  return { type: 'object', properties, additionalProperties: false, ...more };
}

function toListSchema(description: string, item: object): object {
  return { description, anyOf: [{ type: 'array', items: item }, item, { type: 'null' }] };
}

function toNamedSchema(key: string, properties: object): object {
  return { anyOf: [NAME, toObjectSchema({ [key]: NAME, ...properties }, { required: [key] })] };
}

const toExactlyOneRule = (keys: readonly string[]): object => ({ oneOf: keys.map((key) => ({ required: [key] })) });
const toAtLeastOneRule = (keys: readonly string[]): object => ({ anyOf: keys.map((key) => ({ required: [key] })) });

function toObjectEntrySchema(types: readonly ObjectType[], properties: object, ...rules: object[]): object {
  const keys = types.map(toTypeKey);
  return toObjectSchema(
    { ...Object.fromEntries(keys.map((key) => [key, NAME])), ...properties },
    { allOf: [toExactlyOneRule(keys), ...rules] },
  );
}

/**
 * Prints `metalake.schema.json`, which editors use to complete and check a manifest.
 *
 * It is not derived from the reader, because the two differ on purpose. The schema offers the usual spelling of each
 * key and keyword; the reader takes any letter case and lists without brackets, treats every scalar as text, and
 * reports each mistake with its line and a suggestion. A test holds their keys equal.
 */
export function printJsonSchema(): string {
  const metadata = { comment: { type: ['string', 'null'] }, properties: toRef('properties'), owner: toRef('owner') };
  const enabled = {
    type: 'boolean',
    description: 'False refuses every check on what is in it. Left out, it stays as it is.',
  };
  const nestedSchemas = {
    type: 'boolean',
    description: 'True makes the schema a:b a child of a. Left out, it stays as it is.',
  };
  const principalFields = {
    externalId: NAME,
    roles: toListSchema('The roles that it is granted.', toRef('assignment')),
  };
  const definitions = {
    name: { type: ['string', 'number', 'boolean'] },
    properties: { type: ['object', 'null'], additionalProperties: NAME },
    owner: {
      description: "A user, or {group: NAME}. The default is the metalake's owner.",
      anyOf: [NAME, toObjectSchema({ user: NAME, group: NAME }, toExactlyOneRule(['user', 'group']))],
    },
    privileges: toListSchema('Privileges.', { enum: PRIVILEGE_NAMES }),
    actions: toListSchema('Actions.', { enum: ACTIONS }),
    assignment: toNamedSchema('role', {
      until: { type: 'string', description: 'A day in UTC, or a time with its offset.' },
    }),
    object: toObjectEntrySchema(
      LISTED_TYPES,
      { enabled, nestedSchemas, ...metadata },
      { dependencies: { enabled: ['catalog'], nestedSchemas: ['catalog'] } },
    ),
    user: toNamedSchema('name', {
      enabled: { type: 'boolean' },
      serviceAccount: { type: 'boolean', description: 'It signs in with a key only. Keys are not in the file.' },
      ...principalFields,
    }),
    group: toNamedSchema('name', { members: toListSchema('Its users.', NAME), ...principalFields }),
    grant: toObjectEntrySchema(
      GRANTED_TYPES,
      { allow: toRef('privileges'), deny: toRef('privileges') },
      toAtLeastOneRule(['allow', 'deny']),
    ),
    role: toNamedSchema('name', { ...metadata, grants: toListSchema('The role gets exactly these.', toRef('grant')) }),
    expectation: toObjectEntrySchema(
      EXPECTATION_TYPES,
      { user: NAME, group: NAME, can: toRef('actions'), cannot: toRef('actions'), unregistered: { type: 'boolean' } },
      toExactlyOneRule(['user', 'group']),
      toAtLeastOneRule(['can', 'cannot']),
    ),
  };
  const top = {
    $schema: { type: 'string' },
    version: { const: FORMAT_VERSION },
    metalake: NAME,
    enabled,
    ...metadata,
    objects: toListSchema('Each by its type and full name, as in "table: hive.sales.orders".', toRef('object')),
    users: toListSchema('Users.', toRef('user')),
    groups: toListSchema('Groups.', toRef('group')),
    roles: toListSchema('Roles.', toRef('role')),
    expect: toListSchema('What must be allowed, and what must not.', toRef('expectation')),
  };
  const heading = { $schema: 'http://json-schema.org/draft-07/schema#', title: 'A Lakegate metalake' };
  return `${JSON.stringify({ ...heading, ...toObjectSchema(top, { required: ['version', 'metalake'] }), definitions }, null, 2)}\n`;
}
