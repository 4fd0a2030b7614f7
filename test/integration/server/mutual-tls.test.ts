import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { dirname } from 'node:path';
import { pino } from 'pino';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { trino } from '../../../src/api/trino/index.ts';
import { readSettings } from '../../../src/server/config/settings.ts';
import { listen } from '../../../src/server/http/listener.ts';
import { findExposure } from '../../../src/server/start-service.ts';
import { RateLimitedLog } from '../../../src/server/telemetry/rate-limited-log.ts';
import { createAuthority } from '../../support/certificates.ts';
import type { Data } from '../../support/client.ts';

const [authority, otherAuthority] = [createAuthority(), createAuthority()];
const server = authority.issue('server', 'IP:127.0.0.1');
const client = authority.issue('client', 'DNS:trino.example.com');
const SETTINGS = {
  LAKEGATE_TRINO_PORT: '0',
  LAKEGATE_TRINO_TLS_CERT: server.cert,
  LAKEGATE_TRINO_TLS_KEY: server.key,
  LAKEGATE_TRINO_TLS_CLIENT_CA: authority.cert,
};

afterEach(() => void vi.useRealTimers());

const readAddress = (env: Data) => readSettings({ ...SETTINGS, ...env }).ownPorts.trino;

async function start(env: Data = {}) {
  const lines: Data[] = [];
  const log = new RateLimitedLog(pino({}, { write: (line: string) => lines.push(JSON.parse(line)) }));
  const handle = vi.fn((_request, response) => response.end());
  const { url, drain } = await listen(readAddress(env), 'the port', handle, log);
  onTestFinished(drain);
  /** Whether a request with this certificate is answered. */
  const isServed = (as?: typeof client, ca = authority.cert) =>
    new Promise((resolve) => {
      const identity = as && { cert: readFileSync(as.cert), key: readFileSync(as.key) };
      get(url, { agent: false, ca: readFileSync(ca), ...identity }, (response) => resolve(!!response.resume())).on(
        'error',
        () => resolve(false),
      );
    });
  return { url, handle, isServed, lines, listReasons: () => lines.map(({ reason }) => reason) };
}

test("only a certificate from the clients' authority is served, and failures are logged within a limit", async () => {
  const { url, handle, isServed, listReasons } = await start();
  expect(await isServed(client)).toBe(true);
  for (let count = 0; count < 7; count++) expect(await isServed()).toBe(false);
  expect(await isServed(otherAuthority.issue('client', 'DNS:trino.example.com'))).toBe(false);
  await expect(fetch(url.replace('https', 'http'))).rejects.toThrow();
  await expect
    .poll(() => listReasons().sort())
    .toEqual([
      'ERR_SSL_HTTP_REQUEST',
      ...Array(5).fill('ERR_SSL_PEER_DID_NOT_RETURN_A_CERTIFICATE'),
      'UNABLE_TO_VERIFY_LEAF_SIGNATURE',
    ]);
  expect(handle).toHaveBeenCalledTimes(1);
});

test('client names narrow the certificates that are accepted', async () => {
  const { handle, isServed, lines } = await start({
    LAKEGATE_TRINO_TLS_CLIENT_NAMES: 'Trino.example.com, plain, .example.com',
  });
  expect([await isServed(client), await isServed(authority.issue('plain'))]).toEqual([true, true]);
  for (const altName of ['DNS:*.example.com', 'DNS:spark.example.com'])
    expect(await isServed(authority.issue('plain', altName))).toBe(false);
  expect(lines.at(-1)).toMatchObject({
    event: 'tls',
    reason: 'CLIENT_NAME_NOT_ACCEPTED',
    subject: 'DNS:spark.example.com',
  });
  expect(handle).toHaveBeenCalledTimes(2);
});

test('renewed files are picked up, and a half-made renewal is not', async () => {
  vi.useFakeTimers({ toFake: ['setInterval'] });
  const files = authority.issue('renewed', 'IP:127.0.0.1');
  const { isServed, listReasons } = await start({
    LAKEGATE_TRINO_TLS_CERT: files.cert,
    LAKEGATE_TRINO_TLS_KEY: files.key,
  });
  const next = otherAuthority.issue('renewed', 'IP:127.0.0.1');
  writeFileSync(files.cert, readFileSync(next.cert));
  vi.advanceTimersByTime(60_000);
  expect(listReasons()).toEqual([expect.stringContaining('is not the key of')]);
  expect(await isServed(client)).toBe(true);
  writeFileSync(files.key, readFileSync(next.key));
  vi.advanceTimersByTime(60_000);
  vi.useRealTimers();
  expect([await isServed(client, otherAuthority.cert), await isServed(undefined, otherAuthority.cert)]).toEqual([
    true,
    false,
  ]);
});

test.each([
  ['CLIENT_CA', undefined, 'is not set'],
  ['CERT', '', 'is empty'],
  ['CERT', `${server.cert}.gone`, 'does not exist'],
  ['CERT', dirname(server.cert), 'is not a file'],
  ['CERT', server.key, 'holds no PEM certificate'],
  ['KEY', server.cert, 'holds no PEM private key'],
  ['KEY', client.key, 'is not the key of the first certificate'],
  ['CLIENT_CA', server.key, 'holds no PEM certificate'],
])('a wrong %s stops the start: %$', async (name, value, fault) => {
  const variable = `LAKEGATE_TRINO_TLS_${name}`;
  await expect(start({ [variable]: value })).rejects.toThrow(new RegExp(`^${variable} .*${fault}`));
});

test.each([
  [31, 'expired at'],
  [-1, 'is not valid until'],
])('a certificate that is not valid in %i days stops the start then', async (days, fault) => {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * 86_400_000 });
  await expect(start()).rejects.toThrow(fault);
});

test('a port beyond loopback is warned of unless it requires mutual TLS', () => {
  const beyond = readAddress({ LAKEGATE_TRINO_HOST: '0.0.0.0' });
  expect(findExposure(trino.ownPort, { ...beyond, tls: undefined })).toContain('LAKEGATE_TRINO_TLS_*');
  expect(findExposure(trino.ownPort, beyond)).toBeUndefined();
  expect(findExposure(trino.ownPort, { host: '127.0.0.1', port: 0 })).toBeUndefined();
});
