import type { ObjectRef } from '../../core/objects/object-ref.ts';
import type { Action } from '../../core/privileges/rules.ts';
import { checkAsCreator, checkCreate, checkRename } from '../../services/engines/ddl-checks.ts';
import type { EngineChecker } from '../../services/engines/engine-checker.ts';
import { NO_OBJECTION, refuse, requireAll, type Verdict } from '../../services/engines/verdict.ts';
import { type OpaInput, type Resource, toRef } from './request.ts';

/** One of Trino's operations on one resource. */
export interface OperationInput {
  readonly checker: EngineChecker;
  readonly user: string;
  readonly resource: Resource;
  /** The new name, in a rename. */
  readonly target: Resource;
  readonly grantee: OpaInput['action']['grantee'];
}

export type Check = (input: OperationInput) => Verdict | Promise<Verdict>;

type NamedType = 'SCHEMA' | 'TABLE' | 'VIEW' | 'FUNCTION';

/** Trino's own catalog, and the schema in which a connector keeps what bypasses its tables, such as raw SQL. */
export const SYSTEM = 'system';
const INFORMATION_SCHEMA = 'information_schema';
// Trino filters the rows of these by what the user may see.
const FILTERED_SYSTEM_SCHEMAS = [INFORMATION_SCHEMA, 'jdbc', 'metadata'];
const OPEN_RUNTIME_TABLES = ['queries', 'nodes'];
const NAME_TABLES = ['schemata', 'tables'];

export const WRONG_RESOURCE: Verdict = refuse('The request does not name what that operation acts on.');
export const READ_ONLY: Verdict = refuse(
  "Nothing in Trino's system catalog or in an information_schema can be changed.",
);

const isReadOnly = (action: Action): boolean => action === 'LOAD' || action === 'READ';

/** Whether Trino itself makes the schema, so that nothing in it is an object. */
export function isBuiltIn({ catalogName, schemaName }: { catalogName: string; schemaName: string }): boolean {
  return catalogName === SYSTEM || schemaName === INFORMATION_SCHEMA;
}

export function all(...checks: readonly Check[]): Check {
  return (input) => requireAll(...checks.map((check) => () => check(input)));
}

/** For an operation that shows names and nothing else. */
export function orInspector(check: Check): Check {
  return async (input) => input.checker.allowInspector(await check(input));
}

export function onMetalake(action: Action): Check {
  return ({ checker }) => checker.checkMetalake(action);
}

/** A user's own queries require only membership. */
export function onQueries(action: Action): Check {
  return ({ checker, user, resource }) =>
    resource.user ? checker.checkMetalake(resource.user.user === user ? 'LOAD' : action) : WRONG_RESOURCE;
}

export const impersonate: Check = ({ checker, resource }) =>
  resource.user ? checker.checkImpersonation(resource.user.user) : WRONG_RESOURCE;

export function onCatalog(action: Action): Check {
  return ({ checker, resource }) => {
    const catalog = resource.catalog?.name ?? resource.catalogSessionProperty?.catalogName;
    if (catalog === undefined) return WRONG_RESOURCE;
    if (catalog !== SYSTEM) return checker.check(action, toRef('CATALOG', catalog));
    return isReadOnly(action) ? checker.checkMetalake('LOAD') : READ_ONLY;
  };
}

/** Trino does not send a new catalog's properties, and they could name another catalog's data. */
export const createCatalog: Check = ({ checker, resource }) =>
  resource.catalog ? checker.checkUnrestricted('A new catalog') : WRONG_RESOURCE;

function checkBuiltIn(checker: EngineChecker, action: Action, catalog: string): ReturnType<Check> {
  if (!isReadOnly(action)) return READ_ONLY;
  return catalog === SYSTEM ? checker.checkMetalake('LOAD') : checker.checkContents('LOAD', toRef('CATALOG', catalog));
}

export function onSchema(action: Action): Check {
  return ({ checker, resource: { schema } }) => {
    if (!schema) return WRONG_RESOURCE;
    return isBuiltIn(schema)
      ? checkBuiltIn(checker, action, schema.catalogName)
      : checker.check(action, toRef('SCHEMA', schema.catalogName, schema.schemaName));
  };
}

/** Trino calls a view a table, so a name is judged as whichever is registered, and as `defaultType` if neither is. */
export function onRelation(action: Action, defaultType: 'TABLE' | 'VIEW' = 'TABLE'): Check {
  return async ({ checker, resource: { table } }) => {
    if (!table) return WRONG_RESOURCE;
    const { catalogName: catalog, schemaName: schema, tableName: name } = table;
    if (!isBuiltIn(table)) return checker.check(action, toRef(defaultType, catalog, schema, name));
    const isOpen =
      FILTERED_SYSTEM_SCHEMAS.includes(schema) || (schema === 'runtime' && OPEN_RUNTIME_TABLES.includes(name));
    if (!isOpen && isReadOnly(action)) return checker.checkMetalake('INSPECT');
    const verdict = await checkBuiltIn(checker, action, catalog);
    return NAME_TABLES.includes(name) ? checker.allowInspector(verdict) : verdict;
  };
}

function readName(type: NamedType, { schema, table, function: routine }: Resource): string[] | undefined {
  if (type === 'SCHEMA') return schema && [schema.catalogName, schema.schemaName];
  if (type !== 'FUNCTION') return table && [table.catalogName, table.schemaName, table.tableName];
  const { catalogName, schemaName, functionName = '' } = routine ?? {};
  return catalogName === undefined || schemaName === undefined ? undefined : [catalogName, schemaName, functionName];
}

/** Runs a check on the object that a statement would create, drop or rename. */
function withObject(
  type: NamedType,
  resource: Resource,
  check: (ref: ObjectRef) => ReturnType<Check>,
): ReturnType<Check> {
  const parts = readName(type, resource);
  if (!parts) return WRONG_RESOURCE;
  const [catalogName = '', schemaName = ''] = parts;
  // A schema's new name comes as it was typed.
  return isBuiltIn({ catalogName, schemaName: schemaName.toLowerCase() }) ? READ_ONLY : check(toRef(type, ...parts));
}

export function create(type: NamedType): Check {
  return ({ checker, resource }) => withObject(type, resource, (ref) => checkCreate(checker, ref));
}

export function asCreator(action: Action, type: 'TABLE' | 'VIEW'): Check {
  return ({ checker, resource }) => withObject(type, resource, (ref) => checkAsCreator(checker, action, ref));
}

export function rename(type: NamedType): Check {
  return ({ checker, resource, target }) =>
    withObject(type, resource, (from) => withObject(type, target, (to) => checkRename(checker, from, to)));
}

/** A view reads with its owner's access, and a connector may trust the owner of a table or schema. */
export const checkGrantee: Check = ({ checker, user, grantee }) =>
  grantee?.type === 'USER' && grantee.name === user
    ? NO_OBJECTION
    : checker.checkUnrestricted('Naming somebody else as the owner');
