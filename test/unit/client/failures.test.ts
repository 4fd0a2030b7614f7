import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { inspect } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { type ClientOptions, createClient, LakegateError } from '../../../src/client/index.ts';
import type { Data } from '../../support/client.ts';
import { listen, listenAndHangUp } from '../../support/stub-server.ts';

const YES = { allowed: true };
const DATA = { checks: [YES] };
const createErrors = (code: string, path?: unknown[]) => [{ message: 'No.', path, extensions: { code } }];
const serveResponse = (status: number, body: unknown) =>
  listen((_request, response) =>
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body)),
  );
const hang = () => new Promise<hang>(() => {});

const ask = (url: string, options: Partial<ClientOptions> = {}, method: 'can' | 'check' = 'can') =>
  createClient({ url, metalake: 'demo', ...options })
    [method]('LOAD', { type: 'CATALOG', fullName: 'hive' })
    .catch((error) => (error instanceof LakegateError ? error.code : error));

test.each<[string, unknown, number, unknown]>([
  ['a plain yes', true, 200, { data: DATA }],
  ['a page of HTML', 'BAD_RESPONSE', 200, '<html>Sign in</html>'],
  ['nothing', 'BAD_RESPONSE', 200, ''],
  ['null', 'BAD_RESPONSE', 200, null],
  ['no answers', 'BAD_RESPONSE', 200, { data: { checks: [] } }],
  ['too many answers', 'BAD_RESPONSE', 200, { data: { checks: [YES, YES] } }],
  ['answers that are not a list', 'BAD_RESPONSE', 200, { data: { checks: { 0: YES, length: 1 } } }],
  ['a null with no error', 'BAD_RESPONSE', 200, { data: { checks: [null] } }],
  ['a yes as a string', 'BAD_RESPONSE', 200, { data: { checks: [{ allowed: 'true' }] } }],
  ['a bare true', 'BAD_RESPONSE', 200, { data: { checks: [true] } }],
  ['a yes with a failing status', 'BAD_RESPONSE', 500, { data: DATA }],
  ['a yes beside errors that are not a list', 'BAD_RESPONSE', 200, { data: DATA, errors: 'No.' }],
  ['a yes beside an error of the request', 'UNAVAILABLE', 200, { data: DATA, errors: createErrors('UNAVAILABLE') }],
  ['a yes beside its own error', 'FORBIDDEN', 200, { data: DATA, errors: createErrors('FORBIDDEN', ['checks', 0]) }],
  [
    'a yes beside an error of no item',
    'FORBIDDEN',
    200,
    { data: DATA, errors: createErrors('FORBIDDEN', ['checks', 1]) },
  ],
  ['an unknown code', 'BAD_RESPONSE', 200, { errors: createErrors('TEAPOT') }],
  ["a proxy's 502", 'UNAVAILABLE', 502, 'Bad gateway'],
  ["a proxy's 401", 'UNAUTHENTICATED', 401, ''],
])('a reply of %s gives %s', async (_name, outcome, status, body) => {
  expect(await ask(await serveResponse(status, body))).toBe(outcome);
});

test('check refuses a decision that has no explanation', async () => {
  expect(await ask(await serveResponse(200, { data: DATA }), {}, 'check')).toBe('BAD_RESPONSE');
});

test('a redirect is not followed, nor believed when a custom fetch follows it', async () => {
  let visits = 0;
  const location = await listen((_request, response) => response.end(JSON.stringify({ data: DATA, visit: ++visits })));
  const url = await listen((_request, response) => response.writeHead(307, { location }).end());
  expect([await ask(url), visits]).toEqual(['BAD_RESPONSE', 0]);
  const following: ClientOptions['fetch'] = (to, init) => fetch(to, { ...init, redirect: 'follow' });
  expect([await ask(url, { fetch: following }), visits]).toEqual(['BAD_RESPONSE', 1]);
});

test('a dropped connection is UNAVAILABLE', async () => {
  expect(await ask(await listenAndHangUp())).toBe('UNAVAILABLE');
});

test('a body that stalls is a TIMEOUT, and its connection is given up', async () => {
  const closed: Promise<unknown>[] = [];
  const url = await listen((_request, response: ServerResponse) => {
    closed.push(once(response, 'close'));
    response.write('{"data":');
  });
  // The time is up once the response has begun.
  const timeoutMs = 3_600_001;
  const timers = vi.spyOn(globalThis, 'setTimeout');
  onTestFinished(() => timers.mockRestore());
  const fetchThenExpire: ClientOptions['fetch'] = async (to, init) => {
    const response = await fetch(to, init);
    for (const [expire, ms] of timers.mock.calls) if (ms === timeoutMs) setImmediate(expire);
    return response;
  };
  expect(await ask(url, { timeoutMs, fetch: fetchThenExpire })).toBe('TIMEOUT');
  expect(closed).toHaveLength(1);
  await Promise.all(closed);
});

test.each(['token', 'fetch'])('a %s function that never settles is a TIMEOUT', async (option) => {
  expect(await ask(await serveResponse(200, { data: DATA }), { [option]: hang, timeoutMs: 20 })).toBe('TIMEOUT');
});

test('a token that cannot be sent is not shown in the error', async () => {
  const { can } = createClient({ url: await listenAndHangUp(), metalake: 'demo', token: 'hunter2\nx' });
  const error = await can('LOAD', { type: 'CATALOG', fullName: 'hive' }).catch((failure) => failure);
  expect(error.code).toBe('UNAUTHENTICATED');
  expect(inspect(error)).not.toContain('hunter2');
});

test('calls are batched without setImmediate too, as in a browser', async () => {
  vi.stubGlobal('setImmediate', undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  const fetch = async () => Response.json({ data: { checks: [YES, { allowed: false }] } });
  const { can } = createClient({ url: '/graphql', metalake: 'demo', fetch });
  expect(await Promise.all(['a', 'b'].map((fullName) => can('LOAD', { type: 'CATALOG', fullName })))).toEqual([
    true,
    false,
  ]);
});

test.each<[string, Data]>([
  ['url', { url: undefined }],
  ['metalake', { metalake: '' }],
  ['token', { token: '' }],
  ['token', { token: 't', headers: { Authorization: 'Basic eDo=' } }],
  ['timeoutMs', { timeoutMs: 0 }],
  ['timeoutMs', { timeoutMs: Number.POSITIVE_INFINITY }],
  ['namespace', { namespace: 'a b' }],
  ['fetch', { fetch: 'fetch' }],
])('a wrong %s is refused at once: %o', (option, wrong) => {
  expect(() => createClient({ url: '/graphql', metalake: 'demo', ...wrong })).toThrow(`option ${option} must be`);
});
