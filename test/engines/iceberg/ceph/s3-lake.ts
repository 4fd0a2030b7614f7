import { vi } from 'vitest';
import { OFFLINE_ENV } from '../../../support/downloads.ts';
import { type Scope, startLakegate } from '../lake.ts';
import { startPython } from '../pyiceberg/pyiceberg.ts';
import { startUpstream } from '../upstream.ts';
import { ADMIN_KEYS, ROLE_ARN, startCeph, VENDOR_KEYS } from './ceph.ts';

const toVariables = (keys: typeof ADMIN_KEYS) => ({
  AWS_ACCESS_KEY_ID: keys.access_key,
  AWS_SECRET_ACCESS_KEY: keys.secret_key,
});

/** Lakegate in front of Iceberg's reference catalog, vending credentials for its tables in Ceph's bucket `lake`. */
export async function startS3Lake(scope: Scope) {
  const endpoint = await startCeph(scope);
  // The engines' own keys are ones that Ceph does not know. Ceph 16 does not understand the checksums that newer clients add.
  const env = { AWS_ENDPOINT_URL: endpoint, AWS_REQUEST_CHECKSUM_CALCULATION: 'when_required' };
  const run = await startPython(scope, env);
  /** The Python expression for a client of the store. */
  const openS3 = (keys: object) => `open_s3('${endpoint}', ${JSON.stringify(keys)})`;
  await run(`${openS3(ADMIN_KEYS)}.create_dir('lake')`);
  const bucket = { warehouse: 's3://lake/warehouse', endpoint, env: { ...env, ...toVariables(ADMIN_KEYS) } };
  const upstream = scope.keep(await startUpstream(scope.folder, scope.javaHome, bucket));

  // Lakegate runs in this process.
  for (const [name, value] of Object.entries({ ...OFFLINE_ENV, ...toVariables(VENDOR_KEYS) })) vi.stubEnv(name, value);
  scope.keep({ stop: async () => vi.unstubAllEnvs() });
  const s3 = { roleArn: ROLE_ARN, region: 'us-east-1', endpoint };
  return { endpoint, env, run, openS3, upstream, lake: await startLakegate(scope, { uri: upstream.url, s3 }) };
}
