import { expect, test } from 'vitest';
import { spawnLakegate } from '../../support/process.ts';

const run = (args: string[], env = {}) => spawnLakegate(['trino', 'config', ...args], env).exited;

test("the file follows the server's variables, and escapes names and paths", async () => {
  expect((await run(['demo'])).stdout).toBe(`access-control.name=opa
opa.policy.uri=http://127.0.0.1:4001/trino/demo/allow
opa.policy.batched-uri=http://127.0.0.1:4001/trino/demo/batch
opa.http-client.max-requests-queued-per-destination=250000
`);
  const env = { LAKEGATE_TRINO_HOST: '::1', LAKEGATE_TRINO_PORT: '8181', LAKEGATE_TRINO_TLS_CERT: 'server.pem' };
  expect((await run(['é/a b#', '--key-store', ' C:\\é\nx=1'], env)).stdout.split('\n').slice(2)).toEqual([
    'opa.policy.batched-uri=https://[::1]:8181/trino/%C3%A9%2Fa%20b%23/batch',
    'opa.http-client.max-requests-queued-per-destination=250000',
    'opa.http-client.key-store-path=\\u0020C:\\\\\\u00e9\\u000ax=1',
    'opa.http-client.trust-store-path=etc/lakegate-ca.pem',
    '',
  ]);
});

test.each([
  [['demo'], { LAKEGATE_TRINO_HOST: '0.0.0.0' }, 'give --url'],
  [['demo', '--url', 'https://me:secret@example.com'], {}, '--url must be'],
  [['demo', '--url', 'http://example.com', '--key-store', 'a.pem'], {}, 'require an https --url'],
  [['..'], {}, 'cannot be named in a URL'],
])('%j is refused', async (args, env, fault) => {
  expect(await run(args, env)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(fault) });
});
