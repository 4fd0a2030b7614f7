import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { pino } from 'pino';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { z } from 'zod';
import { parseBody, parseForm } from '../../../src/api/protocol/body.ts';
import type { Protocol } from '../../../src/api/protocol/protocol.ts';
import { createRouteHandler, type Handler } from '../../../src/api/protocol/routes.ts';
import { LakegateError } from '../../../src/core/errors.ts';
import { readSettings } from '../../../src/server/config/settings.ts';
import { type Service, startService } from '../../../src/server/start-service.ts';
import { createMigratedDatabase } from '../../support/database.ts';
import { toBasicAuth } from '../../support/http.ts';

// What a protocol can do, shown with a small one that is served over real HTTP.

const ORIGIN = 'https://app.example.com';
const signals: AbortSignal[] = [];
const logged: { event?: string; route?: string; status?: number; requestId?: string }[] = [];

const getViewer: Handler = async (request) => ({ status: 200, body: request.requireServices().queries.viewer.name });

const notes: Protocol = {
  name: 'notes',
  contentType: 'application/notes+json',
  matches: (path) => path.startsWith('/notes/'),
  authentication: {
    challenge: 'Key realm="notes"',
    async authenticate({ headers }, authenticateHeader) {
      if (headers['x-key'] === undefined) return authenticateHeader(headers.authorization);
      if (headers['x-key'] !== 'right') throw new LakegateError('UNAUTHENTICATED', 'The key is wrong.');
      return { user: 'robot', groups: [] };
    },
  },
  handle: createRouteHandler(
    [
      ['GET', '/notes/viewer', getViewer],
      [
        'GET',
        '/notes/as/:user',
        async (request, getParam) => {
          const { queries } = request.openServicesAs({ user: getParam('user'), groups: [] });
          return { status: 200, body: queries.viewer.name };
        },
      ],
      [
        'GET',
        '/notes/item/:id',
        async ({ headers, query }, getParam) =>
          headers['if-none-match'] === '"1"'
            ? { status: 304, headers: { etag: '"1"' } }
            : {
                status: 200,
                headers: { etag: '"1"', 'cache-control': 'no-cache' },
                body: { id: getParam('id'), view: query.get('view') },
              },
      ],
      [
        'HEAD',
        '/notes/item/:id',
        async (_request, getParam) => {
          if (getParam('id') === 'absent') throw new LakegateError('NOT_FOUND', 'There is no such note.');
          return { status: 204 };
        },
      ],
      [
        'PATCH',
        '/notes/item/:id',
        async (request) => ({
          status: 201,
          headers: { location: request.getOrigin() + request.path },
          body: parseBody(request, z.object({ text: z.string() })),
        }),
      ],
      ['DELETE', '/notes/item/:id', async () => ({ status: 204 })],
      ['PUT', '/notes/item/:id', async () => ({ status: 200 })],
      [
        'POST',
        '/notes/echo',
        async ({ body, headers }) => ({ status: 200, headers: { 'content-type': `${headers['content-type']}` }, body }),
      ],
      [
        'POST',
        '/notes/form',
        async (request) => ({ status: 200, body: parseForm(request, z.object({ id: z.string() })) }),
      ],
      [
        'POST',
        '/notes/wait/:ms',
        async ({ signal }, getParam) => {
          signals.push(signal);
          await sleep(Number(getParam('ms')), undefined, { signal });
          return { status: 204 };
        },
      ],
    ],
    () => Promise.reject(new LakegateError('NOT_FOUND', 'There is no such route.')),
  ),
  formatError: ({ status, message, details }) => ({ status, body: { problem: message, details } }),
};

const createWithOwnPort = (name: string, trustsClient: boolean): Protocol => ({
  ...notes,
  name,
  ownPort: {
    portSetting: { variable: 'LAKEGATE_NOTES_PORT', help: 'the port' },
    hostSetting: { variable: 'LAKEGATE_NOTES_HOST', help: 'the address' },
    trustsClient,
    notFoundHint: 'Try /notes.',
    formatBanner: (url) => `Notes are at ${url}`,
  },
});

let service: Service;
beforeAll(async () => {
  const settings = readSettings({
    PORT: '0',
    DATABASE_URL: await createMigratedDatabase(),
    LAKEGATE_CORS_ORIGINS: ORIGIN,
  });
  const address = { host: '127.0.0.1', port: 0 };
  service = await startService(
    { ...settings, ownPorts: { trusting: address, guarded: address } },
    pino({ level: 'debug' }, { write: (line) => logged.push(JSON.parse(line)) }),
    [
      createWithOwnPort('trusting', true),
      createWithOwnPort('guarded', false),
      createWithOwnPort('closed', true),
      notes,
    ],
  );
});
afterAll(() => service.stop());

async function send(method: string, path: string, init: RequestInit = {}, url = service.url) {
  const response = await fetch(url + path, { method, ...init });
  return { status: response.status, headers: Object.fromEntries(response.headers), text: await response.text() };
}

test('a protocol gets only the paths that it matches', async () => {
  expect(await send('GET', '/notes/other')).toMatchObject({
    status: 404,
    text: '{"problem":"There is no such route."}',
  });
  expect((await send('GET', '/other')).text).toContain('There is nothing at this path.');
});

test('it reads the path, the query and headers, and sets headers', async () => {
  expect(await send('GET', '/notes/item/a%2Fb?view=full')).toMatchObject({
    status: 200,
    headers: { etag: '"1"', 'cache-control': 'no-cache', 'content-type': 'application/notes+json' },
    text: '{"id":"a/b","view":"full"}',
  });
});

test.each([
  ['GET', 304, undefined],
  ['HEAD', 204, undefined],
  ['DELETE', 204, undefined],
  ['PUT', 200, '0'],
])('%s can get a %i with no body', async (method, status, length) => {
  const { headers, ...response } = await send(method, '/notes/item/a', { headers: { 'if-none-match': '"1"' } });
  expect(response).toEqual({ status, text: '' });
  expect([headers['content-type'], headers['content-length']]).toEqual([undefined, length]);
  expect(headers['cache-control']).toBe('no-store');
});

test('an error after HEAD has its status and no body, and a GET route does not serve HEAD', async () => {
  expect(await send('HEAD', '/notes/item/absent')).toMatchObject({ status: 404, text: '' });
  expect((await send('HEAD', '/notes/viewer')).status).toBe(404);
});

test('a raw body keeps its 64-bit numbers, and bytes that are not text', async () => {
  const body = '{"snapshot-id": 9223372036854775807}';
  expect(await send('POST', '/notes/echo', { body, headers: { 'content-type': 'application/json' } })).toMatchObject({
    headers: { 'content-type': 'application/json' },
    text: body,
  });
  const bytes = new Uint8Array([0xff, 0, 0xfe]);
  const response = await fetch(`${service.url}/notes/echo`, { method: 'POST', body: bytes });
  expect(new Uint8Array(await response.arrayBuffer())).toEqual(bytes);
});

test.each([
  ['id=a+b%26%C3%A9&other=1', 200, '{"id":"a b&é"}'],
  ['id=a&id=b', 400, 'twice'],
  ['id=%E9', 400, 'not percent-encoded UTF-8'],
  ['other=1', 400, 'The attribute \\"id\\" is wrong'],
])('the form %s gets a %i', async (body, status, text) => {
  expect(await send('POST', '/notes/form', { body })).toMatchObject({ status, text: expect.stringContaining(text) });
});

test("errors come in the protocol's format, with their details", async () => {
  const { status, text } = await send('POST', '/notes/form', { body: '&'.repeat(10_000) });
  expect([status, JSON.parse(text).details]).toEqual([413, { limit: 10_000 }]);
  expect(await send('PATCH', '/notes/item/a', { body: new Uint8Array([0x22, 0xe9, 0x22]) })).toMatchObject({
    status: 400,
    text: '{"problem":"The request body is not valid UTF-8."}',
  });
});

test('a page on a listed origin may PATCH, and may read the headers of the response', async () => {
  const headers = { origin: ORIGIN };
  const preflight = await send('OPTIONS', '/notes/item/a', { headers });
  expect(preflight.headers['access-control-allow-methods']).toContain('PATCH');
  expect(await send('PATCH', '/notes/item/a', { headers, body: '{"text":"new"}' })).toMatchObject({
    status: 201,
    headers: { location: `${service.url}/notes/item/a`, 'access-control-expose-headers': 'location' },
    text: '{"text":"new"}',
  });
});

test('the signal aborts when the client leaves, which is not logged as a bug, and not after a response', async () => {
  await send('POST', '/notes/wait/0');
  const client = new AbortController();
  const request = send('POST', '/notes/wait/600000', { signal: client.signal, headers: { 'x-request-id': 'left' } });
  await vi.waitUntil(() => signals.length === 2, { timeout: 60_000 });
  const aborted = once(signals[1], 'abort');
  client.abort();
  await expect(request).rejects.toThrow();
  await aborted;
  const findLines = () => logged.filter(({ requestId }) => requestId === 'left');
  await vi.waitUntil(() => findLines().length > 0, { timeout: 60_000 });
  expect(findLines()).toMatchObject([{ event: 'request', route: 'notes', status: 400 }]);
  expect(signals[0].aborted).toBe(false);
});

describe('its own authentication', () => {
  test("names the caller, or delegates to the server's", async () => {
    expect((await send('GET', '/notes/viewer', { headers: { 'x-key': 'right' } })).text).toBe('"robot"');
    expect((await send('GET', '/notes/viewer', { headers: { authorization: toBasicAuth('ana') } })).text).toBe('"ana"');
  });

  test('rejects with its own challenge', async () => {
    expect(await send('GET', '/notes/viewer', { headers: { 'x-key': 'wrong' } })).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Key realm="notes"' },
      text: '{"problem":"The key is wrong."}',
    });
  });

  test('does not reach GraphQL', async () => {
    const { text } = await send('GET', '/graphql?query={viewer{name}}', { headers: { 'x-key': 'right' } });
    expect(JSON.parse(text).data.viewer.name).toBe('anonymous');
  });

  test('is still subject to the header of active roles', async () => {
    const headers = { 'x-key': 'right', 'x-gravitino-active-roles': 'ALL,a' };
    expect((await send('GET', '/notes/viewer', { headers })).text).toContain('must stand alone');
  });
});

describe('a port of its own', () => {
  const getUrl = (name: string) => service.ownPorts.get(name)?.url;

  test('is opened only when it has an address, and serves nothing else, nor browsers', async () => {
    expect([...service.ownPorts.keys()]).toEqual(['trusting', 'guarded']);
    const url = getUrl('trusting');
    expect(service.ownPorts.get('trusting')?.banner).toBe(`Notes are at ${url}`);
    expect((await send('GET', '/graphql', {}, url)).text).toContain('Try /notes.');
    expect((await send('GET', '/notes/item/a', { headers: { origin: ORIGIN } }, url)).status).toBe(403);
  });

  test("has the protocol's authentication, and not the server's", async () => {
    const url = getUrl('guarded');
    expect((await send('GET', '/notes/viewer', { headers: { 'x-key': 'right' } }, url)).text).toBe('"robot"');
    expect((await send('GET', '/notes/viewer', { headers: { authorization: toBasicAuth('ana') } }, url)).status).toBe(
      401,
    );
  });

  test('lets the client name the user only if it is trusted; elsewhere that is a masked bug', async () => {
    expect((await send('GET', '/notes/as/ana', {}, getUrl('trusting'))).text).toBe('"ana"');
    for (const url of [getUrl('guarded'), service.url])
      expect(await send('GET', '/notes/as/ana', {}, url)).toMatchObject({
        status: 500,
        text: expect.stringContaining('Something went wrong'),
      });
  });
});
