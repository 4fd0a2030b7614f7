import type { StorageCredential } from '../../services/credential-vending/issuer.ts';
import { hasCredentials } from '../../services/credential-vending/vend-credentials.ts';
import { requireAction } from '../../services/visibility/look-ups.ts';
import type { Route } from '../protocol/routes.ts';
import { defineRoute, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { parseObjectInPath } from './object-refs.ts';

const ADLS_TOKEN = /^adls\.sas-token\.([^.]+)/;

/** Gravitino's type and names for Iceberg's keys. Undefined for a kind of credential that it has no type for. */
function convertKeys(config: StorageCredential['config']): [type: string, info: object] | undefined {
  if (config['s3.session-token']) {
    const names = ['access-key-id', 'secret-access-key', 'session-token'];
    return ['s3-token', Object.fromEntries(names.map((name) => [`s3-${name}`, config[`s3.${name}`]]))];
  }
  if (config['gcs.oauth2.token']) return ['gcs-token', { token: config['gcs.oauth2.token'] }];
  const [key = '', token] = Object.entries(config).find(([name]) => ADLS_TOKEN.test(name)) ?? [];
  const account = ADLS_TOKEN.exec(key)?.[1];
  return account ? ['adls-token', { 'azure-storage-account-name': account, 'adls-sas-token': token }] : undefined;
}

function toBodies({ config, expiresAt }: StorageCredential): object[] {
  const [credentialType, credentialInfo] = convertKeys(config) ?? [];
  // Its clients refuse a token that has no end.
  return credentialType && expiresAt ? [{ credentialType, expireTimeInMs: expiresAt, credentialInfo }] : [];
}

async function list({ request, queries, getParam, requireMetalake }: RouteContext): Promise<object> {
  const object = parseObjectInPath(getParam);
  if (!hasCredentials(object)) {
    await requireAction(await requireMetalake(), 'LOAD', object);
    return { credentials: [] };
  }
  const locationName = request.headers['current-location-name']?.toString() || undefined;
  const credentials = await queries.vendCredentials(getParam('metalake'), { object, locationName });
  return { credentials: credentials.flatMap(toBodies) };
}

export const CREDENTIAL_ROUTES: readonly Route[] = [
  defineRoute('GET', `${METALAKE_PATH}/objects/:type/:fullName/credentials`, list, {
    notFound: 'NoSuchMetadataObject',
  }),
];
