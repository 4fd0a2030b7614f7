import { expect, test } from 'vitest';
import { useService } from '../../../support/fixture.ts';
import { createRestShop, FORBIDDEN, formatAlreadyExists, ILLEGAL } from './rest.ts';

const service = useService();
const set = (property: string, value = 'v') => ({ '@type': 'setProperty', property, value });
const rename = (newName: string) => ({ '@type': 'rename', newName });

test('the version is one that clients accept, in the media type that they ask for', async () => {
  const { body, headers } = await (await createRestShop(service)).top('anyone').send('GET', '/version');
  const filled = expect.stringMatching(/\S/);
  expect(body).toEqual({ code: 0, version: { version: '2.99.99', compileDate: filled, gitCommit: filled } });
  expect(headers.get('content-type')).toBe('application/vnd.gravitino.v1+json');
});

test('a service admin creates a metalake once, and only its members list it', async () => {
  const { top, metalake } = await createRestShop(service);
  const lake = { name: 'created', comment: 'c', properties: { key1: 'v' } };
  const created = await top('admin').post('/metalakes', lake);
  expect(created.metalake).toEqual({
    ...lake,
    properties: { key1: 'v', 'in-use': 'true' },
    audit: { creator: 'admin', createTime: expect.stringMatching(/Z$/) },
  });
  expect(await top('admin').get('/metalakes/created')).toEqual(created);
  expect((await top('admin').get('/metalakes')).metalakes).toContainEqual(created.metalake);
  const names = (await top('kim').get('/metalakes')).metalakes.map(({ name }: { name: string }) => name);
  expect([names.includes(metalake), names.includes('created')]).toEqual([true, false]);
  expect(await top('admin').error('POST', '/metalakes', lake)).toBe(formatAlreadyExists('Metalake'));
  expect(await top('kim').error('POST', '/metalakes', { name: 'mine' })).toBe(FORBIDDEN);
});

test('several updates apply in order, as one revision', async () => {
  const { api, admin } = await createRestShop(service);
  await admin.update('METALAKE', { properties: { kept: '1', gone: '2' } });
  const before = await admin.revision();
  const updates = [
    set('a', '1'),
    rename('new.name'),
    { '@type': 'removeProperty', property: 'gone' },
    { '@type': 'updateComment', newComment: 'new' },
    set('a', '2'),
  ];
  const { metalake } = await api.put('', { updates });
  expect(metalake).toMatchObject({ name: 'new.name', comment: 'new', audit: { lastModifier: 'admin' } });
  expect(metalake.properties).toEqual({ kept: '1', a: '2', 'in-use': 'true' });
  expect(await admin.in('new.name').revision()).toBe(before + 1);
});

test('updates that are refused change nothing', async () => {
  const [{ api, as }, other] = [await createRestShop(service), await createRestShop(service)];
  expect(await api.error('PUT', '', { updates: [set('a'), rename(other.metalake)] })).toBe(
    formatAlreadyExists('Metalake'),
  );
  expect(await api.error('PUT', '', { updates: [set('a'), rename('')] })).toBe(ILLEGAL);
  expect(await api.error('PUT', '', { updates: [set('a'), { '@type': 'explode' }] })).toBe(ILLEGAL);
  expect(await as('kim').error('PUT', '', { updates: [set('a')] })).toBe(FORBIDDEN);
  expect((await api.get()).metalake.properties).toEqual({ 'in-use': 'true' });
});

test('properties that are set at the same time all stay', async () => {
  const { api } = await createRestShop(service);
  const names = [...'abcdefghij'];
  await Promise.all(names.map((name) => api.put('', { updates: [set(name)] })));
  expect(Object.keys((await api.get()).metalake.properties)).toEqual([...names, 'in-use']);
});

test('a metalake with catalogs is dropped only by force', async () => {
  const { api } = await createRestShop(service);
  expect(await api.error('DELETE', '?force=false')).toBe('409 1005 NonEmptyMetalakeException');
  expect((await api.send('DELETE', '')).body.message).toContain('force=true');
  expect(await api.delete('?force=True')).toEqual({ dropped: true });
  expect(await api.error('GET')).toBe(FORBIDDEN);
});
