import { z } from 'zod';
import type { GrantInput } from '../../access/changes/roles.ts';
import type { Address } from '../../model/address.ts';
import { withoutCredentials } from '../../model/credentials.ts';
import { badInput, excerpt, LakegateError } from '../../model/errors.ts';
import { OBJECT_TYPES } from '../../model/object-types.ts';
import { type PrivilegeSpelling, parsePrivilege, SPELLINGS } from '../../model/privileges.ts';
import { listOf, STRING_MAP } from '../shapes.ts';
import { Rejection } from './exceptions.ts';
import type { Request } from './route.ts';

export function anyCase<const Word extends string>(...words: Word[]): z.ZodType<Word> {
  return z
    .string()
    .transform((text) => words.find((word) => word.toUpperCase() === text.toUpperCase()) ?? text)
    .pipe(z.literal(words));
}

/** Credentials are dropped as the body is read, so nothing further in can store or log them. */
export const Properties = STRING_MAP.nullish().transform(withoutCredentials);

export const Described = z.object({ name: z.string(), comment: z.string().nullish(), properties: Properties });

export const Privileges = listOf(z.object({ name: z.string(), condition: anyCase('ALLOW', 'DENY') }), 1);

export const SecurableObjects = listOf(z.object({ type: z.string(), fullName: z.string(), privileges: Privileges }));

function toAddress(typeName: string, fullName: string): Address {
  const upper = typeName.toUpperCase();
  const type = OBJECT_TYPES.find((known) => known === upper);
  if (type) return { type, fullName };
  if (upper === 'COLUMN') throw badInput('A column has no owner or grants of its own. It follows its table.');
  throw badInput(`There is no object type ${excerpt(typeName)}. The types are ${OBJECT_TYPES.join(', ')}.`);
}

/** For a path with the parts `:type` and `:fullName`. */
export function objectInPath({ param }: Request): Address {
  return toAddress(param('type'), param('fullName'));
}

function toSpelling(name: string, object: Address): PrivilegeSpelling {
  const upper = name.toUpperCase();
  const spelling = SPELLINGS.find((known) => known === upper);
  if (!spelling) throw new Rejection('IllegalPrivilege', `There is no privilege ${excerpt(name)}.`);
  try {
    // The name has not been checked yet, and goes into the message.
    return parsePrivilege(spelling, { type: object.type, fullName: excerpt(object.fullName) });
  } catch (error) {
    throw error instanceof LakegateError ? new Rejection('IllegalPrivilege', error.message) : error;
  }
}

export function grantsOn(object: Address, privileges: z.infer<typeof Privileges>): GrantInput[] {
  return (['ALLOW', 'DENY'] as const).flatMap((condition) => {
    const names = privileges.filter((one) => one.condition === condition).map(({ name }) => toSpelling(name, object));
    return names.length > 0 ? { object, condition, privileges: names } : [];
  });
}

export function toGrants(objects: z.infer<typeof SecurableObjects>): GrantInput[] {
  return objects.flatMap(({ type, fullName, privileges }) => grantsOn(toAddress(type, fullName), privileges));
}
