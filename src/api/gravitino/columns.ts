import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { isJsonObject, type JsonObject } from '../../lib/text/exact-json.ts';
import type { Definitions } from '../../services/definitions/shapes.ts';
import { createListSchema } from '../protocol/zod-collections.ts';
import type { Edit, Updates } from './object-kind.ts';
import { defineUpdate } from './updates.ts';

type Table = Definitions['TABLE'];
/** A column's name, and then those of the nested fields on the way to one. */
type FieldName = readonly string[];

/** The parts of a field's name that step into a list or a map. */
const INNER_TYPES = new Map([
  ['element', 'elementType'],
  ['key', 'keyType'],
  ['value', 'valueType'],
]);

const FieldName = createListSchema(z.string().min(1), 1);
const Field = z.object({ fieldName: FieldName });
const DataType = z.union([z.string(), z.custom<JsonObject>(isJsonObject)], "Expected a type's name, or an object");
const Position = z.union([
  z
    .string()
    .toLowerCase()
    .pipe(z.literal(['first', 'default'])),
  z.object({ after: z.string() }),
]);

function formatField(name: FieldName): string {
  return quoteForMessage(name.join('.'));
}

/** The list that holds, or would hold, a column or a nested field. */
function findSiblings({ columns }: Table, name: FieldName): unknown[] | undefined {
  let type: unknown = { fields: columns };
  for (const part of name.slice(0, -1)) {
    if (!isJsonObject(type)) return undefined;
    type = Array.isArray(type.fields) ? findByName(type.fields, part)?.type : type[INNER_TYPES.get(part) ?? ''];
  }
  return isJsonObject(type) && Array.isArray(type.fields) ? type.fields : undefined;
}

function findByName(siblings: readonly unknown[] | undefined, name: string | undefined): JsonObject | undefined {
  return siblings?.find((each): each is JsonObject => isJsonObject(each) && each.name === name);
}

function requireColumn(table: Table, name: FieldName): { column: JsonObject; siblings: unknown[] } {
  const siblings = findSiblings(table, name);
  const column = findByName(siblings, name.at(-1));
  if (!siblings || !column) throw badInput(`The table has no column ${formatField(name)}.`);
  return { column, siblings };
}

function requireFreeName(siblings: readonly unknown[], name: FieldName): void {
  if (findByName(siblings, name.at(-1))) throw badInput(`The table has a column ${formatField(name)} already.`);
}

function insert(siblings: unknown[], column: JsonObject, position: z.infer<typeof Position>): void {
  if (typeof position === 'string') return void siblings.splice(position === 'first' ? 0 : siblings.length, 0, column);
  const before = findByName(siblings, position.after);
  if (!before) throw badInput(`There is no other column ${quoteForMessage(position.after)} to put it after.`);
  siblings.splice(siblings.indexOf(before) + 1, 0, column);
}

function listFieldNames(value: unknown): unknown[][] {
  if (Array.isArray(value)) return value.flatMap(listFieldNames);
  if (!isJsonObject(value)) return [];
  const { fieldName, fieldNames, ...rest } = value;
  const own = [fieldName, ...(Array.isArray(fieldNames) ? fieldNames : [])].filter((name) => Array.isArray(name));
  return [...own, ...listFieldNames(Object.values(rest))];
}

/** The names in the partitioning, distribution, sort orders and indexes that are this field's, or of one inside it. */
function listUses({ columns: _columns, ...layout }: Table, name: FieldName): unknown[][] {
  return listFieldNames(layout).filter((used) => name.every((part, index) => used[index] === part));
}

function defineTableUpdate<Update>(
  schema: z.ZodType<Update>,
  apply: (table: Table, update: Update) => void,
): z.ZodType<Edit<Table>> {
  return defineUpdate<Table, Update>('definition', schema, ({ definition }, update) => apply(definition, update));
}

/** An update that sets a column's `attribute` to its own field `source`. */
function defineSetter(attribute: string, source: string, value: z.ZodType): z.ZodType<Edit<Table>> {
  const schema = z.intersection(Field, z.object({ [source]: value }));
  return defineTableUpdate(schema, (table, update) => {
    requireColumn(table, update.fieldName).column[attribute] = update[source] ?? undefined;
  });
}

const NewColumn = Field.extend({
  type: DataType,
  comment: z.string().nullish(),
  position: Position.nullish(),
  nullable: z.boolean().nullish(),
  autoIncrement: z.boolean().nullish(),
  defaultValue: z.unknown().optional(),
});
const IfExists = z.object({ ifExists: z.boolean().nullish() });
const Index = z.looseObject({
  indexType: z.string(),
  name: z.string().nullish(),
  fieldNames: createListSchema(FieldName, 1),
});

export const COLUMN_UPDATES: Updates<Table> = {
  addColumn: defineTableUpdate(NewColumn, (table, { fieldName, position, type, comment, nullable, ...rest }) => {
    const siblings = findSiblings(table, fieldName);
    if (!siblings) throw badInput(`The table has no struct ${formatField(fieldName.slice(0, -1))}.`);
    requireFreeName(siblings, fieldName);
    const field = { name: fieldName.at(-1), type, comment: comment ?? undefined, nullable: nullable ?? true };
    insert(siblings, fieldName.length === 1 ? { ...field, ...rest } : field, position ?? 'default');
  }),
  renameColumn: defineTableUpdate(
    z.object({ oldFieldName: FieldName, newFieldName: z.string().min(1) }),
    (table, { oldFieldName, newFieldName }) => {
      const { column, siblings } = requireColumn(table, oldFieldName);
      if (column.name !== newFieldName) requireFreeName(siblings, [...oldFieldName.slice(0, -1), newFieldName]);
      column.name = newFieldName;
      for (const used of listUses(table, oldFieldName)) used[oldFieldName.length - 1] = newFieldName;
    },
  ),
  updateColumnType: defineSetter('type', 'newType', DataType),
  updateColumnComment: defineSetter('comment', 'newComment', z.string().nullish()),
  updateColumnNullability: defineSetter('nullable', 'nullable', z.boolean()),
  updateColumnAutoIncrement: defineSetter('autoIncrement', 'autoIncrement', z.boolean()),
  updateColumnDefaultValue: defineSetter('defaultValue', 'newDefaultValue', z.unknown().optional()),
  updateColumnPosition: defineTableUpdate(Field.extend({ newPosition: Position }), (table, update) => {
    const { column, siblings } = requireColumn(table, update.fieldName);
    siblings.splice(siblings.indexOf(column), 1);
    insert(siblings, column, update.newPosition);
  }),
  deleteColumn: defineTableUpdate(Field.extend(IfExists.shape), (table, { fieldName, ifExists }) => {
    if (ifExists && !findByName(findSiblings(table, fieldName), fieldName.at(-1))) return;
    const { column, siblings } = requireColumn(table, fieldName);
    if (listUses(table, fieldName).length > 0)
      throw badInput(`The table is partitioned, distributed, sorted or indexed by ${formatField(fieldName)}.`);
    if (siblings.length === 1) throw badInput(`The column ${formatField(fieldName)} is the last one.`);
    siblings.splice(siblings.indexOf(column), 1);
  }),
  addTableIndex: defineTableUpdate(z.object({ index: Index }), (table, { index }) => {
    if (index.name && findByName(table.indexes, index.name))
      throw badInput(`The table has an index ${quoteForMessage(index.name)} already.`);
    for (const name of index.fieldNames) requireColumn(table, name);
    table.indexes.push(index);
  }),
  deleteTableIndex: defineTableUpdate(IfExists.extend({ name: z.string() }), (table, { name, ifExists }) => {
    if (!ifExists && !findByName(table.indexes, name))
      throw badInput(`The table has no index ${quoteForMessage(name)}.`);
    table.indexes = table.indexes.filter((index) => index.name !== name);
  }),
};
