import { forEachYielding } from '../../lib/async/yield.ts';
import type { ListedObject, Lister, Listing } from '../listing/lister.ts';
import type { TrinoSource } from '../source.ts';
import { listingFailed, queryTrino } from './client.ts';

const INFORMATION_SCHEMA = 'information_schema';

const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;
const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const toKey = (schema: string, name: string): string => `${schema.length} ${schema}${name}`;

/** Reads three tables of names, which is all that INSPECT_ACCESS opens. */
async function listCatalog({ trino, schemas }: TrinoSource, signal: AbortSignal): Promise<Listing> {
  const query = (sql: string, width: number): Promise<string[][]> => queryTrino(trino, sql, width, signal);
  const information = `${quoteName(trino.catalog)}.${INFORMATION_SCHEMA}`;
  const toScope = (column: string): string =>
    schemas ? `${column} IN (${schemas.map(quoteText).join(', ')})` : `${column} <> '${INFORMATION_SCHEMA}'`;

  const schemaRows = await query(`SELECT schema_name FROM ${information}.schemata`, 1);
  if (schemaRows.length === 0) throw listingFailed('it shows the user no schema at all');
  const tableRows = await query(
    `SELECT table_schema, table_name, table_type FROM ${information}.tables WHERE ${toScope('table_schema')}`,
    3,
  );
  // The table above calls a materialized view a table.
  const materializedRows = await query(
    `SELECT schema_name, name FROM system.metadata.materialized_views WHERE catalog_name = ${quoteText(trino.catalog)} AND ${toScope('schema_name')}`,
    2,
  );

  const materialized = new Set(materializedRows.map(([schema = '', name = '']) => toKey(schema, name)));
  const listing = new Map<string, ListedObject[]>();
  for (const [schema = ''] of schemaRows) if (!schemas || schemas.includes(schema)) listing.set(schema, []);
  const seen = new Set<string>();
  await forEachYielding(tableRows, ([schema = '', name = '', tableType]) => {
    const key = toKey(schema, name);
    if (seen.has(key)) return;
    seen.add(key);
    const type = tableType?.endsWith('VIEW') || materialized.has(key) ? 'VIEW' : 'TABLE';
    // A schema may have been made since the first query.
    if (!listing.get(schema)?.push({ type, name })) listing.set(schema, [{ type, name }]);
  });
  listing.delete(INFORMATION_SCHEMA);
  return listing;
}

export function createTrinoLister(source: TrinoSource): Lister {
  return { origin: `trino ${source.trino.catalog}`, ignoresCase: true, list: (signal) => listCatalog(source, signal) };
}
