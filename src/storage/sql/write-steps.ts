import type { Column } from '../../core/facts/definition.ts';
import type { FactKind } from '../../core/facts/fact-types.ts';
import { FACT_KINDS, FACTS } from '../../core/facts/registry.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import type { StampedRevision } from '../facts/revision-rows.ts';
import { toFactRows } from '../facts/revision-rows.ts';
import { STILL_VALID } from '../revision-ref.ts';
import { SQL_TYPES, toSqlValue } from './columns.ts';

// The SQL that stores revisions, as steps that can be joined into one statement or sent one by one.

/** Where a step's SQL gets its rows from. */
export interface RowSource {
  /** A FROM clause. It is empty where there is one row, whose cells are parameters. */
  readonly from: string;
  selectCell(index: number, type: string): string;
}

/** Rows that are in one parameter, as a JSON array of arrays. */
export function toJsonRows(parameter: number): RowSource {
  return {
    from: `FROM jsonb_array_elements($${parameter}::jsonb) r`,
    selectCell: (index, type) => `(r->>${index})::${type}`,
  };
}

/** One row, with a parameter for each cell. PostgreSQL starts such a statement in less time. */
export function toParameterRow(firstParameter: number): RowSource {
  return { from: '', selectCell: (index, type) => `$${firstParameter + index}::${type}` };
}

/** One data-modifying statement over some rows. It must affect each row once. */
export interface WriteStep {
  /** Steps of one name have the same SQL. */
  readonly name: string;
  /** What one row counts towards the size of a statement. */
  readonly rowWeight: number;
  readonly rowCount: number;
  /** The cells of some of its rows. */
  encode(start: number, end: number): unknown[][];
  /** The statement, given an expression for the metalake's id, the rows, and a condition without which it does nothing. */
  toSql(metalake: string, rows: RowSource, condition: string): string;
}

// Audit entries are stored in chunks, so that a page of a very large change reads only a little of it.
const ENTRIES_PER_CHUNK = 200;

export function defineStep<Row>(
  name: string,
  rows: readonly Row[],
  toCells: (row: Row) => unknown[],
  toSql: WriteStep['toSql'],
  rowWeight: number = 1,
): WriteStep {
  return {
    name,
    rowWeight,
    rowCount: rows.length,
    encode: (start, end) => rows.slice(start, end).map(toCells),
    toSql,
  };
}

const toCells = <T>(columns: readonly Column<T>[], fact: T): unknown[] =>
  columns.map(({ type, getValue }) => toSqlValue(type, getValue(fact)));

function listFactSteps<Kind extends FactKind>(kind: Kind, revisions: readonly StampedRevision[]): WriteStep[] {
  const { table, identityColumns, columns, computedColumns } = FACTS[kind];
  const { closed, inserted } = toFactRows(kind, revisions);
  const stored = [...columns, ...computedColumns];
  // Finding each row with a subquery and updating by ctid leaves the planner no slow choice, whatever its statistics say.
  const close: WriteStep['toSql'] = (metalake, { from, selectCell }, condition) => {
    const revision = selectCell(0, 'int');
    const id = `(SELECT ctid FROM ${table} WHERE metalake_id = ${metalake} AND valid_to = ${STILL_VALID}
      AND ${identityColumns.map(({ name, type }, index) => `${name} = ${selectCell(index + 1, SQL_TYPES[type])}`).join(' AND ')})`;
    if (!from) return `UPDATE ${table} SET valid_to = ${revision} WHERE ${condition} AND ctid = ${id}`;
    return `WITH ending AS MATERIALIZED (SELECT ${revision} revision, ${id} id ${from} WHERE ${condition})
      UPDATE ${table} SET valid_to = ((SELECT jsonb_object_agg(id::text, revision) FROM ending)->>ctid::text)::int
      WHERE ctid = ANY(ARRAY(SELECT id FROM ending))`;
  };
  const insert: WriteStep['toSql'] = (metalake, { from, selectCell }, condition) => `
    INSERT INTO ${table} (metalake_id, valid_from, valid_to, ${stored.map(({ name }) => name).join(', ')})
    SELECT ${metalake}, ${['int', 'int', ...stored.map(({ type }) => SQL_TYPES[type])].map((type, index) => selectCell(index, type))}
    ${from} WHERE ${condition}`;
  return [
    defineStep(`close ${kind}`, closed, ({ fact, validTo }) => [validTo, ...toCells(identityColumns, fact)], close),
    defineStep(
      `insert ${kind}`,
      inserted,
      ({ fact, validFrom, validTo }) => [validFrom, validTo, ...toCells(stored, fact)],
      insert,
    ),
  ];
}

function createAuditStep(revisions: readonly StampedRevision[]): WriteStep {
  const chunks = revisions.flatMap(({ revision, auditEntries }) =>
    chunk(auditEntries, ENTRIES_PER_CHUNK).map((entries, index) => ({
      revision,
      start: index * ENTRIES_PER_CHUNK,
      entries,
    })),
  );
  const entryCount = revisions.reduce((sum, { auditEntries }) => sum + auditEntries.length, 0);
  return defineStep(
    'audit',
    chunks,
    ({ revision, start, entries }) => [
      revision,
      start,
      start + entries.length,
      JSON.stringify(entries.map(({ entry }) => entry)),
      `{${[...new Set(entries.flatMap(({ touchedIds }) => touchedIds))]}}`,
    ],
    (metalake, { from, selectCell }, condition) => `
      INSERT INTO change_details (metalake_id, revision, start, "end", details, touched_ids)
      SELECT ${metalake}, ${['int', 'int', 'int', 'text', 'int[]'].map((type, index) => selectCell(index, type))}
      ${from} WHERE ${condition}`,
    Math.ceil(entryCount / Math.max(chunks.length, 1)),
  );
}

/** The steps that store the facts and audit entries of some revisions, in the order in which they must run. */
export function listWriteSteps(revisions: readonly StampedRevision[]): WriteStep[] {
  const kinds = FACT_KINDS.filter((kind) =>
    revisions.some(({ delta }) => delta.closed[kind].length + delta.opened[kind].length > 0),
  );
  return [...kinds.flatMap((kind) => listFactSteps(kind, revisions)), createAuditStep(revisions)].filter(
    ({ rowCount }) => rowCount > 0,
  );
}
