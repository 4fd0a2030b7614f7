import { AssumeRoleCommand, STSClient, STSServiceException } from '@aws-sdk/client-sts';
import { LakegateError } from '../../core/errors.ts';
import { toConnectionError } from '../errors.ts';
import type { S3Settings } from '../source.ts';

const CONNECT_TIMEOUT_MS = 3000;
const TIMEOUT_MS = 10_000;

export interface Session {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken: string;
  readonly expiresAt: number;
}

export interface Sts {
  /** Throws UNAVAILABLE. */
  assumeRole(sessionName: string, policy: string): Promise<Session>;
  close(): void;
}

const unavailable = (cause: string): LakegateError =>
  new LakegateError('UNAVAILABLE', `The storage's token service gave no credentials: ${cause}.`);

/** The library's messages can repeat the signed request, with Lakegate's own session token, so only a code is kept. */
function explainFailure(error: unknown): string {
  if (error instanceof STSServiceException) {
    const code = /^[A-Za-z.]{1,60}$/.test(error.name) ? `${error.name} and ` : '';
    return `it answered with ${code}the status ${error.$metadata.httpStatusCode}`;
  }
  if (error instanceof Error && error.name === 'CredentialsProviderError') return 'Lakegate has no AWS keys of its own';
  if (error instanceof Error && '$response' in error) return 'its answer could not be read';
  return toConnectionError(error instanceof TypeError ? undefined : error).message;
}

/** Signs in with the keys that the AWS SDK finds by itself. */
export function createSts({ roleArn, region, stsEndpoint, lifetimeSeconds }: S3Settings): Sts {
  const client = new STSClient({
    region,
    endpoint: stsEndpoint,
    maxAttempts: 2,
    requestHandler: { connectionTimeout: CONNECT_TIMEOUT_MS, socketTimeout: TIMEOUT_MS },
  });
  return {
    async assumeRole(RoleSessionName, Policy) {
      const input = { RoleArn: roleArn, RoleSessionName, Policy, DurationSeconds: lifetimeSeconds };
      const { Credentials: keys } = await client
        .send(new AssumeRoleCommand(input), { abortSignal: AbortSignal.timeout(TIMEOUT_MS) })
        .catch((error: unknown) => {
          throw unavailable(explainFailure(error));
        });
      const { AccessKeyId: accessKeyId, SecretAccessKey: secretAccessKey, SessionToken: sessionToken } = keys ?? {};
      const expiresAt = keys?.Expiration?.getTime();
      if (!accessKeyId || !secretAccessKey || !sessionToken || !expiresAt) throw unavailable('its answer held none');
      return { accessKeyId, secretAccessKey, sessionToken, expiresAt };
    },
    close: () => client.destroy(),
  };
}
