import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { decodeJwt } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../../support/database.ts';
import { post } from '../../support/http.ts';
import {
  BIN,
  createScratchFolder,
  PROJECT,
  spawnLakegate,
  spawnProcess,
  spawnServer,
  waitUntilReady,
} from '../../support/process.ts';
import { startTestService } from '../../support/service.ts';

test('--version is that of the package', async () => {
  const { version } = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'));
  expect(await spawnLakegate(['--version']).exited).toMatchObject({ code: 0, stdout: `${version}\n` });
});

test('--help lists the commands, and serve has flags for all but the secrets', async () => {
  expect((await spawnLakegate(['--help']).exited).stdout).toMatch(/serve.*token/s);
  const { code, stdout } = await spawnLakegate(['serve', '--help']).exited;
  expect(code).toBe(0);
  expect(stdout).toMatch(/--data-dir.*--jwt-issuer.*DATABASE_URL.*LAKEGATE_JWT_SECRET/s);
  expect(stdout).not.toMatch(/--database-url|--jwt-secret/);
});

test('`lakegate schema` prints what the server serves under a namespace', async () => {
  const node = await startTestService({ LAKEGATE_NAMESPACE: 'Acl' });
  onTestFinished(node.stop);
  const { sdl } = (await node.send(null, '{ _service { sdl } }')).data._service;
  expect((await spawnLakegate(['schema', '--namespace', 'Acl']).exited).stdout).toBe(`${sdl}\n`);
  expect(await spawnLakegate(['schema'], { LAKEGATE_NAMESPACE: 'not a name' }).exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('LAKEGATE_NAMESPACE'),
  });
});

test('a minted token follows the issuer, audience and claim settings, and the server accepts it', async () => {
  const env = {
    LAKEGATE_JWT_SECRET: 's'.repeat(32),
    LAKEGATE_JWT_ISSUER: 'us',
    LAKEGATE_JWT_AUDIENCE: 'lake',
    LAKEGATE_JWT_USER_CLAIM: 'profile.name',
    LAKEGATE_JWT_GROUPS_CLAIM: 'https://example.com/teams',
  };
  const token = (
    await spawnLakegate(['token', 'ana', '--groups', 'a, b', '--expires-in', '15m'], env).exited
  ).stdout.trim();
  const { exp, iat } = decodeJwt(token);
  expect(Number(exp) - Number(iat)).toBe(900);

  const { url } = await spawnServer({
    ...env,
    DATABASE_URL: await createDatabase(),
    LAKEGATE_AUTH: 'jwt',
    LAKEGATE_SERVICE_ADMINS: 'x',
  });
  const { data } = await post(url, `Bearer ${token}`, '{ viewer { name groups } }');
  expect(data).toEqual({ viewer: { name: 'ana', groups: ['a', 'b'] } });
});

test("the deployment page's shared-secret example prints what the page says", async () => {
  const page = readFileSync(join(PROJECT, 'docs', 'deployment.md'), 'utf8');
  const blocks = page.slice(page.indexOf('### With a shared secret')).matchAll(/```\w+\n(.*?)```/gs);
  const [start = '', ask = '', answer = ''] = Array.from(blocks, (block) => block[1]);
  const folder = createScratchFolder();
  symlinkSync(BIN, join(folder, 'lakegate'));
  const env = { PATH: `${folder}:${process.env.PATH}`, PORT: '0', DATABASE_URL: await createDatabase() };

  const server = spawnProcess('sh', ['-c', start.replace('lakegate serve', 'exec $&')], env, { cwd: folder });
  const { url } = await waitUntilReady(server);
  const asked = spawnProcess('sh', ['-c', ask.replace('http://127.0.0.1:4000/graphql', url)], env, { cwd: folder });
  expect(JSON.parse((await asked.exited).stdout)).toEqual(JSON.parse(answer));
});
