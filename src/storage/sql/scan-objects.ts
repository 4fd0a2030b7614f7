import type { ObjectFact } from '../../core/facts/fact-types.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import type { KeyRange } from '../../core/objects/tree-key.ts';
import { assertDefined } from '../../lib/errors.ts';
import { STILL_VALID, type VerifiedRevisionRef } from '../revision-ref.ts';
import { buildClosedAfterCondition, buildStillValidCondition, selectFields, toOrderedBytes } from './columns.ts';
import { type Queryable, Statement } from './statement.ts';

/** The objects of one type in some ranges, which are in order and do not overlap. */
export interface ScanRange {
  readonly type: ObjectType;
  readonly keyRanges: readonly KeyRange[];
  /** Keeps only what this principal owns. */
  readonly ownerId?: number;
}

export interface ObjectScan {
  readonly scanRanges: readonly ScanRange[];
  /** Part of the folded full name. */
  readonly containing?: string;
  readonly limit: number;
}

export interface ScanRequest extends ObjectScan {
  readonly at: VerifiedRevisionRef;
}

const toHex = (text: string): string => toOrderedBytes(text).toString('hex');
// Past every tree key, since even the longest name is followed by a lower byte.
const END_OF_TREE = `decode(repeat('ff', 800), 'hex')`;

// Up to this many versions that were closed since a revision are filtered; more are read in tree order.
const MAX_RECENT = 100;

const selectInKeyRange = (condition: string): string => `(
  SELECT ${selectFields('object')}, tree_key FROM object_fact
  WHERE metalake_id = scan.metalake AND type = scan_range.type AND ${condition}
    AND tree_key >= decode(key_range.bounds->>0, 'hex') AND tree_key < coalesce(decode(key_range.bounds->>1, 'hex'), ${END_OF_TREE})
    AND (scan.containing = '' OR position(decode(scan.containing, 'hex') IN folded_name) > 0)
  ORDER BY tree_key LIMIT scan.max_rows)`;

// A scan range stops at its first `max_rows` objects, however many key ranges are left. At most one condition may hold.
const selectInScanRange = (isNeeded: string, ...conditions: string[]): string => `(
  SELECT ranged.* FROM json_array_elements(scan_range.ranges) WITH ORDINALITY key_range(bounds, ordinal),
    LATERAL (${conditions.map(selectInKeyRange).join(' UNION ALL ')}) ranged
  WHERE ${isNeeded} ORDER BY key_range.ordinal LIMIT scan.max_rows)`;

const WAS_OPEN = 'valid_from + 0 <= scan.revision';
const CLOSED_SINCE = buildClosedAfterCondition('scan.metalake', 'scan.revision');
const IS_OWNED = 'coalesce(owner_id = scan_range.owner, true)';

const STILL_VALID_OBJECTS = selectInScanRange(
  'true',
  `scan_range.owner IS NULL AND ${buildStillValidCondition('scan.revision')}`,
  `owner_id = scan_range.owner AND valid_to = ${STILL_VALID} AND ${WAS_OPEN}`,
);
// The latest revision has none of these, and so never reads the history.
const CLOSED_OBJECTS = selectInScanRange(
  'closed.count > 0',
  `closed.count <= ${MAX_RECENT} AND ${CLOSED_SINCE} AND ${WAS_OPEN} AND ${IS_OWNED}`,
  `closed.count > ${MAX_RECENT} AND valid_to + 0 < ${STILL_VALID} AND valid_to + 0 > scan.revision AND ${WAS_OPEN} AND ${IS_OWNED}`,
);
const COUNT_CLOSED = `SELECT count(*) FROM (SELECT FROM object_fact WHERE ${CLOSED_SINCE} ORDER BY valid_to LIMIT ${MAX_RECENT + 1}) recent`;

/** A scan's objects as one list for each field, which takes PostgreSQL and the parser far less time than an object for each row. */
type Columns = [
  ids: number[] | null,
  types: ObjectType[],
  parentIds: (number | null)[],
  fullNames: string[],
  ownerIds: number[],
  enabled: boolean[],
  nestedSchemas: boolean[],
];

function toObjects([ids, types, parentIds, fullNames, ownerIds, enabled, nestedSchemas]: Columns): ObjectFact[] {
  return (ids ?? []).map((id, index) => ({
    id,
    type: assertDefined(types[index]),
    parentId: parentIds[index] ?? null,
    fullName: assertDefined(fullNames[index]),
    ownerId: assertDefined(ownerIds[index]),
    enabled: assertDefined(enabled[index]),
    nestedSchemas: assertDefined(nestedSchemas[index]),
  }));
}

const SCAN = `
  SELECT json_build_array(array_agg(id), array_agg(type), array_agg("parentId"), array_agg("fullName"), array_agg("ownerId"),
    array_agg(enabled), array_agg("nestedSchemas")) FROM (
    SELECT DISTINCT ON (tree_key) scanned.*
    FROM json_to_recordset(scan.scan_ranges) scan_range(type text, owner int, ranges json),
      LATERAL (${STILL_VALID_OBJECTS} UNION ALL ${CLOSED_OBJECTS}) scanned
    ORDER BY tree_key LIMIT scan.max_rows) merged`;

/** The first objects, in tree order, of each scan, with one statement. */
export async function scanObjects(database: Queryable, requests: readonly ScanRequest[]): Promise<ObjectFact[][]> {
  const scans = requests.map(({ at, scanRanges, containing, limit }, ordinal) => ({
    ordinal,
    max_rows: limit,
    metalake: at.metalakeId,
    revision: at.revision,
    containing: toHex(containing ?? ''),
    scan_ranges: scanRanges.map(({ type, ownerId, keyRanges }) => ({
      type,
      owner: ownerId,
      ranges: keyRanges.map(({ from, to }) => [toHex(from), to === null ? null : toHex(to)]),
    })),
  }));
  const statement = new Statement();
  const input = statement.bindOpaque(JSON.stringify(scans), 'json');
  const [, found] = await statement.select<[boolean, Columns[]]>(database, [
    statement.assertKept(requests.map(({ at }) => at)),
    `(SELECT json_agg((${SCAN}) ORDER BY scan.ordinal)
      FROM json_to_recordset(${input}) scan(ordinal int, max_rows int, metalake int, revision int, containing text, scan_ranges json),
        LATERAL (${COUNT_CLOSED}) closed)`,
  ]);
  return found.map(toObjects);
}
