import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { formatExactJson, parseExactJson } from '../../../src/lib/text/exact-json.ts';
import type { Data } from '../client.ts';
import { MockCatalog, type Reply, toError } from './mock-catalog.ts';

export interface Received {
  readonly method: string;
  /** As it was sent, with the query. */
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/** What happens to one request. `before` and `after` run around the catalog's own work, and may wait. */
export interface Fault {
  readonly method?: string;
  readonly url?: RegExp;
  readonly times?: number;
  readonly before?: () => unknown;
  readonly after?: () => unknown;
  /** Drops the connection: before the work, after it, or in the middle of the answer. */
  readonly cut?: 'before' | 'after' | 'midway';
  /** Is sent in place of the catalog's answer. The work is done only with `applies`. */
  readonly reply?: Reply;
  readonly applies?: boolean;
}

export interface MockOptions {
  readonly prefix?: string;
  /** Percent-encoded. */
  readonly separator?: string;
  /** Merged into the answer to /v1/config. */
  readonly config?: Data;
  /** The bearer tokens that it accepts. With neither these nor `clients`, it accepts anyone. */
  readonly tokens?: readonly string[];
  /** The secret of each client. A token that it issues starts with the client's id and a dash. */
  readonly clients?: Record<string, string>;
  /** More members for every answer that holds a table, such as `config` and `storage-credentials`. */
  readonly vend?: (location: string, request: Received) => Data;
  readonly warehouse?: string;
  readonly ignoresCase?: boolean;
}

/** An Iceberg REST catalog in memory, on loopback, into which faults can be put. Call `stop` when done. */
export async function startMockUpstream(options: MockOptions = {}) {
  const { prefix = 'private/prefix', separator = '%1F', clients, vend } = options;
  const catalog = new MockCatalog(options.warehouse ?? 's3://bucket/warehouse', options.ignoresCase);
  const tokens = new Set(options.tokens);
  const requests: Received[] = [];
  const faults: (Fault & { left: number })[] = [];

  function issueToken(form: URLSearchParams): Reply {
    const id = form.get('client_id') ?? '';
    if (clients?.[id] !== form.get('client_secret'))
      return { status: 401, body: { error: 'invalid_client', error_description: `${form}` } };
    const token = `${id}-${randomUUID()}`;
    tokens.add(token);
    return { status: 200, body: { access_token: token, token_type: 'bearer', expires_in: 3600 } };
  }

  function answer(request: Received): Reply {
    const [path = '', search] = request.url.split('?');
    if (path === '/v1/oauth/tokens') return issueToken(new URLSearchParams(request.body));
    if ((options.tokens || clients) && !tokens.has(request.headers.authorization?.slice('Bearer '.length) ?? ''))
      return toError(401, 'NotAuthorizedException');
    if (path === '/v1/config') {
      const overrides = { prefix, 'namespace-separator': separator, ...options.config?.overrides };
      return { status: 200, body: { defaults: {}, endpoints: MockCatalog.ENDPOINTS, ...options.config, overrides } };
    }
    const root = prefix ? `/v1/${prefix}/` : '/v1/';
    if (!path.startsWith(root)) return toError(400, 'BadRequestException');
    const reply = catalog.handle(
      request.method,
      path.slice(root.length).split('/').map(decodeURIComponent),
      (text) => text.split(decodeURIComponent(separator)),
      new URLSearchParams(search),
      request.body ? parseExactJson(request.body) : undefined,
    );
    const location = reply.body?.metadata?.location;
    if (!location || !vend) return reply;
    const vended = vend(location, request);
    if (path.endsWith('/credentials'))
      return { status: 200, body: { 'storage-credentials': vended['storage-credentials'] } };
    return { ...reply, body: { ...reply.body, ...vended } };
  }

  const server = createServer(async (incoming, response) => {
    const { method = '', url = '', headers } = incoming;
    const request = { method, url, headers, body: (await buffer(incoming)).toString() };
    requests.push(request);
    const fault = faults.find(
      (each) => each.left > 0 && (each.method ?? method) === method && (each.url?.test(url) ?? true),
    );
    if (fault) fault.left--;
    await fault?.before?.();
    if (fault?.cut === 'before') return incoming.socket.destroy();
    const own = fault?.reply && !fault.applies ? fault.reply : answer(request);
    await fault?.after?.();
    if (fault?.cut === 'after') return incoming.socket.destroy();
    const { status, body, headers: more } = fault?.reply ?? own;
    const bytes = Buffer.isBuffer(body) ? body : Buffer.from(body ? formatExactJson(body) : '');
    response.writeHead(status, { 'content-type': 'application/json', 'content-length': bytes.length, ...more });
    if (fault?.cut === 'midway') return response.write(bytes.subarray(0, 10), () => incoming.socket.destroy());
    return response.end(bytes);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return {
    uri: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    catalog,
    requests,
    tokens,
    /** Puts a fault into the next request that matches, or the next `times`. */
    inject: (fault: Fault) => void faults.push({ ...fault, left: fault.times ?? 1 }),
    clearFaults: () => void faults.splice(0),
    stop: () => void server.close().closeAllConnections(),
  };
}

export type MockUpstream = Awaited<ReturnType<typeof startMockUpstream>>;
