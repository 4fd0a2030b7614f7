/** What statements cost, in pages of the database that they touch. */
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { listIndexes } from '../../../src/core/facts/fact-index.ts';
import { FACT_KINDS, FACTS } from '../../../src/core/facts/registry.ts';
import { WHOLE_TREE } from '../../../src/core/objects/tree-key.ts';
import { migrate } from '../../../src/storage/migrations/migrate.ts';
import {
  countPrincipals,
  listOwnerIds,
  listPrincipals,
  listUsersAmong,
} from '../../../src/storage/sql/list-principals.ts';
import { readDelta, readTouchedFacts } from '../../../src/storage/sql/read-delta.ts';
import { readFacts } from '../../../src/storage/sql/read-facts.ts';
import { scanObjects } from '../../../src/storage/sql/scan-objects.ts';
import { configureSession } from '../../../src/storage/sql/session.ts';
import { listWriteSteps, toJsonRows, toParameterRow } from '../../../src/storage/sql/write-steps.ts';
import { createDatabase } from '../../support/database.ts';

const VERSIONS = 20_000;
const LIVE = 2 ** 31 - 1;
const MAX_PAGES = 60;
// Catching up reads two indexes of every kind of fact.
const MAX_CATCH_UP_PAGES = 10 * FACT_KINDS.length;
const stamp = '00000000-0000-0000-0000-000000000000';
const at = (revision: number) => ({ metalakeId: 1, revision, stamp, now: 0 });
const HEAD = at(VERSIONS + 1);

/** One fact of each kind for each `n` from `first` to `last`. `id` and the lifetime are SQL in terms of `n`. */
const insertFacts = (first: number, last: number, id: string, from: string, to: string) =>
  Object.entries({
    object_fact: `${id}, 'TABLE', ${id}, 'n' || ${id}, ${id}, ('n' || ${id})::bytea, ('n' || ${id})::bytea`,
    principal_fact: `${id}, 'USER', 'n' || ${id}, 'n' || ${id}, 'n' || ${id}, true`,
    former_name_fact: `${id}, 'n' || ${id}, 'n' || ${id}`,
    key_fact: `'n' || ${id}, ${id}, 'n', 'admin', now(), null`,
    detail_fact: `${id}, null, '{}', 'admin', now(), null, null`,
    definition_fact: `${id}, '{}', '[]'`,
    profile_fact: `${id}, 'n' || ${id}, '{}'`,
    membership_fact: `${id}, ${id}`,
    assignment_fact: `${id}, ${id}, null`,
    grant_fact: `${id}, ${id}, 'SELECT_TABLE', 'ALLOW'`,
  })
    .map(
      ([table, values]) =>
        `INSERT INTO ${table} SELECT 1, ${values}, ${from}, ${to}${table === 'principal_fact' ? `, false, 'NONE', 'n' || ${id}` : table === 'object_fact' ? `, true, false, 'n' || ${id}` : ''} FROM generate_series(${first}, ${last}) n;`,
    )
    .join('');
const insertChanges = (first: number, last: number) =>
  `INSERT INTO change SELECT 1, n, '${stamp}', now(), 'admin', '', '', 0, 0 FROM generate_series(${first}, ${last}) n;`;

const FACT = {
  id: 2,
  name: 'n2',
  hash: 'n2',
  userId: 2,
  groupId: 2,
  principalId: 2,
  roleId: 2,
  objectId: 2,
  privilege: 'SELECT_TABLE',
  condition: 'ALLOW',
};
const listEach = (facts: object[]) => Object.fromEntries(FACT_KINDS.map((kind) => [kind, facts]));
const CLOSE_STEPS = listWriteSteps([
  { revision: VERSIONS + 2, auditEntries: [], delta: { closed: listEach([FACT]), opened: listEach([]) } } as never,
]);

const scan = (revision: number, ownerId?: number) => ({
  at: at(revision),
  limit: 1,
  scanRanges: [{ type: 'TABLE' as const, ownerId, keyRanges: [WHOLE_TREE] }],
});
const USERS = { type: 'USER', containing: '' } as const;

const STATEMENTS: [string, (database: never) => Promise<unknown>][] = [
  ...FACT_KINDS.flatMap((kind) => listIndexes(kind)).map((factIndex): (typeof STATEMENTS)[number] => [
    `${factIndex.kind} by ${factIndex.column.field} ${factIndex.types ?? factIndex.exceptPrivileges ?? ''}`,
    (database) => readFacts(database, [{ at: HEAD, factIndex, key: factIndex.column.type === 'int' ? 2 : 'n2' }]),
  ]),
  ['scan', (database) => scanObjects(database, [scan(HEAD.revision)])],
  ['scan just behind the head', (database) => scanObjects(database, [scan(VERSIONS)])],
  ['scan by owner', (database) => scanObjects(database, [scan(HEAD.revision, 2), scan(HEAD.revision, 300_000)])],
  ['users', (database) => listPrincipals(database, HEAD, USERS, '', 2)],
  ['a late page of users', (database) => listPrincipals(database, HEAD, USERS, 'n319000', 2)],
  ['users among', (database) => listUsersAmong(database, HEAD, [2, 300_000], '', 2)],
  ['count of groups', (database) => countPrincipals(database, HEAD, { ...USERS, type: 'GROUP' })],
  ['catch-up', (database) => readTouchedFacts(database, at(VERSIONS), HEAD, 100)],
  ['delta', (database) => readDelta(database, at(VERSIONS), HEAD)],
  ...CLOSE_STEPS.flatMap(({ name, toSql, encode }): typeof STATEMENTS => [
    [
      name,
      (database: pg.Client) =>
        database.query(toSql('$1::int', toJsonRows(2), 'true'), [1, JSON.stringify(encode(0, 1))]),
    ],
    [
      `${name}, one row`,
      (database: pg.Client) => database.query(toSql('$1::int', toParameterRow(2), 'true'), [1, ...encode(0, 1).flat()]),
    ],
  ]),
];

describe.each([
  ['no statistics', '', ''],
  ['statistics of when it was nearly empty', 'ANALYZE', ''],
  ['fresh statistics', '', 'ANALYZE'],
])('with a long history and %s', (_what, early, late) => {
  let client: pg.Client;
  const prepared = new Map<string, string>();

  /** Runs the statement that `send` makes as a prepared one, and undoes it. */
  async function explain(send: (database: never) => Promise<unknown>, mode: string) {
    const sent = await new Promise<[string, unknown[]]>((resolve) => {
      void send({ query: (text: string, values: unknown[]) => new Promise(() => resolve([text, values])) } as never);
    });
    const name = prepared.get(sent[0]) ?? `s${prepared.size}`;
    if (!prepared.has(sent[0])) await client.query(`PREPARE ${name} AS ${sent[0]}`);
    prepared.set(sent[0], name);
    const quote = (value: unknown) =>
      value === null
        ? 'null'
        : pg.escapeLiteral(Array.isArray(value) ? `{${value.map((each) => JSON.stringify(each))}}` : String(value));
    const run = `EXPLAIN (ANALYZE, BUFFERS) EXECUTE ${name}(${sent[1].map(quote)})`;
    const results = await client.query(`BEGIN; SET LOCAL plan_cache_mode = force_${mode}_plan; ${run}; ROLLBACK`);
    const plan = (results as unknown as pg.QueryResult[])[2]?.rows.map((row) => row['QUERY PLAN']).join('\n') ?? '';
    const [, hit = 0, read = 0] = /Buffers: shared(?: hit=(\d+))?(?: read=(\d+))?/.exec(plan) ?? [];
    return { plan, pages: Number(hit) + Number(read) };
  }

  beforeAll(async () => {
    client = new pg.Client(await createDatabase());
    await client.connect();
    await migrate(client);
    await configureSession(client, 'public');
    for (const table of ['change', ...FACT_KINDS.map((kind) => FACTS[kind].table)])
      await client.query(`ALTER TABLE ${table} SET (autovacuum_enabled = off)`);
    await client.query(`INSERT INTO metalake VALUES (1, 'lake', ${HEAD.revision}, '${stamp}', 1, 0);
      ${insertChanges(VERSIONS, VERSIONS + 1)} ${insertFacts(1, 1, '2', String(HEAD.revision), String(LIVE))} ${early}`);
    // A node keeps the plans that it made while the tables were small.
    for (const [, send] of STATEMENTS) await explain(send, 'generic');
    await client.query(`${insertChanges(1, VERSIONS - 1)} ${insertFacts(1, VERSIONS, '2', 'n', 'n + 1')}
      ${insertFacts(300_000, 300_000 + VERSIONS, 'n', '1', String(LIVE))} ${late}`);
  });
  afterAll(() => client.end());

  test.each(STATEMENTS)('%s reads a few pages', async (name, send) => {
    // Lists of principals and deltas are never prepared.
    for (const mode of /users|groups|delta/.test(name) ? ['custom'] : ['generic', 'custom']) {
      await explain(send, mode);
      const { plan, pages } = await explain(send, mode);
      expect(pages).toBeGreaterThan(0);
      expect(pages, `${mode} ${plan.match(/Scan.* on \w+_\w+|using \w+/g)}`).toBeLessThan(
        name === 'catch-up' ? MAX_CATCH_UP_PAGES : MAX_PAGES,
      );
    }
  });

  test('the past is still found, whether near or far', async () => {
    for (const revision of [1, VERSIONS - 5]) {
      expect(await listOwnerIds(client, at(revision))).toContain(2);
      expect(await scanObjects(client, [scan(revision), scan(revision, 300_000)])).toMatchObject([
        [{ id: 2 }],
        [{ id: 300_000 }],
      ]);
      expect(await listPrincipals(client, at(revision), USERS, '', 2)).toMatchObject([{ id: 2 }, { id: 300_000 }]);
    }
  });
});
