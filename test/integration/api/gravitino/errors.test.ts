import { SignJWT } from 'jose';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { ROUTES } from '../../../../src/api/gravitino/index.ts';
import type { Data } from '../../../support/client.ts';
import { createDatabase, queryRows } from '../../../support/database.ts';
import { createShop, useService } from '../../../support/fixture.ts';
import { toBasicAuth } from '../../../support/http.ts';
import { startTestService } from '../../../support/service.ts';
import { createRestClient, createRestShop, FORBIDDEN, getApiUrl, ILLEGAL, UNSUPPORTED } from './rest.ts';

const service = useService();

test('every route that takes a body refuses a bad one, and changes nothing', async () => {
  const { top, admin, metalake } = await createRestShop(service);
  const before = await admin.revision();
  const wrong = { name: 7, updates: 7, roleNames: 'r', privileges: {}, overrides: [7], users: [null], names: [7] };
  const withBody = ROUTES.filter(([method]) => method !== 'GET' && method !== 'DELETE');
  expect(withBody.length).toBeGreaterThan(15);
  for (const [method, pattern] of withBody) {
    const path = pattern.slice('/api'.length).replace(':metalake', metalake).replace(':type', 'catalog');
    for (const body of ['', '{', 'null', '[]', {}, wrong])
      expect(await top('admin').error(method, path.replace(/:\w+/g, 'shop'), body), path).toBe(ILLEGAL);
  }
  expect(await admin.revision()).toBe(before);
});

test('a name that nothing can have is a 400', async () => {
  const { api } = await createRestShop(service);
  for (const many of ['users', 'roles', 'catalogs'])
    for (const part of ['%00', '%E0%A4%A', '%20a', 'x'.repeat(257)])
      expect(await api.error('GET', `/${many}/${part}`), part).toBe(ILLEGAL);
});

test.each([
  ['GET', '/catalogs/shop/schemas/web/functions'],
  ['GET', '/catalogs/shop/schemas/web/tables/carts/partitions'],
  ['POST', '/objects/catalog/shop/tags'],
  ['PATCH', '/catalogs/shop/schemas/web'],
  ['POST', '/jobs/runs'],
  ['POST', '/catalogs/testConnection'],
  ['GET', '/constructor'],
])('%s on %j in a metalake is an unsupported operation', async (method, path) => {
  expect(await (await createRestShop(service)).api.error(method, path)).toBe(UNSUPPORTED);
});

test('what is over a limit is a 413', async () => {
  const { api, bulk } = await createRestShop(service);
  const tooLarge = '413 1001 IllegalArgumentException';
  expect(await api.error('POST', '/users', ' '.repeat(16 * 1024 * 1024 + 1))).toBe(tooLarge);
  expect(await api.error('POST', '/roles', { name: 'r', properties: { a: 'x'.repeat(70_000) } })).toBe(tooLarge);
  expect(await api.error('POST', '/roles', { name: 'r', properties: { password: 'x'.repeat(140_000) } })).toBe(
    tooLarge,
  );
  const names = Array.from({ length: 10_001 }, (_, index) => `u${index}`);
  expect(await bulk('admin').error('POST', '/users/remove', { names })).toBe(tooLarge);
});

test('a foreign origin is a 403', async () => {
  const { as } = await createRestShop(service);
  expect(await as('admin', { origin: 'https://elsewhere.example' }).error('GET')).toBe(FORBIDDEN);
});

test('a lost database is a 503, not a 404 or a false', async () => {
  const url = await createDatabase();
  const doomed = await startTestService({ DATABASE_URL: url }, { log: pino({ level: 'silent' }) });
  onTestFinished(doomed.stop);
  const { admin } = await createShop(doomed);
  const [name, other] = [new URL(url).pathname.slice(1), service.getService().databaseUrl];
  await queryRows(other, `ALTER DATABASE ${name} ALLOW_CONNECTIONS false`);
  await queryRows(other, `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${name}'`);
  const api = createRestClient(`${getApiUrl(doomed)}/metalakes/${admin.metalake}`, {
    authorization: toBasicAuth('admin'),
  });
  for (const method of ['GET', 'DELETE'])
    expect(await api.error(method, '/users/kim')).toBe('503 1002 RuntimeException');

  const probe = createRestClient(getApiUrl(doomed), {});
  expect(await probe.get('/health/live')).toMatchObject({ status: 'UP' });
  for (const path of ['/health', '/health/ready'])
    expect(await probe.send('GET', path)).toMatchObject({ status: 503, body: { status: 'DOWN' } });
});

test("under jwt every path but the probes needs a token, and the token's groups count", async () => {
  const secret = 'a secret for tests, long enough for HS256';
  const secured = await startTestService({ LAKEGATE_AUTH: 'jwt', LAKEGATE_JWT_SECRET: secret });
  onTestFinished(secured.stop);
  const toBearerAuth = async (sub: string, ...groups: string[]) => {
    const token = new SignJWT({ sub, groups }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('1h');
    return createRestClient(getApiUrl(secured), {
      authorization: `Bearer ${await token.sign(new TextEncoder().encode(secret))}`,
    });
  };
  for (const headers of [{}, { authorization: 'Bearer junk' }, { authorization: toBasicAuth('admin') }])
    for (const path of ['/version', '/authn/me', '/metalakes', '/nothing'])
      expect(await createRestClient(getApiUrl(secured), headers).error('GET', path)).toBe(
        '401 1011 UnauthorizedException',
      );
  expect(await createRestClient(getApiUrl(secured), {}).get('/health')).toMatchObject({ status: 'UP' });

  const admin = await toBearerAuth('admin');
  await admin.post('/metalakes', { name: 'm' });
  await admin.post('/metalakes/m/users', { name: 'kim' });
  await admin.post('/metalakes/m/groups', { name: 'team' });
  await admin.post('/metalakes/m/roles', { name: 'r' });
  await admin.put('/metalakes/m/permissions/groups/team/grant', { roleNames: ['r'] });
  expect(await (await toBearerAuth('kim', 'team')).get('/metalakes/m/roles')).toEqual({ names: ['r'] });
  expect(await (await toBearerAuth('kim')).get('/metalakes/m/roles')).toEqual({ names: [] });
});

test('changes are audited and rejections are logged, under the name of the real caller', async () => {
  const lines: Data[] = [];
  const logged = await startTestService({}, { log: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) });
  onTestFinished(logged.stop);
  const { as, admin } = await createRestShop({ ...logged, getService: () => logged });
  await admin.grantThroughRole('kim', 'people', 'ALLOW MANAGE_USERS ON METALAKE');
  const afterRevision = await admin.revision();
  await as('kim').post('/users', { name: 'max' });
  await as('lee').send('DELETE', '/users/max');
  await as('lee').send('PUT', '/permissions/roles/people', { overrides: [] });
  const { changes } = await admin.read('changes(afterRevision: $afterRevision) { nodes { actor operation } }', {
    afterRevision,
  });
  expect(changes.nodes).toEqual([{ actor: 'kim', operation: 'addUsers' }]);
  const rejection = { actor: 'lee', code: 'FORBIDDEN' };
  expect(lines.filter(({ event }) => event === 'refusal')).toMatchObject([rejection, rejection]);
});
