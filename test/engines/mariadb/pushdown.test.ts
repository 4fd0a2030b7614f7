import { beforeEach, expect, test } from 'vitest';
import { listSeeds } from '../../property/runs.ts';
import { TRAVERSAL_GRANT } from '../../support/fixture.ts';
import {
  createSourceFixture,
  eventually,
  readStatus,
  rediscover,
  startSourceNode,
  waitUntilPushed,
} from '../../support/sources/fixtures.ts';
import { testPlanCommand, testPushdown } from '../../support/sources/pushdown-contract.ts';
import { runPushdownHistory } from '../../support/sources/pushdown-history.ts';
import { LACKS_MARIADB, useMariadb } from './mariadb.ts';

const createWarehouse = useMariadb();
beforeEach(({ skip }) => skip(LACKS_MARIADB, "Debian's mariadb-server is not installed"));

testPushdown(createWarehouse);
testPlanCommand(createWarehouse);

test.each(listSeeds(2))('MariaDB logins can do exactly what Lakegate allows, through history %i', async (seed) => {
  await runPushdownHistory(await createWarehouse(), seed);
});

test('a grant on a whole database is drift wherever its wildcards reach', async () => {
  const { admin, warehouse, sales, kim, lee } = await createSourceFixture(await createWarehouse(), {
    discoverEvery: '1s',
  });
  await warehouse.run(`GRANT SELECT ON \`sal_s%\`.* TO ${kim}; GRANT SELECT ON \`sal\\_s%\`.* TO ${lee}`);
  await eventually(async () =>
    (await readStatus(admin)).drift.nodes.filter(({ user }: { user: unknown }) => user),
  ).toEqual([
    {
      account: `${kim}@%`,
      user: kim,
      object: { type: 'SCHEMA', fullName: `db.${sales}` },
      privileges: ['SELECT'],
      through: 'a grant on the database sal_s%',
    },
  ]);
});

test("nothing is dropped for being hidden from Lakegate's account", async () => {
  const { admin, service, warehouse, sales, orders, cards } = await createSourceFixture(await createWarehouse(), {
    dropVanished: true,
  });
  await warehouse.run(`REVOKE ALL ON ${sales}.* FROM gate${warehouse.tag}; REVOKE GRANT OPTION ON ${sales}.* FROM gate${warehouse.tag};
    GRANT SELECT ON ${sales}.orders TO gate${warehouse.tag}`);
  await rediscover(admin);
  await service.stop();
  const again = await startSourceNode(warehouse, { dropVanished: true }, service.databaseUrl);
  await rediscover(again.admin);
  expect(await again.admin.objects({ type: 'TABLE' })).toEqual([cards, orders]);
});

test('the grants on a dropped table do not wait for the next table of its name', async () => {
  const { admin, warehouse, sales, kim, cards } = await createSourceFixture(await createWarehouse());
  await admin.grantThroughRole(kim, 'reader', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${cards}`);
  await waitUntilPushed(admin);
  const grants = () => warehouse.run(`SELECT Table_name AS name FROM mysql.tables_priv WHERE User = '${kim}'`);
  expect(await grants()).toEqual([{ name: 'cards' }]);
  await warehouse.run(`DROP TABLE ${sales}.cards`);
  await rediscover(admin);
  expect(await grants()).toEqual([]);
});
