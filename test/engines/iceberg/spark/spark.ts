import { delimiter } from 'node:path';
import { createSqlStatements, type Engine, mapUsers } from '../contract.ts';
import { type Lake, type Scope, USERS } from '../lake.ts';
import { installJars, resolveHere, startJava } from '../programs.ts';
import { fillCredentials, openSession, readManual } from '../session.ts';

const LOCAL_SETTINGS = [
  'spark.master=local[1]',
  'spark.driver.host=127.0.0.1',
  'spark.driver.bindAddress=127.0.0.1',
  'spark.ui.enabled=false',
  'spark.sql.shuffle.partitions=1',
];
/** What Spark's own launcher opens, as far as these statements need it. */
const OPENS = ['java.lang', 'java.lang.invoke', 'java.net', 'java.nio', 'java.util', 'sun.nio.ch', 'sun.util.calendar'];

/** Starts one Spark with the manual's settings, in which each user has a catalog of their own name. */
export async function startSpark(scope: Scope, lake: Lake, s3?: { endpoint: string; env: NodeJS.ProcessEnv }) {
  const classPath = [await installJars('spark'), ...(s3 ? [await installJars('s3')] : [])];
  const [manual = ''] = readManual('Spark', lake.uri);
  const settings = USERS.flatMap((user) => [
    ...fillCredentials(manual, lake.credentials[user]).replaceAll('catalog.ice', `catalog.${user}`).trim().split('\n'),
    ...(s3 ? [`spark.sql.catalog.${user}.s3.endpoint=${s3.endpoint}`] : []),
  ]);
  const args = [
    ...OPENS.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`),
    ...[...LOCAL_SETTINGS, ...settings].map((setting) => `-D${setting}`),
    ...['-cp', classPath.join(delimiter), resolveHere('spark/SparkSql.java')],
  ];
  const run = openSession(scope.keep(startJava(scope.folder, scope.javaHome, args, s3?.env)));
  await run('SELECT 1');
  const engines = await mapUsers((user): Engine => {
    const statements = createSqlStatements(run, (table) => `${user}.${table}`);
    return {
      ...statements,
      createNamespace: (name) => run(`CREATE NAMESPACE ${user}.${name}`),
      listTables: async (namespace) => (await run(`SHOW TABLES IN ${user}.${namespace}`)).map(([, name = '']) => name),
    };
  });
  return { run, engines };
}
