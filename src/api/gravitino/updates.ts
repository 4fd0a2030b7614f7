import { z } from 'zod';
import { joinParts, splitParts } from '../../core/objects/object-ref.ts';
import { isSecret } from '../../core/objects/redact-secrets.ts';
import { createListSchema } from '../protocol/zod-collections.ts';
import type { RouteContext } from './define-route.ts';
import { requireExaminable } from './inputs.ts';
import type { Edit, ObjectState, Updates } from './object-kind.ts';

export function defineUpdate<Definition, Update>(
  scope: Edit<Definition>['scope'],
  schema: z.ZodType<Update>,
  apply: (state: ObjectState<Definition>, update: Update, context: RouteContext) => void,
): z.ZodType<Edit<Definition>> {
  return schema.transform(
    (update): Edit<Definition> => ({
      scope,
      apply: (state, context) => apply(state, update, context),
    }),
  );
}

/** The body of an alter request, whose updates are each read by the schema for their `@type`. */
export function createUpdatesSchema<T>(schemas: Readonly<Record<string, z.ZodType<T>>>): z.ZodType<T[]> {
  const Update = z.looseObject({ '@type': z.literal(Object.keys(schemas)) }).transform((update, context) => {
    const result = schemas[update['@type']]?.safeParse(update);
    if (result?.success) return result.data;
    const [first] = result?.error.issues ?? [];
    context.addIssue({ code: 'custom', path: first?.path, message: first?.message });
    return z.NEVER;
  });
  return z.object({ updates: createListSchema(Update) }).transform(({ updates }) => updates);
}

export const NewComment = z.object({ newComment: z.string().nullish() });
export const Property = z.object({ property: z.string() });
export const PropertyValue = Property.extend({ value: z.string() });
const NewName = z.object({ newName: z.string(), newSchemaName: z.string().nullish() });

export function setProperty(
  { properties }: ObjectState<unknown>,
  { property, value }: z.infer<typeof PropertyValue>,
  { noteDropped }: RouteContext,
): void {
  requireExaminable({ [property]: value });
  if (isSecret(property, value)) {
    properties.delete(property);
    noteDropped(property);
  } else {
    properties.set(property, value);
  }
}

/** The updates that every type takes. */
export const COMMON_UPDATES = {
  rename: defineUpdate('object', NewName, (state, { newName, newSchemaName }) => {
    const above = splitParts(state.ref.fullName).slice(0, -1);
    if (above.length === 2 && newSchemaName) above[1] = newSchemaName;
    state.ref = { type: state.ref.type, fullName: joinParts([...above, newName]) };
  }),
  updateComment: defineUpdate('object', NewComment, (state, { newComment }) => {
    state.comment = newComment ?? null;
  }),
  setProperty: defineUpdate('object', PropertyValue, setProperty),
  removeProperty: defineUpdate('object', Property, ({ properties }, { property }) => properties.delete(property)),
} satisfies Updates<unknown>;
