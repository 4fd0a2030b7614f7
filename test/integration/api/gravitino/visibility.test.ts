import { expect, onTestFinished, test } from 'vitest';
import { SHOP, TRAVERSAL_GRANT, useService, WEB } from '../../../support/fixture.ts';
import { startTestService } from '../../../support/service.ts';
import { createRestClient, createRestShop, FORBIDDEN, formatNoSuch, getApiUrl, on } from './rest.ts';

const service = useService();
const USE = on('catalog', 'shop', 'USE_CATALOG');

/** NAME stands for the thing that exists, and then for one that does not. */
const CALLS: [method: string, path: string, name: string, body?: object][] = [
  ['GET', '/users/NAME', 'lee'],
  ['DELETE', '/users/NAME', 'lee'],
  ['GET', '/groups/NAME', 'team'],
  ['DELETE', '/groups/NAME', 'team'],
  ['GET', '/roles/NAME', 'hidden'],
  ['DELETE', '/roles/NAME', 'hidden'],
  ['PUT', '/permissions/users/NAME/grant', 'lee', { roleNames: ['hidden'] }],
  ['PUT', '/permissions/roles/NAME', 'hidden', { overrides: [] }],
  ['PUT', '/permissions/roles/NAME/catalog/shop/revoke', 'hidden', USE],
  ['PUT', '/permissions/roles/hidden/catalog/NAME/grant', 'shop', USE],
  ['GET', '/owners/table/shop.web.NAME', 'carts'],
  ['PUT', '/owners/catalog/NAME', 'shop', { name: 'kim', type: 'USER' }],
  ['GET', '/catalogs/NAME', 'shop'],
  ['DELETE', '/catalogs/NAME', 'shop'],
  ['GET', '/catalogs/NAME/schemas', 'shop'],
  ['POST', '/catalogs/NAME/schemas', 'shop', { name: 'web' }],
  ['GET', '/catalogs/shop/schemas/NAME', 'web'],
  ['DELETE', '/catalogs/shop/schemas/NAME', 'web'],
  ['PATCH', '/catalogs/NAME', 'shop', { inUse: false }],
  ['PUT', '/catalogs/NAME', 'shop', { updates: [] }],
  ['PUT', '/catalogs/shop/schemas/NAME', 'web', { updates: [] }],
  ['GET', '/catalogs/shop/schemas/NAME/tables', 'web'],
  ['POST', '/catalogs/shop/schemas/NAME/tables', 'web', { name: 'carts' }],
  ['GET', '/catalogs/shop/schemas/web/tables/NAME', 'carts'],
  [
    'PUT',
    '/catalogs/shop/schemas/web/tables/NAME',
    'carts',
    { updates: [{ '@type': 'deleteColumn', fieldName: ['a'] }] },
  ],
  ['DELETE', '/catalogs/shop/schemas/web/tables/NAME', 'carts'],
];

test('to a member without the right, what is hidden and what is absent are the same 403', async () => {
  const { as, admin } = await createRestShop(service);
  await admin.addGroups('team');
  await admin.createRole('hidden');
  for (const [method, path, name, body] of CALLS) {
    const hidden = await as('kim').send(method, path.replace('NAME', name), body);
    const absent = await as('kim').send(method, path.replace('NAME', 'ghost'), body);
    expect([hidden.status, absent.status], path).toEqual([403, 403]);
    expect(JSON.stringify(absent.body).replaceAll('ghost', name), path).toBe(JSON.stringify(hidden.body));
  }
});

test('to an outsider, a metalake and no metalake are the same 403 on every path', async () => {
  const { top, metalake } = await createRestShop(service);
  const lists = ['', '/users', '/groups', '/roles', '/catalogs', '/tags', '/objects/catalog/shop/roles'].map(
    (path): (typeof CALLS)[0] => ['GET', path, ''],
  );
  const own: typeof CALLS = [
    ['DELETE', '', ''],
    ['PUT', '', '', { updates: [] }],
  ];
  for (const [method, path, name, body] of [...CALLS, ...lists, ...own]) {
    const ask = (lake: string) => top('stranger').send(method, `/metalakes/${lake}${path.replace('NAME', name)}`, body);
    const [hidden, absent] = [await ask(metalake), await ask('ghost')];
    expect(hidden.status, path).toBe(403);
    expect(JSON.stringify(absent.body).replaceAll('ghost', metalake), path).toBe(JSON.stringify(hidden.body));
  }
});

test('who would be allowed to load it is told that it does not exist', async () => {
  const { as, admin } = await createRestShop(service);
  await admin.grantThroughRole(
    'kim',
    'r',
    `ALLOW USE_CATALOG, USE_SCHEMA ON ${SHOP}`,
    'ALLOW MANAGE_USERS ON METALAKE',
  );
  expect(await as('kim').error('GET', '/catalogs/shop/schemas/ghost')).toBe(formatNoSuch('Schema'));
  expect(await as('kim').error('DELETE', '/catalogs/shop/schemas/ghost')).toBe(FORBIDDEN);
  expect(await as('kim').delete('/users/ghost')).toEqual({ removed: false });
});

test('lists and loads follow LOAD, which an inspector lacks', async () => {
  const { as, admin, kim } = await createRestShop(service);
  await admin.create('CATALOG other', 'SCHEMA shop.app');
  await admin.createRole('unheld', TRAVERSAL_GRANT);
  const grants = [`ALLOW USE_CATALOG ON ${SHOP}`, `ALLOW USE_SCHEMA ON ${WEB}`, 'ALLOW INSPECT_ACCESS ON METALAKE'];
  await admin.grantThroughRole('kim', 'held', ...grants);
  expect(await kim.objects({ type: 'CATALOG' })).toEqual(['CATALOG other', SHOP]);
  expect((await as('kim').get('/catalogs')).identifiers).toMatchObject([{ name: 'shop' }]);
  expect((await as('kim').get('/catalogs/shop/schemas')).identifiers).toMatchObject([{ name: 'web' }]);
  expect(await as('kim').get('/roles')).toEqual({ names: ['held'] });
  for (const path of ['/catalogs/other', '/catalogs/shop/schemas/app', '/roles/unheld'])
    expect(await as('kim').error('GET', path)).toBe(FORBIDDEN);
  expect((await as('kim').get('/owners/catalog/other')).owner.name).toBe('admin');
  expect(await as('lee').get('/users')).toEqual({ names: ['lee'] });
});

test('X-Gravitino-Active-Roles narrows reads and changes', async () => {
  const { as, admin } = await createRestShop(service);
  await admin.grantThroughRole('kim', 'reach', TRAVERSAL_GRANT);
  await admin.grantThroughRole('kim', 'people', 'ALLOW MANAGE_USERS ON METALAKE');
  const kim = (roles: string) => as('kim', { 'x-gravitino-active-roles': roles });
  expect((await kim('reach').get('/catalogs')).identifiers).toHaveLength(1);
  expect((await kim('NONE').get('/catalogs')).identifiers).toEqual([]);
  expect(await kim('reach').error('POST', '/users', { name: 'max' })).toBe(FORBIDDEN);
  expect((await kim('people').post('/users', { name: 'max' })).user.name).toBe('max');
  expect(await kim('unheld').error('GET')).toBe(FORBIDDEN);
  expect(await kim('reach,,people').error('GET')).toBe('400 1001 IllegalArgumentException');
});

test('with authorization off, a missing metalake is a 404, and dropping it is false', async () => {
  const open = await startTestService({ LAKEGATE_AUTHORIZATION: 'false' });
  onTestFinished(open.stop);
  const api = createRestClient(getApiUrl(open), {});
  expect(await api.error('GET', '/metalakes/ghost')).toBe(formatNoSuch('Metalake'));
  expect(await api.error('DELETE', '/metalakes/ghost/users/kim')).toBe(formatNoSuch('Metalake'));
  expect(await api.error('PUT', '/metalakes/ghost', { updates: [] })).toBe(formatNoSuch('Metalake'));
  expect(await api.error('POST', '/bulk/metalakes/ghost/users/remove', { names: ['kim'] })).toBe(
    formatNoSuch('Metalake'),
  );
  expect(await api.delete('/metalakes/ghost')).toEqual({ dropped: false });
  expect((await api.post('/metalakes', { name: 'ghost' })).metalake.audit.creator).toBe('anonymous');
});
