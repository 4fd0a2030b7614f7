import { z } from 'zod';
import { LakegateError } from '../../core/errors.ts';
import { LIMITS, limitExceeded } from '../../core/limits.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { PRIVILEGE_NAMES, type PrivilegeName, parsePrivilege } from '../../core/privileges/privileges.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { GrantInput } from '../../services/commands/roles.ts';
import { createListSchema, STRING_MAP } from '../protocol/zod-collections.ts';
import { GravitinoError } from './exceptions.ts';
import { toObjectRef } from './object-refs.ts';

export function createCaselessEnum<const Value extends string>(...values: Value[]): z.ZodType<Value> {
  return z
    .string()
    .transform((text) => values.find((value) => value.toUpperCase() === text.toUpperCase()) ?? text)
    .pipe(z.literal(values));
}

// The limit on properties applies once their credentials are out. This one bounds the search for those.
const MAX_EXAMINED_CHARACTERS = 2 * LIMITS.propertiesBytes;

export function requireExaminable(properties: StringMap): StringMap {
  let characters = 0;
  for (const name in properties) {
    characters += name.length + (properties[name]?.length ?? 0);
    if (characters > MAX_EXAMINED_CHARACTERS)
      throw limitExceeded('The properties map', LIMITS.propertiesBytes, 'bytes of JSON');
  }
  return properties;
}

export const Properties = STRING_MAP.transform(requireExaminable).nullish();

export const NamedEntity = z.object({ name: z.string(), comment: z.string().nullish(), properties: Properties });

/** An object whose other fields are its definition. */
export const DefinedEntity = NamedEntity.loose().transform(({ name, comment, properties, ...definition }) => ({
  name,
  comment,
  properties,
  definition,
}));

export const Privileges = createListSchema(
  z.object({ name: z.string(), condition: createCaselessEnum('ALLOW', 'DENY') }),
  1,
);

export const SecurableObjects = createListSchema(
  z.object({ type: z.string(), fullName: z.string(), privileges: Privileges }),
);

function parsePrivilegeName(name: string, object: ObjectRef): PrivilegeName {
  const upper = name.toUpperCase();
  const privilege = PRIVILEGE_NAMES.find((known) => known === upper);
  if (!privilege) throw new GravitinoError('IllegalPrivilege', `There is no privilege ${quoteForMessage(name)}.`);
  try {
    // The name has not been checked yet, and goes into the message.
    return parsePrivilege(privilege, {
      type: object.type,
      fullName: quoteForMessage(object.fullName),
      nestedSchemas: true,
    });
  } catch (error) {
    throw error instanceof LakegateError ? new GravitinoError('IllegalPrivilege', error.message) : error;
  }
}

export function toObjectGrants(object: ObjectRef, privileges: z.infer<typeof Privileges>): GrantInput[] {
  return (['ALLOW', 'DENY'] as const).flatMap((condition) => {
    const names = privileges
      .filter((one) => one.condition === condition)
      .map(({ name }) => parsePrivilegeName(name, object));
    return names.length > 0 ? { object, condition, privileges: names } : [];
  });
}

export function toGrants(objects: z.infer<typeof SecurableObjects>): GrantInput[] {
  return objects.flatMap(({ type, fullName, privileges }) => toObjectGrants(toObjectRef(type, fullName), privileges));
}
