import { once } from 'node:events';
import { createServer, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createDatabase, withClient } from '../../support/database.ts';
import { post, toBasicAuth } from '../../support/http.ts';
import { withoutTimeouts } from '../../support/nodes.ts';
import { spawnServer, type Variables } from '../../support/process.ts';
import { subscribe } from '../../support/subscription.ts';

const ADMIN = toBasicAuth('admin');
const addUser = (index: number) =>
  `mutation { addUsers(metalake: "m", input: { users: [{ name: "u${index}" }] }) { revision } }`;

async function startNode(env: Variables = {}) {
  const databaseUrl = await createDatabase();
  const { url } = await spawnServer({ DATABASE_URL: databaseUrl, ...env });
  await post(url, ADMIN, 'mutation { createMetalake(input: { name: "m" }) { revision } }');
  const readMetric = async (name: string) =>
    Number(new RegExp(`^lakegate_${name} (\\d+)`, 'm').exec(await (await fetch(new URL('/metrics', url))).text())?.[1]);
  /** Writes pile up for as long as `work` runs. */
  const whileLocked = <T>(work: () => Promise<T>) =>
    withClient(databaseUrl, (client) => client.query('BEGIN; SELECT FROM metalake FOR UPDATE').then(work));
  return { url, readMetric, whileLocked };
}

const waitForValue = (read: () => Promise<number> | number, value: number) =>
  vi.waitFor(async () => expect(await read()).toBe(value), { timeout: 30_000 });

test('past the bound on requests in flight, more are refused at once with a retryable error', async () => {
  const { url, readMetric, whileLocked } = await startNode({ LAKEGATE_MAX_REQUESTS: '5' });
  const waiting = await whileLocked(async () => {
    const admitted = [1, 2, 3, 4, 5].map((index) => post(url, ADMIN, addUser(index)));
    await waitForValue(() => readMetric('requests_in_flight'), 5);
    const shed = await fetch(`${url}?query={__typename}`);
    expect([shed.status, shed.headers.get('retry-after')]).toEqual([503, '1']);
    expect(await shed.json()).toMatchObject({
      errors: [{ message: expect.stringContaining('overloaded'), extensions: { code: 'UNAVAILABLE' } }],
    });
    expect([(await fetch(new URL('/readyz', url))).status, await readMetric('requests_shed_total')]).toEqual([200, 1]);
    return admitted;
  });
  expect((await Promise.all(waiting)).flatMap(({ errors }) => errors ?? [])).toEqual([]);
  expect((await post(url, ADMIN, addUser(6))).data).toEqual({ addUsers: { revision: 7 } });
});

test("a metalake's queue of writes is bounded, and does not hold up reads", async () => {
  const { url, whileLocked } = await startNode();
  const errorCodes: string[] = [];
  const sent = await whileLocked(async () => {
    const all = Array.from({ length: 260 }, (_, index) =>
      post(url, ADMIN, addUser(index)).then(({ errors }) =>
        errorCodes.push(...(errors ?? []).map((error) => `${error.extensions?.code}`)),
      ),
    );
    await waitForValue(() => errorCodes.length, 4);
    expect((await post(url, ADMIN, '{ metalake(name: "m") { revision } }')).data).toEqual({
      metalake: { revision: 1 },
    });
    return all;
  });
  await Promise.all(sent);
  expect(errorCodes).toEqual(Array(4).fill('UNAVAILABLE'));
  expect((await post(url, ADMIN, '{ metalake(name: "m") { revision } }')).data).toEqual({
    metalake: { revision: 257 },
  });
});

test('large bodies share bounded room, and small requests still get in', async () => {
  const { url, readMetric } = await startNode();
  const unfinished = Array.from({ length: 9 }, () =>
    request(url, { method: 'POST', agent: false }).on('error', () => {}),
  );
  const hangUp = () => {
    for (const each of unfinished) each.destroy();
  };
  onTestFinished(hangUp);
  const firstStatus = Promise.race(
    unfinished.map((each) => new Promise((resolve) => each.on('response', ({ statusCode }) => resolve(statusCode)))),
  );
  for (const each of unfinished) each.write(Buffer.alloc(15 * 1024 * 1024, ' '));
  expect(await firstStatus).toBe(503);
  expect((await post(url, ADMIN, '{ __typename }')).status).toBe(200);
  hangUp();
  await waitForValue(() => readMetric('requests_in_flight'), 0);
});

test('streams have a bound of their own, and leave room for requests', async () => {
  const { url, readMetric } = await startNode({ LAKEGATE_MAX_REQUESTS: '1' });
  const open = () => subscribe(url, ADMIN, 'subscription { accessChanged(metalake: "m") { revision } }');
  const streams = [await open(), await open(), await open(), await open(), await open()];
  expect(await (await open()).readFinalErrorCode()).toBe('UNAVAILABLE');
  expect((await post(url, ADMIN, '{ __typename }')).status).toBe(200);
  for (const stream of streams) stream.close();
  await waitForValue(() => readMetric('streams_open'), 0);
});

test('a client that leaves while its token is being verified gives its place back', async () => {
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  const provider = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void provider.close().closeAllConnections());
  await once(provider, 'listening');
  const asked = once(provider, 'request');
  const { url, readMetric } = await startNode({
    // The download of the keys ends when this test answers it, and not after five seconds.
    ...withoutTimeouts(5000),
    LAKEGATE_AUTH: 'jwt',
    LAKEGATE_SERVICE_ADMINS: 'admin',
    LAKEGATE_JWT_JWKS_URL: `http://127.0.0.1:${(provider.address() as AddressInfo).port}`,
    LAKEGATE_JWT_ISSUER: 'here',
    LAKEGATE_JWT_AUDIENCE: 'us',
  });
  const token = await new SignJWT({ sub: 'admin', iss: 'here', aud: 'us' })
    .setProtectedHeader({ alg: 'ES256' })
    .setExpirationTime('1h')
    .sign(privateKey);
  const leaving = request(url, { method: 'POST', agent: false, headers: { authorization: `Bearer ${token}` } });
  leaving.on('error', () => {}).end('{}');
  const [, keys] = (await asked) as [unknown, ServerResponse];
  await waitForValue(() => readMetric('requests_in_flight'), 1);
  leaving.destroy();
  expect(await readMetric('requests_in_flight')).toBe(1);
  keys.end(JSON.stringify({ keys: [await exportJWK(publicKey)] }));
  await waitForValue(() => readMetric('requests_in_flight'), 0);
});
