import type pg from 'pg';
import type { Address } from '../model/address.ts';
import type { PrincipalFact, PrincipalName, PrincipalType } from '../model/facts.ts';
import { treeKey } from '../model/tree-key.ts';
import { guarded } from './failures.ts';
import type { Prisma, PrismaClient } from './generated/client.ts';
import {
  FACT_COLUMNS,
  jsonList,
  type Moment,
  orderedBytes,
  STILL_VALID,
  type StampedMoment,
  Statement,
  validAt,
} from './sql.ts';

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
  readonly #pool: pg.Pool;

  constructor(prisma: PrismaClient, pool: pg.Pool) {
    this.#prisma = prisma;
    this.#pool = pool;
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

  /** As `principals`, among these ids. Raw, so that they are one array, which PostgreSQL can plan for and hash. */
  async usersAmong(
    moment: StampedMoment,
    ids: readonly number[],
    after: string,
    take: number,
  ): Promise<PrincipalFact[]> {
    const statement = new Statement();
    const valid = validAt(statement.bind(moment.metalakeId, 'int'), statement.bind(moment.revision, 'int'));
    const [, users] = await statement.select<[boolean, PrincipalFact[]]>(this.#pool, [
      statement.assertKept([moment]),
      jsonList(`SELECT ${FACT_COLUMNS.principal} FROM principal_fact
        WHERE ${valid} AND type = 'USER' AND id = ANY(${statement.bind(ids, 'int[]')}) AND name > ${statement.bind(after, 'text')}
        ORDER BY name LIMIT ${statement.bind(take, 'int')}`),
    ]);
    return users;
  }

  /** Every id that has gone by this name in the kept history. */
  async idsEverCalled({ metalakeId }: Moment, name: Address | PrincipalName): Promise<number[]> {
    const select = { id: true } as const;
    const rows = await guarded<{ id: number }[]>(
      'fullName' in name
        ? this.#prisma.objectFact.findMany({
            select,
            where: { metalakeId, type: name.type, treeKey: new Uint8Array(orderedBytes(treeKey(name))) },
          })
        : this.#prisma.principalFact.findMany({ select, where: { metalakeId, type: name.type, name: name.name } }),
    );
    return [...new Set(rows.map(({ id }) => id))];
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
