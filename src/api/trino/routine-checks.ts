import type { Action } from '../../core/privileges/rules.ts';
import { NO_OBJECTION, requireAll } from '../../services/engines/verdict.ts';
import { type Check, READ_ONLY, SYSTEM, WRONG_RESOURCE } from './checks.ts';
import { toRef } from './request.ts';

// Trino sends the name of a function or procedure, and never its arguments.

/** Connectors' functions that read no table, or that make Trino ask about the one that they read. */
const SELF_CHECKING_FUNCTIONS = ['bucket', 'table_changes'];
/** Procedures that make Trino ask about the table that they change. */
const SELF_CHECKING_PROCEDURES = [
  'create_empty_partition',
  'drop_stats',
  'sync_partition_metadata',
  'unregister_partition',
];
/** Procedures that bring in files from a location of the caller's choice, or from another catalog. */
const IMPORTING_PROCEDURE = /^(register_|add_files|migrate$|snapshot$)/;
/** Table procedures that touch only their table's own files. */
const MAINTENANCE_PROCEDURES = [
  'drop_extended_stats',
  'expire_snapshots',
  'optimize',
  'optimize_manifests',
  'remove_orphan_files',
  'rollback_to_snapshot',
];

export function onFunction(action: Action): Check {
  return ({ checker, resource }) => {
    const { catalogName: catalog, schemaName: schema, functionName: name = '' } = resource.function ?? {};
    if (catalog === undefined || schema === undefined) return WRONG_RESOURCE;
    if (catalog === SYSTEM)
      return schema === 'builtin' && action !== 'DROP' ? checker.checkMetalake('LOAD') : READ_ONLY;
    if (schema !== SYSTEM) return checker.check(action, toRef('FUNCTION', catalog, schema, name));
    const isOpen = (action === 'LOAD' || action === 'EXECUTE') && SELF_CHECKING_FUNCTIONS.includes(name);
    return checker.checkContents(isOpen ? 'LOAD' : 'ALTER', toRef('CATALOG', catalog));
  };
}

/** Any other procedure can change any table of its catalog. Trino asks about `kill_query` again, with the query's owner. */
export const onProcedure: Check = ({ checker, resource }) => {
  const { catalogName: catalog, schemaName: schema, functionName = '' } = resource.function ?? {};
  const name = functionName.toLowerCase();
  if (catalog === undefined) return WRONG_RESOURCE;
  if (catalog === SYSTEM)
    return schema === 'runtime' && name === 'kill_query' ? checker.checkMetalake('LOAD') : READ_ONLY;
  const isOpen = schema === SYSTEM && SELF_CHECKING_PROCEDURES.includes(name);
  return requireAll(
    () => checker.checkContents(isOpen ? 'LOAD' : 'ALTER', toRef('CATALOG', catalog)),
    () => (IMPORTING_PROCEDURE.test(name) ? checker.checkUnrestricted('That procedure') : NO_OBJECTION),
  );
};

export const checkTableProcedure: Check = ({ checker, resource }) =>
  MAINTENANCE_PROCEDURES.includes(resource.function?.functionName.toLowerCase() ?? '')
    ? NO_OBJECTION
    : checker.checkUnrestricted('That procedure');
