import { z } from 'zod';
import { joinParts, type ObjectRef } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { createListSchema } from '../protocol/zod-collections.ts';

const name = z.string();
const properties = z.record(name, z.unknown()).nullish();
const inSchema = { catalogName: name, schemaName: name };
// Zod's own lists take too long for the columns of a whole batch.
const columns = z.custom<string[]>(
  (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
  'Expected a list of strings',
);

export const RESOURCE = z.object({
  user: z.object({ user: name }).optional(),
  catalog: z.object({ name }).optional(),
  catalogSessionProperty: z.object({ catalogName: name }).optional(),
  schema: z.object({ ...inSchema, properties }).optional(),
  table: z.object({ ...inSchema, tableName: name, columns: columns.optional(), properties }).optional(),
  // A table procedure comes with its name alone.
  function: z.object({ catalogName: name.optional(), schemaName: name.optional(), functionName: name }).optional(),
});

/** The body that Trino's OPA plugin sends, with only the fields that are read. A batch's items are parsed as they are used. */
export const OPA_REQUEST = z.object({
  input: z.object({
    context: z.object({ identity: z.object({ user: name, groups: createListSchema(name).optional() }) }),
    action: z.object({
      operation: name,
      resource: RESOURCE.optional(),
      targetResource: RESOURCE.optional(),
      grantee: z.object({ type: name, name }).optional(),
      filterResources: z.custom<unknown[]>(Array.isArray, 'Expected a list').optional(),
    }),
  }),
});

export type Resource = z.infer<typeof RESOURCE>;
export type OpaInput = z.infer<typeof OPA_REQUEST>['input'];

export function toRef(type: ObjectType, ...parts: string[]): ObjectRef {
  return { type, fullName: joinParts(parts) };
}

/** What a resource names, for the record of a refusal. */
export function findNamedObject(operation: string, resource: Resource): ObjectRef | undefined {
  const { table, schema, catalog, function: routine } = resource;
  if (table)
    return toRef(
      /View(?!With)/.test(operation) ? 'VIEW' : 'TABLE',
      table.catalogName,
      table.schemaName,
      table.tableName,
    );
  if (schema) return toRef('SCHEMA', schema.catalogName, schema.schemaName);
  if (routine?.catalogName && routine.schemaName)
    return toRef('FUNCTION', routine.catalogName, routine.schemaName, routine.functionName);
  return catalog && toRef('CATALOG', catalog.name);
}
