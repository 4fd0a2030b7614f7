import { expect, test } from 'vitest';
import { TRAVERSAL_GRANT, useService } from '../../../support/fixture.ts';
import { allow, createRestShop, FORBIDDEN, formatNoSuch, on } from './rest.ts';

// Where programs written for Gravitino rely on more than its OpenAPI description says.

const service = useService(() => ({ LAKEGATE_GRAVITINO_LOWER_CASE: 'true' }));

test("the setting writes privileges, conditions and owners' types in lower case", async () => {
  const { api } = await createRestShop(service);
  const privileges = [{ name: 'USE_CATALOG', condition: 'DENY' }];
  const { role } = await api.post('/roles', {
    name: 'r',
    securableObjects: [{ type: 'CATALOG', fullName: 'shop', privileges }],
  });
  expect(role.securableObjects).toEqual([
    { type: 'catalog', fullName: 'shop', privileges: [{ name: 'use_catalog', condition: 'deny' }] },
  ]);
  expect(await api.get('/owners/role/r')).toEqual({ owner: { name: 'admin', type: 'user' } });
});

test('a name of one part is not split at its dots', async () => {
  const { api } = await createRestShop(service);
  await api.post('/catalogs', { name: 'a.b', type: 'model' });
  await api.post('/tags', { name: 'a.b' });
  await api.post('/roles', { name: 'a.b', securableObjects: [on('TAG', 'a.b', 'APPLY_TAG')] });
  await api.put('/permissions/roles/a.b/catalog/a.b/grant', { privileges: allow('USE_CATALOG') });
  for (const name of ['a.b', '%22a.b%22']) {
    expect((await api.get(`/owners/role/${name}`)).owner.name).toBe('admin');
    expect(await api.get(`/objects/catalog/${name}/roles`)).toEqual({ names: ['a.b'] });
  }
});

test('a plus in a path is a space only where no name has the plus', async () => {
  const { api, as, admin } = await createRestShop(service);
  await admin.addGroups('Data Team', 'a b', 'a+b');
  expect(await api.delete('/groups/Data%2BTeam')).toEqual({ removed: false });
  expect(await api.delete('/groups/Data+Team')).toEqual({ removed: true });
  expect(await api.delete('/groups/a+b')).toEqual({ removed: true });
  expect(await admin.names('groups')).toEqual(['a b']);

  await admin.create('CATALOG c d', 'SCHEMA c d.e+f', 'TABLE c d.e+f.g h');
  await admin.createRole('my role');
  expect((await api.get('/catalogs/c+d/schemas/e+f/tables/g+h')).table.name).toBe('g h');
  const privileges = allow('SELECT_TABLE');
  expect((await api.put('/permissions/roles/my+role/table/c+d.e%2Bf.g+h/grant', { privileges })).role.name).toBe(
    'my role',
  );

  // Neither reading of a hidden name shows in the answer, and a hidden name with the plus is not passed over.
  const readError = async (name: string) => (await as('kim').send('GET', `/owners/schema/${name}.s`)).body.message;
  expect(await readError('c+d')).toBe((await readError('x+y')).replaceAll('x+y', 'c+d'));
  await admin.create('CATALOG c+d');
  await admin.setOwner('CATALOG c d', 'kim');
  expect(await as('kim').error('DELETE', '/catalogs/c+d?force=true')).toBe(FORBIDDEN);
});

test('the roles on an object that the caller may not load are those that they see', async () => {
  const { api, as, admin } = await createRestShop(service);
  await admin.grantThroughRole('kim', 'held', 'DENY USE_CATALOG ON CATALOG shop');
  await admin.createRole('other', 'ALLOW USE_CATALOG ON CATALOG shop');
  expect(await as('kim').get('/objects/catalog/shop/roles')).toEqual({ names: ['held'] });
  for (const name of ['shop', 'ghost'])
    expect(await as('lee').get(`/objects/catalog/${name}/roles`)).toEqual({ names: [] });
  expect(await api.error('GET', '/objects/catalog/ghost/roles')).toBe(formatNoSuch('MetadataObject'));
});

test("a mistyped revoke by a role's owner does not look done", async () => {
  const { as, admin, kim } = await createRestShop(service);
  await admin.createRole('r', TRAVERSAL_GRANT);
  await admin.setOwner('ROLE r', 'kim');
  const body = { privileges: allow('USE_CATALOG') };
  expect(await as('kim').error('PUT', '/permissions/roles/r/catalog/ghost/revoke', body)).toBe(
    formatNoSuch('MetadataObject'),
  );
  await expect(kim.revoke('r', 'ALLOW USE_CATALOG ON CATALOG ghost')).rejects.toMatchObject({ code: 'NOT_FOUND' });
});

test('a catalog and a schema are altered, and a catalog keeps its type', async () => {
  const { api } = await createRestShop(service);
  await api.post('/catalogs', { name: 'f', type: 'fileset', properties: { old: 'v' } });
  const set = { '@type': 'setProperty', property: 'k', value: 'v' };
  const updates = [set, { '@type': 'removeProperty', property: 'old' }, { '@type': 'rename', newName: 'g' }];
  const { catalog } = await api.put('/catalogs/f', { updates });
  expect(catalog).toMatchObject({ name: 'g', type: 'fileset', properties: { k: 'v' } });
  expect(catalog.properties).not.toHaveProperty('old');
  expect((await api.put('/catalogs/shop/schemas/web', { updates: [set] })).schema.properties).toEqual({ k: 'v' });
});

test('a client asks who it is', async () => {
  expect(await (await createRestShop(service)).top('kim').get('/authn/me')).toEqual({ principal: 'kim' });
});
