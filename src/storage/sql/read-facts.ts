import type { FactIndex, IndexKey } from '../../core/facts/fact-index.ts';
import type { Fact } from '../../core/facts/fact-types.ts';
import { FACTS } from '../../core/facts/registry.ts';
import { OBJECT_TYPES } from '../../core/objects/object-types.ts';
import { PRIVILEGES, type Privilege } from '../../core/privileges/privileges.ts';
import { groupBy } from '../../lib/collections/group-by.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { VerifiedRevisionRef } from '../revision-ref.ts';
import { buildValidAtCondition, SQL_TYPES, selectFields, toSqlValue } from './columns.ts';
import { type Queryable, Statement } from './statement.ts';

export interface FactRequest {
  readonly at: VerifiedRevisionRef;
  readonly factIndex: FactIndex;
  readonly key: IndexKey;
}

/** Leaves out some of what each request of a statement would find. */
export interface Narrowing {
  /** The most facts to give for one key. */
  readonly limit?: number;
  /** Keeps the facts that another index, by id, finds too. */
  readonly alsoUnder?: { readonly factIndex: FactIndex; readonly id: number };
}

/** Finds the values of `type` to look under. An index that has the type before `valid_to` needs them all spelt out. */
function findTypes({ kind, column, types }: FactIndex): readonly string[] | undefined {
  return types ?? (kind === 'object' && column.field === 'ownerId' ? OBJECT_TYPES : undefined);
}

/**
 * Selects the facts for each key of one index, into the lists from `firstList` on. The ORDER BY is that of the intended
 * index. It also keeps this a subquery for each key, not a join, which stale statistics could turn into a table scan.
 */
function selectEach(
  statement: Statement,
  factIndex: FactIndex,
  requests: readonly FactRequest[],
  firstList: number,
  { limit, alsoUnder }: Narrowing,
): string {
  const { column, kind, exceptPrivileges } = factIndex;
  const bindEach = (type: string, getValue: (request: FactRequest) => unknown): string =>
    statement.bindOpaque(requests.map(getValue), `${type}[]`);
  const metalakeIds = bindEach('int', ({ at }) => at.metalakeId);
  const revisions = bindEach('int', ({ at }) => at.revision);
  const keys = bindEach(SQL_TYPES[column.type], ({ key }) => toSqlValue(column.type, key));
  const types = findTypes(factIndex);
  const ofTypes = types ? `AND type = ANY(${statement.bindOpaque(types, 'text[]')}::text[])` : '';
  const except = exceptPrivileges
    ? ` AND privilege <> ALL(${statement.bindOpaque(exceptPrivileges, 'text[]')}::text[])`
    : '';
  const also = alsoUnder
    ? ` AND ${alsoUnder.factIndex.column.name} + 0 = ${statement.bindOpaque(alsoUnder.id, 'int')}`
    : '';
  return `SELECT ${statement.bind(firstList, 'int')} + k.position::int - 1, to_json(found)
    FROM unnest(${metalakeIds}, ${revisions}, ${keys}) WITH ORDINALITY k(metalake, revision, key, position),
    LATERAL (SELECT ${selectFields(kind)} FROM ${FACTS[kind].table}
      WHERE ${buildValidAtCondition('k.metalake', 'k.revision')} AND ${column.name} = k.key ${ofTypes}${except}${also}
      ORDER BY ${types && kind === 'object' ? 'type, ' : ''}valid_to${limit ? ` LIMIT ${limit}` : ''}) found`;
}

const INTERNED = new Map<string, Privilege>(PRIVILEGES.map((privilege) => [privilege, privilege]));

/**
 * Replaces a grant's privilege with one shared string, which saves a third of the grant's memory. JSON.parse makes a
 * new one for each.
 */
function internPrivilege(fact: Fact): void {
  if ('privilege' in fact) Object.assign(fact, { privilege: INTERNED.get(fact.privilege) ?? fact.privilege });
}

/** Answers requests on any mixture of indexes, in order, with one statement. */
export async function readFacts(
  database: Queryable,
  requests: readonly FactRequest[],
  narrowing: Narrowing = {},
): Promise<Fact[][]> {
  // In a fixed order, so that there are few texts to prepare.
  const byIndex = [...groupBy(requests, ({ factIndex }) => factIndex)].sort(([a], [b]) => a.number - b.number);
  const statement = new Statement();
  const selects = [`SELECT 0, to_json(${statement.assertKept(requests.map(({ at }) => at))})`];
  const nextLists = new Map<FactIndex, number>();
  let count = 1;
  for (const [factIndex, group] of byIndex) {
    selects.push(selectEach(statement, factIndex, group, count, narrowing));
    nextLists.set(factIndex, count);
    count += group.length;
  }
  const lists = await statement.selectLists<Fact>(database, count, selects);
  return requests.map(({ factIndex }) => {
    const list = assertDefined(nextLists.get(factIndex));
    nextLists.set(factIndex, list + 1);
    const facts = assertDefined(lists[list]);
    if (factIndex.kind === 'grant') for (const grant of facts) internPrivilege(grant);
    return facts;
  });
}
