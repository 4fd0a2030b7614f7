import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { devNull } from 'node:os';
import { text } from 'node:stream/consumers';
import { vi } from 'vitest';
import type { Data } from './client.ts';

/** Every secret that the mock deals with holds this, so that one search finds any of them. */
export const SECRET = 'hush';

const AWS_ENV = {
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_ACCESS_KEY_ID: 'vendor',
  AWS_SECRET_ACCESS_KEY: `${SECRET}-own-key`,
  AWS_SESSION_TOKEN: `${SECRET}-own-token`,
  AWS_PROFILE: undefined,
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
};

/** STS's AssumeRole on loopback. Until `stop`, this process has dummy AWS keys, and looks for no others. */
export async function startMockSts() {
  for (const [name, value] of Object.entries(AWS_ENV)) vi.stubEnv(name, value);
  const calls: Record<string, string>[] = [];
  const server = createServer(async (request, response) => {
    const call = Object.fromEntries(new URLSearchParams(await text(request)));
    const number = calls.push(call);
    if (mock.fault === 'cut') return request.socket.destroy();
    response.writeHead(mock.fault === 'refuse' ? 403 : 200, { 'content-type': 'text/xml' });
    if (mock.fault === 'garble') return response.end(`<${SECRET}`);
    if (mock.fault === 'refuse') {
      const message = `Signed with ${request.headers['x-amz-security-token']}`;
      return response.end(
        `<ErrorResponse><Error><Code>AccessDenied</Code><Message>${message}</Message></Error></ErrorResponse>`,
      );
    }
    const expiration = new Date(Date.now() + 1000 * Number(call.DurationSeconds)).toISOString();
    const keys = `<AccessKeyId>KEY${number}</AccessKeyId><SecretAccessKey>${SECRET}-key</SecretAccessKey>
      <SessionToken>${SECRET}-token</SessionToken><Expiration>${expiration}</Expiration>`;
    return response.end(
      `<AssumeRoleResponse><AssumeRoleResult><Credentials>${keys}</Credentials></AssumeRoleResult></AssumeRoleResponse>`,
    );
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const mock = {
    calls,
    fault: undefined as 'refuse' | 'cut' | 'garble' | undefined,
    /** For a sources file. */
    s3: { roleArn: 'arn:aws:iam::1:role/lake', region: 'us-east-1', endpoint },
    /** What the policy behind a credential's `config` opens, as 'READ bucket/path/*'. */
    describe(config: Data): string {
      const { Policy = '' } = calls[Number(config['s3.access-key-id'].slice('KEY'.length)) - 1] ?? {};
      const [{ Action, Resource }] = JSON.parse(Policy).Statement;
      return `${Action.includes('s3:PutObject') ? 'WRITE' : 'READ'} ${Resource.join().replace('arn:aws:s3:::', '')}`;
    },
    stop() {
      server.close().closeAllConnections();
      vi.unstubAllEnvs();
    },
  };
  return mock;
}

export type MockSts = Awaited<ReturnType<typeof startMockSts>>;
