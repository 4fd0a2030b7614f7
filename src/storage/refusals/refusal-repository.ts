import type pg from 'pg';
import { REASONS } from '../../core/evaluator/decision.ts';
import { type KeptRefusal, NO_USER_ID } from '../../core/refusals.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import { mapDbErrors } from '../connection/errors.ts';
import type { Prisma, PrismaClient, Refusal } from '../generated/client.ts';
import { STILL_VALID } from '../revision-ref.ts';
import { saveRefusals } from '../sql/save-refusals.ts';

const LATEST_FIRST: Prisma.RefusalOrderByWithRelationInput[] = [{ lastAt: 'desc' }, { key: 'desc' }];

export type RefusalPosition = Pick<KeptRefusal, 'lastAt' | 'key'>;

export interface RefusalQuery {
  readonly metalakeId: number;
  /** What one user may be shown; or all under a name, from before it was a user's too. Undefined is everybody's. */
  readonly whose: { readonly shownTo: number } | { readonly name: string; readonly id: number | undefined } | undefined;
  readonly protocol: string | undefined;
  readonly cutoff: number;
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

function selectAfter({ lastAt: time, key }: RefusalPosition): Prisma.RefusalWhereInput {
  const lastAt = new Date(time);
  return { lastAt: { lte: lastAt }, OR: [{ lastAt: { lt: lastAt } }, { key: { lt: key } }] };
}

/** Recent refusals. They belong to no revision. */
export class RefusalRepository {
  readonly #prisma: PrismaClient;
  readonly #pool: pg.Pool;

  constructor(prisma: PrismaClient, pool: pg.Pool) {
    this.#pool = pool;
    this.#prisma = prisma;
  }

  async save(refusals: readonly KeptRefusal[]): Promise<void> {
    for (const [metalakeId, some] of groupBy(refusals, (refusal) => refusal.metalakeId))
      await saveRefusals(this.#pool, metalakeId, some);
  }

  /** Latest first. */
  async list(query: RefusalQuery, after: RefusalPosition | undefined, take: number): Promise<KeptRefusal[]> {
    const { metalakeId, whose, protocol, cutoff } = query;
    const AND = [selectWhose(whose), after ? selectAfter(after) : {}];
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
