import { once } from 'node:events';
import { createServer, type RequestListener, type Server, STATUS_CODES } from 'node:http';
import { isIPv6, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { CliError } from '../../lib/errors.ts';
import type { ListenAddress } from '../config/settings.ts';
import type { RateLimitedLog } from '../telemetry/rate-limited-log.ts';
import { createMutualTlsServer } from './mutual-tls.ts';

export interface Listener {
  readonly url: string;
  /** Stops accepting, and waits for the requests under way. */
  drain(): Promise<void>;
}

const DRAIN_MS = 20_000;
// Longer than the idle time-out of common balancers, so that they never reuse a connection as it closes.
const KEEP_ALIVE_MS = 65_000;
// Room for a token that names 400 groups of 100 characters. Node's own limit is 16 KiB.
const MAX_HEADER_BYTES = 64 * 1024;
const HEADERS_TOO_LARGE = `The request's headers are over ${MAX_HEADER_BYTES / 1024} KiB. If that is the token, have the provider put fewer groups in it.`;
const STATUS_BY_CODE: Readonly<Record<string, number>> = {
  HPE_HEADER_OVERFLOW: 431,
  HPE_CHUNK_EXTENSIONS_OVERFLOW: 413,
  ERR_HTTP_REQUEST_TIMEOUT: 408,
};

/** Answers a request that cannot be parsed as Node would, except that headers that are too large get a reason. */
function rejectUnparsed({ code = '' }: NodeJS.ErrnoException, socket: Duplex, log: RateLimitedLog): void {
  const status = STATUS_BY_CODE[code] ?? 400;
  const reason = status === 431 ? HEADERS_TOO_LARGE : undefined;
  const error = { message: reason, extensions: { code: 'LIMIT_EXCEEDED' } };
  const body = reason ? JSON.stringify({ errors: [error] }) : '';
  const headers = reason ? `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n` : '';
  if (reason)
    log.warn(reason, { event: 'authentication', code: 'LIMIT_EXCEEDED', reason }, 'A request was not authenticated');
  // Node has no public way to ask whether a response is half written, into which this must not be put.
  const isResponding = Reflect.get(socket, '_httpMessage')?.headersSent;
  if (socket.writable && !isResponding)
    socket.write(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\n${headers}\r\n${body}`);
  socket.destroy();
}

/** Opens a port. `settingNames` are the settings that give the address, for the error when it cannot be used. */
export async function listen(
  { host, port, tls }: ListenAddress,
  settingNames: string,
  handle: RequestListener,
  log: RateLimitedLog,
): Promise<Listener> {
  const options = { keepAliveTimeout: KEEP_ALIVE_MS, maxHeaderSize: MAX_HEADER_BYTES };
  const server: Server = tls ? createMutualTlsServer(tls, options, log) : createServer(options);
  server.on('request', handle).listen(port, host);
  server.on('clientError', (error, socket) => rejectUnparsed(error, socket, log));
  const sockets = new Set<Socket>();
  const track = (socket: Socket): unknown => sockets.add(socket.once('close', () => sockets.delete(socket)));
  server.on('connection', track).on('secureConnection', track);
  await once(server, 'listening').catch((error: NodeJS.ErrnoException) => {
    const reason = error.code === 'EADDRINUSE' ? 'it is already in use' : error.message;
    throw new CliError(`Cannot listen on port ${port} of ${host}: ${reason}. Set ${settingNames} to another.`);
  });
  const address = server.address();
  const shown = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  return {
    url: `${tls ? 'https' : 'http'}://${isIPv6(shown) ? `[${shown}]` : shown}:${typeof address === 'object' ? address?.port : port}`,
    async drain() {
      server.prependListener('request', (_request, response) => response.setHeader('connection', 'close'));
      const sweep = setInterval(() => {
        server.closeIdleConnections();
        // Node does not count as idle a connection that has never spoken, such as a browser's spare one.
        for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
      }, 50);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}
