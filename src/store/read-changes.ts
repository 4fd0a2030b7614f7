import type pg from 'pg';
import { FACT_KINDS, type FactKind, type FactLists } from '../model/facts.ts';
import { FACT_COLUMNS, jsonList, type Moment, Statement } from './sql.ts';

export interface StampedMoment extends Moment {
  readonly stamp: string;
}

/**
 * Every fact that decides access and was opened or closed after `from`, up to `to`. Undefined when that cannot be
 * told: there are more than `limit` of a kind, or the two moments are not both in the history that the database holds.
 */
export async function readTouchedFacts(
  pool: pg.Pool,
  from: StampedMoment,
  to: StampedMoment,
  limit: number,
): Promise<FactLists | undefined> {
  const statement = new Statement();
  const lake = statement.bind(from.metalakeId, 'int');
  const after = statement.bind(from.revision, 'int');
  const until = statement.bind(to.revision, 'int');
  const most = statement.bind(limit + 1, 'int');
  const isKept = (revision: string, stamp: string): string => `EXISTS (
    SELECT FROM change JOIN metalake ON metalake.id = metalake_id
    WHERE metalake_id = ${lake} AND change.revision = ${revision} AND oldest_revision <= ${revision}
      AND change.stamp = ${statement.bind(stamp, 'uuid')})`;
  const touched = (kind: FactKind): string => {
    if (kind === 'detail') return `'[]'::json`;
    const at = (column: string): string => `SELECT ${FACT_COLUMNS[kind]} FROM ${kind}_fact
      WHERE ${column} = r.revision AND metalake_id = ${lake}`;
    return jsonList(`SELECT f.* FROM generate_series(${after} + 1, ${until}) r(revision),
      LATERAL (${at('valid_from')} UNION ALL ${at('valid_to')} OFFSET 0) f LIMIT ${most}`);
  };
  const [continuous, facts] = await statement.select<[boolean, FactLists]>(pool, [
    `${isKept(after, from.stamp)} AND ${isKept(until, to.stamp)}`,
    `json_build_object(${FACT_KINDS.map((kind) => `'${kind}', ${touched(kind)}`).join(', ')})`,
  ]);
  return continuous && FACT_KINDS.every((kind) => facts[kind].length <= limit) ? facts : undefined;
}
