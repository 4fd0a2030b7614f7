import { expect, onTestFinished, test } from 'vitest';
import { IcebergClient, UPSTREAM_LIMITS } from '../../../src/connectors/iceberg/client.ts';
import type { IcebergConnection } from '../../../src/connectors/source.ts';
import { type MockOptions, startMockUpstream } from '../../support/iceberg/mock-upstream.ts';

const LIST = { method: 'GET', path: ['namespaces'] } as const;
const CREATE = { method: 'POST', path: ['namespaces'], body: Buffer.from('{"namespace":["a"]}') } as const;

async function start(
  options?: MockOptions,
  connect = (_uri: string): Partial<IcebergConnection> => ({}),
  limits = UPSTREAM_LIMITS,
) {
  const upstream = await startMockUpstream(options);
  const client = new IcebergClient({ uri: upstream.uri, ...connect(upstream.uri) } as IcebergConnection, limits);
  onTestFinished(async () => {
    await client.close();
    upstream.stop();
  });
  return {
    upstream,
    client,
    count: (method: string) => upstream.requests.filter((each) => each.method === method).length,
  };
}

const signInAs = (clientId: string, clientSecret: string, uri: string) => ({
  clientId,
  clientSecret,
  scope: 'catalog',
  tokenUri: `${uri}/v1/oauth/tokens`,
});

test("a path is built with the upstream's own prefix and separator", async () => {
  const { upstream, client } = await start({ separator: '%2E' }, () => ({ warehouse: 'a b' }));
  await client.send({
    method: 'GET',
    path: ['namespaces', ['a b', 'c+d'], 'tables', 'e?#'],
    query: { snapshots: 'all' },
  });
  expect(upstream.requests.map(({ url }) => url)).toEqual([
    '/v1/config?warehouse=a%20b',
    '/v1/private/prefix/namespaces/a%20b%2Ec%2Bd/tables/e%3F%23?snapshots=all',
  ]);
  for (const part of ['..', '.', '', ['a.b'], []])
    await expect(client.send({ method: 'GET', path: ['namespaces', part] })).rejects.toThrow(
      /was to be sent|own separator/,
    );
});

test('each identity has its own token, which is fetched again once it is refused', async () => {
  const { upstream, client } = await start({ clients: { rw: 'one', ro: 'two' } }, (uri) => ({
    credentials: signInAs('rw', 'one', uri),
    readOnly: signInAs('ro', 'two', uri),
  }));
  await client.send({ ...LIST, identity: 'READ_ONLY' });
  expect(upstream.requests.at(-1)?.headers.authorization).toMatch(/^Bearer ro-/);
  upstream.tokens.clear();
  expect((await client.send(LIST)).status).toBe(200);
  expect(upstream.requests.at(-1)?.headers.authorization).toMatch(/^Bearer rw-/);
});

test('a refused credential is not repeated in the error', async () => {
  const { client } = await start({ clients: { rw: 'one' } }, (uri) => ({
    credentials: signInAs('rw', 'wrong-secret', uri),
  }));
  await expect(client.send(CREATE)).rejects.toMatchObject({
    message:
      "The upstream catalog cannot be used: its token server answered Lakegate's credential with the status 401.",
    mayHaveEffect: false,
  });
});

test('after a broken connection a read is sent again, and a change is not', async () => {
  const { upstream, client, count } = await start();
  upstream.inject({ url: /namespaces/, cut: 'after', times: 2 });
  await expect(client.send(CREATE)).rejects.toMatchObject({ mayHaveEffect: true });
  expect(JSON.parse((await client.send(LIST)).body.toString()).namespaces).toEqual([['a']]);
  expect(count('POST')).toBe(1);
});

test('a redirect is not followed, and a long answer is cut off', async () => {
  const { upstream, client, count } = await start({}, undefined, { seconds: 60, mebibytes: 1 });
  upstream.inject({ url: /namespaces/, reply: { status: 307, headers: { location: `${upstream.uri}/elsewhere` } } });
  await expect(client.send(LIST)).rejects.toThrow('redirect');
  expect(count('GET')).toBe(2);
  upstream.inject({ reply: { status: 200, body: Buffer.alloc(2 * 1024 * 1024) } });
  await expect(client.send(LIST)).rejects.toThrow('over 1 MiB');
});

test('an upstream that never answers is given up', async () => {
  const { upstream, client } = await start({}, undefined, { seconds: 0.05, mebibytes: 1 });
  upstream.inject({ before: () => new Promise(() => {}) });
  await expect(client.send(LIST)).rejects.toThrow(/no configuration|in time/);
});
