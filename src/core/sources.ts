import type { ObjectRef } from './objects/object-ref.ts';

/** Whether decisions are granted in a source's database. `WITHDRAW` takes back all that was pushed. */
export type PushdownMode = 'ON' | 'OFF' | 'WITHDRAW';
export type DatabaseKind = 'POSTGRESQL' | 'MYSQL';
export type SourceKind = DatabaseKind | 'TRINO' | 'ICEBERG';

/** The property of an object to which discovery copied DENYs on a guess. Its value is the time. */
export const COPIED_DENIES_PROPERTY = 'lakegate.deniesCopiedAt';

/** What may be told of a source. Its address is not here. */
export interface SourceSummary {
  readonly metalake: string;
  readonly catalog: string;
  readonly kind: SourceKind;
  readonly pushdown: PushdownMode;
}

/** Access in a source's database that Lakegate would deny. */
export interface Drift {
  /** Null is PUBLIC. */
  readonly account: string | null;
  readonly user: string | null;
  readonly object: ObjectRef;
  readonly privileges: readonly string[];
  readonly through: string;
}

/** The result of the last search for drift. */
export interface DriftSummary {
  readonly comparedAt: Date;
  readonly driftCount: number;
  readonly drift: readonly Drift[];
}

/** How far a source's worker has got. */
export interface SyncProgress {
  readonly pushedRevision: number | null;
  readonly discoveredAt: Date | null;
  readonly lastError: string | null;
}

/** A row of the table `source_target`. */
export interface TargetRecord {
  readonly key: string;
  readonly origin: string;
  readonly kind: string;
  readonly schema: string;
  readonly name: string;
  readonly metalakeId: number | null;
  readonly objectId: number | null;
  readonly granted: string;
  readonly presence: string | null;
}
