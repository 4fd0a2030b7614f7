// What a drop or a rename leaves in the upstream or in storage must not fall to whoever comes next.
import { expect, onTestFinished, test } from 'vitest';
import { queryRows } from '../../../support/database.ts';
import { createEngine, createIcebergSettings, readRecord, seedLake, toPath } from '../../../support/iceberg/front.ts';
import { startMockUpstream } from '../../../support/iceberg/mock-upstream.ts';
import { startMockSts } from '../../../support/mock-sts.ts';
import { startTestService } from '../../../support/service.ts';

const ROOT = 's3://bucket/warehouse';
const DENY = 'DENY SELECT_TABLE, MODIFY_TABLE ON';

async function startFront() {
  const sts = await startMockSts();
  onTestFinished(sts.stop);
  const upstream = await startMockUpstream();
  onTestFinished(upstream.stop);
  const service = await startTestService({
    ...createIcebergSettings({ uri: upstream.uri, s3: sts.s3 }),
    LAKEGATE_LOCATION_PREFIXES: `lake/files=${ROOT}/db/free`,
  });
  onTestFinished(service.stop);
  const admin = await seedLake(service);
  const as = (user: string) => createEngine(new URL(service.url).origin, user);
  await as('wen').createNamespace('db');
  return { service, upstream, admin, wen: as('wen'), max: as('max') };
}

test("a view does not take a dropped table's name, and so its files, for who may not write that table", async () => {
  const { admin, wen, max } = await startFront();
  await wen.create('db.t');
  await admin.grant('writers', `${DENY} TABLE ice.db.t`);
  await wen.drop('db.t');
  await max.create('db.v', {}, 'views');
  expect((await max.create('db.t', {}, 'views')).status).toBe(403);
  expect((await max.rename('db.v', 'db.t', 'views')).status).toBe(403);

  await wen.create('db.t', {}, 'views');
  await wen.rename('db.t', 'db.u', 'views');
  await wen.drop('db.u', 'views');
  expect((await max.create('db.u', { location: `${ROOT}/db/t`, 'stage-create': true })).status).toBe(403);
});

test("a dropped table's files stay closed while an inherited DENY, or its base's, binds its name", async () => {
  const { service, upstream, admin, wen, max } = await startFront();
  await wen.createNamespace('closed');
  for (const name of ['closed.t', 'db.t', 'db.open']) await wen.create(name);
  await admin.grant('writers', `${DENY} SCHEMA ice.closed`, `${DENY} TABLE ice.db.t`);
  await wen.rename('db.t', 'db.t__dbt_backup');
  for (const name of ['closed.t', 'db.t__dbt_backup', 'db.open']) await wen.drop(name);
  await wen.create('closed.t', { 'stage-create': true });
  // The credentials that were vended have ended, and so has the staging.
  await queryRows(
    service.databaseUrl,
    "UPDATE iceberg_location SET expires_at = '2000-01-01' WHERE expires_at > now()",
  );

  const reuse = async (name: string, path: string) => (await max.create(name, { location: `${ROOT}/${path}` })).status;
  expect(await reuse('db.a', 'db/open')).toBe(200);
  expect(await reuse('db.b', 'db/t')).toBe(403);
  expect(await reuse('closed.t', 'closed/t')).toBe(403);
  // Where the upstream chooses, it takes the same folder again.
  const unplaced = { requirements: [{ type: 'assert-create' }], updates: [] };
  expect((await max.commit('closed.t', unplaced)).status).toBe(403);
  await wen.send('POST', 'namespaces/closed/properties', { removals: ['location'] });
  expect((await max.create('closed.t')).status).toBe(403);
  upstream.catalog.addNamespace(['closed']);
  expect((await max.create('closed.t')).json['storage-credentials'][0].prefix).toMatch(/\/t-\w+$/);
  await admin.revoke('writers', `${DENY} SCHEMA ice.closed`);
  expect(await reuse('closed.u', 'closed/t')).toBe(200);
});

test("a derived table that outlasts its base does not fall to who takes the base's name", async () => {
  const { admin, wen, max } = await startFront();
  await admin.grant('writers', `${DENY} SCHEMA ice.db`);
  for (const name of ['a', 'b', 'a__dbt_backup', 'b__dbt_tmp']) await wen.create(`db.${name}`);
  await wen.drop('db.a');
  await wen.rename('db.b', 'db.c');
  for (const [base, derived] of [
    ['a', 'a__dbt_backup'],
    ['b', 'b__dbt_tmp'],
  ]) {
    expect((await max.create(`db.${base}`)).status).toBe(200);
    expect((await max.load(`db.${derived}`)).status, derived).toBe(404);
    expect((await readRecord(admin, `TABLE ice.db.${derived}`))?.owner).toBe('wen');
  }
});

test('a table gets neither the place nor the files of a fileset whose location counts', async () => {
  const { upstream, admin, wen, max } = await startFront();
  await admin.create('CATALOG files', 'SCHEMA files.s');
  await admin.grant('writers', 'ALLOW CREATE_FILESET ON METALAKE');
  for (const [user, name, path] of [
    ['admin', 'docs', 'db/docs'],
    ['max', 'allowed', 'db/free/x'],
    ['max', 'idle', 'db'],
  ] as const) {
    const fileset = `FILESET files.s.${name}`;
    await admin.as(user).create(fileset);
    const content = JSON.stringify({ storageLocations: { main: `${ROOT}/${path}` } });
    await admin.as(user).mutate('setDefinition', { object: admin.ref(fileset), content });
  }
  for (const path of ['docs', 'docs/2026', 'free'])
    expect((await wen.create('db.t', { location: `${ROOT}/db/${path}` })).status, path).toBe(403);
  expect((await wen.create('db.docs')).json['storage-credentials'][0].prefix).toMatch(/\/docs-\w+$/);
  upstream.catalog.add('tables', ['db'], 'behind', { location: `${ROOT}/db/docs/2025` });
  expect((await max.send('GET', `${toPath('db.behind')}/credentials`)).status).toBe(403);
});
