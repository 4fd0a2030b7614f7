import { Socket } from 'node:net';
import pg from 'pg';
import { paceStream } from '../../lib/async/pace-stream.ts';
import type { PostgresAddress } from '../../lib/postgres-tls.ts';
import { configureSession, REPORTED_SETTINGS } from '../sql/session.ts';
import { SessionLostError, SILENT_SOCKET } from './errors.ts';

export interface PoolOptions {
  readonly size: number;
  /** How long a connection that is in use may stay silent, and how long to wait for a free one. */
  readonly timeoutMs: number;
  readonly openSocket?: () => Socket;
}

/** Where Lakegate's tables are. The schema is left out until it is known. */
export interface Database extends PostgresAddress {
  readonly schema?: string;
}

export function getSocket(client: pg.ClientBase): Socket | undefined {
  return client instanceof pg.Client && client.connection.stream instanceof Socket
    ? client.connection.stream
    : undefined;
}

/**
 * Destroys a socket that has timed out. Unlike giving up on the statement, that cannot leave a transaction open for
 * the next user.
 */
function destroyIfSilent(socket: Socket): void {
  const { bytesRead } = socket;
  // After this process has stalled, timers run before the answer that came meanwhile is read.
  setImmediate(() => {
    if (socket.bytesRead === bytesRead) socket.destroy(new Error(SILENT_SOCKET));
  });
}

/** Ends a connection as soon as the server, or a pooler, reports that a setting is no longer as it was set. */
function watchSettings(client: pg.ClientBase): void {
  if (!(client instanceof pg.Client)) return;
  client.connection.on('parameterStatus', (status: { parameterName: string; parameterValue: string }) => {
    const { parameterName: name, parameterValue: value } = status;
    if ((REPORTED_SETTINGS.get(name) ?? value) === value) return;
    // The report comes before the end of the statement's answer, so the statement fails too.
    client.connection.emit('error', new SessionLostError(name));
    getSocket(client)?.destroy();
  });
}

export function openPool({ schema, ...address }: Database, { size, timeoutMs, openSocket }: PoolOptions): pg.Pool {
  const pool = new pg.Pool({
    ...address,
    application_name: 'lakegate',
    max: size,
    connectionTimeoutMillis: timeoutMs,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    stream: openSocket,
    onConnect: async (client: pg.ClientBase): Promise<void> => {
      // A failure reaches whoever is using the connection. With no listener it would also end the process.
      client.on('error', () => {});
      const socket = getSocket(client);
      socket?.setTimeout(timeoutMs).on('timeout', () => destroyIfSilent(socket));
      socket?.on('data', (chunk: Buffer) => paceStream(socket, chunk));
      await configureSession(client, schema);
      watchSettings(client);
    },
  });
  pool.on('acquire', (client) => getSocket(client)?.setTimeout(timeoutMs));
  pool.on('release', (_error, client) => getSocket(client)?.setTimeout(0));
  pool.on('error', () => {});
  return pool;
}

/** Lifts the time-out of a connection that will not be used for anything else. */
export function removeTimeout(client: pg.ClientBase): void {
  getSocket(client)?.setTimeout(0);
}
