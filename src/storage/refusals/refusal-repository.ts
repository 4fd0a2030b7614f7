import { REASONS } from '../../core/evaluator/decision.ts';
import { type KeptRefusal, NO_USER_ID } from '../../core/refusals.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import { mapDbErrors } from '../connection/errors.ts';
import type { Prisma, PrismaClient, Refusal } from '../generated/client.ts';
import { STILL_VALID } from '../revision-ref.ts';

/** For what the user named, and again for what they did not. */
export const MAX_KEPT_PER_USER = 100;
export const MAX_KEPT_PER_METALAKE = 10_000;

// A list that is over its limit is cut well below it, so that not every write has to delete.
const SHARE_KEPT = 0.8;
// Prisma builds a statement in one go, which holds up other requests.
const ROWS_PER_STATEMENT = 50;
const LATEST_FIRST: Prisma.RefusalOrderByWithRelationInput[] = [{ lastAt: 'desc' }, { key: 'desc' }];

export type RefusalPosition = Pick<KeptRefusal, 'lastAt' | 'key'>;

export interface RefusalQuery {
  readonly metalakeId: number;
  /** What one user may be shown; or all under a name, from before it was a user's too. Undefined is everybody's. */
  readonly whose: { readonly shownTo: number } | { readonly name: string; readonly id: number | undefined } | undefined;
  readonly protocol: string | undefined;
  readonly cutoff: number;
}

function toRow({ full, own, ...refusal }: KeptRefusal): Refusal {
  return {
    ...refusal,
    askedBy: refusal.askedBy ?? null,
    operation: refusal.operation ?? null,
    reason: refusal.reason ?? null,
    count: BigInt(refusal.count),
    firstAt: new Date(refusal.firstAt),
    lastAt: new Date(refusal.lastAt),
    isNamedByUser: own !== undefined,
    descriptions: JSON.stringify({ full, own }),
  };
}

function fromRow({ descriptions, isNamedByUser: _isNamedByUser, ...row }: Refusal): KeptRefusal {
  const { full, own }: Pick<KeptRefusal, 'full' | 'own'> = JSON.parse(descriptions);
  return {
    ...row,
    askedBy: row.askedBy ?? undefined,
    operation: row.operation ?? undefined,
    reason: REASONS.find((reason) => reason === row.reason),
    count: Number(row.count),
    firstAt: row.firstAt.getTime(),
    lastAt: row.lastAt.getTime(),
    full,
    own,
  };
}

function selectWhose(whose: RefusalQuery['whose']): Prisma.RefusalWhereInput {
  if (!whose) return {};
  if ('shownTo' in whose) return { userId: whose.shownTo, isNamedByUser: true };
  const asOutsider = { userId: NO_USER_ID, user: whose.name };
  return whose.id === undefined ? asOutsider : { OR: [asOutsider, { userId: whose.id }] };
}

function selectAfter({ lastAt, key }: { readonly lastAt: Date; readonly key: string }): Prisma.RefusalWhereInput {
  return { lastAt: { lte: lastAt }, OR: [{ lastAt: { lt: lastAt } }, { key: { lt: key } }] };
}

/** Recent refusals. They belong to no revision. */
export class RefusalRepository {
  readonly #prisma: PrismaClient;

  constructor(prisma: PrismaClient) {
    this.#prisma = prisma;
  }

  /** Adds the refusals, counts repeats of stored ones, and deletes the oldest of those who then have too many. */
  async save(refusals: readonly KeptRefusal[]): Promise<void> {
    for (const [metalakeId, some] of groupBy(refusals, (refusal) => refusal.metalakeId)) {
      // In one order on every node, so that two inserts cannot wait for each other.
      const rows = some.map(toRow).sort((one, other) => (one.key < other.key ? -1 : 1));
      let added = 0;
      for (const part of chunk(rows, ROWS_PER_STATEMENT)) added += await mapDbErrors(this.#upsert(part));
      if (added > 0) await mapDbErrors(this.#enforceLimits(metalakeId, [...new Set(rows.map(({ userId }) => userId))]));
    }
  }

  /** Gives the number of new rows. */
  async #upsert(rows: Refusal[]): Promise<number> {
    const { refusal } = this.#prisma;
    const added = await refusal.createManyAndReturn({ data: rows, skipDuplicates: true, select: { key: true } });
    const newKeys = new Set(added.map(({ key }) => key));
    for (const { metalakeId, key, count, lastAt, askedBy, descriptions } of rows) {
      if (newKeys.delete(key)) continue;
      const data = { count: { increment: count }, lastAt, askedBy, descriptions };
      await refusal.updateMany({ where: { metalakeId, key }, data });
    }
    return added.length;
  }

  async #enforceLimits(metalakeId: number, userIds: number[]): Promise<void> {
    const { refusal } = this.#prisma;
    const overfull = await refusal.groupBy({
      by: ['userId', 'isNamedByUser'],
      where: { metalakeId, userId: { in: userIds } },
      having: { key: { _count: { gt: MAX_KEPT_PER_USER } } },
    });
    for (const list of overfull) await this.#deleteOldest({ metalakeId, ...list }, MAX_KEPT_PER_USER);
    if ((await refusal.count({ where: { metalakeId } })) > MAX_KEPT_PER_METALAKE)
      await this.#deleteOldest({ metalakeId }, MAX_KEPT_PER_METALAKE);
  }

  async #deleteOldest(where: Prisma.RefusalWhereInput, limit: number): Promise<void> {
    const { refusal } = this.#prisma;
    const select = { lastAt: true, key: true } as const;
    const lastKept = await refusal.findFirst({ where, orderBy: LATEST_FIRST, skip: limit * SHARE_KEPT - 1, select });
    if (lastKept) await refusal.deleteMany({ where: { ...where, ...selectAfter(lastKept) } });
  }

  /** Latest first. */
  async list(query: RefusalQuery, after: RefusalPosition | undefined, take: number): Promise<KeptRefusal[]> {
    const { metalakeId, whose, protocol, cutoff } = query;
    const AND = [selectWhose(whose), after ? selectAfter({ ...after, lastAt: new Date(after.lastAt) }) : {}];
    const where = { metalakeId, protocol, lastAt: { gt: new Date(cutoff) }, AND };
    return (await mapDbErrors(this.#prisma.refusal.findMany({ where, orderBy: LATEST_FIRST, take }))).map(fromRow);
  }

  /** Deletes those that are too old, and those of dropped metalakes and removed users. */
  async sweep(cutoff: number): Promise<void> {
    const { refusal } = this.#prisma;
    await mapDbErrors(refusal.deleteMany({ where: { lastAt: { lte: new Date(cutoff) } } }));
    for (const { metalakeId } of await mapDbErrors(refusal.groupBy({ by: ['metalakeId'] })))
      await mapDbErrors(this.#deleteOrphans(metalakeId));
  }

  async #deleteOrphans(metalakeId: number): Promise<void> {
    const { refusal, metalake, principalFact } = this.#prisma;
    if ((await metalake.count({ where: { id: metalakeId, name: { not: null } } })) === 0) {
      await refusal.deleteMany({ where: { metalakeId } });
      return;
    }
    const groups = await refusal.groupBy({ by: ['userId'], where: { metalakeId, userId: { not: NO_USER_ID } } });
    for (const part of chunk(groups, 1000)) {
      const gone = new Set(part.map(({ userId }) => userId));
      const where = { metalakeId, id: { in: [...gone] }, validTo: STILL_VALID };
      for (const { id } of await principalFact.findMany({ where, select: { id: true } })) gone.delete(id);
      if (gone.size > 0) await refusal.deleteMany({ where: { metalakeId, userId: { in: [...gone] } } });
    }
  }
}
