import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createScratchFolder } from '../process.ts';

/** The settings of a node with this Trino as the catalog `db` of a metalake. */
export function createTrinoSettings(metalake: string, trino: object, source: object = {}) {
  const file = join(createScratchFolder(), 'sources.yaml');
  const usual = { metalake, catalog: 'db', trino: { user: 'lister', ...trino }, discoverEvery: '1h' };
  writeFileSync(file, JSON.stringify({ sources: [{ ...usual, ...source }] }));
  return { LAKEGATE_SOURCES: file };
}

/** Answers a request in place of the mock, if it returns true. `sql` is that of the query, and `page` 0 is the POST. */
export type Fault = (response: ServerResponse, at: { sql: string; page: number }) => boolean;

/** Names are written as `schema`, `schema.table`, `schema.view:view` or `schema.view:materialized`. */
function answer(sql: string, names: readonly string[]): [width: number, rows: unknown[][]] {
  const parts = names.map((name) => name.split(/[.:]/));
  if (sql.includes('.schemata'))
    return [1, [...new Set(['information_schema', ...parts.map(([schema]) => schema)])].map((schema) => [schema])];
  const inScope = parts.filter(([schema, name]) => name && (!sql.includes(' IN (') || sql.includes(`'${schema}'`)));
  if (sql.includes('.tables'))
    return [3, inScope.map(([schema, name, kind]) => [schema, name, kind === 'view' ? 'VIEW' : 'BASE TABLE'])];
  return [2, inScope.filter(([, , kind]) => kind === 'materialized').map(([schema, name]) => [schema, name])];
}

/** A server on loopback that speaks enough of Trino's client protocol to be listed. */
export async function startMockTrino(names: string[], tls?: { cert: string; key: string }) {
  const queries: { sql: string; width: number; rows: unknown[][]; startedAt: number }[] = [];
  const requests: Pick<IncomingMessage, 'method' | 'url' | 'headers'>[] = [];
  const mock = { url: '', names, pageRows: 2, fault: undefined as Fault | undefined, queries, requests };
  const listener: RequestListener = async (request, response) => {
    const { method, url = '', headers } = request;
    const body = await text(request);
    requests.push({ method, url, headers });
    if (method === 'DELETE') return void response.writeHead(204).end();
    if (method === 'POST') {
      const [width, rows] = answer(body, mock.names);
      queries.push({ sql: body, width, rows, startedAt: Date.now() });
    }
    const [id = 0, page = 0] = method === 'POST' ? [queries.length - 1, 0] : url.split('/').slice(-2).map(Number);
    const { sql = '', width = 0, rows = [] } = queries[id] ?? {};
    if (mock.fault?.(response, { sql, page })) return;
    const nextUri =
      page === 0 || page * mock.pageRows < rows.length ? `${mock.url}/v1/statement/${id}/${page + 1}` : undefined;
    const results = {
      columns: Array(width).fill({ type: 'varchar' }),
      data: rows.slice((page - 1) * mock.pageRows, page * mock.pageRows),
    };
    response.end(JSON.stringify({ id: `q${id}`, nextUri, ...(page > 0 && results) }));
  };
  const server = tls
    ? createTlsServer({ cert: readFileSync(tls.cert), key: readFileSync(tls.key) }, listener)
    : createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  mock.url = `${tls ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return mock;
}
