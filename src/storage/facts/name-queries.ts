import type { PrincipalFact } from '../../core/facts/fact-types.ts';
import { caseFold } from '../../core/names.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import type { PrincipalRef, PrincipalType } from '../../core/principals/principal-ref.ts';
import { mapDbErrors } from '../connection/errors.ts';
import type { Prisma, PrismaClient } from '../generated/client.ts';
import type { RevisionRef, VerifiedRevisionRef } from '../revision-ref.ts';
import { STILL_VALID } from '../revision-ref.ts';
import { toOrderedBytes } from '../sql/columns.ts';
import {
  countPrincipals,
  listDirectoryIds,
  listOwnerIds,
  listPrincipals,
  type PrincipalFilter,
} from '../sql/list-principals.ts';
import type { Queryable } from '../sql/statement.ts';

function toObjectWhere(ref: ObjectRef): Prisma.ObjectFactWhereInput {
  if (ref.type === 'METALAKE') return { id: 1 };
  // The folded name is what an index finds every version by.
  return { foldedName: new Uint8Array(toOrderedBytes(caseFold(ref.fullName))), type: ref.type, fullName: ref.fullName };
}

type UserKey = { readonly name: string } | { readonly externalId: string };

function toMetalakesWhere(member: UserKey | undefined): Prisma.MetalakeWhereInput {
  const principals = {
    some: { type: 'USER', ...member, enabled: true, isServiceAccount: false, validTo: STILL_VALID },
  };
  return { name: { not: null }, principals: member === undefined ? undefined : principals };
}

/** Lists users, groups and metalakes by name. */
export class NameQueries {
  readonly #prisma: PrismaClient;
  readonly #getDatabase: (at: RevisionRef) => Queryable;

  constructor(prisma: PrismaClient, getDatabase: (at: RevisionRef) => Queryable) {
    this.#getDatabase = getDatabase;
    this.#prisma = prisma;
  }

  listPrincipals(at: RevisionRef, filter: PrincipalFilter, after: string, limit: number): Promise<PrincipalFact[]> {
    return listPrincipals(this.#getDatabase(at), at, filter, after, limit);
  }

  listDirectoryIds(at: VerifiedRevisionRef, type: PrincipalType): Promise<number[]> {
    return listDirectoryIds(this.#getDatabase(at), at, type);
  }

  /** Every id that has gone by this name in the kept history. */
  async listIdsEverNamed({ metalakeId }: RevisionRef, name: ObjectRef | PrincipalRef): Promise<number[]> {
    const select = { id: true } as const;
    const rows = await mapDbErrors<{ id: number }[]>(
      'fullName' in name
        ? this.#prisma.objectFact.findMany({
            select,
            where: { metalakeId, ...toObjectWhere(name) },
          })
        : this.#prisma.principalFact.findMany({ select, where: { metalakeId, type: name.type, name: name.name } }),
    );
    return [...new Set(rows.map(({ id }) => id))];
  }

  /** The users and groups that own any object. */
  listOwnerIds(at: RevisionRef): Promise<number[]> {
    return listOwnerIds(this.#getDatabase(at), at);
  }

  countPrincipals(at: RevisionRef, filter: PrincipalFilter): Promise<number> {
    return countPrincipals(this.#getDatabase(at), at, filter);
  }

  /** The metalakes where `member` is an enabled user and no service account, or all of them. */
  async listMetalakeNames(member: UserKey | undefined, after: string, limit: number): Promise<string[]> {
    const rows = await mapDbErrors(
      this.#prisma.metalake.findMany({
        select: { name: true },
        where: { ...toMetalakesWhere(member), name: { gt: after } },
        orderBy: { name: 'asc' },
        take: limit,
      }),
    );
    return rows.flatMap(({ name }) => name ?? []);
  }

  countMetalakes(member: UserKey | undefined): Promise<number> {
    return mapDbErrors(this.#prisma.metalake.count({ where: toMetalakesWhere(member) }));
  }

  /** Whether no metalake was ever created here. */
  async isNew(): Promise<boolean> {
    return (await mapDbErrors(this.#prisma.metalake.findFirst({ select: { id: true } }))) === null;
  }
}
