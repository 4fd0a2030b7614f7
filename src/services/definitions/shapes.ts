import { z } from 'zod';
import { isStringMap, type StringMap } from '../../core/objects/metadata.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { isJsonObject, type JsonObject } from '../../lib/text/exact-json.ts';

// What a definition holds for each type of object. The fields are those of Gravitino's API, without the name, comment and
// properties, which every object has. Other fields are left out. Data types and expressions are kept as they come.

/** Clients send null for what they leave out. */
function optional<T>(schema: z.ZodType<T>): z.ZodType<T | undefined> {
  return schema.nullish().transform((value) => value ?? undefined);
}

function withDefault<T>(schema: z.ZodType<T>, createDefault: () => T): z.ZodType<T> {
  return schema.nullish().transform((value) => value ?? createDefault());
}

function listOf<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return withDefault(z.array(item), () => []);
}

function oneOf<const Value extends string>(...values: Value[]): z.ZodType<Value> {
  return z.string().toLowerCase().pipe(z.literal(values));
}

function areDistinct(values: readonly unknown[]): boolean {
  return new Set(values).size === values.length;
}

const Text = z.string().regex(/\S/, 'Expected text that is not blank');
const Opaque = z.custom<JsonObject>(isJsonObject, 'Expected an object');
const Strings = withDefault<StringMap>(
  z.custom<StringMap>(isStringMap, 'Expected an object whose values are strings'),
  () => ({}),
);
const Uris = Strings.refine(
  (uris) => Object.keys(uris).length > 0 && Object.entries(uris).every((pair) => pair.every((text) => text.trim())),
  'Expected at least one location, and no blank one',
);

const Column = z.object({
  name: Text,
  type: z.union([Text, Opaque], "Expected a type's name, or an object"),
  comment: optional(z.string()),
  nullable: withDefault(z.boolean(), () => true),
  autoIncrement: withDefault(z.boolean(), () => false),
  defaultValue: optional(Opaque),
});
const Columns = listOf(Column).refine(
  (columns) => areDistinct(columns.map(({ name }) => name)),
  'Two columns have the same name',
);

const Table = z.object({
  columns: Columns,
  partitioning: listOf(Opaque),
  distribution: optional(Opaque),
  sortOrders: listOf(Opaque),
  indexes: listOf(Opaque),
});

const View = z.object({
  columns: Columns,
  representations: z
    .array(z.object({ type: oneOf('sql'), dialect: Text, sql: Text }))
    .min(1)
    .refine((all) => areDistinct(all.map(({ dialect }) => dialect)), 'Two representations have the same dialect'),
  defaultCatalog: optional(z.string()),
  defaultSchema: optional(z.string()),
});

const Fileset = z.object({ type: withDefault(oneOf('managed', 'external'), () => 'managed'), storageLocations: Uris });

export const NewModelVersion = z.object({
  uris: Uris,
  aliases: listOf(Text.refine((alias) => !/^\d+$/.test(alias), 'An alias cannot be a number')),
  comment: optional(z.string()),
  properties: Strings,
});

const Time = z.iso.datetime();
const ModelVersion = NewModelVersion.extend({
  version: z.int32().min(0),
  audit: z.object({
    creator: z.string(),
    createTime: Time,
    lastModifier: z.string().optional(),
    lastModifiedTime: Time.optional(),
  }),
});

/** As in Gravitino, `latestVersion` is the number that the next version gets. */
const Model = z
  .object({ latestVersion: z.int32().min(0), versions: listOf(ModelVersion) })
  .refine(({ versions }) => areDistinct(versions.flatMap(({ aliases }) => aliases)), 'An alias is used twice')
  .refine(
    ({ versions, latestVersion }) =>
      versions.every(({ version }, index) => version < (versions[index + 1]?.version ?? latestVersion)),
    'Versions must be in order, and below latestVersion',
  );

const Tag = z.object({ allowedValues: optional(z.array(z.string())) });

const Policy = z.object({
  policyType: oneOf('custom', 'system_iceberg_compaction'),
  enabled: withDefault(z.boolean(), () => true),
  content: Opaque,
});

const Command = z.object({
  executable: Text,
  arguments: listOf(z.string()),
  environments: Strings,
  customFields: Strings,
});
const JobTemplate = z.discriminatedUnion('jobType', [
  Command.extend({ jobType: z.literal('shell'), scripts: listOf(z.string()) }),
  Command.extend({
    jobType: z.literal('spark'),
    className: optional(z.string()),
    jars: listOf(z.string()),
    files: listOf(z.string()),
    archives: listOf(z.string()),
    configs: Strings,
  }),
]);

const BY_TYPE = {
  TABLE: Table,
  VIEW: View,
  FILESET: Fileset,
  MODEL: Model,
  TAG: Tag,
  POLICY: Policy,
  JOB_TEMPLATE: JobTemplate,
} satisfies Partial<Record<ObjectType, z.ZodType>>;

/** The types of object that can have a definition. */
export type DefinedType = keyof typeof BY_TYPE;
export type Definitions = { [Type in DefinedType]: z.infer<(typeof BY_TYPE)[Type]> };
export type ModelVersion = z.infer<typeof ModelVersion>;

export const SHAPES: { readonly [Type in DefinedType]: z.ZodType<Definitions[Type]> } = BY_TYPE;

export function isDefinedType(type: ObjectType): type is DefinedType {
  return type in SHAPES;
}
