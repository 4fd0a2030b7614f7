import { scrypt } from 'node:crypto';
import { promisify } from 'node:util';
import { StatementRejectedError, toConnectionError } from '../errors.ts';
import { closeOnError } from '../sql/close-on-error.ts';
import { type GrantStatement, type SqlDriver, type Target, TIMEOUT_MS } from '../sql/driver.ts';
import { renderSql } from '../sql/render-sql.ts';
import { openConnection } from './connection.ts';
import {
  parseKey,
  readActualGrants,
  readGlobalGrants,
  readGrantees,
  readTargets,
  type Select,
} from './system-catalog.ts';

const NO_SUCH_GRANT = [1141, 1147];
const NO_SUCH_OBJECT = [1049, 1146];
// The server is stopping, or has ended this connection.
const DISCONNECTED = [1053, 1927, 4031];

const hashSlowly = promisify<string, string, number, Buffer>(scrypt);

const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;
const quoteTarget = ({ schema, name }: Target): string => `${quote(schema)}.${quote(name)}`;

/** Renders a statement, always on one table: there `%` and `_` are plain characters, and a backslash before them would be part of the name. */
function render(statement: GrantStatement): string {
  const grantees = statement.grantees.map((key) => parseKey(key).map(quote).join('@'));
  return renderSql(
    statement,
    quoteTarget(statement.target),
    grantees,
    statement.column === undefined ? undefined : quote(statement.column),
  );
}

const getErrorNumber = (error: unknown): number => (error instanceof StatementRejectedError ? Number(error.cause) : 0);

export async function connectToMysql(url: string, signal: AbortSignal): Promise<SqlDriver> {
  const address = new URL(url);
  const connection = await openConnection(url, signal);
  let fail: (error: unknown) => void = () => {};
  let lost: unknown;
  let lockName: string | undefined;
  const onLost = (error: unknown): void => {
    lost ??= toConnectionError(error);
    fail(lost);
  };
  const close = (): void => {
    signal.removeEventListener('abort', close);
    connection.destroy();
    onLost(new Error('The connection was closed.'));
  };
  signal.addEventListener('abort', close);
  connection.on('error', onLost);

  const select: Select = <Row>(sql: string, ...values: unknown[]) =>
    new Promise<Row[]>((resolve, reject) => {
      if (lost) throw lost;
      fail = reject;
      // With no values a "?" in a name stays what it is.
      const options = { sql, timeout: TIMEOUT_MS.idle, ...(values.length > 0 && { values }) };
      connection.query(options, (error, rows) => {
        if (!error) return resolve(rows as Row[]);
        const isRejection = error.sqlState !== undefined && !error.fatal && !DISCONNECTED.includes(error.errno ?? 0);
        reject(
          isRejection ? new StatementRejectedError(error.message, { cause: error.errno }) : toConnectionError(error),
        );
      });
    });

  /** Probes the target. An account that may not see it is told "denied", whether it exists or not. */
  const isGone = (target: Target): Promise<boolean> =>
    select(
      target.kind === 'SCHEMA'
        ? `SHOW TABLES FROM ${quote(target.schema)}`
        : `SELECT 1 FROM ${quoteTarget(target)} LIMIT 0`,
    ).then(
      () => false,
      (error: unknown) =>
        error instanceof StatementRejectedError
          ? NO_SUCH_OBJECT.includes(getErrorNumber(error))
          : Promise.reject(error),
    );

  async function run(statements: readonly GrantStatement[]): Promise<void> {
    for (const statement of statements) {
      await select(render(statement)).catch((error: unknown) => {
        if (!NO_SUCH_GRANT.includes(getErrorNumber(error))) throw error;
        // MySQL gives up on all the accounts when one of them lacks it.
        return statement.grantees.length > 1
          ? run(statement.grantees.map((one) => ({ ...statement, grantees: [one] })))
          : undefined;
      });
    }
  }

  return closeOnError<SqlDriver>(close, async () => {
    const [server] = await select<{ version: string }>('SELECT version() AS version');
    const isMariadb = server?.version.includes('MariaDB') === true;
    // Without this mode MariaDB's GRANT creates an account that has just been dropped, with no password.
    await select(`SET SESSION sql_mode = '${isMariadb ? 'NO_AUTO_CREATE_USER' : ''}', autocommit = 1, lock_wait_timeout = 1,
      wait_timeout = ${TIMEOUT_MS.idle / 1000}`);
    return {
      async tryLock(name) {
        // Any login can take a lock whose name it knows.
        lockName ??= `lakegate ${(await hashSlowly(address.password, name, 32)).toString('base64url')}`;
        return (await select<{ held: number }>('SELECT get_lock(?, 0) AS held', lockName))[0]?.held === 1;
      },
      ping: async () => void (await select('SELECT 1')),
      readInventory: async () => ({ origin: 'names', hasStableKeys: false, targets: await readTargets(select) }),
      isGone,
      readGrantees: () => readGrantees(select, isMariadb),
      readGrants: (targets, grantees) => readActualGrants(select, targets, grantees),
      readGlobalGrants: () => readGlobalGrants(select),
      render,
      run,
      close,
    };
  });
}
