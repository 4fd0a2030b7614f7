import { z } from 'zod';
import type { SubjectInput } from '../../access/checks.ts';
import type { Address } from '../../model/address.ts';
import { OBJECT_TYPES } from '../../model/object-types.ts';
import { ACTIONS, type Action } from '../../model/rules.ts';
import { listOf } from '../shapes.ts';

function inAnyCase<Name extends string>(names: readonly Name[]): z.ZodType<Name> {
  return z.string().toUpperCase().pipe(z.enum(names)) as z.ZodType<Name>;
}

export const USER_TYPE = z.object({ type: inAnyCase(['USER']) });
export const RESOURCE_TYPE = z.object({ type: inAnyCase(OBJECT_TYPES) });

export const SUBJECT: z.ZodType<SubjectInput> = USER_TYPE.extend({
  id: z.string(),
  properties: z.object({ groups: listOf(z.string()).nullish() }).nullish(),
}).transform(({ id, properties }) => ({ user: id, groups: properties?.groups }));

export const RESOURCE: z.ZodType<Address> = RESOURCE_TYPE.extend({ id: z.string() }).transform(({ type, id }) => ({
  type,
  fullName: id,
}));

export const ACTION: z.ZodType<Action> = z.object({ name: inAnyCase(ACTIONS) }).transform(({ name }) => name);
