import type { Environment } from '../../lib/environment.ts';
import { omitEmpty, type YamlNode } from '../../lib/yaml/yaml-node.ts';
import { readS3Settings } from '../cloud-credentials/settings.ts';
import type { IcebergConnection, UpstreamCredentials } from '../source.ts';
import { expandVariables, readAddress } from '../variables.ts';

const IDENTITY_KEYS = ['token', 'credential', 'oauth2ServerUri', 'scope'] as const;
const KEYS = ['uri', 'warehouse', ...IDENTITY_KEYS, 'readOnly', 's3'] as const;
const DEFAULT_SCOPE = 'catalog';
// What a header can carry unchanged.
const PRINTABLE_ASCII = /^[ -~]+$/;

type IdentityFields = Partial<Record<(typeof IDENTITY_KEYS)[number], YamlNode>>;

function readOptional(node: YamlNode | undefined, what: string, env: Environment): string | undefined {
  const given = omitEmpty(node);
  return given && expandVariables(given, what, env);
}

function readCredentials(fields: IdentityFields, usualUri: string, env: Environment): UpstreamCredentials | undefined {
  const [token, credential] = [omitEmpty(fields.token), omitEmpty(fields.credential)];
  const [server, scope] = [omitEmpty(fields.oauth2ServerUri), omitEmpty(fields.scope)];
  if (token && credential) token.fail('Give a token or a credential, not both.');
  if (!credential) {
    (server ?? scope)?.fail('An oauth2ServerUri or a scope requires a credential.');
    if (!token) return undefined;
    const text = expandVariables(token, 'token', env);
    return PRINTABLE_ASCII.test(text) ? { token: text } : token.fail('The token must be ASCII, on one line.');
  }
  const text = expandVariables(credential, 'credential', env);
  const colon = text.indexOf(':');
  if (colon === text.length - 1) credential.fail("The credential must be a client's id, a colon and its secret.");
  return {
    clientId: colon > 0 ? text.slice(0, colon) : undefined,
    clientSecret: text.slice(colon + 1),
    tokenUri: server ? readAddress(server, 'oauth2ServerUri', env) : usualUri,
    scope: readOptional(scope, 'scope', env) ?? DEFAULT_SCOPE,
  };
}

/** Reads the `iceberg` key of a source. */
export function readIcebergConnection(node: YamlNode, env: Environment): IcebergConnection {
  const fields = node.toFields('iceberg setting', KEYS);
  const address = readAddress(omitEmpty(fields.uri) ?? node.fail('This Iceberg catalog has no uri.'), 'uri', env);
  const uri = address.replace(/\/+$/, '');
  const ownTokenUri = `${uri}/v1/oauth/tokens`;
  const credentials = readCredentials(fields, ownTokenUri, env);
  const tokenUri = credentials && 'tokenUri' in credentials ? credentials.tokenUri : ownTokenUri;
  const [readOnly, s3] = [omitEmpty(fields.readOnly), omitEmpty(fields.s3)];
  return {
    uri,
    warehouse: readOptional(fields.warehouse, 'warehouse', env),
    credentials,
    readOnly:
      readOnly &&
      (readCredentials(readOnly.toFields('readOnly setting', IDENTITY_KEYS), tokenUri, env) ??
        readOnly.fail('The readOnly identity has no token, and no credential.')),
    s3: s3 && readS3Settings(s3, env),
  };
}
