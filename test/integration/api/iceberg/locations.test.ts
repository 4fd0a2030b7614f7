import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toPath, toUpdates, useFront } from '../../../support/iceberg/front.ts';

const front = useFront({}, { LAKEGATE_LOCATION_PREFIXES: 'lake/ice=s3://scratch/free' });
const ROOT = 's3://bucket/warehouse';
const RUNS = { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 40) };
const moveTo = (location: string) => toUpdates({ action: 'set-location', location });

test('every place that names a location is checked', async () => {
  const { max, owner } = front;
  await owner.createNamespace('places');
  await owner.create('places.victim');
  await max.create('places.own');
  await max.create('places.view', {}, 'views');
  const staged = (await max.create('places.staged', { 'stage-create': true })).json;
  const listReplies = async (location: string) => [
    await max.create('places.new', { location }),
    await max.create('places.new', { location, 'stage-create': true }),
    await max.create('places.new', { location }, 'views'),
    await max.create('places.new', { properties: { 'write.data.path': location } }),
    await max.commit('places.own', moveTo(location)),
    await max.commit('places.view', moveTo(location), 'views'),
    await max.commit(
      'places.own',
      toUpdates({ action: 'set-properties', updates: { 'write.metadata.path': location } }),
    ),
    await max.commit(
      'places.own',
      toUpdates({ action: 'set-properties', updated: { 'write.folder-storage.path': location } }),
    ),
    await max.commitStaged('places.staged', staged, location),
    await max.send('POST', 'transactions/commit', {
      'table-changes': [{ identifier: { namespace: ['places'], name: 'own' }, ...moveTo(location) }],
    }),
  ];
  for (const [location, code] of [
    ['s3a://bucket/warehouse/places/victim/data', 403],
    [`${ROOT}/places-other/t`, 403],
    [`${ROOT}/places/x/../victim`, 400],
  ] as const) {
    const replies = await listReplies(location);
    expect(
      replies.map(({ status }) => status),
      location,
    ).toEqual(replies.map(() => code));
  }
  expect((await max.commitStaged('places.staged', staged)).status).toBe(200);
  expect((await max.create('places.beside', { location: `${ROOT}/places/victim2` })).status).toBe(200);
  expect((await max.create('places.free', { location: 's3://scratch/free/t' })).status).toBe(200);
  expect((await max.commit('places.own', moveTo(`${ROOT}/places/moved`))).status).toBe(200);
  // Its older files are still there.
  expect((await max.create('places.squatter', { location: `${ROOT}/places/own` })).status).toBe(403);
});

test('tables that came by another way are respected, in the namespaces above and below too', async () => {
  const { max, owner, upstream } = front;
  for (const name of ['near', 'near.inner']) await owner.createNamespace(name);
  upstream.catalog.add('tables', ['near', 'inner'], 't');
  upstream.catalog.add('tables', ['near'], 'odd', { location: `${ROOT}/near/holds/a$b` });
  for (const folder of ['inner', 'holds'])
    expect((await max.create('near.new', { location: `${ROOT}/near/${folder}` })).status).toBe(403);
  upstream.catalog.add('tables', ['near'], 'above');
  upstream.catalog.addNamespace(['near', 'above']);
  expect((await max.create('near.above.data')).status).toBe(403);
});

test("a new table does not get the folder that a renamed one, or another user's staged one, still has", async () => {
  const { wen, max } = front;
  await wen.createNamespace('reuse');
  await wen.create('reuse.a');
  await wen.rename('reuse.a', 'reuse.b');
  await wen.create('reuse.staged', { 'stage-create': true });
  for (const name of ['a', 'staged'])
    expect((await max.create(`reuse.${name}`)).json.metadata.location).toMatch(
      new RegExp(`^${ROOT}/reuse/${name}-[\\da-f]{32}$`),
    );
  await wen.drop('reuse.b');
  expect((await max.create('reuse.c', { location: `${ROOT}/reuse/a` })).status).toBe(200);
});

test('the files of a dropped table stay closed for as long as its DENY is kept', async () => {
  const { wen, max, admin } = front;
  await wen.createNamespace('left');
  await wen.create('left.t');
  await admin.grant('writers', 'DENY MODIFY_TABLE ON TABLE ice.left.t');
  await wen.drop('left.t');
  const reuse = async () => (await max.create('left.u', { location: `${ROOT}/left/t` })).status;
  expect(await reuse()).toBe(403);
  await admin.drop('TABLE ice.left.t');
  expect(await reuse()).toBe(200);
});

test('of two creates at one location at once, at most one is made', async () => {
  const { wen, max } = front;
  await wen.createNamespace('same');
  const location = `${ROOT}/same/place`;
  const replies = await Promise.all([
    wen.create('same.a', { location }),
    max.create('same.b', { location: `${location}/data` }),
  ]);
  expect(replies.map(({ status }) => status)).toContain(403);
});

test("only the metalake's owner places a namespace freely, and nobody in a table", async () => {
  const { wen, owner } = front;
  const place = async (engine: typeof wen, name: string, location: string) =>
    (await engine.createNamespace(name, { location })).status;
  expect(await place(wen, 'placed', 's3://other')).toBe(403);
  expect(await place(owner, 'placed', 's3://other')).toBe(200);
  expect(await place(wen, 'placed.in', 's3://other/in')).toBe(200);
  await owner.create('placed.t');
  expect(await place(wen, 'placed.bad', 's3://other/t/data')).toBe(403);
  const update = async (location: string) =>
    (await wen.send('POST', 'namespaces/placed%1Fin/properties', { updates: { location } })).status;
  expect([await update('s3://bucket'), await update('s3://other/in')]).toEqual([403, 200]);
});

test('a table that shares its folder is not purged', async () => {
  const { wen, upstream } = front;
  await wen.createNamespace('shared');
  await wen.create('shared.t');
  upstream.catalog.add('tables', ['shared'], 'inside', { location: `${ROOT}/shared/t/inside` });
  expect((await wen.send('DELETE', `${toPath('shared.t')}?purgeRequested=true`)).status).toBe(403);
  expect((await wen.drop('shared.t')).status).toBe(204);
});

test('no generated location that is accepted reaches another table, however a file system reads it', async () => {
  const { max, owner } = front;
  await owner.createNamespace('gen');
  await owner.create('gen.victim', { location: `${ROOT}/gen/dir/victim` });
  await max.create('gen.own');
  const start = fc.constantFrom(
    `${ROOT}/gen`,
    `${ROOT}/gen/dir`,
    'S3A://bucket/warehouse/gen/dir',
    's3n://bucket/warehouse/gen',
    ROOT,
  );
  const plain = fc.constantFrom('dir', 'victim', 'x');
  const odd = fc.constantFrom(
    '..',
    '.',
    '',
    '%2e%2e',
    '%76ictim',
    'vic*',
    'victi?',
    'victim#',
    'victim ',
    'x\\..',
    '$x',
    'vic\ttim',
  );
  let accepted = 0;
  const property = fc.asyncProperty(
    start,
    fc.array(fc.oneof(plain, plain, odd), { maxLength: 3 }),
    async (first, rest) => {
      const location = [first, ...rest].join('/');
      const { status } = await max.commit('gen.own', moveTo(location));
      if (status !== 200) return void expect([400, 403]).toContain(status);
      accepted++;
      expect(location).not.toMatch(/[*?$]/);
      const path = `${decodeURIComponent(new URL(location.replace(/^\w+/, 'http')).pathname)}/`.replace(/\/+/g, '/');
      const victim = '/warehouse/gen/dir/victim/';
      expect(path).toMatch(/^\/warehouse\/gen\/./);
      expect(path.startsWith(victim) || victim.startsWith(path)).toBe(false);
    },
  );
  await fc.assert(property, RUNS);
  expect(accepted).toBeGreaterThan(0);
});

test('no generated name makes the upstream be asked for a denied table, however it reads the path', async () => {
  const { wen, rita, admin, upstream } = front;
  for (const name of ['hr', 'hr.eu']) await wen.createNamespace(name);
  await wen.create('hr.eu.pay é');
  await admin.grant('readers', 'DENY SELECT_TABLE ON TABLE ice.hr:eu.pay é');
  const spell = (...parts: string[][]) =>
    fc.tuple(...parts.map((choices) => fc.constantFrom(...choices))).map((each) => each.join(''));
  const namespace = spell(
    ['hr', 'hr', 'HR', '%68r', '%2568r', 'x%2F..%2Fhr'],
    ['%1F', '%1F', '%1f', '.', ':', '%251F', '%1F%1F'],
    ['eu', 'eu', 'EU', 'eu%20'],
  );
  const name = spell(
    ['pay', 'pay', 'PAY', '%2570ay', '.%2Fpay', 'x%5C..%5Cpay'],
    ['+', '%20', '%2B', '%2520'],
    ['%C3%A9', 'e%CC%81', '%C3%89'],
    ['', '', '%20', '%00', '%3Fa', ';a'],
  );
  const readLeniently = (url: string) => {
    const decode = (text: string) => new URLSearchParams(`a=${text}`).get('a') ?? '';
    const { pathname } = new URL(
      decode(decode(url))
        .replace(/\?.*/, (rest) => (url.includes('?') ? '' : encodeURIComponent(rest)))
        .replaceAll('\u001f', '.'),
      'http://upstream',
    );
    return decodeURIComponent(pathname).normalize().toLowerCase().trim();
  };
  const denied = '/v1/private/prefix/namespaces/hr.eu/tables/pay é';
  await wen.load('hr.eu.pay é');
  expect(readLeniently(upstream.requests.at(-1)?.url ?? '')).toBe(denied);
  const property = fc.asyncProperty(namespace, name, async (levels, table) => {
    const { length } = upstream.requests;
    expect([400, 404]).toContain((await rita.send('GET', `namespaces/${levels}/tables/${table}`)).status);
    const loads = upstream.requests.slice(length).filter(({ url }) => !url.endsWith('snapshots=refs'));
    expect(loads.map(({ url }) => readLeniently(url))).not.toContain(denied);
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns * 8 });
});
