import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { installPython } from '../../../support/python.ts';
import { createSqlStatements, type Engine } from '../contract.ts';
import type { Lake, Scope, User } from '../lake.ts';
import { resolveHere, startProgram } from '../programs.ts';
import { openSession, readManual } from '../session.ts';

/** Starts a DuckDB for one user, with the manual's settings. Its secrets are not kept apart by catalog, so users cannot share one. */
export async function startDuckDb({ folder, keep }: Scope, lake: Lake, user: User, env: NodeJS.ProcessEnv = {}) {
  const python = await installPython(resolveHere('duckdb/requirements.txt'));
  const run = openSession(keep(startProgram(folder, python, ['-B', resolveHere('duckdb/session.py')], env)));
  const [withToken = '', withClient = '', attach = ''] = readManual('DuckDB', lake.uri);
  const credentials = lake.credentials[user];
  if ('token' in credentials) await run(withToken.replace("'TOKEN'", `'${credentials.token}'`));
  else await run(withClient.replace('ACCOUNT', user).replace('KEY', credentials.credential.slice(user.length + 1)));
  await run(attach);

  const statements = createSqlStatements(run, (table) => `ice.${table}`);
  const engine: Engine = {
    ...statements,
    createWith(table, id) {
      // On local files DuckDB does not make this folder itself.
      mkdirSync(join(folder, 'warehouse', ...table.split('.'), 'metadata'), { recursive: true });
      return statements.createWith(table, id);
    },
    createNamespace: (name) => run(`CREATE SCHEMA ice.${name}`),
    listTables: async (namespace) => (await run(`SHOW TABLES FROM ice.${namespace}`)).flat(),
  };
  return { ...engine, run };
}
