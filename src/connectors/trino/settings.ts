import { X509Certificate } from 'node:crypto';
import { dirname, resolve } from 'node:path';
import { parseYamlName } from '../../core/yaml-values.ts';
import type { Environment } from '../../lib/environment.ts';
import { CliError } from '../../lib/errors.ts';
import { parseWebUrl } from '../../lib/text/web-url.ts';
import { readText } from '../../lib/yaml/read-text.ts';
import { omitEmpty, type YamlNode } from '../../lib/yaml/yaml-node.ts';
import type { TrinoConnection } from '../source.ts';
import { expandVariables, readSecret } from '../variables.ts';

const KEYS = ['url', 'user', 'password', 'token', 'ca', 'catalog'] as const;
const MAX_CA_BYTES = 1024 * 1024;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
// What a header can carry unchanged.
const PRINTABLE_ASCII = /^[ -~]+$/;

type Fields = Partial<Record<(typeof KEYS)[number], YamlNode>>;

function readAddress(node: YamlNode, env: Environment): URL {
  const url = parseWebUrl(expandVariables(node, 'url', env));
  if (url?.pathname === '/' && !url.search && !url.hash) return url;
  return node.fail('The url must be such as https://trino.example.com:8443, with no user, path or query.');
}

function readUser(node: YamlNode, env: Environment): string {
  const user = expandVariables(node, 'user', env);
  return PRINTABLE_ASCII.test(user) ? user : node.fail('The user must be written in ASCII, on one line.');
}

function readAuthorization(fields: Fields, url: URL, user: string, env: Environment): string | undefined {
  const [password, token] = [omitEmpty(fields.password), omitEmpty(fields.token)];
  if (password && token) token.fail('Give a password or a token, not both.');
  if (url.protocol !== 'https:' && !LOOPBACK.test(url.hostname))
    (password ?? token)?.fail('A password or token requires an https:// url.');
  if (password) {
    if (user.includes(':')) password.fail('A user with a ":" in their name cannot sign in with a password.');
    return `Basic ${Buffer.from(`${user}:${readSecret(password, 'password', env)}`).toString('base64')}`;
  }
  if (!token) return undefined;
  const text = readSecret(token, 'token', env);
  return PRINTABLE_ASCII.test(text) ? `Bearer ${text}` : token.fail('The token must be ASCII, on one line.');
}

function readAuthority(node: YamlNode, url: URL, env: Environment): string {
  if (url.protocol !== 'https:') node.fail('A ca requires an https:// url.');
  const path = resolve(dirname(node.file), expandVariables(node, 'ca', env));
  try {
    const pem = readText(path, MAX_CA_BYTES);
    // TLS would silently trust nothing.
    new X509Certificate(pem);
    return pem;
  } catch (error) {
    return node.fail(error instanceof CliError ? error.message : `The file ${path} holds no PEM certificate.`);
  }
}

/** Reads the `trino` key of a source. `catalog` is the source's own. */
export function readTrinoConnection(node: YamlNode, catalog: string, env: Environment): TrinoConnection {
  const fields: Fields = node.toFields('trino setting', KEYS);
  const url = readAddress(omitEmpty(fields.url) ?? node.fail('This Trino has no url.'), env);
  const user = readUser(omitEmpty(fields.user) ?? node.fail('This Trino has no user.'), env);
  const [ca, otherName] = [omitEmpty(fields.ca), omitEmpty(fields.catalog)];
  return {
    origin: url.origin,
    user,
    authorization: readAuthorization(fields, url, user, env),
    ca: ca && readAuthority(ca, url, env),
    catalog: (otherName ? parseYamlName(otherName, 'catalog name') : catalog).toLowerCase(),
  };
}
