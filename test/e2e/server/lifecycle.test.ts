import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { findEmbeddedPostgresUrl } from '../../../src/storage/embedded/index.ts';
import { queryRows } from '../../support/database.ts';
import { post, toBasicAuth } from '../../support/http.ts';
import {
  createScratchFolder,
  spawnLakegate,
  spawnProcess,
  spawnServer,
  waitUntilReady,
} from '../../support/process.ts';
import { skipWithout } from '../../support/programs.ts';

const ADMIN = toBasicAuth('admin');
const create = (name: string): string => `mutation { createMetalake(input: { name: "${name}" }) { revision } }`;

async function listMetalakes(url: string): Promise<string[]> {
  const { data } = await post(url, ADMIN, '{ metalakes(first: 1000) { nodes { name } } }');
  return (data as { metalakes: { nodes: { name: string }[] } }).metalakes.nodes.map(({ name }) => name);
}

test('npm start prints a curl that answers from the demo, and SIGTERM to npm stops everything', async (context) => {
  skipWithout('curl', context);
  const dataDir = createScratchFolder();
  const server = await waitUntilReady(spawnProcess('npm', ['start', '--', '--port', '0', '--data-dir', dataDir]));
  const [curl] = await server.waitForOutput(/curl .*\n/);
  const answer = JSON.parse((await spawnProcess('sh', ['-c', curl]).exited).stdout);
  expect(answer).toEqual({ data: expect.anything() });
  expect(JSON.stringify(answer)).toContain('"allowed":');

  const database = String(findEmbeddedPostgresUrl(dataDir));
  await queryRows(database, 'SELECT');
  const { code, stdout, stderr } = await server.stop();
  expect(code).toBe(0);
  await expect(fetch(server.url)).rejects.toThrow();
  await expect(queryRows(database, 'SELECT')).rejects.toThrow('ECONNREFUSED');
  expect(stdout + stderr).not.toContain(new URL(database).password);
});

test.each(['SIGTERM', 'SIGINT'] as const)('%s to the process group lets a write in flight finish', async (signal) => {
  const env = { LAKEGATE_DATA_DIR: createScratchFolder(), LAKEGATE_SERVICE_ADMINS: 'admin' };
  const server = await spawnServer(env, { detached: true });
  const headers = { authorization: ADMIN, 'content-type': 'application/json', expect: '100-continue' };
  const inFlight = request(server.url, { method: 'POST', headers });
  await once(inFlight, 'continue');
  process.kill(-Number(server.child.pid), signal);
  // The server has begun to drain once it takes no new connection.
  await vi.waitFor(() => expect(fetch(server.url)).rejects.toThrow(), 30_000);

  const [response] = await once(inFlight.end(JSON.stringify({ query: create('late') })), 'response');
  expect(JSON.parse(await text(response))).toEqual({ data: { createMetalake: { revision: 1 } } });
  expect((await server.exited).code).toBe(0);
  expect(findEmbeddedPostgresUrl(env.LAKEGATE_DATA_DIR)).toBeUndefined();
});

test('SIGTERM during the first start leaves no Postgres, and a folder that works', async () => {
  const env = { LAKEGATE_DATA_DIR: createScratchFolder() };
  const NODE_OPTIONS = `--import ${new URL('stop-during-start.mjs', import.meta.url).href}`;
  expect(await spawnLakegate(['serve'], { ...env, NODE_OPTIONS }).exited).toMatchObject({ code: 0, stdout: '' });
  expect(readdirSync(env.LAKEGATE_DATA_DIR)).not.toEqual([]);
  expect(findEmbeddedPostgresUrl(env.LAKEGATE_DATA_DIR)).toBeUndefined();
  expect(await listMetalakes((await spawnServer(env)).url)).toEqual(['demo']);
});

test('after kill -9 during writes, the next start has every acknowledged one and takes over the Postgres', async () => {
  const env = { LAKEGATE_DATA_DIR: createScratchFolder(), LAKEGATE_SERVICE_ADMINS: 'admin' };
  const first = await spawnServer(env);
  const acknowledged: string[] = [];
  const write = async (writer: string): Promise<void> => {
    for (let count = 0; count < 100; count++) {
      const { errors } = await post(first.url, ADMIN, create(`${writer}${count}`));
      if (!errors && acknowledged.push(`${writer}${count}`) === 20) first.child.kill('SIGKILL');
    }
  };
  await Promise.allSettled(['a', 'b', 'c'].map(write));
  expect(acknowledged.length).toBeGreaterThanOrEqual(20);
  await first.exited;
  expect(findEmbeddedPostgresUrl(env.LAKEGATE_DATA_DIR)).toBeDefined();

  const second = await spawnServer(env);
  expect(await listMetalakes(second.url)).toEqual(expect.arrayContaining(acknowledged));
  expect((await second.stop()).code).toBe(0);
  expect(findEmbeddedPostgresUrl(env.LAKEGATE_DATA_DIR)).toBeUndefined();
});
