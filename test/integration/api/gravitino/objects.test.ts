import { expect, test } from 'vitest';
import { CARTS, useService } from '../../../support/fixture.ts';
import { createRestShop, FORBIDDEN, formatAlreadyExists, formatNoSuch, ILLEGAL } from './rest.ts';

const service = useService();

test('a catalog comes back with its type and provider, and is dropped', async () => {
  const { api, metalake } = await createRestShop(service);
  const catalog = { name: 'bus', type: 'MESSAGING', provider: 'kafka', comment: 'c', properties: { k: 'v' } };
  const created = await api.post('/catalogs', catalog);
  expect(created.catalog).toEqual({
    ...catalog,
    type: 'messaging',
    properties: { k: 'v', 'in-use': 'true' },
    audit: expect.objectContaining({ creator: 'admin' }),
  });
  expect(await api.get('/catalogs/bus')).toEqual(created);
  expect((await api.get('/catalogs')).identifiers).toEqual(
    ['bus', 'shop'].map((name) => ({ namespace: [metalake], name })),
  );
  expect((await api.get('/catalogs?details=true')).catalogs).toMatchObject([
    created.catalog,
    { name: 'shop', type: 'relational', provider: 'hive' },
  ]);
  expect(await api.error('POST', '/catalogs', catalog)).toBe(formatAlreadyExists('Catalog'));
  expect([await api.delete('/catalogs/bus'), await api.delete('/catalogs/bus')]).toEqual([
    { dropped: true },
    { dropped: false },
  ]);
  expect(await api.error('GET', '/catalogs/bus')).toBe(formatNoSuch('Catalog'));
});

test('only fileset and model catalogs need no provider', async () => {
  const { api } = await createRestShop(service);
  expect((await api.post('/catalogs', { name: 'f', type: 'fileset', provider: null })).catalog.provider).toBe(
    'fileset',
  );
  expect(await api.error('POST', '/catalogs', { name: 'r', type: 'relational' })).toBe(ILLEGAL);
  expect(await api.error('POST', '/catalogs', { name: 'r', type: 'graph', provider: 'hive' })).toBe(ILLEGAL);
});

test('a schema is created, loaded, listed and dropped', async () => {
  const { api, metalake } = await createRestShop(service);
  const schemas = '/catalogs/shop/schemas';
  const created = await api.post(schemas, { name: 'app', comment: null, properties: null });
  expect(created.schema).toEqual({ name: 'app', properties: {}, audit: expect.objectContaining({ creator: 'admin' }) });
  expect(await api.get(`${schemas}/app`)).toEqual(created);
  expect((await api.get(schemas)).identifiers).toEqual(
    ['app', 'web'].map((name) => ({ namespace: [metalake, 'shop'], name })),
  );
  expect(await api.error('POST', schemas, { name: 'app' })).toBe(formatAlreadyExists('Schema'));
  expect([await api.delete(`${schemas}/app`), await api.delete(`${schemas}/app`)]).toEqual([
    { dropped: true },
    { dropped: false },
  ]);
  expect(await api.error('GET', `${schemas}/app`)).toBe(formatNoSuch('Schema'));
  expect(await api.error('GET', `${schemas}/WEB`)).toBe(formatNoSuch('Schema'));
  expect(await api.get(`${schemas}?parentSchema=web`)).toEqual({ identifiers: [] });
});

test('a missing catalog is named as such on the routes of its schemas', async () => {
  const { api } = await createRestShop(service);
  expect(await api.error('GET', '/catalogs/ghost/schemas')).toBe(formatNoSuch('Catalog'));
  expect(await api.error('GET', '/catalogs/ghost/schemas/s')).toBe(formatNoSuch('Catalog'));
  expect(await api.error('POST', '/catalogs/ghost/schemas', { name: 's' })).toBe(formatNoSuch('Catalog'));
});

test('what is not empty is dropped only by force or cascade', async () => {
  const { api, admin } = await createRestShop(service);
  await admin.create('SCHEMA shop.app');
  expect(await api.error('DELETE', '/catalogs/shop/schemas/web')).toBe('409 1005 NonEmptySchemaException');
  expect(await api.delete('/catalogs/shop/schemas/web?cascade=true')).toEqual({ dropped: true });
  expect(await api.error('DELETE', '/catalogs/shop')).toBe('409 1005 NonEmptyCatalogException');
  expect(await api.delete('/catalogs/shop?force=true')).toEqual({ dropped: true });
  expect(await admin.objects()).toEqual([]);
});

test('an owner is read and set', async () => {
  const { api, as, admin } = await createRestShop(service);
  const path = '/owners/table/shop.web.carts';
  expect(await as('kim').error('PUT', path, { name: 'kim', type: 'USER' })).toBe(FORBIDDEN);
  expect(await api.put(path, { name: 'kim', type: 'user' })).toEqual({ set: true });
  expect(await api.get(path)).toEqual({ owner: { name: 'kim', type: 'USER' } });
  expect(await admin.owner(CARTS)).toBe('kim');
  expect(await api.error('PUT', path, { name: 'ghost', type: 'USER' })).toBe('404 1003 NotFoundException');
  expect(await api.error('PUT', path, { name: 'team', type: 'GROUP' })).toBe(ILLEGAL);
  expect(await api.error('GET', '/owners/role/ghost')).toBe(formatNoSuch('MetadataObject'));
  expect(await api.error('GET', '/owners/column/shop.web.carts.id')).toBe(ILLEGAL);
});

test.each([
  'a.b',
  'a"b',
  'a/b',
  'a b',
  'a+b@c',
  '50%',
  '%2F',
  'a?b#c',
  '名前',
  '__proto__',
  'grant',
  'There is no user x',
])('the name %j works in every part of a path', async (name) => {
  const api = (await createRestShop(service)).top('admin');
  const part = encodeURIComponent(name);
  const lake = `/metalakes/${part}`;
  const quoted = /[."]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name;
  const schema = `schema/${encodeURIComponent(`${quoted}.${quoted}`)}`;
  await api.post('/metalakes', { name });
  for (const many of ['users', 'roles', 'catalogs', `catalogs/${part}/schemas`]) {
    await api.post(`${lake}/${many}`, { name, type: 'model' });
    expect(Object.values(await api.get(`${lake}/${many}/${part}`))).toMatchObject([{ name }]);
  }
  const privileges = [{ name: 'USE_SCHEMA', condition: 'ALLOW' }];
  const { role } = await api.put(`${lake}/permissions/roles/${part}/${schema}/grant`, { privileges });
  expect(role.securableObjects).toEqual([{ type: 'schema', fullName: `${quoted}.${quoted}`, privileges }]);
  expect((await api.put(`${lake}/permissions/users/${part}/grant`, { roleNames: [name] })).user.roles).toEqual([name]);
  expect(await api.get(`${lake}/objects/${schema}/roles`)).toEqual({ names: [name] });
  expect((await api.get(`${lake}/owners/metalake/${part}`)).owner.name).toBe('admin');
  expect(await api.error('GET', `${lake}/groups/${part}`)).toBe(formatNoSuch('Group'));
});

test('a drop of what is not empty advises the query parameter, where GraphQL advises its argument', async () => {
  const { api, metalake } = await createRestShop(service);
  const readMessage = async (path: string) => (await api.send('DELETE', path)).body.message;
  expect(await readMessage('/catalogs/shop/schemas/web')).toBe(
    'The schema shop.web is not empty. Pass cascade=true to drop what is in it too.',
  );
  expect(await readMessage('/catalogs/shop')).toBe(
    'The catalog shop is not empty. Pass force=true to drop what is in it too.',
  );
  expect(await readMessage('')).toBe(`The metalake ${metalake} has catalogs. Pass force=true to drop them too.`);
});

test.each([
  ['Catalog', '/catalogs/shop', '/catalogs/shop/schemas'],
  ['Metalake', '', '/catalogs'],
])('a %s that is not in use can be loaded and enabled, and nothing in it', async (what, path, list) => {
  const { api, admin } = await createRestShop(service);
  const readInUse = async () => (await api.get(path))[what.toLowerCase()].properties['in-use'];
  const setInUse = (value: string) => ({ updates: [{ '@type': 'setProperty', property: 'in-use', value }] });
  const tables = '/catalogs/shop/schemas/web/tables';
  expect((await api.send('PATCH', path, { inUse: false })).body).toEqual({ code: 0 });
  expect([await readInUse(), await admin.reason('READ', CARTS)]).toEqual(['false', 'DISABLED']);
  for (const [method, below, body] of [
    ['GET', list],
    ['GET', tables],
    ['GET', `${tables}/carts`],
    ['DELETE', `${tables}/carts`],
    ['POST', '/catalogs/shop/schemas', { name: 's' }],
  ] as const)
    expect(await api.error(method, below, body), below).toBe(`409 1009 ${what}NotInUseException`);

  expect(await api.error('PUT', path, setInUse('maybe'))).toBe(ILLEGAL);
  await api.put(path, setInUse('TRUE'));
  expect([await readInUse(), await admin.reason('READ', CARTS)]).toEqual(['true', 'OWNER']);
});

test('what is created with in-use: false is disabled, and a stored property of that name is not believed', async () => {
  const { api, top, admin, metalake } = await createRestShop(service);
  const properties = { 'in-use': 'false' };
  await api.post('/catalogs', { name: 'off', type: 'model', properties });
  expect(await admin.reason('READ', 'MODEL off.s.m')).toBe('DISABLED');
  expect(await api.delete('/catalogs/off')).toEqual({ dropped: true });
  await top('admin').post('/metalakes', { name: `${metalake}.off`, properties });
  expect(await admin.in(`${metalake}.off`).reason('LOAD', 'CATALOG c')).toBe('DISABLED');
  await admin.update('CATALOG shop', { properties });
  expect((await api.get('/catalogs/shop')).catalog.properties).toEqual({ 'in-use': 'true' });
});

test("an Iceberg catalog's schemas nest, and each list holds one level", async () => {
  const { api, as, admin } = await createRestShop(service);
  const [schemas, kim] = ['/catalogs/ice/schemas', as('kim')];
  const listNames = async (path: string, client = api) =>
    (await client.get(path)).identifiers.map(({ name }: { name: string }) => name);
  await api.post('/catalogs', { name: 'ice', type: 'relational', provider: 'lakehouse-iceberg' });
  await api.post(schemas, { name: 'a:secret' });
  await api.post(`${schemas}/a:secret/tables`, { name: 't' });
  expect([await listNames(schemas), await listNames(`${schemas}?parentSchema=a`)]).toEqual([['a'], ['a:secret']]);
  expect([await listNames(`${schemas}/a/tables`), await listNames(`${schemas}/a%3Asecret/tables`)]).toEqual([
    [],
    ['t'],
  ]);
  expect(await api.error('GET', `${schemas}?parentSchema=ghost`)).toBe(formatNoSuch('Schema'));
  expect(await api.error('POST', schemas, { name: 'a::b' })).toBe(ILLEGAL);
  expect(await api.error('DELETE', `${schemas}/a`)).toBe('409 1005 NonEmptySchemaException');

  await admin.grantThroughRole('kim', 'r', 'ALLOW USE_CATALOG ON CATALOG ice');
  const readError = async (name: string) => (await kim.send('POST', schemas, { name: `${name}:x` })).body.message;
  expect(await readError('a')).toBe((await readError('zz')).replaceAll('zz', 'a'));
  await admin.grant('r', 'ALLOW CREATE_SCHEMA ON SCHEMA ice.a');
  expect((await kim.post(schemas, { name: 'a:mine' })).schema.name).toBe('a:mine');
  expect((await kim.post(schemas, { name: 'a:b:c' })).schema.name).toBe('a:b:c');
  expect([await admin.owner('SCHEMA ice.a'), await admin.owner('SCHEMA ice.a:b')]).toEqual(['admin', 'kim']);
  expect(await listNames(`${schemas}?parentSchema=a`, kim)).toEqual(['a:b', 'a:mine']);

  await admin.grant('r', 'ALLOW USE_SCHEMA, SELECT_TABLE ON CATALOG ice', 'DENY SELECT_TABLE ON SCHEMA ice.a');
  expect(await kim.error('GET', `${schemas}/a:secret/tables/t`)).toBe(FORBIDDEN);

  await api.post('/catalogs/shop/schemas', { name: 'x:y' });
  expect(await listNames('/catalogs/shop/schemas')).toEqual(['web', 'x:y']);
});
