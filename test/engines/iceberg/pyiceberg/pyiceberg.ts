import { parse } from 'yaml';
import { installPython } from '../../../support/python.ts';
import { type Engine, mapUsers } from '../contract.ts';
import type { Lake, Scope } from '../lake.ts';
import { resolveHere, startProgram } from '../programs.ts';
import { fillCredentials, openSession, type Run, readManual } from '../session.ts';

const REQUIREMENTS = resolveHere('../../../examples/iceberg/requirements.txt');

/** Starts a Python that evaluates expressions with the functions of `session.py`. */
export async function startPython({ folder, keep }: Scope, env: NodeJS.ProcessEnv = {}): Promise<Run> {
  const python = await installPython(REQUIREMENTS);
  return openSession(keep(startProgram(folder, python, ['-B', resolveHere('pyiceberg/session.py')], env)));
}

/** Opens the catalog `catalogs[name]` in that Python. */
export async function connectPyIceberg(run: Run, name: string, properties: object): Promise<Engine> {
  await run(`connect('${name}', ${JSON.stringify(properties)})`);
  const catalog = `catalogs['${name}']`;
  return {
    createNamespace: (namespace) => run(`${catalog}.create_namespace('${namespace}')`),
    create: (table) => run(`${catalog}.create_table('${table}', SCHEMA)`),
    createWith: (table, id) => run(`create_with(${catalog}, '${table}', ${id})`),
    insert: (table, id) => run(`insert(${catalog}.load_table('${table}'), ${id})`),
    select: (table) => run(`select(${catalog}.load_table('${table}'))`),
    rename: (table, to) => run(`${catalog}.rename_table('${table}', '${table.replace(/[^.]+$/, to)}')`),
    drop: (table) => run(`${catalog}.drop_table('${table}')`),
    listTables: async (namespace) => (await run(`[t[-1:] for t in ${catalog}.list_tables('${namespace}')]`)).flat(),
  };
}

/** A catalog for each user, with the manual's settings. */
export function connectUsers(run: Run, { uri, credentials }: Lake, more: object = {}) {
  const [settings = ''] = readManual('PyIceberg', uri);
  return mapUsers((user) =>
    connectPyIceberg(run, user, { ...parse(fillCredentials(settings, credentials[user])).catalog.ice, ...more }),
  );
}
