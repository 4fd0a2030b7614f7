import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { type AddressInfo, connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { createCertificate } from '../../support/certificates.ts';
import { createMigratedDatabase } from '../../support/database.ts';
import { post } from '../../support/http.ts';
import { createSigningKey } from '../../support/identity-providers.ts';
import { spawnServer, type Variables } from '../../support/process.ts';

const VIEWER = '{ viewer { name } }';
const ISSUER = 'https://id.example.com';
const certificate = createCertificate();

/** A process of its own, since Node reads NODE_EXTRA_CA_CERTS only as it starts. */
async function serveJwt(env: Variables): Promise<string> {
  const rules = { LAKEGATE_JWT_ISSUER: ISSUER, LAKEGATE_JWT_AUDIENCE: 'lakegate', LAKEGATE_SERVICE_ADMINS: 'root' };
  return (await spawnServer({ DATABASE_URL: await createMigratedDatabase(), LAKEGATE_AUTH: 'jwt', ...rules, ...env }))
    .url;
}

test('keys are fetched over TLS through HTTPS_PROXY, from a host whose certificate is trusted', async () => {
  const { jwk, sign } = await createSigningKey();
  const keys = JSON.stringify({ keys: [jwk] });
  const tls = { cert: readFileSync(certificate.cert), key: readFileSync(certificate.key) };
  const provider = createSecureServer(tls, (_, response) => response.end(keys));
  const getPort = (server: { address(): unknown }) => (server.address() as AddressInfo).port;
  const tunnels = new Set<string | undefined>();
  const proxy = createServer().on('connect', ({ url }, socket) => {
    tunnels.add(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    const upstream = connect(getPort(provider), '127.0.0.1').on('error', () => socket.destroy());
    socket
      .on('error', () => upstream.destroy())
      .pipe(upstream)
      .pipe(socket);
  });
  for (const server of [provider, proxy]) {
    onTestFinished(() => void server.close());
    await once(server.listen(0, '127.0.0.1'), 'listening');
  }
  const host = `127.0.0.1:${getPort(provider)}`;
  const env = { LAKEGATE_JWT_JWKS_URL: `https://${host}/keys`, HTTPS_PROXY: `http://127.0.0.1:${getPort(proxy)}` };
  const header = `Bearer ${await sign({ iss: ISSUER, sub: 'ana' })}`;
  expect((await post(await serveJwt({ ...env, NODE_EXTRA_CA_CERTS: certificate.cert }), header, VIEWER)).status).toBe(
    200,
  );
  expect([...tunnels]).toEqual([host]);
  expect((await post(await serveJwt(env), header, VIEWER)).status).toBe(503);
});
