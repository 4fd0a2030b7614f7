import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findProxy, readProxySettings } from '../../../src/lib/proxy.ts';
import { setProcessTime } from '../../support/clock.ts';
import {
  createSigningKey,
  startAuthenticator,
  startKeyServer,
  writeTestFile,
} from '../../support/identity-providers.ts';
import { listen } from '../../support/stub-server.ts';

const UNAVAILABLE = { code: 'UNAVAILABLE' };
const MINUTE = 60_000;

const advanceClock = (ms: number) => vi.setSystemTime(Date.now() + ms);

function trust(provider: object, env: Record<string, string> = {}) {
  const providers = [{ audiences: 'lakegate', ...provider }];
  return startAuthenticator({ LAKEGATE_PROVIDERS: writeTestFile(JSON.stringify({ providers })), ...env });
}

async function startWorkingProvider() {
  setProcessTime(new Date());
  const server = await startKeyServer();
  const { read, ...rest } = trust({ issuer: server.issuer, jwksUrl: server.jwksUrl });
  const token = await server.sign({ sub: 'ana' });
  await read(token);
  return { ...server, ...rest, read, token };
}

test('the last good keys count through an outage for six hours, with a warning, and no longer', async () => {
  const { state, read, token, lines, checkKeys } = await startWorkingProvider();
  state.status = 500;
  advanceClock(11 * MINUTE);
  expect((await read(token))?.user).toBe('ana');
  expect(lines).toMatchObject([{ event: 'provider', keys: 'stale', reason: expect.stringContaining('status is 500') }]);
  expect(checkKeys()).toEqual(['stale']);
  advanceClock(350 * MINUTE);
  await expect(read(token)).rejects.toMatchObject(UNAVAILABLE);
  state.status = 200;
  expect((await read(token))?.user).toBe('ana');
  expect(checkKeys()).toEqual(['current']);
  expect(lines.at(-1)).toMatchObject({ keys: 'current' });
});

test('a provider that keeps failing is asked ever less often, but at least every 30 seconds', async () => {
  const { state, read, token } = await startWorkingProvider();
  state.status = 500;
  state.keyRequests = 0;
  advanceClock(361 * MINUTE);
  const countRequests = async (seconds: number) => {
    const before = state.keyRequests;
    for (let step = 0; step < seconds * 2; step++) {
      await expect(read(token)).rejects.toMatchObject(UNAVAILABLE);
      advanceClock(500);
    }
    return state.keyRequests - before;
  };
  expect([await countRequests(60), await countRequests(60)]).toEqual([9, 2]);
});

test('a new key is found after 30 seconds, and a withdrawn one stops counting after ten minutes', async () => {
  const { state, issuer, read, token } = await startWorkingProvider();
  const next = await createSigningKey('next');
  const nextToken = await next.sign({ iss: issuer, sub: 'kim' });
  state.keys.push(next.jwk);
  await expect(read(nextToken)).rejects.toThrow('unknown key');
  expect(state.keyRequests).toBe(1);
  advanceClock(30_000);
  state.status = 500;
  await expect(read(nextToken)).rejects.toMatchObject(UNAVAILABLE);
  state.status = 200;
  expect((await read(nextToken))?.user).toBe('kim');
  state.keys = [next.jwk];
  advanceClock(10 * MINUTE);
  await expect(read(token)).rejects.toThrow('unknown key');
});

test.each<[object, string]>([
  [{ issuer: 'https://other.example' }, 'is about the issuer "https://other.example"'],
  [{ jwks_uri: 'file:///keys' }, 'is not an https address'],
  [{ jwks_uri: undefined }, 'does not give an issuer and a jwks_uri'],
])(
  'a discovery document with %j is in the log before any request, and its keys are not used',
  async (discovery, cause) => {
    const { issuer, state, sign } = await startKeyServer('/realm/');
    state.discovery = discovery;
    const { lines, read } = trust({ issuer });
    await vi.waitFor(() => expect(lines).toMatchObject([{ issuer, reason: expect.stringContaining(cause) }]), 20_000);
    await expect(read(await sign({ sub: 'ana' }))).rejects.toMatchObject(UNAVAILABLE);
    expect(state.keyRequests).toBe(0);
  },
);

test.each<[number, string, string]>([
  [302, '', 'status is 302'],
  [200, '<html>', 'not JSON'],
  [200, '{"jwks_uri":""}', 'not a JSON Web Key Set'],
  [200, 'large', 'over 1 MiB'],
])('the answer %i %s is named in the log, without the query', async (status, body, cause) => {
  const url = await listen((_, response) =>
    response.writeHead(status).end(body === 'large' ? ' '.repeat(2 ** 21) : body),
  );
  const { lines } = trust({ issuer: 'here', jwksUrl: `${url}?key=hunter2` });
  await vi.waitFor(
    () => expect(lines).toMatchObject([{ keys: 'missing', reason: expect.stringContaining(cause) }]),
    20_000,
  );
  expect(JSON.stringify(lines)).not.toContain('hunter2');
});

test('keys are read through the proxy, unless NO_PROXY lists their host', async () => {
  const { issuer, jwksUrl, sign } = await startKeyServer();
  const seen: string[] = [];
  const proxy = createServer(async ({ url = '', headers }, response) => {
    seen.push(`${url} ${headers['proxy-authorization']}`);
    response.end(await (await fetch(jwksUrl)).text());
  }).on('connect', ({ url }, socket) => {
    seen.push(`CONNECT ${url}`);
    socket.end('HTTP/1.1 403 Forbidden\r\n\r\n');
  });
  onTestFinished(() => void proxy.close().closeAllConnections());
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const address = `me:hunter2@127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  const token = await sign({ sub: 'ana' });

  expect((await trust({ issuer, jwksUrl }, { HTTP_PROXY: address, NO_PROXY: '127.0.0.1' }).read(token))?.user).toBe(
    'ana',
  );
  expect(seen).toEqual([]);
  expect((await trust({ issuer, jwksUrl }, { HTTP_PROXY: address }).read(token))?.user).toBe('ana');
  expect(seen.splice(0)).toEqual([`${jwksUrl} Basic ${btoa('me:hunter2')}`]);

  const { read, lines } = trust({ issuer, jwksUrl: jwksUrl.replace('http', 'https') }, { HTTPS_PROXY: address });
  await expect(read(token)).rejects.toMatchObject(UNAVAILABLE);
  expect(seen[0]).toBe(`CONNECT ${new URL(issuer).host}`);
  expect(lines[0]?.reason).toMatch(/through the proxy 127.*403/);
  expect(JSON.stringify(lines)).not.toContain('hunter2');
});

test.each<[string, string, boolean]>([
  ['*', 'https://id.example', false],
  ['a.example, ID.example', 'https://eu.id.example', false],
  ['.id.example', 'https://id.example', false],
  ['*.id.example', 'https://eu.id.example', false],
  ['d.example', 'https://id.example', true],
  ['id.example:443', 'https://id.example', false],
  ['id.example:8443', 'https://id.example', true],
  ['127.0.0.0/8', 'https://127.0.0.2', false],
  ['127.0.1.0/24,127.0.0.0/99,0.2', 'https://127.0.0.2', true],
  ['::1', 'https://[::1]:8443', false],
  ['', 'http://id.example', false],
])('under NO_PROXY=%s, whether %s goes through HTTPS_PROXY is %s', (no_proxy, url, isProxied) => {
  const settings = readProxySettings({ HTTPS_PROXY: 'http://proxy.example:3128', no_proxy });
  expect(findProxy(new URL(url), settings)?.host).toBe(isProxied ? 'proxy.example:3128' : undefined);
});

test.each([
  ['socks5://me:hunter2@proxy.example', 'HTTPS_PROXY must be an http:// or https:// address.'],
  ['http://me:hunter2%@proxy.example', 'HTTPS_PROXY holds a "%" that starts no escape. Write it as %25.'],
])('the proxy %s is an error, and not a direct connection', (HTTPS_PROXY, message) => {
  expect(() => findProxy(new URL('https://id.example'), readProxySettings({ HTTPS_PROXY }))).toThrow(message);
});

test('a provider that never answers is given up on', async () => {
  const token = await (await createSigningKey()).sign({ iss: 'here', sub: 'ana' });
  // Each download's time is up as soon as the provider has its request.
  let deadline: AbortController;
  const timeout = vi.spyOn(AbortSignal, 'timeout').mockImplementation(() => {
    deadline = new AbortController();
    return deadline.signal;
  });
  onTestFinished(() => timeout.mockRestore());
  const { lines, read } = trust({ issuer: 'here', jwksUrl: await listen(() => deadline.abort()) });
  await expect(read(token)).rejects.toMatchObject(UNAVAILABLE);
  expect(lines).toMatchObject([{ reason: expect.stringContaining('no answer in time') }]);
  expect(timeout).toHaveBeenCalledWith(5000);
});
