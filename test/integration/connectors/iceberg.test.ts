import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { queryRows } from '../../support/database.ts';
import { createEngine, createIcebergSettings, seedLake } from '../../support/iceberg/front.ts';
import { toError } from '../../support/iceberg/mock-catalog.ts';
import { startMockUpstream } from '../../support/iceberg/mock-upstream.ts';
import { startTestService } from '../../support/service.ts';
import { eventually, readStatus } from '../../support/sources/fixtures.ts';

const split = (name: string) => [name.split('.').slice(0, -1), name.split('.').at(-1) ?? ''] as const;

/** A source whose every pass but the first waits at its first request until the test lets it go on. */
async function startSource(names: string[], source: object = {}) {
  const upstream = await startMockUpstream();
  onTestFinished(upstream.stop);
  const { catalog } = upstream;
  const add = (name: string, kind: 'tables' | 'views' = 'tables', more = {}) => {
    const [namespace, last] = split(name);
    for (let levels = 1; levels <= namespace.length; levels++) catalog.addNamespace(namespace.slice(0, levels));
    catalog.add(kind, namespace, last, more);
  };
  for (const name of names) add(name);
  let [passes, release] = [0, () => {}];
  const before = () => ++passes > 1 && new Promise<void>((resolve) => (release = resolve));
  upstream.inject({ url: /\/namespaces$/, method: 'GET', times: 1000, before });
  const service = await startTestService(
    createIcebergSettings({ uri: upstream.uri }, { discoverEvery: '1s', ...source }),
  );
  onTestFinished(service.stop);
  const admin = await seedLake(service);
  await eventually(async () => passes).toBe(2);
  /** Ends the pass that has begun, and waits until the next has. */
  const endPass = async () => {
    const next = passes + 1;
    release();
    await eventually(async () => passes).toBe(next);
  };
  const listObjects = async () =>
    (await admin.objects({ under: 'CATALOG ice' })).filter((each) => each !== 'CATALOG ice');
  return {
    upstream,
    admin,
    add,
    endPass,
    listObjects,
    wen: createEngine(new URL(service.url).origin, 'wen'),
    /** Runs a whole pass that begins after all that has happened so far. */
    discover: () => endPass().then(endPass),
    rename(from: string, to: string) {
      const [source, destination] = [from, to].map(split).map(([namespace, name]) => ({ namespace, name }));
      const { status } = catalog.handle('POST', ['tables', 'rename'], (text) => [text], new URLSearchParams(), {
        source,
        destination,
      });
      expect(status).toBe(204);
    },
    deny: (...names: string[]) =>
      admin.grant('readers', ...names.map((name) => `DENY SELECT_TABLE ON TABLE ice.${name}`)),
    async listDenied() {
      const tables = (await listObjects()).filter((each) => each.startsWith('TABLE'));
      const decisions = await admin.as('rita').checks(tables.map((object) => ({ action: 'READ', object })));
      return tables
        .filter((_, index) => !decisions[index]?.allowed)
        .map((each) => each.slice('TABLE ice.'.length))
        .sort();
    },
    async listLocations() {
      const rows = await queryRows(service.databaseUrl, 'SELECT * FROM iceberg_location WHERE holder IS NULL');
      return rows
        .map(({ schema, name, location }) => `${schema}.${name} ${`${location}`.replace(`${catalog.warehouse}/`, '')}`)
        .sort();
    },
  };
}

test('nested namespaces, tables and views are registered, and their locations are closed to new tables', async () => {
  const { upstream, admin, add, discover, listObjects, wen } = await startSource(
    ['a.t', 'a.t__dbt_tmp', 'a.b.c.t', 'out.t'],
    { schemas: ['a', 'z'] },
  );
  add('a.b.v', 'views');
  add('a.broken');
  add('z.far', 'tables', { location: `${upstream.catalog.warehouse}/a/spot` });
  upstream.inject({ url: /tables\/broken/, times: 99, reply: toError(500, 'Broken') });
  await discover();
  expect((await listObjects()).sort()).toEqual([
    ...['a', 'a:b', 'a:b:c', 'z'].map((name) => `SCHEMA ice.${name}`),
    ...['a.broken', 'a.t', 'a:b:c.t', 'z.far'].map((name) => `TABLE ice.${name}`),
    'VIEW ice.a:b.v',
  ]);
  expect(await admin.object('SCHEMA ice.a:b:c', 'nestedSchemas parent { fullName } owner { name }')).toEqual({
    nestedSchemas: true,
    parent: { fullName: 'ice.a:b' },
    owner: { name: 'admin' },
  });
  expect((await readStatus(admin)).lastError).toMatch(/^The table .*broken.* cannot be loaded/);
  expect((await wen.create('a.mine', { location: `${upstream.catalog.warehouse}/a/spot` })).status).toBe(403);
});

test('a rename behind the front is told by its UUID, and its DENYs hold on both names', async () => {
  const { upstream, admin, add, discover, rename, deny, listDenied, listLocations, wen } = await startSource([
    'a.moved',
    'a.left',
    'a.right',
    'a.over',
    'a.under',
    'a.open',
    'a.b.x',
    'hr.pay',
  ]);
  await wen.create('a.fresh');
  await deny('a.moved', 'a.left', 'a.over', 'a.fresh');
  await admin.grant('readers', 'DENY SELECT_TABLE ON SCHEMA ice.hr');
  await admin.setOwner('TABLE ice.a.moved', 'wen');
  rename('a.moved', 'a.b.deep');
  add('a.moved');
  for (const [from, to] of [
    ['left', 'tmp'],
    ['right', 'left'],
    ['tmp', 'right'],
  ])
    rename(`a.${from}`, `a.${to}`);
  upstream.catalog.remove(['a'], 'under');
  rename('a.over', 'a.under');
  rename('hr.pay', 'a.pay');
  rename('a.fresh', 'a.unseen');
  add('a.new');
  await discover();
  const denied = ['a.fresh', 'a.left', 'a.moved', 'a.over', 'a.pay', 'a.right', 'a.under', 'a.unseen', 'a:b.deep'];
  expect(await listDenied()).toEqual(denied);
  expect([await admin.owner('TABLE ice.a:b.deep'), await admin.owner('TABLE ice.a.unseen')]).toEqual(['wen', 'wen']);
  expect(await listLocations()).toEqual(expect.arrayContaining(['a:b.deep a/moved/', 'a.unseen a/fresh/']));
  expect((await listLocations()).filter((each) => each.startsWith('a.fresh'))).toEqual([]);
  await admin.revoke('readers', 'DENY SELECT_TABLE ON TABLE ice.a.over');
  const revision = await admin.revision();
  await discover();
  expect(await admin.revision()).toBe(revision);
});

test('what the front has done between passes is not done again, and a chosen UUID takes nothing over', async () => {
  const { upstream, admin, discover, endPass, deny, listDenied, listLocations, wen } = await startSource(['a.victim']);
  for (const name of ['t', 'x', 'y', 'gone']) await wen.create(`a.${name}`);
  await discover();
  await deny('a.t', 'a.victim');
  await wen.rename('a.t', 'a.u');
  await admin.revoke('readers', 'DENY SELECT_TABLE ON TABLE ice.a.t');
  for (const [from, to] of [
    ['x', 'tmp'],
    ['y', 'x'],
    ['tmp', 'y'],
  ])
    await wen.rename(`a.${from}`, `a.${to}`);
  await wen.drop('a.gone');
  const revision = await admin.revision();
  await discover();
  expect([await admin.revision(), await listDenied()]).toEqual([revision, ['a.u', 'a.victim']]);

  const { metadata } = (await wen.create('a.copy', { 'stage-create': true })).json;
  const uuid = upstream.catalog.find(['a'], 'victim')?.metadata['table-uuid'];
  expect((await wen.commitStaged('a.copy', { metadata: { ...metadata, 'table-uuid': uuid } })).status).toBe(200);
  upstream.catalog.remove(['a'], 'victim');
  await discover();
  await endPass();
  expect(await admin.owner('TABLE ice.a.victim')).toBe('admin');
  expect(await listLocations()).toEqual(expect.arrayContaining(['a.copy a/copy/', 'a.victim a/victim/']));
});

test('a pass that began before a create, a rename or a drop through the front leaves each as it is', async () => {
  const { upstream, admin, endPass, discover, deny, listDenied, listObjects, wen } = await startSource(
    ['a.old', 'a.zz'],
    { dropVanished: true },
  );
  await wen.create('a.renamed');
  await wen.create('a.dropped');
  await deny('a.renamed');
  await endPass();
  // The pass has listed and loaded all three when the changes are made, and the create's answer comes only after it.
  let [answer, isSent, creating] = [() => {}, false, Promise.resolve<unknown>(undefined)];
  const hold = () => new Promise<void>((resolve) => ([answer, isSent] = [resolve, true]));
  upstream.inject({ method: 'POST', url: /a\/tables$/, after: hold });
  creating = wen.create('a.created');
  await eventually(async () => isSent).toBe(true);
  const change = async () => {
    await wen.rename('a.renamed', 'a.moved');
    await admin.revoke('readers', 'DENY SELECT_TABLE ON TABLE ice.a.renamed');
    await wen.drop('a.dropped');
  };
  upstream.inject({ method: 'GET', url: /tables\/created/, after: change });
  await endPass();
  const expected = ['SCHEMA ice.a', ...['moved', 'old', 'renamed', 'zz'].map((name) => `TABLE ice.a.${name}`)];
  expect([await listObjects(), await listDenied()]).toEqual([expected, ['a.moved']]);
  answer();
  await creating;
  const revision = await admin.revision();
  await discover();
  expect([await admin.owner('TABLE ice.a.created'), await admin.revision()]).toEqual(['wen', revision]);
  expect((await readStatus(admin)).lastError).toBeNull();
});

test('a rename through the front just before a pass makes its revision is not undone', async () => {
  const { upstream, admin, add, endPass, listObjects, wen } = await startSource(['a.gone'], { dropVanished: true });
  await wen.create('a.t');
  await endPass();
  upstream.catalog.remove(['a'], 'gone');
  add('a.new');
  // Making sure that a table has vanished is the last thing that a pass asks.
  upstream.inject({ method: 'GET', url: /tables\/gone/, after: () => wen.rename('a.t', 'a.u') });
  await endPass();
  expect(await listObjects()).toEqual(['SCHEMA ice.a', 'TABLE ice.a.new', 'TABLE ice.a.u']);
  expect(await admin.owner('TABLE ice.a.u')).toBe('wen');
});

test('dropVanished drops only what is not found by its name either, and a failed listing changes nothing', async () => {
  const { upstream, admin, endPass, discover, deny, listObjects } = await startSource(
    ['a.kept', 'a.gone', 'a.denied', 'b.t'],
    { dropVanished: true },
  );
  const all = await listObjects();
  await deny('a.denied');
  upstream.inject({ url: /a\/tables$/, reply: { status: 200, body: { identifiers: [] } } });
  await endPass();
  upstream.inject({ url: /a\/tables$/, reply: toError(403, 'hunter2') });
  await endPass();
  expect((await readStatus(admin)).lastError).toBe(
    'The upstream catalog cannot be listed: it answered with the status 403.',
  );
  expect(await listObjects()).toEqual(all);
  for (const name of ['a.gone', 'a.denied', 'b.t']) upstream.catalog.remove(...split(name));
  upstream.catalog.namespaces.delete('["b"]');
  await admin.rename('TABLE ice.a.kept', 'ice.a.other');
  await discover();
  expect(await listObjects()).toEqual(['SCHEMA ice.a', 'TABLE ice.a.denied', 'TABLE ice.a.kept']);
});

test('a catalog that was registered before gets nestedSchemas, or the source says why it cannot', async () => {
  const upstream = await startMockUpstream();
  onTestFinished(upstream.stop);
  upstream.catalog.addNamespace(['a']);
  const plain = await startTestService();
  onTestFinished(plain.stop);
  const admin = new Client(plain, 'lake', 'admin');
  await admin.createMetalake();
  await admin.create('CATALOG ice', 'SCHEMA ice.x:y');
  const service = await startTestService({
    ...createIcebergSettings({ uri: upstream.uri }),
    DATABASE_URL: plain.databaseUrl,
  });
  onTestFinished(service.stop);
  await eventually(async () => (await readStatus(admin.on(service))).lastError).toMatch(
    /requires nestedSchemas.*has a ":" in its name/,
  );
  await admin.rename('SCHEMA ice.x:y', 'ice.x');
  await eventually(() => admin.object('SCHEMA ice.a', 'nestedSchemas')).toEqual({ nestedSchemas: true });
  expect(await admin.object('SCHEMA ice.x', 'nestedSchemas')).toEqual({ nestedSchemas: true });
});
