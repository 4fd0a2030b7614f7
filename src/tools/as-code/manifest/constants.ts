import { OBJECT_TYPES, type ObjectType } from '../../../core/objects/object-types.ts';

/** Gives the key that names an object of this type, such as `jobTemplate`. */
export function toTypeKey(type: ObjectType): string {
  const key = type.toLowerCase();
  return key.includes('_') ? key.replace(/_(.)/, (_all, letter: string) => letter.toUpperCase()) : key;
}

/** The types under `objects`. The metalake and its roles have sections of their own, and a job is a record of a run. */
export const LISTED_TYPES: readonly ObjectType[] = OBJECT_TYPES.filter(
  (type) => !['METALAKE', 'ROLE', 'JOB'].includes(type),
);
/** The types that a grant can name. */
export const GRANTED_TYPES: readonly ObjectType[] = ['METALAKE', ...LISTED_TYPES];
/** The types that an expectation can name. */
export const EXPECTATION_TYPES: readonly ObjectType[] = [...GRANTED_TYPES, 'ROLE'];

const METADATA_KEYS = ['comment', 'properties', 'owner'];

/** The keys that each kind of entry may have. Where an entry may be plain text, that is the first key's value. */
export const ENTRY_KEYS = {
  file: [
    'version',
    'metalake',
    'enabled',
    ...METADATA_KEYS,
    'objects',
    'users',
    'groups',
    'roles',
    'expect',
    '$schema',
  ],
  object: [...LISTED_TYPES.map(toTypeKey), 'enabled', 'nestedSchemas', ...METADATA_KEYS],
  owner: ['user', 'group'],
  user: ['name', 'externalId', 'enabled', 'serviceAccount', 'roles'],
  group: ['name', 'externalId', 'members', 'roles'],
  assignment: ['role', 'until'],
  role: ['name', ...METADATA_KEYS, 'grants'],
  grant: ['allow', 'deny', ...GRANTED_TYPES.map(toTypeKey)],
  expectation: ['user', 'group', 'can', 'cannot', 'unregistered', ...EXPECTATION_TYPES.map(toTypeKey)],
} as const;
