import { hash } from 'node:crypto';
import { mapDbErrors } from '../connection/errors.ts';
import type { Prisma, PrismaClient } from '../generated/client.ts';

export interface SourceKey {
  readonly metalake: string;
  readonly catalog: string;
}

/** A row of the table `iceberg_location`. */
export interface LocationRecord {
  readonly schema: string;
  readonly name: string;
  readonly location: string;
  readonly uuid: string | null;
  readonly isAccepted: boolean;
  readonly holder: string | null;
  readonly expiresAt: Date | null;
}

export interface LocationEdits {
  readonly removed: readonly LocationRecord[];
  /** These replace the same records. */
  readonly added: readonly LocationRecord[];
}

const OMITTED = { id: true, metalake: true, catalog: true } as const;
const MAX_OVERLAPS = 100;
const RECORDS_PER_STATEMENT = 2000;

const isUnexpired = (): Prisma.IcebergLocationWhereInput => ({
  OR: [{ expiresAt: null }, { expiresAt: { gt: new Date() } }],
});

/** The folders of one Iceberg source's tables and views. */
export class LocationRepository {
  readonly #prisma: PrismaClient;
  readonly #source: SourceKey;

  constructor(prisma: PrismaClient, source: SourceKey) {
    this.#prisma = prisma;
    this.#source = source;
  }

  listOf(schema: string, name: string): Promise<LocationRecord[]> {
    const where = { ...this.#source, schema, name, ...isUnexpired() };
    return mapDbErrors(this.#prisma.icebergLocation.findMany({ where, omit: OMITTED }));
  }

  /** The names in a schema whose locations are known. */
  async listNames(schema: string): Promise<Set<string>> {
    const where = { ...this.#source, schema, holder: null };
    const rows = await mapDbErrors(this.#prisma.icebergLocation.findMany({ where, select: { name: true } }));
    return new Set(rows.map(({ name }) => name));
  }

  /** The folders of all that exists or has existed. */
  async listAll(): Promise<LocationRecord[]> {
    const records: LocationRecord[] = [];
    for (let after = ''; ; ) {
      const where = { ...this.#source, holder: null, id: { gt: after } };
      const page = await mapDbErrors(
        this.#prisma.icebergLocation.findMany({ where, orderBy: { id: 'asc' }, take: RECORDS_PER_STATEMENT }),
      );
      records.push(...page.map(({ id: _id, metalake: _metalake, catalog: _catalog, ...record }) => record));
      after = page.at(-1)?.id ?? '';
      if (page.length < RECORDS_PER_STATEMENT) return records;
    }
  }

  /** Makes all of the edits or none. */
  async edit({ removed, added }: LocationEdits): Promise<void> {
    await mapDbErrors(
      this.#prisma.$transaction(async (client) => {
        await this.remove([...removed, ...added], client);
        await this.add(added, client);
      }),
    );
  }

  /** The records at or above a location, and some of those below it. Undefined if there are too many to judge. */
  async listOverlapping(location: string, includesBelow: boolean): Promise<LocationRecord[] | undefined> {
    const above = [...location.matchAll(/\//g)].map(({ index }) => location.slice(0, index + 1));
    // "0" is the character after the slash.
    const below = includesBelow ? [{ location: { gt: location, lt: `${location.slice(0, -1)}0` } }] : [];
    const where = { ...this.#source, AND: [{ OR: [{ location: { in: above } }, ...below] }, isUnexpired()] };
    const rows = await mapDbErrors(this.#prisma.icebergLocation.findMany({ where, omit: OMITTED, take: MAX_OVERLAPS }));
    return rows.length < MAX_OVERLAPS ? rows : undefined;
  }

  /** Leaves the records that are there already as they are. */
  async add(records: readonly LocationRecord[], client: Prisma.TransactionClient = this.#prisma): Promise<void> {
    const data = records.map((record) => ({ ...record, ...this.#source, id: this.#toId(record) }));
    if (data.length > 0) await mapDbErrors(client.icebergLocation.createMany({ data, skipDuplicates: true }));
  }

  async put(record: LocationRecord): Promise<void> {
    const id = this.#toId(record);
    const create = { ...record, ...this.#source, id };
    await mapDbErrors(this.#prisma.icebergLocation.upsert({ where: { id }, create, update: record }));
  }

  async remove(records: readonly LocationRecord[], client: Prisma.TransactionClient = this.#prisma): Promise<void> {
    const ids = records.map((record) => this.#toId(record));
    if (ids.length > 0) await mapDbErrors(client.icebergLocation.deleteMany({ where: { id: { in: ids } } }));
  }

  async removeExpired(): Promise<void> {
    const where = { ...this.#source, expiresAt: { lte: new Date() } };
    await mapDbErrors(this.#prisma.icebergLocation.deleteMany({ where }));
  }

  #toId({ schema, name, location, holder }: LocationRecord): string {
    const { metalake, catalog } = this.#source;
    return hash('sha256', JSON.stringify([metalake, catalog, schema, name, location, holder]), 'base64url');
  }
}
