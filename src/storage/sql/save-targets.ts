import type pg from 'pg';
import type { TargetRecord } from '../../core/sources.ts';
import { mapDbErrors } from '../connection/errors.ts';

/** A source, and the worker that claims to hold it. */
export interface SourceLease {
  readonly metalake: string;
  readonly catalog: string;
  readonly worker: string;
}

const SAVE_TARGETS = `WITH
  leased AS (SELECT id FROM source WHERE metalake = $1 AND catalog = $2 AND worker = $3::uuid FOR UPDATE),
  removed AS (DELETE FROM source_target WHERE source_id = (SELECT id FROM leased) AND key = ANY($4::text[])),
  kept AS (
    INSERT INTO source_target (source_id, key, origin, kind, schema, name, metalake_id, object_id, granted, presence)
    SELECT leased.id, target.* FROM leased, json_to_recordset($5::json)
      target(key text, origin text, kind text, schema text, name text, "metalakeId" int, "objectId" int, granted text,
        presence text)
    ON CONFLICT (source_id, key) DO UPDATE SET origin = excluded.origin, kind = excluded.kind, schema = excluded.schema,
      name = excluded.name, metalake_id = excluded.metalake_id, object_id = excluded.object_id, granted = excluded.granted,
      presence = excluded.presence)
  SELECT FROM leased`;

/**
 * Stores and removes targets, unless the lease is lost. It is one statement, so a node that freezes holds no lock
 * that would keep another from taking the source over.
 */
export async function saveTargets(
  pool: pg.Pool,
  { metalake, catalog, worker }: SourceLease,
  kept: readonly TargetRecord[],
  removedKeys: readonly string[],
): Promise<boolean> {
  const values = [metalake, catalog, worker, removedKeys, JSON.stringify(kept)];
  return (await mapDbErrors(pool.query(SAVE_TARGETS, values))).rowCount === 1;
}
