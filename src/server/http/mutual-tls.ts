import type { X509Certificate } from 'node:crypto';
import type { ServerOptions } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { TLSSocket } from 'node:tls';
import { loadTlsMaterial, type MutualTlsSettings } from '../config/tls-settings.ts';
import type { RateLimitedLog } from '../telemetry/rate-limited-log.ts';

const HANDSHAKE_MS = 10_000;
const RELOAD_MS = 60_000;

/** By a DNS name among its alternative names or, if it has none, by its common name. A wildcard stands for nothing. */
function isFor(certificate: X509Certificate | undefined, names: readonly string[]): boolean {
  // To OpenSSL, a name that starts with a dot is every name that ends so.
  return names.some((name) => !name.startsWith('.') && certificate?.checkHost(name, { wildcards: false }));
}

/** Reads the files again every minute. Unfit ones, as in the middle of a renewal, leave the last good ones in use. */
function followRenewals(server: Server, settings: MutualTlsSettings, inUse: string, log: RateLimitedLog): void {
  let last = inUse;
  const timer = setInterval(() => {
    try {
      const material = loadTlsMaterial(settings);
      if (JSON.stringify(material) !== last) server.setSecureContext(material);
      last = JSON.stringify(material);
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      log.warn('tls files', { event: 'tls', reason }, 'The TLS files are unfit, so those read before stay in use');
    }
  }, RELOAD_MS).unref();
  server.once('close', () => clearInterval(timer));
}

/** Creates a server that speaks only to clients whose certificate is accepted. Throws a CliError for an unfit file. */
export function createMutualTlsServer(
  settings: MutualTlsSettings,
  options: ServerOptions,
  log: RateLimitedLog,
): Server {
  const material = loadTlsMaterial(settings);
  const server = createServer({
    ...options,
    ...material,
    requestCert: true,
    rejectUnauthorized: true,
    handshakeTimeout: HANDSHAKE_MS,
  });
  const warn = ({ remoteAddress }: TLSSocket, reason: string, subject?: string): void =>
    log.warn(`tls ${reason}`, { event: 'tls', reason, address: remoteAddress, subject }, 'A TLS handshake failed');
  server.prependListener('tlsClientError', (error: NodeJS.ErrnoException, socket: TLSSocket) => {
    // Node reports a certificate that it does not trust as a reset. Any other reset is a probe of the port.
    if (socket.authorizationError) warn(socket, String(socket.authorizationError));
    else if (error.code !== 'ECONNRESET') warn(socket, error.code ?? error.message);
  });
  // Node's own listener starts HTTP, which must not read a request that came along with a rejected handshake.
  const httpListeners = server.listeners('secureConnection');
  server.removeAllListeners('secureConnection').on('secureConnection', (socket: TLSSocket) => {
    socket.disableRenegotiation();
    const certificate = socket.getPeerX509Certificate();
    if (!settings.clientNames || isFor(certificate, settings.clientNames)) {
      for (const listener of httpListeners) listener.call(server, socket);
      return;
    }
    warn(socket, 'CLIENT_NAME_NOT_ACCEPTED', certificate?.subjectAltName ?? certificate?.subject);
    socket.destroy();
  });
  followRenewals(server, settings, JSON.stringify(material), log);
  return server;
}
