import { expect, test } from 'vitest';
import { useService } from '../../../support/fixture.ts';
import { createRestShop } from './rest.ts';

const service = useService();

test('lists are whole, however many pages they fill', async () => {
  const { api, bulk, admin } = await createRestShop(service);
  const names = Array.from({ length: 2500 }, (_, index) => `n${String(index).padStart(4, '0')}`);
  await bulk('admin').post('/groups/add', { groups: names.map((name) => ({ name })) });
  await admin.create('CATALOG big', ...names.map((name) => `SCHEMA big.${name}`));
  const listNames = (items: { name: string }[]) => items.map(({ name }) => name);
  expect((await api.get('/groups')).names).toEqual(names);
  expect(listNames((await api.get('/groups?details=true')).groups)).toEqual(names);
  expect(listNames((await api.get('/catalogs/big/schemas')).identifiers)).toEqual(names);
  expect((await bulk('admin').post('/groups/remove', { names })).summary.succeeded).toBe(2500);
});
