import { expect, test } from 'vitest';
import { explainMissingPython } from '../../../support/python.ts';
import { explainMissingTrino, startTrino } from '../../trino/trino.ts';
import { createSqlStatements, type Engine, mapUsers, testEngine } from '../contract.ts';
import { usePrograms } from '../lake.ts';
import { fillCredentials, readManual } from '../session.ts';
import { explainMissingCeph } from './ceph.ts';
import { startS3Lake } from './s3-lake.ts';

const ERRORS = { forbidden: /Forbidden|Status Code: 403/, absent: /TABLE_NOT_FOUND/ };

/** One Trino that decides nothing itself, in which each user has a catalog of their own name, with vended credentials alone. */
const get = usePrograms([explainMissingPython(), explainMissingCeph(), explainMissingTrino()], async (scope) => {
  const { lake, endpoint } = await startS3Lake(scope);
  const [manual = ''] = readManual('Trino', lake.uri);
  const catalogs = await mapUsers((user) => [
    ...fillCredentials(manual, lake.credentials[user]).split('\n'),
    `s3.endpoint=${endpoint}`,
    's3.path-style-access=true',
  ]);
  const trino = scope.keep(await startTrino({ accessControl: 'access-control.name=allow-all', catalogs }));
  const engines = await mapUsers((user): Engine => {
    const run = async (sql: string) => (await trino.query(user, sql)).map((row) => row.map(String));
    return {
      ...createSqlStatements(run, (table) => `${user}.${table}`),
      createNamespace: (name) => run(`CREATE SCHEMA ${user}.${name}`),
      listTables: async (namespace) => (await run(`SHOW TABLES FROM ${user}.${namespace}`)).flat(),
    };
  });
  return { lake, trino, engines };
});

testEngine(get, ERRORS);

test("a view that would run as another user than the catalog's requires IMPERSONATE_USERS", async () => {
  const { lake, trino, engines } = get();
  await engines.writer.createNamespace('reports');
  const createView = (name: string, security: string) =>
    trino.query('kim', `CREATE VIEW writer.reports.${name} SECURITY ${security} AS SELECT 1 AS id`);
  await createView('invoked', 'INVOKER');
  await expect(createView('defined', 'DEFINER')).rejects.toThrow(/IMPERSONATE_USERS/);
  await lake.admin.grant('writer_role', 'ALLOW IMPERSONATE_USERS ON METALAKE');
  await createView('defined', 'DEFINER');
  for (const name of ['invoked', 'defined']) expect(await engines.reader.select(`reports.${name}`)).toEqual([['1']]);
});
