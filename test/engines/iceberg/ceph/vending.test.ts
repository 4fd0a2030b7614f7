import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import type { Data } from '../../../support/client.ts';
import { explainMissingPython } from '../../../support/python.ts';
import { mapUsers } from '../contract.ts';
import { startDuckDb } from '../duckdb/duckdb.ts';
import { START_MS, usePrograms } from '../lake.ts';
import { installJars, resolveHere, startJava } from '../programs.ts';
import { connectPyIceberg, connectUsers } from '../pyiceberg/pyiceberg.ts';
import { startSpark } from '../spark/spark.ts';
import { ADMIN_KEYS, explainMissingCeph } from './ceph.ts';
import { startS3Lake } from './s3-lake.ts';

const ACCESS_DENIED = /ACCESS_DENIED/;
/** Its name starts with that of `orders`, which a policy without the final slash would let through. */
const SIBLING = 'orders_2024';

const get = usePrograms([explainMissingPython(), explainMissingCeph()], async (scope) => {
  const { endpoint, env, run, openS3, upstream, lake } = await startS3Lake(scope);
  // Without these two PyIceberg would ask AWS, were Lakegate to leave them out.
  const local = { 's3.endpoint': endpoint, 's3.region': 'us-east-1' };
  const engines = await connectUsers(run, lake, local);
  const direct = await connectPyIceberg(run, 'direct', { uri: upstream.url, ...local });
  await engines.writer.createNamespace('sales');
  for (const name of ['orders', SIBLING]) await engines.writer.createWith(`sales.${name}`, 1);
  return { scope, endpoint, env, run, openS3, lake, engines, direct };
});

/** Uses the credentials that a route gives for `orders` on the bucket itself, as no engine would. */
async function useVended(user: 'writer' | 'reader', route: string) {
  const { lake, run, openS3, endpoint } = get();
  const headers = { authorization: `Bearer ${lake.credentials[user].token}` };
  const read = async (path: string): Promise<Data> => (await fetch(`${lake.uri}/v1/${path}`, { headers })).json();
  const { prefix } = (await read('config?warehouse=ice')).overrides;
  const [{ config }] = (await read(`${prefix}/namespaces/sales/tables/orders${route}`))['storage-credentials'];
  expect(config).toMatchObject({ 's3.endpoint': endpoint, 's3.region': 'us-east-1' });
  const s3 = openS3({
    access_key: config['s3.access-key-id'],
    secret_key: config['s3.secret-access-key'],
    session_token: config['s3.session-token'],
  });
  const call = (name: string) => (path: string) => run(`${name}(${s3}, '${path}')`);
  return { list: call('list_files'), read: call('read_file'), write: call('write_file'), remove: call('delete_file') };
}

/** A table's folder, and a file of its rows. */
async function locate(table: string) {
  const { run, openS3 } = get();
  const folder = `lake/warehouse/sales/${table}`;
  const [[file = ''] = []] = await run(`list_files(${openS3(ADMIN_KEYS)}, '${folder}/data')`);
  expect(file).toMatch(/\.parquet$/);
  return { folder, file };
}

test.each([
  ['loading it', ''],
  ['a refresh', '/credentials'],
])('the credentials that a reader gets by %s read that table, and do nothing else', async (_how, route) => {
  const { list, read, write, remove } = await useVended('reader', route);
  const [orders, sibling] = [await locate('orders'), await locate(SIBLING)];
  expect(await list(orders.folder)).toContainEqual([orders.file]);
  expect(await read(orders.file)).toEqual([['PAR1']]);

  await expect(write(`${orders.folder}/data/new`)).rejects.toThrow(ACCESS_DENIED);
  await expect(write(orders.file)).rejects.toThrow(ACCESS_DENIED);
  await expect(remove(orders.file)).rejects.toThrow(ACCESS_DENIED);
  await expect(read(sibling.file)).rejects.toThrow(ACCESS_DENIED);
  for (const folder of [sibling.folder, 'lake/warehouse/sales', 'lake'])
    await expect(list(folder), folder).rejects.toThrow(ACCESS_DENIED);
});

test("a writer's credentials write that table, and not another of theirs", async () => {
  const { read, write } = await useVended('writer', '');
  const [orders, sibling] = [await locate('orders'), await locate(SIBLING)];
  await write(`${orders.folder}/new`);
  expect(await read(`${orders.folder}/new`)).toEqual([['text']]);

  await expect(read(sibling.file)).rejects.toThrow(ACCESS_DENIED);
  for (const folder of [sibling.folder, 'lake/warehouse/sales'])
    await expect(write(`${folder}/new`), folder).rejects.toThrow(ACCESS_DENIED);
});

test('PyIceberg works with vended credentials alone, and reads nothing without them', async () => {
  const { engines, direct } = get();
  await engines.writer.createWith('sales.python', 1);
  await engines.writer.insert('sales.python', 2);
  await expect(engines.reader.insert('sales.python', 3)).rejects.toThrow(ACCESS_DENIED);
  expect(await engines.reader.select('sales.python')).toEqual([['1'], ['2']]);
  await expect(direct.select('sales.python')).rejects.toThrow(ACCESS_DENIED);
});

test("Java's client renews a reader's credentials, for a nested name that has to be escaped", async () => {
  const { scope, lake, engines, env, run, openS3 } = get();
  await engines.writer.createNamespace('sales.eu');
  await engines.writer.createWith('sales.eu.a+b', 1);
  const settings = { uri: lake.uri, warehouse: 'ice', ...lake.credentials.reader };
  const classPath = [await installJars('hadoop', 'upstream'), await installJars('s3')].join(delimiter);
  const pairs = Object.entries(settings).map((pair) => pair.join('='));
  const args = ['-cp', classPath, resolveHere('ceph/Refresh.java'), 'sales.eu.a+b', ...pairs];
  const printed = await scope.keep(startJava(scope.folder, scope.javaHome, args, env)).readLine();
  const [access_key, secret_key, session_token] = printed.split(' ');
  const s3 = openS3({ access_key, secret_key, session_token });
  const { file } = await locate('eu/a+b');
  expect(await run(`read_file(${s3}, '${file}')`)).toEqual([['PAR1']]);
  await expect(run(`write_file(${s3}, '${file}')`)).rejects.toThrow(ACCESS_DENIED);
});

test('DuckDB works with vended credentials alone', async () => {
  const { scope, lake, endpoint } = get();
  const { writer, reader } = await mapUsers(async (user) => {
    const engine = await startDuckDb(scope, lake, user);
    await engine.run(`SET s3_endpoint = '${new URL(endpoint).host}'`);
    return engine;
  });
  await writer.createWith('sales.duck', 1);
  await writer.insert('sales.duck', 2);
  await expect(reader.insert('sales.duck', 3)).rejects.toThrow(/403/);
  expect(await reader.select('sales.duck')).toEqual([['1'], ['2']]);
});

test('Spark works with vended credentials alone', { timeout: START_MS }, async () => {
  const { scope, lake, endpoint, env } = get();
  const { writer, reader } = (await startSpark(scope, lake, { endpoint, env })).engines;
  await writer.createWith('sales.spark', 1);
  await writer.insert('sales.spark', 2);
  await expect(reader.insert('sales.spark', 3)).rejects.toThrow(/AccessDeniedException/);
  expect(await reader.select('sales.spark')).toEqual([['1'], ['2']]);
});
