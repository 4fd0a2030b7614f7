import { type Delta, FACT_KINDS, type FactKind, type FactTypes } from '../model/facts.ts';
import { fold } from '../model/names.ts';
import { treeKey } from '../model/tree-key.ts';
import type { Prisma } from './generated/client.ts';
import { type Moment, orderedBytes, STILL_VALID } from './sql.ts';

type Transaction = Prisma.TransactionClient;

interface Lifetime {
  readonly metalakeId: number;
  readonly validFrom: number;
}

interface Table<Fact> {
  /** The columns that tell one fact from another, with their types. */
  readonly identity: Readonly<Record<string, 'int' | 'text'>>;
  identify(fact: Fact): readonly (number | string)[];
  insert(tx: Transaction, facts: readonly Fact[], lifetime: Lifetime): Promise<unknown>;
}

// Prisma builds each statement on the event loop, so a large one would hold up other requests.
const ROWS_PER_STATEMENT = 500;

const dateOrNull = (time: number | null): Date | null => (time === null ? null : new Date(time));
const bytes = (text: string): Uint8Array<ArrayBuffer> => new Uint8Array(orderedBytes(text));
const BY_ID = { identity: { id: 'int' }, identify: ({ id }: { id: number }): number[] => [id] } as const;

const TABLES: { readonly [Kind in FactKind]: Table<FactTypes[Kind]> } = {
  object: {
    ...BY_ID,
    insert: (tx, facts, lifetime) =>
      tx.objectFact.createMany({
        data: facts.map((fact) => ({
          ...fact,
          ...lifetime,
          treeKey: bytes(treeKey(fact)),
          foldedName: bytes(fold(fact.fullName)),
        })),
      }),
  },
  principal: {
    ...BY_ID,
    insert: (tx, facts, lifetime) =>
      tx.principalFact.createMany({
        data: facts.map((fact) => ({ ...fact, ...lifetime, foldedName: fold(fact.name) })),
      }),
  },
  detail: {
    ...BY_ID,
    insert: (tx, facts, lifetime) =>
      tx.detailFact.createMany({
        data: facts.map((fact) => ({
          ...fact,
          ...lifetime,
          createdAt: new Date(fact.createdAt),
          updatedAt: dateOrNull(fact.updatedAt),
        })),
      }),
  },
  membership: {
    identity: { user_id: 'int', group_id: 'int' },
    identify: (fact) => [fact.userId, fact.groupId],
    insert: (tx, facts, lifetime) =>
      tx.membershipFact.createMany({ data: facts.map((fact) => ({ ...fact, ...lifetime })) }),
  },
  assignment: {
    identity: { principal_id: 'int', role_id: 'int' },
    identify: (fact) => [fact.principalId, fact.roleId],
    insert: (tx, facts, lifetime) =>
      tx.assignmentFact.createMany({
        data: facts.map((fact) => ({ ...fact, ...lifetime, expiresAt: dateOrNull(fact.expiresAt) })),
      }),
  },
  grant: {
    identity: { role_id: 'int', object_id: 'int', privilege: 'text', condition: 'text' },
    identify: (fact) => [fact.roleId, fact.objectId, fact.privilege, fact.condition],
    insert: (tx, facts, lifetime) => tx.grantFact.createMany({ data: facts.map((fact) => ({ ...fact, ...lifetime })) }),
  },
};

function* chunks<T>(items: readonly T[]): Generator<T[]> {
  for (let at = 0; at < items.length; at += ROWS_PER_STATEMENT) yield items.slice(at, at + ROWS_PER_STATEMENT);
}

/** Raw, because Prisma cannot match a list of composite keys. Going by ctid leaves the planner no slow choice. */
async function close<Kind extends FactKind>(
  tx: Transaction,
  kind: Kind,
  facts: readonly FactTypes[Kind][],
  { metalakeId, revision }: Moment,
): Promise<void> {
  const table: Table<FactTypes[Kind]> = TABLES[kind];
  const matches = Object.entries(table.identity).map(([column, type], at) => `${column} = (k->>${at})::${type}`);
  const closed = await tx.$executeRawUnsafe(
    `UPDATE ${kind}_fact SET valid_to = $1 WHERE ctid = ANY(ARRAY(
       SELECT (SELECT ctid FROM ${kind}_fact
         WHERE metalake_id = (SELECT $2::int) AND ${matches.join(' AND ')} AND valid_to + 0 = ${STILL_VALID})
       FROM json_array_elements($3::text::json) k))`,
    revision,
    metalakeId,
    JSON.stringify(facts.map(table.identify)),
  );
  if (closed !== facts.length) throw new TypeError(`Closed ${closed} of ${facts.length} ${kind} facts.`);
}

async function writeKind<Kind extends FactKind>(tx: Transaction, kind: Kind, delta: Delta, at: Moment): Promise<void> {
  const table: Table<FactTypes[Kind]> = TABLES[kind];
  for (const facts of chunks(delta.closed[kind])) await close(tx, kind, facts, at);
  for (const facts of chunks(delta.opened[kind])) {
    await table.insert(tx, facts, { metalakeId: at.metalakeId, validFrom: at.revision });
  }
}

export async function writeFacts(tx: Transaction, delta: Delta, at: Moment): Promise<void> {
  for (const kind of FACT_KINDS) await writeKind(tx, kind, delta, at);
}
