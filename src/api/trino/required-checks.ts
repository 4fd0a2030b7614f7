import { joinParts, type ObjectRef, toMetalakeRef } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import type { Action } from '../../core/privileges/rules.ts';
import type { AnyTypeCheck } from '../../services/checks/check-any-type.ts';
import type { Resource } from './request.ts';

/** One of Trino's operations on one resource. */
export interface OperationInput {
  readonly metalake: string;
  readonly user: string;
  readonly resource: Resource;
  /** The new name, in a rename. */
  readonly target: Resource;
}

/** Gives the checks that an operation must all pass. Undefined denies it, as when the resource is of the wrong kind. */
export type CheckBuilder = (input: OperationInput) => readonly AnyTypeCheck[] | undefined;

type Relation = 'TABLE' | 'VIEW';

// Trino's own catalog, and the schema in which a connector keeps what bypasses its tables, such as raw SQL.
const SYSTEM = 'system';
const INFORMATION_SCHEMA = 'information_schema';
// Trino filters the rows of these by what the user may see.
const FILTERED_SYSTEM_SCHEMAS = [INFORMATION_SCHEMA, 'jdbc', 'metadata'];
const OPEN_RUNTIME_TABLES = ['queries', 'nodes'];

const toRef = (type: ObjectType, ...parts: string[]): ObjectRef => ({ type, fullName: joinParts(parts) });
const buildCheck = (action: Action, otherwise: ObjectRef, on?: AnyTypeCheck['on']): AnyTypeCheck[] => [
  { action, candidates: [], otherwise, on },
];
const toRelationRefs = (...parts: string[]): ObjectRef[] => [toRef('TABLE', ...parts), toRef('VIEW', ...parts)];
const isReadOnly = (action: Action): boolean => action === 'LOAD' || action === 'READ';

export const deny: CheckBuilder = () => undefined;

export function runRequiredChecks(...parts: readonly CheckBuilder[]): CheckBuilder {
  return (input) => {
    const required = parts.map((part) => part(input));
    return required.every((each) => each !== undefined) ? required.flat() : undefined;
  };
}

export function checkOnMetalake(action: Action): CheckBuilder {
  return ({ metalake }) => buildCheck(action, toMetalakeRef(metalake));
}

export const checkMembership: CheckBuilder = checkOnMetalake('LOAD');

/** A user's own queries take only membership. */
export function checkOnQueries(action: Action): CheckBuilder {
  return (input) =>
    input.resource.user && checkOnMetalake(input.resource.user.user === input.user ? 'LOAD' : action)(input);
}

function buildCatalogChecks(
  action: Action,
  catalog: string,
  input: OperationInput,
  on?: 'contents',
): ReturnType<CheckBuilder> {
  if (catalog !== SYSTEM) return buildCheck(action, toRef('CATALOG', catalog), on);
  return isReadOnly(action) ? checkMembership(input) : undefined;
}

export function checkOnCatalog(action: Action): CheckBuilder {
  return (input) => {
    const catalog = input.resource.catalog?.name ?? input.resource.catalogSessionProperty?.catalogName;
    return catalog === undefined ? undefined : buildCatalogChecks(action, catalog, input);
  };
}

function buildSchemaChecks(
  action: Action,
  catalog: string,
  schema: string,
  input: OperationInput,
): ReturnType<CheckBuilder> {
  if (catalog !== SYSTEM && schema !== INFORMATION_SCHEMA) return buildCheck(action, toRef('SCHEMA', catalog, schema));
  return isReadOnly(action) ? buildCatalogChecks('LOAD', catalog, input, 'contents') : undefined;
}

export function checkOnSchema(action: Action): CheckBuilder {
  return (input) => {
    const { schema } = input.resource;
    return schema && buildSchemaChecks(action, schema.catalogName, schema.schemaName, input);
  };
}

/** Trino calls a view a table, so it is judged as whichever is registered, and as `defaultType` if neither is. */
export function checkOnRelation(action: Action, defaultType: Relation = 'TABLE'): CheckBuilder {
  return (input) => {
    if (!input.resource.table) return undefined;
    const { catalogName: catalog, schemaName: schema, tableName: name } = input.resource.table;
    if (
      catalog === SYSTEM &&
      !FILTERED_SYSTEM_SCHEMAS.includes(schema) &&
      !(schema === 'runtime' && OPEN_RUNTIME_TABLES.includes(name))
    ) {
      return isReadOnly(action) ? checkOnMetalake('INSPECT')(input) : undefined;
    }
    if (catalog === SYSTEM || schema === INFORMATION_SCHEMA) return buildSchemaChecks(action, catalog, schema, input);
    return [
      {
        action,
        candidates: toRelationRefs(catalog, schema, name),
        otherwise: toRef(defaultType, catalog, schema, name),
      },
    ];
  };
}

export function checkOnFunction(action: Action): CheckBuilder {
  return (input) => {
    const { catalogName: catalog, schemaName: schema, functionName: name = '' } = input.resource.function ?? {};
    if (catalog === undefined || schema === undefined) return undefined;
    if (catalog === SYSTEM)
      return schema === 'builtin' && !['DROP', 'ALTER'].includes(action) ? checkMembership(input) : undefined;
    return schema === SYSTEM
      ? buildCheck('ALTER', toRef('CATALOG', catalog), 'contents')
      : buildCheck(action, toRef('FUNCTION', catalog, schema, name));
  };
}

/** A procedure can change any table of its catalog. Trino asks about `kill_query` again, with the query's owner. */
export const checkOnProcedure: CheckBuilder = (input) => {
  const { catalogName: catalog, schemaName: schema, functionName: name } = input.resource.function ?? {};
  if (catalog === SYSTEM && schema === 'runtime' && name === 'kill_query') return checkMembership(input);
  return catalog === undefined ? undefined : buildCatalogChecks('ALTER', catalog, input, 'contents');
};

/** Taking a registered name replaces what has it, or its grants, so that takes DROP on it too. */
function checkDropIfExists(
  onParent: ReturnType<CheckBuilder>,
  candidates: readonly ObjectRef[],
): ReturnType<CheckBuilder> {
  return onParent && [...onParent, { action: 'DROP', candidates }];
}

export const checkCreateCatalog: CheckBuilder = (input) => {
  const { catalog } = input.resource;
  return catalog && checkDropIfExists(checkOnMetalake('CREATE_CATALOG')(input), [toRef('CATALOG', catalog.name)]);
};

export const checkCreateSchema: CheckBuilder = (input) => {
  const { schema } = input.resource;
  if (!schema || schema.catalogName === SYSTEM) return undefined;
  const ref = toRef('SCHEMA', schema.catalogName, schema.schemaName);
  return checkDropIfExists(buildCheck('CREATE_SCHEMA', ref, 'parent'), [ref]);
};

export function checkCreateRelation(type: Relation): CheckBuilder {
  return (input) => {
    if (!input.resource.table) return undefined;
    const { catalogName: catalog, schemaName: schema, tableName: name } = input.resource.table;
    const onSchema = buildSchemaChecks(`CREATE_${type}`, catalog, schema, input);
    // A derived name may hold a copy of its base, or be about to replace it.
    const onBases = buildCheck('WRITE', toRef(type, catalog, schema, name), 'bases');
    return checkDropIfExists(onSchema && [...onSchema, ...onBases], toRelationRefs(catalog, schema, name));
  };
}

export const checkCreateFunction: CheckBuilder = (input) => {
  const { catalogName: catalog, schemaName: schema, functionName: name = '' } = input.resource.function ?? {};
  if (catalog === undefined || schema === undefined) return undefined;
  return checkDropIfExists(buildSchemaChecks('REGISTER_FUNCTION', catalog, schema, input), [
    toRef('FUNCTION', catalog, schema, name),
  ]);
};

/** As in the model: DROP on the old name, and what creating the new one takes. */
export function checkRename(drops: CheckBuilder, creates: CheckBuilder): CheckBuilder {
  return runRequiredChecks(drops, (input) => creates({ ...input, resource: input.target }));
}
