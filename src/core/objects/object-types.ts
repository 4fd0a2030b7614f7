/** Stored tree keys hold a type's position here, so a new type goes at the end. */
export const OBJECT_TYPES = [
  'METALAKE',
  'CATALOG',
  'SCHEMA',
  'TABLE',
  'VIEW',
  'TOPIC',
  'FILESET',
  'MODEL',
  'FUNCTION',
  'ROLE',
  'TAG',
  'POLICY',
  'JOB_TEMPLATE',
  'JOB',
] as const;

export type ObjectType = (typeof OBJECT_TYPES)[number];

/** What the rules tell apart: the types, and a schema that can hold schemas. */
export type ObjectKind = ObjectType | 'NESTED_SCHEMA';

export const OBJECT_KINDS: readonly ObjectKind[] = [...OBJECT_TYPES, 'NESTED_SCHEMA'];

export function getKind({
  type,
  nestedSchemas,
}: {
  readonly type: ObjectType;
  readonly nestedSchemas: boolean;
}): ObjectKind {
  return nestedSchemas && type === 'SCHEMA' ? 'NESTED_SCHEMA' : type;
}

/** The kind of this type to which most actions apply, for when the object is not known. */
export function getWidestKind(type: ObjectType): ObjectKind {
  return getKind({ type, nestedSchemas: true });
}

const TOP: readonly ObjectType[] = ['METALAKE'];
const IN_SCHEMA: readonly ObjectType[] = ['METALAKE', 'CATALOG', 'SCHEMA'];

/**
 * The types above each type, from the top. A full name has one part for each. An object's depth is not here: take it
 * from its path.
 */
export const ANCESTOR_TYPES: Readonly<Record<ObjectType, readonly ObjectType[]>> = {
  METALAKE: [],
  CATALOG: TOP,
  SCHEMA: ['METALAKE', 'CATALOG'],
  TABLE: IN_SCHEMA,
  VIEW: IN_SCHEMA,
  TOPIC: IN_SCHEMA,
  FILESET: IN_SCHEMA,
  MODEL: IN_SCHEMA,
  FUNCTION: IN_SCHEMA,
  ROLE: TOP,
  TAG: TOP,
  POLICY: TOP,
  JOB_TEMPLATE: TOP,
  JOB: TOP,
};

/** Whether objects of this type can have children. */
export function isContainer(type: ObjectType): boolean {
  return IN_SCHEMA.includes(type);
}

/** Whether an object of type `outer` is of type `inner`, or can have one below it. */
export function isOrContains(outer: ObjectType, inner: ObjectType): boolean {
  return outer === inner || ANCESTOR_TYPES[inner].includes(outer);
}

export function listDescendantTypes(ancestor: ObjectKind): ObjectType[] {
  if (ancestor === 'NESTED_SCHEMA') return listChildTypes(ancestor);
  return OBJECT_TYPES.filter((type) => ANCESTOR_TYPES[type].includes(ancestor));
}

export function listChildTypes(parent: ObjectKind): ObjectType[] {
  if (parent === 'NESTED_SCHEMA') return ['SCHEMA', ...listChildTypes('SCHEMA')];
  return OBJECT_TYPES.filter((type) => ANCESTOR_TYPES[type].at(-1) === parent);
}

const toLabel = (type: string): string => type.toLowerCase().replaceAll('_', ' ');
const LABELS = new Map<string, string>(OBJECT_TYPES.map((type) => [type, toLabel(type)])).set(
  'NESTED_SCHEMA',
  'schema',
);

/** Writes a type for a person: "JOB_TEMPLATE" as "job template". */
export function formatType(type: string): string {
  return LABELS.get(type) ?? toLabel(type);
}

/** Writes kinds as the API spells their types. */
export function formatKinds(kinds: readonly ObjectKind[]): string {
  return kinds.map((kind) => (kind === 'NESTED_SCHEMA' ? 'SCHEMA where schemas nest' : kind)).join(', ');
}

export function isRelationType(type: ObjectType): type is 'TABLE' | 'VIEW' {
  return type === 'TABLE' || type === 'VIEW';
}
