import type pg from 'pg';
import { type KeptRefusal, MAX_KEPT_PER_METALAKE, MAX_KEPT_PER_USER } from '../../core/refusals.ts';
import { mapDbErrors } from '../connection/errors.ts';

// In one order on every node, so that two inserts cannot wait for each other.
const UPSERT = `INSERT INTO refusal
    (metalake_id, key, user_id, "user", asked_by, is_named_by_user, protocol, operation, reason, descriptions, count, first_at, last_at)
  SELECT DISTINCT ON (given.key) $1::int, given.* FROM json_to_recordset($2::json) given(key text, "userId" int, "user" text,
    "askedBy" text, "isNamedByUser" boolean, protocol text, operation text, reason text, descriptions text, count bigint,
    "firstAt" timestamptz, "lastAt" timestamptz)
  ORDER BY given.key
  ON CONFLICT (metalake_id, key) DO UPDATE SET count = refusal.count + excluded.count, asked_by = excluded.asked_by,
    descriptions = excluded.descriptions, last_at = greatest(refusal.last_at, excluded.last_at)`;

const TRIM_USERS = `DELETE FROM refusal WHERE metalake_id = $1 AND key = ANY(ARRAY(
  SELECT key FROM (
    SELECT key, row_number() OVER (PARTITION BY user_id, is_named_by_user ORDER BY last_at DESC, key DESC) AS place
    FROM refusal WHERE metalake_id = $1 AND user_id = ANY($2::int[])) ranked
  WHERE place > ${MAX_KEPT_PER_USER}))`;

const TRIM_METALAKE = `DELETE FROM refusal WHERE metalake_id = $1 AND key = ANY(ARRAY(
  SELECT key FROM refusal WHERE metalake_id = $1 ORDER BY last_at DESC, key DESC OFFSET ${MAX_KEPT_PER_METALAKE}))`;

function toRecord({ full, own, firstAt, lastAt, ...refusal }: KeptRefusal): object {
  return {
    ...refusal,
    isNamedByUser: own !== undefined,
    descriptions: JSON.stringify({ full, own }),
    firstAt: new Date(firstAt),
    lastAt: new Date(lastAt),
  };
}

/** Adds one metalake's refusals, counts repeats of stored ones, and deletes the oldest where there are then too many. */
export async function saveRefusals(pool: pg.Pool, metalakeId: number, refusals: readonly KeptRefusal[]): Promise<void> {
  await mapDbErrors(pool.query(UPSERT, [metalakeId, JSON.stringify(refusals.map(toRecord))]));
  await mapDbErrors(pool.query(TRIM_USERS, [metalakeId, refusals.map(({ userId }) => userId)]));
  await mapDbErrors(pool.query(TRIM_METALAKE, [metalakeId]));
}
