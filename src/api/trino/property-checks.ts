import { quoteForMessage } from '../../lib/text/escape.ts';
import { NO_OBJECTION } from '../../services/engines/verdict.ts';
import type { Check } from './checks.ts';

/** Connectors' properties that hold one location, which an allowed prefix can cover. */
const LOCATIONS = ['location', 'external_location', 'data_location', 'avro_schema_url'];
// Partition projection builds paths from the columns' properties, which Trino does not send. A storage schema would hold
// a materialized view's rows under another name.
const REACHING_NAME = /location|path|(^|_)ur[il]s?($|_)|directory|^partition_projection_enabled$|^storage_schema$/i;
// A map of properties goes to the metastore as it is, where these could say what kind of table it is and where it lies.
const REACHING_KEY = /location|path|ur[il]|dir|table|schema|view|provider|projection|storage|external/i;
const URI = /^[a-z][a-z0-9+.-]*:\//i;
// Hive's `sorted_by` is a list of objects.
const MAX_DEPTH = 2;

function holdsLocation(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return URI.test(String(value));
  return (
    depth === MAX_DEPTH ||
    Object.entries(value).some(([key, item]) => REACHING_KEY.test(key) || holdsLocation(item, depth + 1))
  );
}

function couldReachData(name: string, value: unknown): boolean {
  // Setting a property to its default chooses nothing.
  return value !== null && value !== false && (REACHING_NAME.test(name) || holdsLocation(value, 0));
}

/** Judges the properties of a table, materialized view or schema that choose where its data lies. */
export const checkProperties: Check = ({ checker, resource }) => {
  const { catalogName = '', properties } = resource.table ?? resource.schema ?? {};
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (!couldReachData(name, value)) continue;
    const what = `The property ${quoteForMessage(name)}`;
    const verdict = checker.checkLocation(catalogName, LOCATIONS.includes(name) ? value : undefined, what);
    if (!verdict.allowed) return verdict;
  }
  return NO_OBJECTION;
};
