import { Socket } from 'node:net';
import pg from 'pg';

export interface PoolOptions {
  readonly size: number;
  /** How long a connection that is in use may stay silent, and how long to wait for a free one. */
  readonly patienceMs: number;
}

/** Prisma's convention: `?schema=` in the URL names the Postgres schema. */
export function schemaOf(databaseUrl: string): string {
  return new URLSearchParams(databaseUrl.split('?')[1]).get('schema') || 'public';
}

function socketOf(client: pg.ClientBase): Socket | undefined {
  return client instanceof pg.Client && client.connection.stream instanceof Socket
    ? client.connection.stream
    : undefined;
}

export function openPool(databaseUrl: string, { size, patienceMs }: PoolOptions): pg.Pool {
  const pool = new pg.Pool({
    connectionString: databaseUrl,
    application_name: 'lakegate',
    max: size,
    connectionTimeoutMillis: patienceMs,
    idleTimeoutMillis: 60_000,
    keepAlive: true,
    onConnect: async (client: pg.ClientBase): Promise<void> => {
      // A failure reaches whoever is using the connection. With no listener it would also end the process.
      client.on('error', () => {});
      // Destroying the socket, unlike giving up on the statement, cannot leave a transaction open for the next user.
      const socket = socketOf(client);
      socket
        ?.setTimeout(patienceMs)
        .on('timeout', () => socket.destroy(new Error('the database did not answer in time')));
      // JIT compilation costs far more than these statements take.
      await client.query(
        `SET search_path = ${pg.escapeIdentifier(schemaOf(databaseUrl))}; SET jit = off;
         SET statement_timeout = ${patienceMs}; SET idle_in_transaction_session_timeout = ${patienceMs}`,
      );
    },
  });
  pool.on('acquire', (client) => socketOf(client)?.setTimeout(patienceMs));
  pool.on('release', (_error, client) => socketOf(client)?.setTimeout(0));
  pool.on('error', () => {});
  return pool;
}

/** Lifts the time-outs of a connection that will not be used for anything else. */
export async function waitIndefinitely(client: pg.ClientBase): Promise<void> {
  await client.query('SET statement_timeout = 0');
  socketOf(client)?.setTimeout(0);
}
