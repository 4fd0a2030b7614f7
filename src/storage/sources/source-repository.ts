import { randomUUID } from 'node:crypto';
import type pg from 'pg';
import { LakegateError } from '../../core/errors.ts';
import type { Drift, DriftSummary, SyncProgress, TargetRecord } from '../../core/sources.ts';
import { mapDbErrors } from '../connection/errors.ts';
import type { PrismaClient } from '../generated/client.ts';
import { type SourceLease, saveTargets } from '../sql/save-targets.ts';
import { readClock } from '../sql/session.ts';

export interface SourceStatus extends SyncProgress {
  readonly activeAt: Date;
  readonly comparedAt: Date | null;
  readonly driftCount: number;
}

// A worker that has reported nothing for this long is taken to be gone.
const LEASE_TIMEOUT_MS = 10_000;
const TARGETS_PER_STATEMENT = 2000;

const createLeaseLostError = (): Error => new LakegateError('CONFLICT', 'Another node has taken this source over.');

/** What is stored of one source. Only the worker that took it over last can write. */
export class SourceRepository {
  readonly #prisma: PrismaClient;
  readonly #pool: pg.Pool;
  readonly #source: { readonly metalake: string; readonly catalog: string };
  #worker: string = randomUUID();

  constructor(prisma: PrismaClient, pool: pg.Pool, metalake: string, catalog: string) {
    this.#prisma = prisma;
    this.#pool = pool;
    this.#source = { metalake, catalog };
  }

  async takeOver(): Promise<void> {
    this.#worker = randomUUID();
    const lease = { worker: this.#worker, activeAt: await readClock(this.#pool) };
    const where = { metalake_catalog: this.#source };
    await mapDbErrors(this.#prisma.source.upsert({ where, create: { ...this.#source, ...lease }, update: lease }));
  }

  /**
   * Takes the source unless another worker is active on it, for a source that has no lock of its own. Each step is one
   * statement, so it holds behind a pooler.
   */
  async tryLease(): Promise<boolean> {
    return this.#claim({ worker: this.#worker, activeAt: await readClock(this.#pool) });
  }

  /** Throws CONFLICT if another worker has taken the source. */
  async renewLease(): Promise<void> {
    const data = { activeAt: await readClock(this.#pool) };
    const { count } = await mapDbErrors(this.#prisma.source.updateMany({ where: this.#leased, data }));
    if (count === 0) throw createLeaseLostError();
  }

  async releaseLease(): Promise<void> {
    await mapDbErrors(this.#prisma.source.updateMany({ where: this.#leased, data: { worker: null } }));
  }

  async listTargets(): Promise<TargetRecord[]> {
    const records: TargetRecord[] = [];
    for (;;) {
      const where = { source: this.#source, key: { gt: records.at(-1)?.key ?? '' } };
      const page = await mapDbErrors(
        this.#prisma.sourceTarget.findMany({ where, orderBy: { key: 'asc' }, take: TARGETS_PER_STATEMENT }),
      );
      records.push(...page);
      if (page.length < TARGETS_PER_STATEMENT) return records;
    }
  }

  /** Stores and removes targets, all or nothing. No key may be in both lists. */
  async save(kept: readonly TargetRecord[], removedKeys: readonly string[]): Promise<void> {
    if (!(await saveTargets(this.#pool, this.#leased, kept, removedKeys))) throw createLeaseLostError();
  }

  /** Renews the lease. An error that is left undefined is cleared; the other fields then stay as they are. */
  async report({ pushedRevision, discoveredAt, lastError }: Partial<SyncProgress>): Promise<void> {
    const activeAt = await readClock(this.#pool);
    const data = { activeAt, pushedRevision, discoveredAt: discoveredAt ?? undefined, lastError: lastError ?? null };
    const { count } = await mapDbErrors(this.#prisma.source.updateMany({ where: this.#leased, data }));
    if (count === 0) throw createLeaseLostError();
  }

  async reportDrift({ drift, ...rest }: DriftSummary): Promise<void> {
    const data = { ...rest, drift: JSON.stringify(drift) };
    await mapDbErrors(this.#prisma.source.updateMany({ where: this.#leased, data }));
  }

  /** Records an error from any node, unless another one is working on the source. */
  async reportFailure(lastError: string): Promise<void> {
    await this.#claim({ worker: this.#worker, activeAt: await readClock(this.#pool), lastError });
  }

  readStatus(): Promise<SourceStatus | null> {
    return mapDbErrors(
      this.#prisma.source.findUnique({ where: { metalake_catalog: this.#source }, omit: { drift: true } }),
    );
  }

  async readDrift(): Promise<Drift[]> {
    const where = { metalake_catalog: this.#source };
    const source = await mapDbErrors(this.#prisma.source.findUnique({ where, select: { drift: true } }));
    return JSON.parse(source?.drift ?? '[]');
  }

  /** Writes the source's row unless another worker is active on it, and tells whether it did. */
  async #claim(data: { worker: string; activeAt: Date; lastError?: string }): Promise<boolean> {
    const lapsed = { activeAt: { lt: new Date(data.activeAt.getTime() - LEASE_TIMEOUT_MS) } };
    const where = { ...this.#source, OR: [{ worker: this.#worker }, { worker: null }, lapsed] };
    const { source } = this.#prisma;
    if ((await mapDbErrors(source.updateMany({ where, data }))).count > 0) return true;
    // An insert that conflicts would still use up an id.
    if ((await mapDbErrors(source.count({ where: this.#source }))) > 0) return false;
    return (
      (await mapDbErrors(source.createMany({ data: { ...this.#source, ...data }, skipDuplicates: true }))).count > 0
    );
  }

  /** Matches the source's row only while this worker holds it. */
  get #leased(): SourceLease {
    return { ...this.#source, worker: this.#worker };
  }
}
