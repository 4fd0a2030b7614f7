import { expect, onTestFinished, test } from 'vitest';
import { createDatabaseWithClock, readTimeInAnHour, setDatabaseTime } from '../clock.ts';
import { TRAVERSAL_GRANT } from '../fixture.ts';
import { spawnLakegate } from '../process.ts';
import {
  createSourceFixture,
  createSourceSettings,
  eventually,
  readStatus,
  rediscover,
  seedWarehouse,
  startSourceNode,
  toTable,
  waitUntilPushed,
} from './fixtures.ts';
import type { Warehouse } from './warehouse.ts';

/** What must hold of every kind of database. */
export function testPushdown(createWarehouse: () => Promise<Warehouse>): void {
  test('a source waits for its metalake, and then registers what it holds in one audited revision', async () => {
    const warehouse = await createWarehouse();
    const { sales, orders, cards } = await seedWarehouse(warehouse);
    await warehouse.run(`CREATE VIEW ${sales}.recent AS SELECT note FROM ${sales}.orders`);
    const { admin } = await startSourceNode(warehouse, { schemas: sales });
    await admin.createMetalake();
    await waitUntilPushed(admin);
    expect(await admin.objects()).toEqual([
      'CATALOG db',
      `SCHEMA db.${sales}`,
      cards,
      orders,
      `VIEW db.${sales}.recent`,
    ]);
    expect(await admin.owner(orders)).toBe('admin');
    const { changes } = await admin.read('changes(afterRevision: 1) { nodes { actor operation summary } }');
    expect(changes.nodes).toEqual([
      { actor: 'source:db', operation: 'discover', summary: expect.stringMatching(/^Registered catalog db, /) },
    ]);
  });

  test('a view is read by SELECT_VIEW alone, and a role ends when it expires', async () => {
    const databaseUrl = await createDatabaseWithClock();
    const { admin, warehouse, sales, kim, tryAccess } = await createSourceFixture(
      await createWarehouse(),
      {},
      databaseUrl,
    );
    await warehouse.run(`CREATE VIEW ${sales}.recent AS SELECT note FROM ${sales}.orders`);
    await rediscover(admin);
    await admin.createRole('brief', TRAVERSAL_GRANT, 'ALLOW SELECT_VIEW ON CATALOG db');
    const expiry = await readTimeInAnHour(databaseUrl);
    const { revision } = await admin.assign('brief', kim, expiry);
    await eventually(() => tryAccess(kim, 'recent', 'orders')).toEqual(['SELECT', '']);
    await setDatabaseTime(databaseUrl, expiry);
    await eventually(() => tryAccess(kim, 'recent')).toEqual(['']);
    expect(await admin.revision()).toBe(revision);
  });

  test('what others granted is kept and reported, and a revoke by hand is undone', async () => {
    const { admin, warehouse, sales, kim, lee, tryAccess, orders, cards } = await createSourceFixture(
      await createWarehouse(),
      {
        discoverEvery: '1s',
      },
    );
    await warehouse.run(`GRANT SELECT ON ${sales}.orders TO ${warehouse.account(kim)};
      GRANT SELECT (note) ON ${sales}.cards TO ${warehouse.account(kim)}; CREATE ROLE clerks${warehouse.tag};
      GRANT DELETE ON ${sales}.cards TO clerks${warehouse.tag}; GRANT clerks${warehouse.tag} TO ${warehouse.account(lee)};
      GRANT UPDATE ON ${sales}.orders TO PUBLIC`);
    // In MariaDB it would show the table to the next test's account.
    onTestFinished(async () => void (await warehouse.run(`REVOKE UPDATE ON ${sales}.orders FROM PUBLIC`)));
    await admin.grantThroughRole(kim, 'way', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${cards}`);
    await admin.grant('way', `ALLOW MODIFY_TABLE ON ${orders}`);
    await eventually(() => tryAccess(kim)).toEqual(['SELECT INSERT', 'SELECT']);

    const asLakegate = warehouse.url.startsWith('postgres') ? `SET ROLE gate${warehouse.tag};` : '';
    await warehouse.run(`${asLakegate} REVOKE INSERT ON ${sales}.orders FROM ${warehouse.account(kim)}`);
    await eventually(() => tryAccess(kim)).toEqual(['SELECT INSERT', 'SELECT']);

    await admin.dropRole('way');
    const drift = async () => {
      const rows: {
        account: string | null;
        user: string | null;
        object: { fullName: string };
        privileges: string[];
        through: string;
      }[] = (await readStatus(admin)).drift.nodes;
      return rows
        .filter(({ account, user }) => account === null || user !== null)
        .map(
          ({ user, object, privileges, through }) => `${user ?? 'PUBLIC'} ${privileges} ${object.fullName} ${through}`,
        )
        .sort();
    };
    await eventually(drift).toEqual([
      `PUBLIC UPDATE db.${sales}.orders a grant`,
      `${kim} SELECT db.${sales}.cards a grant on the column note`,
      `${kim} SELECT db.${sales}.orders a grant`,
      `${lee} DELETE db.${sales}.cards a grant, by way of clerks${warehouse.tag}`,
    ]);
    const { drift: all } = await readStatus(admin);
    expect(all.nodes).toContainEqual(
      expect.objectContaining({ user: null, object: { type: 'CATALOG', fullName: 'db' } }),
    );
  });

  test('what has vanished stays registered, unless the source is set to drop it', async () => {
    const { admin, service, warehouse, sales, orders, cards } = await createSourceFixture(await createWarehouse());
    await admin.create(`TABLE db.${sales}.planned`);
    await warehouse.run(`DROP TABLE ${sales}.cards`);
    await rediscover(admin);
    expect(await admin.objects({ type: 'TABLE' })).toEqual([cards, orders, `TABLE db.${sales}.planned`]);
    await service.stop();
    const dropping = await startSourceNode(warehouse, { dropVanished: true }, service.databaseUrl);
    await eventually(() => dropping.admin.objects({ type: 'TABLE' })).toEqual([orders, `TABLE db.${sales}.planned`]);
  });

  test.each(['cards__dbt_backup', '_cards_old'])('a DENY stays when its table is renamed to %s', async (aside) => {
    const { admin, warehouse, sales, kim, tryAccess, cards, orders } = await createSourceFixture(
      await createWarehouse(),
      { dropVanished: true },
    );
    const denial = `DENY SELECT_TABLE ON ${cards}`;
    await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE', denial);
    await warehouse.addTable(sales, 'cards__dbt_tmp');
    await warehouse.renameTable([sales, 'cards'], [sales, aside]);
    await rediscover(admin);
    expect(await admin.objects({ type: 'TABLE' })).toEqual([cards, orders]);
    expect(await tryAccess(kim, aside, 'cards__dbt_tmp', 'orders')).toEqual(['', '', 'SELECT']);

    await warehouse.renameTable([sales, 'cards__dbt_tmp'], [sales, 'cards']);
    await rediscover(admin);
    expect(await tryAccess(kim, aside, 'cards')).toEqual(['', '']);
    await admin.revoke('reader', denial);
    await waitUntilPushed(admin);
    expect(await tryAccess(kim, aside, 'cards')).toEqual(['SELECT', 'SELECT']);

    for (const [name, left] of [
      ['cards', [cards, orders]],
      [aside, [orders]],
    ] as const) {
      await warehouse.run(`DROP TABLE ${warehouse.quote(sales, name)}`);
      await rediscover(admin);
      expect(await admin.objects({ type: 'TABLE' })).toEqual(left);
    }
  });

  test('a DENY holds on the old name and the new, through a derived name and a change of type', async () => {
    const { admin, warehouse, sales, kim, tryAccess, cards } = await createSourceFixture(await createWarehouse(), {
      dropVanished: true,
    });
    const allowed = 'ALLOW SELECT_TABLE, SELECT_VIEW ON METALAKE';
    await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, allowed, `DENY SELECT_TABLE ON ${cards}`);
    await warehouse.renameTable([sales, 'cards'], [sales, 'kept']);
    await rediscover(admin);
    expect(await admin.as(kim).reason('READ', cards)).toBe('EXPLICIT_DENY');

    await warehouse.renameTable([sales, 'kept'], [sales, 'kept__dbt_backup']);
    await warehouse.addTable(sales, 'kept');
    await rediscover(admin);
    await warehouse.renameTable([sales, 'kept__dbt_backup'], [sales, 'archive']);
    await rediscover(admin);
    await warehouse.run(`CREATE VIEW ${sales}.cards AS SELECT note FROM ${sales}.archive`);
    await rediscover(admin);
    expect(await tryAccess(kim, 'cards', 'kept', 'archive', 'orders')).toEqual(['', '', '', 'SELECT']);
  });

  test('a base that comes or goes reaches the names derived from it, registered or not', async () => {
    const { admin, warehouse, sales, kim, tryAccess } = await createSourceFixture(await createWarehouse());
    const [base, early, late] = ['pay', 'pay$early', 'pay$late'];
    await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE');
    await warehouse.addTable(sales, early);
    await rediscover(admin);
    await admin.create(toTable(sales, base));
    await warehouse.addTable(sales, late);
    await rediscover(admin);
    const listNames = () => admin.objects({ search: 'pay$' });
    expect([await listNames(), await tryAccess(kim, early, late)]).toEqual([
      [toTable(sales, early)],
      ['SELECT', 'SELECT'],
    ]);
    await admin.grant('reader', `DENY SELECT_TABLE ON ${toTable(sales, base)}`);
    await waitUntilPushed(admin);
    expect(await tryAccess(kim, early, late)).toEqual(['', '']);
    await admin.drop(toTable(sales, base));
    await waitUntilPushed(admin);
    expect([(await listNames()).length, await tryAccess(kim, early, late)]).toEqual([2, ['SELECT', 'SELECT']]);
  });

  test('in a catalog whose schemas nest, one with a colon is left out, and the status says so', async () => {
    const { admin, warehouse, sales, kim, tryAccess } = await createSourceFixture(await createWarehouse());
    await admin.update('CATALOG db', { nestedSchemas: true });
    await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE');
    await warehouse.addSchema(`${sales}:eu`);
    await warehouse.addTable(`${sales}:eu`, 't');
    const byHand = [`SCHEMA db.${sales}:a`, `SCHEMA db.${sales}:a:b`, toTable(`${sales}:a:b`, 't')];
    await admin.create(...byHand);
    await eventually(async () => (await readStatus(admin)).lastError).toBe(
      `The schema "${sales}:eu" is not registered: its name has a ":", and catalog db has nestedSchemas on.`,
    );
    await eventually(() => tryAccess(kim)).toEqual(['SELECT', 'SELECT']);
    expect(await warehouse.tryAs(kim, [[`${sales}:eu`, 't']])).toEqual(['']);
    // The source puts the name back, and what lies in the schema follows.
    await admin.rename(`SCHEMA db.${sales}`, 'db.other');
    await eventually(() => admin.objects({ under: `SCHEMA db.${sales}`, search: ':' })).toEqual(byHand);
  });

  test('a user with no account gets no login, and everything goes with the metalake', async () => {
    const { admin, warehouse, kim, tryAccess } = await createSourceFixture(await createWarehouse());
    const late = `late${warehouse.tag}`;
    await admin.addUsers(late);
    await admin.grantThroughRole(kim, 'all', TRAVERSAL_GRANT, 'ALLOW MODIFY_TABLE ON METALAKE');
    await admin.assign('all', late);
    await waitUntilPushed(admin);
    await warehouse.addAccount(late);
    await admin.addGroups('any');
    await waitUntilPushed(admin);
    expect(await tryAccess(late)).toEqual(['SELECT INSERT', 'SELECT INSERT']);
    await admin.dropMetalake(true);
    await eventually(async () => [...(await tryAccess(kim)), ...(await tryAccess(late))]).toEqual(['', '', '', '']);
  });
}

/** As `testPushdown`, for what runs the built command line. */
export function testPlanCommand(createWarehouse: () => Promise<Warehouse>): void {
  test('the plan is what would be run, revokes first, and withdrawing takes all of it back', async () => {
    const { admin, service, warehouse, sales, kim, lee, tryAccess, orders, cards } = await createSourceFixture(
      await createWarehouse(),
    );
    await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${orders}`);
    await waitUntilPushed(admin);
    await service.stop();
    const off = await startSourceNode(warehouse, { pushdown: false }, service.databaseUrl);
    await off.admin.unassign('reader', kim);
    await off.admin.grantThroughRole(lee, 'other', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${cards}`);
    const plan = async (source: object) => {
      const { code, stdout, stderr } = await spawnLakegate(
        ['sources', 'plan'],
        await createSourceSettings(warehouse, source, service.databaseUrl),
      ).exited;
      expect(code, stderr).toBe(0);
      return stdout
        .split('\n')
        .filter((line) => /^(GRANT|REVOKE) SELECT/.test(line))
        .map((line) => line.replace(/["`]|TABLE |@.*|;/g, ''));
    };
    const revoke = `REVOKE SELECT ON ${sales}.orders FROM ${kim}`;
    expect(await plan({})).toEqual([revoke, `GRANT SELECT ON ${sales}.cards TO ${lee}`]);
    expect(await plan({ pushdown: 'withdraw' })).toEqual([revoke]);
    expect([await tryAccess(kim), await tryAccess(lee)]).toEqual([
      ['SELECT', ''],
      ['', ''],
    ]);

    await off.admin.assign('reader', kim);
    await off.service.stop();
    await startSourceNode(warehouse, { pushdown: 'withdraw' }, service.databaseUrl);
    await eventually(() => tryAccess(kim)).toEqual(['', '']);
  });
}
