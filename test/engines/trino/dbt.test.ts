import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, onTestFinished, type TestContext, test } from 'vitest';
import { type Client, createTestMetalake } from '../../support/client.ts';
import { OFFLINE_ENV, run } from '../../support/downloads.ts';
import { TRAVERSAL_GRANT, useService } from '../../support/fixture.ts';
import { createScratchFolder } from '../../support/process.ts';
import { preparePython } from '../../support/python.ts';
import { startTestService } from '../../support/service.ts';
import { formatAccessControl, useTrino } from './trino.ts';

const PROJECT = fileURLToPath(new URL('dbt', import.meta.url));
const service = useService(() => ({ LAKEGATE_TRINO_PORT: '0' }));
let admin: Client;

beforeAll(async () => {
  admin = await createTestMetalake(service);
  await admin.create('CATALOG hive', 'CATALOG iceberg', 'SCHEMA hive.marts', 'SCHEMA iceberg.marts');
  await admin.addUsers('owner', 'builder', 'reader', 'denied', 'source');
  const reads = [TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE, SELECT_VIEW ON METALAKE'];
  for (const user of ['reader', 'denied']) await admin.grantThroughRole(user, `${user}_reads`, ...reads);
});

const getTrino = useTrino(() => ({
  accessControl: formatAccessControl(service.getService().trinoUrl, admin.metalake),
}));

/** Gives a function that runs dbt. After each change that dbt makes, the denied user tries to read everything in its schema. */
async function prepareDbt(user: string, catalog: string, context: TestContext) {
  const dbt = join(dirname(await preparePython(join(PROJECT, 'requirements.txt'), context)), 'dbt');
  const { url, query, tryQuery } = getTrino();
  await query('admin', `CREATE SCHEMA ${catalog}.marts`);
  const wasRead = new Map<string, boolean>();
  async function tryEveryName() {
    for (const [name] of await query('admin', `SHOW TABLES FROM ${catalog}.marts`)) {
      const isRead = await tryQuery('denied', `SELECT * FROM ${catalog}.marts."${name}"`);
      wasRead.set(String(name), isRead || (wasRead.get(String(name)) ?? false));
    }
  }

  // Only a statement's first request comes here. Trino's reply sends dbt to Trino itself for the rest.
  let hasChanged = false;
  const proxy = createServer(async (request, response) => {
    const sql = await text(request);
    if (hasChanged) await tryEveryName();
    hasChanged = /\b(create|alter|drop)\s+(or replace\s+)?(table|view)\b/i.test(sql);
    const headers = Object.entries(request.headers).filter(([name]) => name.startsWith('x-trino-'));
    const reply = await fetch(`${url}${request.url}`, { method: 'POST', headers: headers as string[][], body: sql });
    response.writeHead(reply.status, { 'content-type': 'application/json' }).end(await reply.text());
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => void proxy.close());

  const folder = createScratchFolder();
  const env = {
    ...OFFLINE_ENV,
    HOME: folder,
    DBT_TARGET_PATH: folder,
    DBT_LOG_PATH: folder,
    TRINO_PORT: String((proxy.address() as AddressInfo).port),
    TRINO_USER: user,
    TRINO_CATALOG: catalog,
  };
  async function runDbt(number: number) {
    const args = ['run', '--no-version-check', '--profiles-dir', PROJECT, '--vars', `run: ${number}`];
    await run(dbt, args, { cwd: PROJECT, env }).catch(({ stdout, stderr }) => expect.fail(stdout + stderr));
    await tryEveryName();
    expect(await query('reader', `SELECT run FROM ${catalog}.marts.orders`)).toEqual([[number]]);
    expect(await query('reader', `SELECT count(*) FROM ${catalog}.marts.events`)).toEqual([[number]]);
  }
  return { runDbt, wasRead };
}

const NOTHING_READ = Object.fromEntries(
  ['orders', 'orders__dbt_tmp', 'orders__dbt_backup', 'events', 'events__dbt_tmp', 'summary'].map((name) => [
    name,
    false,
  ]),
);

test("dbt runs three times as the schema's owner, beside a source", { timeout: 600_000 }, async (context) => {
  const { runDbt, wasRead } = await prepareDbt('owner', 'iceberg', context);
  await admin.setOwner('SCHEMA iceberg.marts', 'owner');
  await admin.grantThroughRole('owner', 'enters', 'ALLOW USE_CATALOG ON CATALOG iceberg');
  await admin.grantThroughRole('source', 'lists', 'ALLOW INSPECT_ACCESS ON METALAKE');
  const models = ['TABLE iceberg.marts.events', 'TABLE iceberg.marts.orders', 'VIEW iceberg.marts.summary'];
  await admin.create(...models);
  await admin.grantThroughRole(
    'denied',
    'kept_out',
    ...models.map((model) => `DENY SELECT_${model.split(' ')[0]} ON ${model}`),
  );

  const file = join(createScratchFolder(), 'sources.yaml');
  const trino = { url: getTrino().url, user: 'source' };
  const sources = [{ metalake: admin.metalake, catalog: 'iceberg', trino, discoverEvery: '1s', dropVanished: true }];
  writeFileSync(file, JSON.stringify({ sources }));
  const worker = await startTestService({ DATABASE_URL: service.getService().databaseUrl, LAKEGATE_SOURCES: file });
  onTestFinished(worker.stop);

  for (const number of [1, 2, 3]) await runDbt(number);
  expect(Object.fromEntries(wasRead)).toEqual(NOTHING_READ);
  expect(await getTrino().query('reader', 'SELECT * FROM iceberg.marts.summary')).toEqual([[3]]);

  // Once the source has found a newer table, it has seen everything that dbt left.
  await getTrino().query('owner', 'CREATE TABLE iceberg.marts.later (a int)');
  await expect
    .poll(async () => (await admin.objects({ under: 'SCHEMA iceberg.marts' })).sort())
    .toEqual([...models, 'TABLE iceberg.marts.later'].sort());
});

test('dbt runs three times as a user who may only create and write', { timeout: 600_000 }, async (context) => {
  const { runDbt, wasRead } = await prepareDbt('builder', 'hive', context);
  const builds = 'ALLOW CREATE_TABLE, CREATE_VIEW, MODIFY_TABLE ON SCHEMA hive.marts';
  await admin.grantThroughRole('builder', 'builds', TRAVERSAL_GRANT, builds);
  await admin.grantThroughRole('denied', 'kept_out_at_first', 'DENY SELECT_TABLE ON SCHEMA hive.marts');
  await runDbt(1);

  const tables = ['TABLE hive.marts.events', 'TABLE hive.marts.orders'];
  await admin.create(...tables);
  await admin.grantThroughRole('denied', 'kept_from_models', ...tables.map((table) => `DENY SELECT_TABLE ON ${table}`));
  await admin.dropRole('kept_out_at_first');
  for (const number of [2, 3]) await runDbt(number);
  expect(Object.fromEntries(wasRead)).toEqual(NOTHING_READ);
  expect(await admin.owner('TABLE hive.marts.orders')).toBe('admin');
});
