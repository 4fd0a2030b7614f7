import { readFileSync } from 'node:fs';
import type { ServerResponse } from 'node:http';
import { expect, test } from 'vitest';
import { QUERY_LIMITS, queryTrino } from '../../../src/connectors/trino/client.ts';
import { createCertificate } from '../../support/certificates.ts';
import { startMockTrino } from '../../support/sources/mock-trino.ts';

const certificate = createCertificate();
const NAMES = ['a', 'b', 'c', 'd'];
const ROWS = ['information_schema', ...NAMES].map((name) => [name]);

function query(
  origin: string,
  { limits = {}, ca = undefined as string | undefined, signal = new AbortController().signal } = {},
) {
  const connection = { origin, user: 'lister', authorization: 'Bearer secret', ca, catalog: 'db' };
  return queryTrino(connection, 'SELECT schema_name FROM db.schemata', 1, signal, { ...QUERY_LIMITS, ...limits });
}

const sendJson = (body: object) => (response: ServerResponse) => response.end(JSON.stringify(body));

test('all pages are read, and one that a gateway turns away is asked for again', async () => {
  const mock = await startMockTrino(NAMES);
  const statuses = [503, 429];
  mock.fault = (response, { page }) =>
    page === 2 && statuses.length > 0 && Boolean(response.writeHead(statuses.pop() ?? 0).end());
  expect(await query(mock.url)).toEqual(ROWS);
  expect(new Set(mock.requests.map(({ headers }) => headers.authorization))).toEqual(new Set(['Bearer secret']));
});

test.each<[string, (response: ServerResponse) => unknown, string]>([
  ['an error', sendJson({ id: 'q', error: { errorName: 'PERMISSION_DENIED' } }), 'PERMISSION_DENIED; the user must be'],
  ['another JSON document', sendJson({}), 'its answer is not that of'],
  ['a row of another shape', sendJson({ id: 'q', data: [[null]] }), 'its answer is not that of'],
  ['half a document', (response) => response.end('{"id": "q", "data": [["a"]'), 'its answer is not that of'],
  ['a refusal', (response) => response.writeHead(401).end(), 'it does not accept the user'],
  ['a lost query', (response) => response.writeHead(410).end(), 'it answered with the status 410'],
  ['a cut connection', (response) => response.destroy(), 'Trino cannot be listed'],
])('%s after the first rows fails the query', async (_title, respond, message) => {
  const mock = await startMockTrino(NAMES);
  mock.fault = (response, { page }) => page === 2 && Boolean(respond(response));
  await expect(query(mock.url)).rejects.toThrow(message);
});

test('nothing is sent to another origin', async () => {
  const [mock, other] = [await startMockTrino(NAMES), await startMockTrino(NAMES)];
  mock.fault = (response) => Boolean(sendJson({ id: 'q', nextUri: `${other.url}/v1/statement/0/1` })(response));
  await expect(query(mock.url)).rejects.toThrow('it points to another address');
  mock.fault = (response) => Boolean(response.writeHead(307, { location: other.url }).end());
  await expect(query(mock.url)).rejects.toThrow('the status 307');
  expect(other.requests).toEqual([]);
});

test.each([
  [{ rows: 3 }, 'it has over 3 names'],
  [{ pageMebibytes: 0.0001 }, 'an answer is over'],
  [{ mebibytes: 0.0002 }, 'its answers are over'],
])('a query past the limit %j is cancelled', async (limits, message) => {
  const mock = await startMockTrino(NAMES);
  await expect(query(mock.url, { limits })).rejects.toThrow(message);
  expect(mock.requests.at(-1)?.method).toBe('DELETE');
});

test('a query ends when its time is up, and is cancelled when its work is stopped', async () => {
  const mock = await startMockTrino(NAMES);
  mock.fault = () => true;
  await expect(query(mock.url, { limits: { seconds: 0.01 } })).rejects.toThrow('a query took over');
  const stopping = new AbortController();
  mock.fault = (_response, { page }) => {
    if (page === 2) stopping.abort();
    return page === 2;
  };
  await expect(query(mock.url, { signal: stopping.signal })).rejects.toMatchObject({ name: 'AbortError' });
  expect(mock.requests.at(-1)).toMatchObject({ method: 'DELETE', url: expect.stringMatching(/\/2$/) });
});

test('a private authority is trusted only when it is named', async () => {
  const mock = await startMockTrino(NAMES, certificate);
  await expect(query(mock.url)).rejects.toThrow('its certificate is not trusted; name its authority with ca.');
  expect(await query(mock.url, { ca: readFileSync(certificate.cert, 'utf8') })).toEqual(ROWS);
});
