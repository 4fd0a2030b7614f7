import type pg from 'pg';
import type { Fact } from '../model/facts.ts';
import type { Key, Lookup } from '../model/lookups.ts';
import { PRIVILEGES, type Privilege } from '../model/privileges.ts';
import { FACT_COLUMNS, jsonList, orderedBytes, type StampedMoment, Statement, validAt } from './sql.ts';

export interface FactRequest {
  readonly moment: StampedMoment;
  readonly lookup: Lookup;
  readonly key: Key;
}

function bindKeys(statement: Statement, lookup: Lookup, keys: readonly Key[]): string {
  if (lookup.column === 'folded_name')
    return statement.bind(
      keys.map((key) => orderedBytes(String(key))),
      'bytea[]',
    );
  return statement.bind(keys, typeof keys[0] === 'number' ? 'int[]' : 'text[]');
}

/** A subquery for each key, rather than a join, so that stale statistics cannot turn it into a table scan. */
function selectEach(statement: Statement, lookup: Lookup, requests: readonly FactRequest[]): string {
  const lakes = statement.bind(
    requests.map(({ moment }) => moment.metalakeId),
    'int[]',
  );
  const revisions = statement.bind(
    requests.map(({ moment }) => moment.revision),
    'int[]',
  );
  const keys = bindKeys(
    statement,
    lookup,
    requests.map(({ key }) => key),
  );
  const ofTypes = lookup.types ? `AND type = ANY(${statement.bind(lookup.types, 'text[]')})` : '';
  const facts = jsonList(`SELECT ${FACT_COLUMNS[lookup.kind]} FROM ${lookup.kind}_fact
    WHERE ${validAt('k.lake', 'k.revision')} AND ${lookup.column} = k.key ${ofTypes}`);
  return `(SELECT json_agg(${facts} ORDER BY k.place)
    FROM unnest(${lakes}, ${revisions}, ${keys}) WITH ORDINALITY k(lake, revision, key, place))`;
}

const SHARED = new Map<string, Privilege>(PRIVILEGES.map((privilege) => [privilege, privilege]));

/** JSON.parse makes a new string for each; one shared string saves a third of a grant's memory. */
function sharePrivilege(fact: Fact): void {
  if ('privilege' in fact) Object.assign(fact, { privilege: SHARED.get(fact.privilege) ?? fact.privilege });
}

/** Answers any mixture of look-ups, in order, with one statement. */
export async function readFacts(pool: pg.Pool, requests: readonly FactRequest[]): Promise<Fact[][]> {
  const byLookup = new Map<Lookup, FactRequest[]>();
  for (const request of requests) {
    const group = byLookup.get(request.lookup);
    if (group) group.push(request);
    else byLookup.set(request.lookup, [request]);
  }
  const statement = new Statement();
  const [, ...results] = await statement.select<[boolean, ...Fact[][][]]>(pool, [
    statement.assertKept(requests.map(({ moment }) => moment)),
    ...[...byLookup].map(([lookup, group]) => selectEach(statement, lookup, group)),
  ]);
  const answers = new Map([...byLookup.keys()].map((lookup, at) => [lookup, results[at]?.values()]));
  return requests.map(({ lookup }) => {
    const answer = answers.get(lookup)?.next();
    if (!answer || answer.done) throw new Error('The database answered fewer look-ups than it was asked.');
    if (lookup.kind === 'grant') for (const grant of answer.value) sharePrivilege(grant);
    return answer.value;
  });
}
