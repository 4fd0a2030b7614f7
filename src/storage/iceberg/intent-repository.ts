import { hash } from 'node:crypto';
import type pg from 'pg';
import { mapDbErrors } from '../connection/errors.ts';
import type { PrismaClient } from '../generated/client.ts';
import { readClock } from '../sql/session.ts';
import { type LocationEdits, LocationRepository, type SourceKey } from './location-repository.ts';

export interface IntentRecord {
  readonly id: string;
  readonly details: string | null;
  /** For how long no node has been working on it. Negative while one is. */
  readonly idleMs: number;
}

const toKeys = (names: readonly string[]): string[] =>
  [...new Set(names)].map((name) => hash('sha256', name, 'base64url')).sort();

/** The changes that are under way in one Iceberg source. Each step is one statement or transaction, so it holds behind a pooler. */
export class IntentRepository {
  readonly #prisma: PrismaClient;
  readonly #pool: pg.Pool;
  readonly #source: SourceKey;

  constructor(prisma: PrismaClient, pool: pg.Pool, source: SourceKey) {
    this.#prisma = prisma;
    this.#pool = pool;
    this.#source = source;
  }

  /** Locks all of these names or none, and tells which. */
  async tryOpen(id: string, names: readonly string[], busyMs: number): Promise<boolean> {
    const busyUntil = await this.#readTimeIn(busyMs);
    const data = toKeys(names).map((nameKey) => ({ ...this.#source, nameKey, id, busyUntil }));
    const { count } = await mapDbErrors(this.#prisma.icebergIntent.createMany({ data, skipDuplicates: true }));
    if (count > 0 && count < data.length) await this.close(id);
    return count === data.length;
  }

  /** Renews an intent, and sets its details if they are given. False if it has been closed. */
  async renew(id: string, busyMs: number, details?: string): Promise<boolean> {
    const data = { busyUntil: await this.#readTimeIn(busyMs), details };
    const { count } = await mapDbErrors(
      this.#prisma.icebergIntent.updateMany({ where: { ...this.#source, id }, data }),
    );
    return count > 0;
  }

  async isOpen(id: string): Promise<boolean> {
    return (await mapDbErrors(this.#prisma.icebergIntent.count({ where: { ...this.#source, id } }))) > 0;
  }

  /** All that are open, or those that lock one of some names. */
  async list(names?: readonly string[]): Promise<IntentRecord[]> {
    const where = { ...this.#source, nameKey: names && { in: toKeys(names) } };
    const rows = await mapDbErrors(this.#prisma.icebergIntent.findMany({ where, distinct: 'id' }));
    const now = rows.length > 0 ? (await readClock(this.#pool)).getTime() : 0;
    return rows.map(({ id, details, busyUntil }) => ({ id, details, idleMs: now - busyUntil.getTime() }));
  }

  /** Of several nodes that close one intent, only the first makes the edits. */
  async close(id: string, edits?: LocationEdits): Promise<void> {
    const where = { ...this.#source, id };
    if (!edits) return void (await mapDbErrors(this.#prisma.icebergIntent.deleteMany({ where })));
    const locations = new LocationRepository(this.#prisma, this.#source);
    await mapDbErrors(
      this.#prisma.$transaction(async (client) => {
        if ((await client.icebergIntent.deleteMany({ where })).count === 0) return;
        await locations.remove([...edits.removed, ...edits.added], client);
        await locations.add(edits.added, client);
      }),
    );
  }

  async #readTimeIn(ms: number): Promise<Date> {
    return new Date((await readClock(this.#pool)).getTime() + ms);
  }
}
