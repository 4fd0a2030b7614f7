import { randomInt } from 'node:crypto';
import { Socket } from 'node:net';
import pg from 'pg';
import { classifyPostgresFailure, listPostgresAddresses, type PostgresAddress } from '../../lib/postgres-tls.ts';
import { tryInTurn } from '../../lib/tls-parameters.ts';
import { StatementRejectedError, toConnectionError } from '../errors.ts';
import { closeOnError } from '../sql/close-on-error.ts';
import {
  type ActualGrant,
  type GlobalGrant,
  type Grantee,
  type GrantStatement,
  type SqlDriver,
  type Target,
  TIMEOUT_MS,
} from '../sql/driver.ts';
import { renderSql } from '../sql/render-sql.ts';
import * as sql from './system-catalog.ts';

// A GRANT waits for whoever is altering its table, and must not hold up the others.
const SESSION = `SET search_path = pg_catalog; SET jit = off; SET lock_timeout = '200ms'; SET client_min_messages = warning;
  SET standard_conforming_strings = on; SET statement_timeout = ${TIMEOUT_MS.render};
  SELECT set_config(name, '${TIMEOUT_MS.idle}', false) FROM pg_settings
  WHERE name IN ('idle_session_timeout', 'idle_in_transaction_session_timeout')`;

// An account that lacks the right to grant or revoke gets no error, but one of these warnings.
const NOT_DONE = ['01006', '01007'];

const quote = pg.escapeIdentifier;

function render(statement: GrantStatement): string {
  const { kind, schema, name } = statement.target;
  const on = kind === 'SCHEMA' ? quote(schema) : `${quote(schema)}.${quote(name)}`;
  const column = statement.column === undefined ? undefined : quote(statement.column);
  return renderSql(statement, `${kind === 'VIEW' ? 'TABLE' : kind} ${on}`, statement.grantees.map(quote), column);
}

interface OpenClient {
  readonly client: pg.Client;
  close(): void;
}

async function openClient(address: PostgresAddress, signal: AbortSignal): Promise<OpenClient> {
  signal.throwIfAborted();
  const socket = new Socket();
  const client = new pg.Client({
    ...address,
    application_name: 'lakegate',
    connectionTimeoutMillis: TIMEOUT_MS.connect,
    query_timeout: TIMEOUT_MS.idle,
    stream: () => socket,
  });
  const close = (): void => {
    signal.removeEventListener('abort', close);
    socket.destroy();
  };
  signal.addEventListener('abort', close);
  client.on('error', () => {});
  await closeOnError(close, () => client.connect());
  return { client, close };
}

async function negotiate(url: string, signal: AbortSignal): Promise<OpenClient> {
  try {
    return await tryInTurn(
      listPostgresAddresses(url),
      (address) => openClient(address, signal),
      classifyPostgresFailure,
    );
  } catch (error) {
    throw toConnectionError(error);
  }
}

export async function connectToPostgres(url: string, signal: AbortSignal): Promise<SqlDriver> {
  const { client, close } = await negotiate(url, signal);
  let warning: string | undefined;
  client.on('notice', ({ code = '', message }) => {
    if (NOT_DONE.includes(code)) warning = message;
  });

  async function query<Row extends pg.QueryResultRow>(text: string, ...values: unknown[]): Promise<Row[]> {
    try {
      return (await client.query<Row>(text, values)).rows;
    } catch (error) {
      // Classes 08 and 57P0 end the connection. The severity would say so too, but it is translated.
      const isRejection = error instanceof pg.DatabaseError && !/^(08|57P0)/.test(error.code ?? '');
      throw isRejection ? new StatementRejectedError(error.message) : toConnectionError(error);
    }
  }

  /** Runs statements in one transaction. A name may have passed to another table since it was read, so the transaction ends by checking each. */
  async function run(statements: readonly GrantStatement[]): Promise<void> {
    warning = undefined;
    try {
      await query(`BEGIN ISOLATION LEVEL READ COMMITTED; ${statements.map(render).join('; ')}`);
      if (warning) throw new StatementRejectedError(warning);
      const columns = (['key', 'schema', 'name'] as const).map((field) =>
        statements.map(({ target }) => target[field]),
      );
      const [named] = await query<{ count: number }>(sql.STILL_NAMED, ...columns);
      if (named?.count !== statements.length) throw new StatementRejectedError('it has been renamed');
      await query('COMMIT');
    } catch (error) {
      if (error instanceof StatementRejectedError) await query('ROLLBACK');
      throw error;
    }
  }

  async function tryLock(name: string): Promise<boolean> {
    const isAlone = async (): Promise<boolean> => (await query(sql.OTHER_LOCK_HOLDERS, name)).length === 0;
    if (!(await isAlone())) return false;
    const [lock] = await query<{ held: boolean }>(
      `SELECT pg_try_advisory_lock(${sql.LOCK_CLASS}, $2) AS held`,
      name,
      randomInt(2 ** 31),
    );
    if (lock?.held && (await isAlone())) return true;
    await query('SELECT pg_advisory_unlock_all()');
    return false;
  }

  return closeOnError<SqlDriver>(close, async () => {
    await query(SESSION);
    const [cluster] = await query<{ may: boolean }>(sql.CAN_READ_CLUSTER);
    const [{ origin = '' } = {}] = await query<{ origin: string }>(sql.buildOriginQuery(cluster?.may === true));
    return {
      tryLock,
      ping: async () => void (await query('SELECT')),
      readInventory: async () => ({
        origin,
        hasStableKeys: true,
        targets: (await query<Target>(sql.TARGETS)).map((target) => ({
          ...target,
          partOf: target.partOf ?? undefined,
        })),
      }),
      isGone: async () => true,
      readGrantees: () => query<Grantee>(sql.GRANTEES),
      async readGrants(targets, grantees) {
        const relations = targets.flatMap(({ kind, key }) => (kind === 'SCHEMA' ? [] : key));
        const schemas = targets.flatMap(({ kind, key }) => (kind === 'SCHEMA' ? key.slice(1) : []));
        const found = await query<ActualGrant>(sql.ACTUAL_GRANTS, relations, schemas, grantees);
        return found.map((grant) => ({ ...grant, column: grant.column ?? undefined }));
      },
      readGlobalGrants: () => query<GlobalGrant>(sql.GLOBAL_GRANTS),
      render,
      run,
      close,
    };
  });
}
