import { expect, onTestFinished, test } from 'vitest';
import { getOutcome } from '../../support/client.ts';
import { createDatabase, queryRows, withClient } from '../../support/database.ts';
import { TRAVERSAL_GRANT } from '../../support/fixture.ts';
import { startPostgresProxy } from '../../support/postgres-proxy.ts';
import {
  createSourceFixture,
  eventually,
  readStatus,
  rediscover,
  startSourceNode,
  toTable,
  waitUntilPushed,
} from '../../support/sources/fixtures.ts';
import { testPushdown } from '../../support/sources/pushdown-contract.ts';
import { createPostgresWarehouse } from '../../support/sources/warehouse.ts';

testPushdown(createPostgresWarehouse);

async function createReaderDeniedCards(source: object = {}) {
  const set = await createSourceFixture(await createPostgresWarehouse(), source);
  await set.admin.grantThroughRole(
    set.kim,
    'reader',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON CATALOG db',
    `DENY SELECT_TABLE ON ${set.cards}`,
  );
  await waitUntilPushed(set.admin);
  return set;
}

test('a DENY stays on its table when tables swap names and their schema is renamed', async () => {
  const { admin, warehouse, sales, kim } = await createReaderDeniedCards();
  await warehouse.run(`ALTER TABLE ${sales}.cards RENAME TO x; ALTER TABLE ${sales}.orders RENAME TO cards;
    ALTER TABLE ${sales}.x RENAME TO orders; ALTER SCHEMA ${sales} RENAME TO shop`);
  await rediscover(admin);
  expect(await admin.as(kim).reason('READ', toTable('shop', 'orders'))).toBe('EXPLICIT_DENY');
  expect(
    await warehouse.tryAs(kim, [
      ['shop', 'orders'],
      ['shop', 'cards'],
    ]),
  ).toEqual(['', 'SELECT']);
});

test('when schemas are swapped, a DENY holds in both, also one that was laid in advance', async () => {
  const { admin, warehouse, sales, kim } = await createReaderDeniedCards({ dropVanished: true });
  await admin.create(toTable(sales, 'planned'));
  await admin.grant('reader', `DENY SELECT_TABLE ON ${toTable(sales, 'planned')}`);
  await warehouse.addSchema('green');
  for (const name of ['cards', 'orders', 'planned']) await warehouse.addTable('green', name);
  await rediscover(admin);
  await warehouse.run(
    `ALTER SCHEMA ${sales} RENAME TO x; ALTER SCHEMA green RENAME TO ${sales}; ALTER SCHEMA x RENAME TO green`,
  );
  await rediscover(admin);
  const tables = [
    [sales, 'cards'],
    ['green', 'cards'],
    [sales, 'planned'],
    [sales, 'orders'],
  ];
  expect(await warehouse.tryAs(kim, tables)).toEqual(['', '', '', 'SELECT']);
});

test('a table that is moved to another schema takes along the DENYs that it inherited', async () => {
  const { admin, warehouse, sales, kim } = await createReaderDeniedCards();
  await admin.grant('reader', `DENY USE_SCHEMA ON SCHEMA db.${sales}`);
  await warehouse.addSchema('open');
  await warehouse.addTable('open', 'news');
  await warehouse.renameTable([sales, 'orders'], ['open', 'orders']);
  await rediscover(admin);
  expect(
    await warehouse.tryAs(kim, [
      ['open', 'orders'],
      ['open', 'news'],
    ]),
  ).toEqual(['', 'SELECT']);
});

test.each([
  ['cards', 'orders'],
  ['orders', 'cards'],
])('when %s takes the place of %s, the DENY on either holds', async (from, to) => {
  const { admin, warehouse, sales, kim, tryAccess } = await createReaderDeniedCards({ dropVanished: true });
  await warehouse.run(`DROP TABLE ${sales}.${to}; ALTER TABLE ${sales}.${from} RENAME TO ${to}`);
  await rediscover(admin);
  const names = [...new Set(['cards', to])].map((name) => toTable(sales, name));
  expect(await admin.objects({ type: 'TABLE' })).toEqual(names);
  for (const name of names) expect(await admin.as(kim).reason('READ', name)).toBe('EXPLICIT_DENY');
  expect(await tryAccess(kim, to)).toEqual(['']);
});

test('a grant does not land on a table that has taken the name since the last discovery', async () => {
  const { admin, warehouse, sales, lee, tryAccess, orders } = await createReaderDeniedCards();
  await warehouse.run(`ALTER TABLE ${sales}.orders RENAME TO old; ALTER TABLE ${sales}.cards RENAME TO orders`);
  await admin.grantThroughRole(lee, 'one', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${orders}`);
  await eventually(() => tryAccess(lee, 'old', 'orders')).toEqual(['SELECT', '']);
});

test('in a copy of the database things are found by name, and what was granted can still be revoked', async () => {
  const { admin, service, warehouse, sales, kim } = await createReaderDeniedCards({ dropVanished: true });
  await service.stop();
  const { pathname } = new URL(await createDatabase(`TEMPLATE ${new URL(warehouse.url).pathname.slice(1)}`));
  const inCopy = (url: string) => Object.assign(new URL(url), { pathname }).href;
  // The same oids under each other's names, as a dump and restore may leave them.
  await queryRows(
    inCopy(warehouse.adminUrl),
    `ALTER TABLE ${sales}.cards RENAME TO x; ALTER TABLE ${sales}.orders RENAME TO cards;
    ALTER TABLE ${sales}.x RENAME TO orders; SET ROLE gate${warehouse.tag};
    REVOKE SELECT ON ${sales}.cards FROM ${kim}; GRANT SELECT ON ${sales}.orders TO ${kim}`,
  );
  const node = await startSourceNode(
    { ...warehouse, url: inCopy(warehouse.url) },
    { dropVanished: true },
    service.databaseUrl,
  );
  const moved = admin.on(node.service);
  await rediscover(moved);
  expect(await moved.as(kim).reason('READ', toTable(sales, 'cards'))).toBe('EXPLICIT_DENY');
  await moved.dropRole('reader');
  await waitUntilPushed(moved);
  const held = `SELECT has_table_privilege('${kim}', '${sales}.orders', 'SELECT') AS held`;
  expect(await queryRows(inCopy(warehouse.adminUrl), held)).toEqual([{ held: false }]);
});

test('a partition is no way round a DENY on its table', async () => {
  const { admin, warehouse, sales, kim, tryAccess } = await createReaderDeniedCards();
  await admin.create(toTable(sales, 'events'));
  await admin.grant('reader', `DENY SELECT_TABLE ON ${toTable(sales, 'events')}`);
  await warehouse.run(`CREATE TABLE ${sales}.events (id int, note text) PARTITION BY RANGE (id);
    CREATE TABLE ${sales}.rest PARTITION OF ${sales}.events DEFAULT`);
  await rediscover(admin);
  expect(await tryAccess(kim, 'events', 'rest')).toEqual(['', '']);
});

test('one bad table stops nothing else, is named, and is caught up with', async () => {
  const { admin, warehouse, sales, kim, tryAccess } = await createSourceFixture(await createPostgresWarehouse());
  await warehouse.run(
    `REVOKE GRANT OPTION FOR SELECT ON ${sales}.cards FROM gate${warehouse.tag}; CREATE TABLE ${sales}." x" ()`,
  );
  await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON CATALOG db');
  await eventually(async () => (await readStatus(admin)).lastError).toMatch(
    /^A GRANT on table ".*cards" failed.* x" is not registered/,
  );
  expect(await tryAccess(kim)).toEqual(['SELECT', '']);
  await warehouse.run(
    `GRANT SELECT ON ${sales}.cards TO gate${warehouse.tag} WITH GRANT OPTION; DROP TABLE ${sales}." x"`,
  );
  await waitUntilPushed(admin);
  expect(await tryAccess(kim)).toEqual(['SELECT', 'SELECT']);
});

test("as a superuser it still leaves an administrator's grant on a column, and a role that nobody logs in as", async () => {
  const warehouse = await createPostgresWarehouse();
  const { admin, sales, kim, tryAccess, orders } = await createSourceFixture({ ...warehouse, url: warehouse.adminUrl });
  const team = `team${warehouse.tag}`;
  await warehouse.run(`GRANT USAGE ON SCHEMA ${sales} TO ${kim}; GRANT SELECT (note) ON ${sales}.orders TO ${kim};
    CREATE ROLE ${team}; GRANT ${team} TO ${kim}`);
  await admin.addUsers(team);
  await admin.grantThroughRole(team, 'all', TRAVERSAL_GRANT, 'ALLOW MODIFY_TABLE ON METALAKE');
  await admin.grantThroughRole(kim, 'writer', TRAVERSAL_GRANT, `ALLOW MODIFY_TABLE ON ${orders}`);
  await waitUntilPushed(admin);
  expect(await tryAccess(kim)).toEqual(['SELECT INSERT', '']);
  await admin.dropRole('writer');
  await waitUntilPushed(admin);
  expect(await tryAccess(kim)).toEqual(['SELECT', '']);
});

test('a change is pushed only where it touched, and revokes go first', async () => {
  const warehouse = await createPostgresWarehouse();
  const proxy = await startPostgresProxy(warehouse.url);
  onTestFinished(proxy.stop);
  const { admin, sales, kim, lee, orders, cards } = await createSourceFixture({ ...warehouse, url: proxy.url });
  await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${orders}`);
  await admin.grantThroughRole(lee, 'all', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE');
  await waitUntilPushed(admin);
  const recordPush = (change: () => Promise<unknown>) =>
    proxy.recordStatements(() => change().then(() => waitUntilPushed(admin)));

  const statements = await recordPush(() => admin.replace('reader', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${cards}`));
  expect(statements.flatMap((sql) => /(GRANT|REVOKE) .*/.exec(sql)?.[0] ?? [])).toEqual([
    `REVOKE SELECT ON TABLE "${sales}"."orders" FROM "${kim}"`,
    `GRANT SELECT ON TABLE "${sales}"."cards" TO "${kim}"`,
  ]);
  expect(statements.filter((sql) => sql.includes('pg_attrdef'))).toEqual([]);
  const unrelated = await recordPush(() => admin.grant('reader', 'ALLOW CONSUME_TOPIC ON METALAKE'));
  expect(unrelated.filter((sql) => sql.includes('pg_class'))).toEqual([]);
});

test('the status is for inspectors', async () => {
  const { admin, kim } = await createSourceFixture(await createPostgresWarehouse());
  expect(await admin.read('sources { catalog kind pushdown }')).toEqual({
    sources: [{ catalog: 'db', kind: 'POSTGRESQL', pushdown: 'ON' }],
  });
  expect(await getOutcome(admin.as(kim).read('sources { catalog }'))).toBe('FORBIDDEN');
});

test('a grant that comes back with a restored table is still revoked', async () => {
  const { admin, warehouse, sales, kim, tryAccess } = await createReaderDeniedCards({ discoverEvery: '1s' });
  await warehouse.run(`DROP TABLE ${sales}.cards; CREATE TABLE ${sales}.cards (id serial, note text);
    SET ROLE gate${warehouse.tag}; GRANT SELECT ON ${sales}.cards TO ${kim}`);
  await eventually(() => tryAccess(kim)).toEqual(['SELECT', '']);
  await waitUntilPushed(admin);
});

test('a REVOKE that silently takes nothing is not counted as done', async () => {
  const { admin, warehouse, kim, tryAccess } = await createReaderDeniedCards();
  await warehouse.run(`ALTER ROLE gate${warehouse.tag} SUPERUSER`);
  await admin.dropRole('reader');
  await eventually(async () => (await readStatus(admin)).lastError).toMatch(
    /^A REVOKE on table .* now acts as the owner/,
  );
  await warehouse.run(`ALTER ROLE gate${warehouse.tag} NOSUPERUSER`);
  await waitUntilPushed(admin);
  expect(await tryAccess(kim)).toEqual(['', '']);
});

test("another login cannot keep the source's lock from Lakegate", async () => {
  const { admin, service, warehouse, kim, tryAccess } = await createReaderDeniedCards();
  const locks = await warehouse.run(`SELECT classid::int, objid::int FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND usename = 'gate${warehouse.tag}'`);
  await admin.dropRole('reader');
  await admin.grantThroughRole(kim, 'again', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE');
  await service.stop();
  await withClient(warehouse.adminUrl, async (squatter) => {
    await squatter.query(
      'SELECT pg_advisory_lock(classid, objid) FROM json_to_recordset($1) l(classid int, objid int)',
      [JSON.stringify(locks)],
    );
    await (await startSourceNode(warehouse, {}, service.databaseUrl)).admin.grant(
      'again',
      'ALLOW MODIFY_TABLE ON METALAKE',
    );
    await eventually(() => tryAccess(kim)).toEqual(['SELECT INSERT', 'SELECT INSERT']);
  });
});

test('a steady stream of changes starves no grant', async () => {
  const { admin, kim, lee, tryAccess, orders } = await createSourceFixture(await createPostgresWarehouse());
  await admin.grantThroughRole(lee, 'busy', TRAVERSAL_GRANT);
  let isBusy = true;
  const toggling = (async () => {
    while (isBusy)
      for (const change of [admin.grant, admin.revoke]) await change('busy', `ALLOW SELECT_TABLE ON ${orders}`);
  })();
  await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE');
  await eventually(() => tryAccess(kim)).toEqual(['SELECT', 'SELECT']);
  isBusy = false;
  await toggling;
});
