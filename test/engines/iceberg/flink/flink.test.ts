import { expect, test } from 'vitest';
import { createSqlStatements, type Engine, mapUsers, testEngine } from '../contract.ts';
import { startLake, usePrograms } from '../lake.ts';
import { installJars, resolveHere, startJava } from '../programs.ts';
import { fillCredentials, openSession, readManual } from '../session.ts';

/** One Flink with the manual's settings, in which each user has a catalog of their own name. */
const get = usePrograms([], async (scope) => {
  const args = ['-cp', await installJars('hadoop', 'flink'), resolveHere('flink/FlinkSql.java')];
  const run = openSession(scope.keep(startJava(scope.folder, scope.javaHome, args)));
  const lake = await startLake(scope);
  const [manual = ''] = readManual('Flink', lake.uri);
  const engines = await mapUsers(async (user): Promise<Engine> => {
    await run(fillCredentials(manual, lake.credentials[user]).replace('CATALOG ice', `CATALOG ${user}`));
    return {
      ...createSqlStatements(run, (table) => `${user}.${table}`),
      createNamespace: (name) => run(`CREATE DATABASE ${user}.${name}`),
      listTables: async (namespace) => (await run(`SHOW TABLES FROM ${user}.${namespace}`)).flat(),
    };
  });
  return { lake, run, engines };
});

testEngine(get, { forbidden: /ForbiddenException/, absent: /not found|Cannot find table|does(n't| not) exist/ });

// Flink then first looks for a namespace named as the catalog, and goes on only if that is absent, not forbidden.
test('a full name is found from a current catalog and database', async () => {
  const { run, engines } = get();
  await engines.writer.createNamespace('web');
  await engines.writer.create('web.orders');
  await run('USE reader.web');
  expect((await run('DESCRIBE reader.web.orders')).map(([column]) => column)).toEqual(['id']);
  await run('USE default_catalog.default_database');
});
