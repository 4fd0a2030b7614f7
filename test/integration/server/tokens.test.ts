import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { type CryptoKey, exportJWK, exportSPKI, generateKeyPair, type JWTPayload, SignJWT, UnsecuredJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { post, toBasicAuth } from '../../support/http.ts';
import { startTestService } from '../../support/service.ts';

const VIEWER = '{ viewer { name groups } }';
const SECRET = 'correct horse battery staple, twice over';
const now = Math.floor(Date.now() / 1000);
const GOOD = { sub: 'ana', groups: ['sales'], iss: 'https://id.example.com', aud: 'lakegate', exp: now + 3600 };

type Signer = (changes?: JWTPayload) => Promise<string>;

function createSigner(alg: string, key: CryptoKey | string, kid?: string): Signer {
  const material = typeof key === 'string' ? Buffer.from(key) : key;
  return async (changes) =>
    `Bearer ${await new SignJWT({ ...GOOD, ...changes }).setProtectedHeader({ alg, kid }).sign(material)}`;
}

async function serveJwt(env: Record<string, string>): Promise<string> {
  const rules = { LAKEGATE_JWT_ISSUER: GOOD.iss, LAKEGATE_JWT_AUDIENCE: GOOD.aud, LAKEGATE_SERVICE_ADMINS: 'root' };
  const service = await startTestService({ LAKEGATE_AUTH: 'jwt', LAKEGATE_LOG_LEVEL: 'silent', ...rules, ...env });
  onTestFinished(service.stop);
  return service.url;
}

async function serveKeys(keys: () => object[] | undefined): Promise<string> {
  const server = createServer((_, response) =>
    response.writeHead(keys() ? 200 : 500).end(JSON.stringify({ keys: keys() })),
  );
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/keys`;
}

async function expectOnlyGoodTokens(
  url: string,
  sign: Signer,
  others: [header: string, cause: string][],
): Promise<void> {
  expect(await post(url, await sign(), VIEWER)).toEqual({
    status: 200,
    data: { viewer: { name: 'ana', groups: ['sales'] } },
  });
  const bad: typeof others = [
    [await sign({ exp: now - 31 }), 'expired'],
    [await sign({ exp: undefined }), 'no "exp" claim'],
    [await sign({ nbf: now + 3000 }), 'not valid yet'],
    [await sign({ iss: 'https://other.example.com' }), 'another issuer'],
    [await sign({ aud: 'other' }), 'another audience'],
    [await sign({ aud: undefined }), 'no "aud" claim'],
    [await sign({ groups: [{ name: 'contractors' }] }), 'list of strings'],
    [`Bearer ${new UnsecuredJWT(GOOD).encode()}`, 'unsigned'],
    ['Bearer not.a.token', 'well-formed'],
    [toBasicAuth('root'), '"Bearer"'],
    ['', '"Bearer"'],
    ...others,
  ];
  for (const [header, cause] of bad) {
    expect.soft(await post(url, header, VIEWER), cause).toMatchObject({
      status: 401,
      errors: [{ message: expect.stringContaining(cause), extensions: { code: 'UNAUTHENTICATED' } }],
    });
  }
}

test('under a secret, a bad token is a 401 even where no token would be anonymous', async () => {
  const url = await serveJwt({ LAKEGATE_JWT_SECRET: SECRET, LAKEGATE_ALLOW_ANONYMOUS: 'true' });
  expect((await post(url, undefined, VIEWER)).data).toEqual({ viewer: { name: 'anonymous', groups: [] } });
  await expectOnlyGoodTokens(url, createSigner('HS256', SECRET), [
    [await createSigner('HS256', `${SECRET}!`)(), 'signature is wrong'],
    [await createSigner('ES256', (await generateKeyPair('ES256')).privateKey)(), 'algorithm'],
  ]);
});

test('under a JWKS, only tokens of its keys pass, and without one only the schema answers', async () => {
  const [old, current, foreign] = await Promise.all([
    generateKeyPair('RS256'),
    generateKeyPair('RS256'),
    generateKeyPair('RS256'),
  ]);
  const keys = [
    { ...(await exportJWK(old.publicKey)), kid: 'old' },
    { ...(await exportJWK(current.publicKey)), kid: 'current' },
  ];
  const url = await serveJwt({ LAKEGATE_JWT_JWKS_URL: await serveKeys(() => keys) });
  await expectOnlyGoodTokens(url, createSigner('RS256', current.privateKey, 'current'), [
    [await createSigner('RS256', foreign.privateKey, 'current')(), 'signature is wrong'],
    [await createSigner('RS256', foreign.privateKey)(), 'signature is wrong'],
    [await createSigner('RS256', foreign.privateKey, 'foreign')(), 'unknown key'],
    [await createSigner('HS256', await exportSPKI(current.publicKey), 'current')(), 'algorithm'],
  ]);
  expect((await post(url, await createSigner('RS256', current.privateKey)(), VIEWER)).data).toMatchObject({
    viewer: { name: 'ana' },
  });
  expect((await post(url, undefined, VIEWER)).errors).toMatchObject([{ extensions: { code: 'UNAUTHENTICATED' } }]);
  expect((await post(url, undefined, '{ __schema { queryType { name } } }')).data).toHaveProperty('__schema');
});

test('while the JWKS cannot be fetched a good token is UNAVAILABLE, and afterwards it works', async () => {
  const { publicKey, privateKey } = await generateKeyPair('ES256');
  const keys: object[] = [];
  const url = await serveJwt({ LAKEGATE_JWT_JWKS_URL: await serveKeys(() => (keys.length > 0 ? keys : undefined)) });
  const header = await createSigner('ES256', privateKey)();
  expect(await post(url, header, VIEWER)).toMatchObject({
    status: 503,
    errors: [{ extensions: { code: 'UNAVAILABLE' } }],
  });
  keys.push(await exportJWK(publicKey));
  expect((await post(url, header, VIEWER)).data).toMatchObject({ viewer: { name: 'ana' } });
});
