import type { PrincipalFact, PrincipalType } from '../model/facts.ts';
import { guarded } from './failures.ts';
import type { Prisma, PrismaClient } from './generated/client.ts';
import { type Moment, STILL_VALID } from './sql.ts';

export interface PrincipalFilter {
  readonly type: PrincipalType;
  /** Part of the folded name. */
  readonly containing: string;
}

function principalsWhere(moment: Moment, { type, containing }: PrincipalFilter): Prisma.PrincipalFactWhereInput {
  return {
    metalakeId: moment.metalakeId,
    validFrom: { lte: moment.revision },
    validTo: { gt: moment.revision },
    type,
    // Prisma passes the text to LIKE as it is.
    foldedName: containing ? { contains: containing.replace(/[\\%_]/g, '\\$&') } : undefined,
  };
}

function metalakesWhere(member: string | undefined): Prisma.MetalakeWhereInput {
  const principals = { some: { type: 'USER', name: member, enabled: true, validTo: STILL_VALID } };
  return { name: { not: null }, principals: member === undefined ? undefined : principals };
}

/** Lists of names, in order. */
export class Directory {
  readonly #prisma: PrismaClient;

  constructor(prisma: PrismaClient) {
    this.#prisma = prisma;
  }

  async principals(moment: Moment, filter: PrincipalFilter, after: string, take: number): Promise<PrincipalFact[]> {
    const rows = await guarded(
      this.#prisma.principalFact.findMany({
        select: { id: true, name: true, externalId: true, enabled: true },
        where: { ...principalsWhere(moment, filter), name: { gt: after } },
        orderBy: { name: 'asc' },
        take,
      }),
    );
    return rows.map((row) => ({ ...row, type: filter.type }));
  }

  countPrincipals(moment: Moment, filter: PrincipalFilter): Promise<number> {
    return guarded(this.#prisma.principalFact.count({ where: principalsWhere(moment, filter) }));
  }

  /** Those where `member` is an enabled user, or all of them. */
  async metalakeNames(member: string | undefined, after: string, take: number): Promise<string[]> {
    const rows = await guarded(
      this.#prisma.metalake.findMany({
        select: { name: true },
        where: { ...metalakesWhere(member), name: { gt: after } },
        orderBy: { name: 'asc' },
        take,
      }),
    );
    return rows.flatMap(({ name }) => name ?? []);
  }

  countMetalakes(member: string | undefined): Promise<number> {
    return guarded(this.#prisma.metalake.count({ where: metalakesWhere(member) }));
  }

  /** Whether no metalake was ever created here. */
  async isNew(): Promise<boolean> {
    return (await guarded(this.#prisma.metalake.findFirst({ select: { id: true } }))) === null;
  }
}
