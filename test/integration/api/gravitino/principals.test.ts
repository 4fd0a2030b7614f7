import { describe, expect, test } from 'vitest';
import { useService } from '../../../support/fixture.ts';
import { createRestShop, FORBIDDEN, formatAlreadyExists, formatNoSuch, ILLEGAL } from './rest.ts';

const service = useService();

describe.each([
  ['user', 'users', 'User'],
  ['group', 'groups', 'Group'],
])('a %s', (one, many, word) => {
  test('is added, loaded, listed and removed', async () => {
    const { api } = await createRestShop(service);
    // The Java client ends the path with a slash.
    const added = await api.post(`/${many}/`, { name: 'max', externalId: 'e1' });
    expect(added[one]).toMatchObject({ name: 'max', externalId: 'e1', roles: [], audit: { creator: 'admin' } });
    expect(await api.get(`/${many}/max`)).toEqual(added);
    expect((await api.get(`/${many}`)).names).toContain('max');
    expect((await api.get(`/${many}/?details=true`))[many]).toContainEqual(added[one]);
    expect(await api.error('POST', `/${many}`, { name: 'max' })).toBe(formatAlreadyExists(word));
    expect(await api.delete(`/${many}/max`)).toEqual({ removed: true });
    expect(await api.delete(`/${many}/max`)).toEqual({ removed: false });
    expect(await api.error('GET', `/${many}/max`)).toBe(formatNoSuch(word));
  });

  test('is granted roles and loses them, all or none', async () => {
    const { api, admin } = await createRestShop(service);
    await Promise.all([admin.createRole('a'), admin.createRole('b'), api.post(`/${many}`, { name: 'max' })]);
    const path = `/permissions/${many}/max`;
    for (const verb of ['grant', 'revoke']) {
      expect(await api.error('PUT', `${path}/${verb}`, { roleNames: ['a', 'x'] })).toBe(
        '400 1001 IllegalRoleException',
      );
      expect(await api.error('PUT', `${path}x/${verb}`, { roleNames: ['a'] })).toBe(formatNoSuch(word));
    }
    expect((await api.get(`/${many}/max`))[one].roles).toEqual([]);
    expect((await api.put(`${path}/grant`, { roleNames: ['b', 'a'] }))[one].roles).toEqual(['a', 'b']);
    expect((await api.put(`${path}/revoke`, { roleNames: ['a'] }))[one].roles).toEqual(['b']);
  });

  test('is added and removed in bulk, where the items that can be applied make one revision', async () => {
    const { api, bulk, admin } = await createRestShop(service);
    await api.post(`/${many}`, { name: 'old', externalId: 'e' });
    const before = await admin.revision();
    const items = [{ name: 'a' }, { name: 'old' }, { name: 'b', externalId: 'e' }, { name: ' ' }, { name: 'c' }];
    expect(await bulk('admin').post(`/${many}/add`, { [many]: items })).toMatchObject({
      [many]: [{ name: 'a' }, { name: 'c' }],
      errors: [
        { index: 1, name: 'old', code: 1004, type: `${word}AlreadyExistsException` },
        { index: 2, name: 'b', code: 1004 },
        { index: 3, code: 1001 },
      ],
      summary: { total: 5, succeeded: 2, failed: 3 },
    });
    expect(await bulk('admin').post(`/${many}/remove`, { names: ['a', 'ghost', 'old'] })).toMatchObject({
      names: ['a', 'old'],
      errors: [{ index: 1, name: 'ghost', code: 1003, type: `NoSuch${word}Exception` }],
      summary: { total: 3, succeeded: 2, failed: 1 },
    });
    expect((await bulk('admin').post(`/${many}/remove`, { names: ['ghost'] })).names).toEqual([]);
    expect(await admin.revision()).toBe(before + 2);
  });

  test('is refused in bulk as a whole for a repeated name, an empty list or a caller without the right', async () => {
    const { bulk } = await createRestShop(service);
    const twins = ['a', 'b'].map((name) => ({ name, externalId: 'e' }));
    expect(await bulk('admin').error('POST', `/${many}/add`, { [many]: twins })).toBe(ILLEGAL);
    for (const names of [[], ['\u00e9', 'e\u0301']])
      expect(await bulk('admin').error('POST', `/${many}/remove`, { names })).toBe(ILLEGAL);
    for (const user of ['kim', 'stranger']) {
      expect(await bulk(user).error('POST', `/${many}/add`, { [many]: [{ name: 'a' }] })).toBe(FORBIDDEN);
      expect(await bulk(user).error('POST', `/${many}/remove`, { names: ['lee', 'ghost'] })).toBe(FORBIDDEN);
    }
  });
});

test("the metalake's owner cannot be removed, and does not hold up the rest of a bulk", async () => {
  const { api, bulk } = await createRestShop(service);
  expect(await api.error('DELETE', '/users/admin')).toBe(ILLEGAL);
  expect(await bulk('admin').post('/users/remove', { names: ['admin', 'lee'] })).toMatchObject({
    names: ['lee'],
    errors: [{ name: 'admin', code: 1001 }],
  });
});

test('bulks that overlap add each user once, and none of them fails', async () => {
  const { bulk } = await createRestShop(service);
  const add = (own: string) => bulk('admin').post('/users/add', { users: [{ name: 'shared' }, { name: own }] });
  const replies = await Promise.all([...'abcdef'].map(add));
  expect(replies.map(({ summary }) => summary.succeeded).sort()).toEqual([1, 1, 1, 1, 1, 2]);
});

test("a user's roles are their own, without those of their groups", async () => {
  const { api, admin } = await createRestShop(service);
  await admin.addGroups('team');
  await admin.addMembers('team', 'kim');
  await admin.grantThroughRole('GROUP team', 'shared');
  await admin.grantThroughRole('kim', 'own');
  expect((await api.get('/users/kim')).user.roles).toEqual(['own']);
});

test('a user can be added disabled', async () => {
  const { api, as } = await createRestShop(service);
  expect((await api.post('/users', { name: 'max', enabled: false })).user.enabled).toBe(false);
  expect(await as('max').error('GET')).toBe(FORBIDDEN);
});

test('who assigns roles to a user whom they cannot see is shown the roles and nothing else', async () => {
  const { as, admin } = await createRestShop(service);
  await admin.grantThroughRole('kim', 'granter', 'ALLOW MANAGE_GRANTS ON METALAKE');
  const { user } = await as('kim').put('/permissions/users/lee/grant', { roleNames: ['granter'] });
  expect(user).toEqual({ name: 'lee', roles: ['granter'], audit: {} });
});
