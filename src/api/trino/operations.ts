import {
  all,
  asCreator,
  type Check,
  checkGrantee,
  create,
  createCatalog,
  impersonate,
  onCatalog,
  onMetalake,
  onQueries,
  onRelation,
  onSchema,
  orInspector,
  rename,
} from './checks.ts';
import { checkProperties } from './property-checks.ts';
import { checkTableProcedure, onFunction, onProcedure } from './routine-checks.ts';

const TABLE: readonly (readonly [operations: string, check: Check])[] = [
  ['ImpersonateUser', impersonate],
  ['ExecuteQuery SetSystemSessionProperty', onMetalake('LOAD')],
  ['ViewQueryOwnedBy FilterViewQueryOwnedBy', onQueries('INSPECT')],
  ['KillQueryOwnedBy', onQueries('ALTER')],
  ['ReadSystemInformation', onMetalake('INSPECT')],
  ['WriteSystemInformation', onMetalake('ALTER')],

  ['AccessCatalog FilterCatalogs ShowSchemas', orInspector(onCatalog('LOAD'))],
  ['SetCatalogSessionProperty', onCatalog('LOAD')],
  ['CreateCatalog', createCatalog],
  ['DropCatalog', onCatalog('DROP')],

  ['FilterSchemas ShowTables', orInspector(onSchema('LOAD'))],
  ['ShowCreateSchema ShowFunctions', onSchema('LOAD')],
  ['CreateSchema', all(create('SCHEMA'), checkProperties)],
  ['DropSchema', onSchema('DROP')],
  ['RenameSchema', rename('SCHEMA')],
  ['SetSchemaAuthorization', all(onSchema('SET_OWNER'), checkGrantee)],

  ['FilterTables', orInspector(onRelation('LOAD'))],
  ['ShowCreateTable ShowColumns FilterColumns', onRelation('LOAD')],
  ['SelectFromColumns', onRelation('READ')],
  ['InsertIntoTable DeleteFromTable TruncateTable UpdateTableColumns', onRelation('WRITE')],
  ['SetTableComment SetColumnComment AddColumn AlterColumn DropColumn RenameColumn', onRelation('ALTER')],
  ['SetTableProperties', all(onRelation('ALTER'), checkProperties)],
  ['ExecuteTableProcedure', all(onRelation('ALTER'), checkTableProcedure)],
  ['CreateTable', all(create('TABLE'), checkProperties)],
  ['DropTable', asCreator('DROP', 'TABLE')],
  ['RenameTable', rename('TABLE')],
  ['SetTableAuthorization', all(onRelation('SET_OWNER'), checkGrantee)],

  ['CreateView CreateMaterializedView', all(create('VIEW'), checkProperties)],
  ['DropView DropMaterializedView', asCreator('DROP', 'VIEW')],
  ['RenameView RenameMaterializedView', rename('VIEW')],
  ['SetViewComment RefreshMaterializedView', asCreator('ALTER', 'VIEW')],
  ['SetMaterializedViewProperties', all(asCreator('ALTER', 'VIEW'), checkProperties)],
  ['SetViewAuthorization SetMaterializedViewAuthorization', all(onRelation('SET_OWNER', 'VIEW'), checkGrantee)],
  // Trino asks these of a view's owner when somebody else reads through it, which hands the owner's access on.
  ['CreateViewWithSelectFromColumns', all(onRelation('READ'), onRelation('GRANT'))],
  ['CreateViewWithExecuteFunction', all(onFunction('EXECUTE'), onFunction('GRANT'))],

  ['FilterFunctions ShowCreateFunction', onFunction('LOAD')],
  ['ExecuteFunction', onFunction('EXECUTE')],
  ['CreateFunction', create('FUNCTION')],
  ['DropFunction', onFunction('DROP')],
  ['ExecuteProcedure', onProcedure],
];

/** What each of Trino's operations requires. One that is not here is denied. */
export const OPERATIONS: ReadonlyMap<string, Check> = new Map(
  TABLE.flatMap(([operations, check]) => operations.split(' ').map((operation) => [operation, check])),
);
