import { BlockList, isIP } from 'node:net';
import { PROTOCOLS } from '../../api/protocols.ts';
import { readSourcesFile, type SourcesFile } from '../../connectors/sources-file.ts';
import type { LocationPrefix } from '../../core/objects/location.ts';
import type { Environment } from '../../lib/environment.ts';
import { CliError } from '../../lib/errors.ts';
import { type ProxySettings, readProxySettings } from '../../lib/proxy.ts';
import { listPrefixes, type Provider } from './provider.ts';
import { readProviders } from './provider-settings.ts';
import { type Flags, SettingsSource } from './settings-source.ts';
import { ROWS } from './settings-table.ts';
import { readSignIn, type SignIn } from './sign-in-settings.ts';
import { type MutualTlsSettings, readMutualTls } from './tls-settings.ts';

export interface SimpleAuth {
  readonly mode: 'simple';
  /** Names beyond loopback that a request's Host may have, in the form of a URL's `hostname`. */
  readonly hosts: string[];
}

export interface JwtAuth {
  readonly mode: 'jwt';
  /** At least one. No two share an issuer. */
  readonly providers: readonly Provider[];
  readonly proxy: ProxySettings;
  readonly allowAnonymous: boolean;
  readonly signIn?: SignIn;
}

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
  readonly tls?: MutualTlsSettings;
}

export interface Settings extends ListenAddress, SourcesFile {
  /** Where clients reach the server through a proxy, with no final slash. */
  readonly publicUrl?: string;
  readonly databaseUrl?: string;
  readonly dataDir: string;
  readonly serviceAdmins: string[];
  readonly loadDemo: boolean;
  readonly auth: SimpleAuth | JwtAuth;
  readonly providerPrefixes: readonly string[];
  readonly signsInByExternalId: boolean;
  readonly authorization: boolean;
  readonly groupOwners: boolean;
  readonly locationPrefixes: readonly LocationPrefix[];
  readonly gravitinoLowerCase: boolean;
  readonly corsOrigins: string[];
  /** The addresses of the protocols' own ports that are to be opened, by protocol name. */
  readonly ownPorts: Readonly<Record<string, ListenAddress>>;
  readonly namespace?: string;
  readonly cacheMegabytes: number;
  readonly maxRequests: number;
  readonly readTimeoutSeconds: number;
  /** A query is compiled once its text has been seen this often; 0 is never. */
  readonly compileAfter: number;
  readonly refusalDays: number;
  readonly logDecisions: boolean;
  readonly logLevel: 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal' | 'silent';
}

export function isLoopback(host: string): boolean {
  if (!isIP(host)) return host === 'localhost';
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
}

function readSimpleAuth(source: SettingsSource): SimpleAuth {
  const stray = ROWS.find(([name]) => /^LAKEGATE_(JWT_|PROVIDERS$)/.test(name) && source.has(name));
  if (stray && !source.has('LAKEGATE_AUTH')) {
    throw new CliError(`${stray[0]} is set but LAKEGATE_AUTH is not, so no token would be checked: set it to jwt.`);
  }
  const host = source.get('HOST');
  const hosts = source.get('LAKEGATE_SIMPLE_AUTH_HOSTS') ?? [];
  if (hosts.length === 0 && !isLoopback(host)) {
    throw new CliError(
      `HOST ${host} is beyond loopback, and simple authentication lets anyone be any user: ` +
        "set LAKEGATE_AUTH=jwt, or list the server's names in LAKEGATE_SIMPLE_AUTH_HOSTS.",
    );
  }
  return { mode: 'simple', hosts };
}

function readJwtAuth(source: SettingsSource, env: Environment, allowAnonymous: boolean): JwtAuth {
  const providers = readProviders(source);
  const signIn = readSignIn(
    source,
    providers.flatMap(({ issuers = [undefined], audiences = [] }) => issuers.map((issuer) => ({ issuer, audiences }))),
  );
  return { mode: 'jwt', providers, proxy: readProxySettings(env), allowAnonymous, signIn };
}

function readOwnPorts(source: SettingsSource): Settings['ownPorts'] {
  const addresses: Record<string, ListenAddress> = {};
  for (const { name, ownPort } of PROTOCOLS) {
    if (!ownPort) continue;
    const port = source.get(ownPort.portSetting.variable);
    if (port === undefined) continue;
    const tls = ownPort.tlsSettingPrefix && readMutualTls(source, ownPort.tlsSettingPrefix);
    addresses[name] = { host: source.get(ownPort.hostSetting.variable), port, tls };
  }
  return addresses;
}

function readListedSources(source: SettingsSource, env: Environment): SourcesFile {
  const path = source.get('LAKEGATE_SOURCES');
  const file = path === undefined ? { sources: [], filesets: [] } : readSourcesFile(path, env);
  const pushed = file.sources.find(({ pushdown }) => pushdown === 'ON');
  if (pushed && !source.get('LAKEGATE_AUTHORIZATION')) {
    throw new CliError(
      `The catalog ${pushed.catalog} has pushdown on while LAKEGATE_AUTHORIZATION is false, which would grant everything to everyone: change one of the two.`,
    );
  }
  return file;
}

function readPublicUrl(source: SettingsSource, auth: Settings['auth']): string | undefined {
  const url = source.get('LAKEGATE_PUBLIC_URL');
  if (url === undefined || auth.mode !== 'simple') return url;
  const { hostname } = new URL(url);
  if (isLoopback(hostname.replace(/^\[|\]$/g, '')) || auth.hosts.includes(hostname)) return url;
  throw new CliError(
    'LAKEGATE_PUBLIC_URL is beyond loopback, and simple authentication lets anyone be any user: ' +
      `set LAKEGATE_AUTH=jwt, or list ${hostname} in LAKEGATE_SIMPLE_AUTH_HOSTS.`,
  );
}

/** Reads and checks every setting. Throws a CliError that names the first wrong variable. */
export function readSettings(env: Environment, flags: Flags = {}): Settings {
  const source = new SettingsSource(env, flags);
  const allowAnonymous = source.get('LAKEGATE_ALLOW_ANONYMOUS');
  const auth =
    source.get('LAKEGATE_AUTH') === 'jwt' ? readJwtAuth(source, env, allowAnonymous) : readSimpleAuth(source);
  const providers = auth.mode === 'jwt' ? auth.providers : [];
  const serviceAdmins = source.get('LAKEGATE_SERVICE_ADMINS');
  if (auth.mode === 'jwt' && !serviceAdmins) {
    throw new CliError('LAKEGATE_SERVICE_ADMINS is required under jwt: name the users who may create metalakes.');
  }
  const databaseUrl = source.get('DATABASE_URL');
  return {
    host: source.get('HOST'),
    port: source.get('PORT'),
    publicUrl: readPublicUrl(source, auth),
    databaseUrl,
    dataDir: source.get('LAKEGATE_DATA_DIR'),
    serviceAdmins: serviceAdmins ?? ['admin'],
    loadDemo: !serviceAdmins && !databaseUrl,
    auth,
    providerPrefixes: listPrefixes(providers),
    signsInByExternalId: providers.some(({ users }) => users.externalIdClaim !== undefined),
    authorization: source.get('LAKEGATE_AUTHORIZATION'),
    groupOwners: source.get('LAKEGATE_GROUP_OWNERS'),
    locationPrefixes: source.get('LAKEGATE_LOCATION_PREFIXES') ?? [],
    gravitinoLowerCase: source.get('LAKEGATE_GRAVITINO_LOWER_CASE'),
    corsOrigins: source.get('LAKEGATE_CORS_ORIGINS') ?? [],
    ownPorts: readOwnPorts(source),
    ...readListedSources(source, env),
    namespace: source.get('LAKEGATE_NAMESPACE'),
    cacheMegabytes: source.get('LAKEGATE_CACHE_MB'),
    readTimeoutSeconds: source.get('LAKEGATE_READ_TIMEOUT'),
    maxRequests: source.get('LAKEGATE_MAX_REQUESTS'),
    compileAfter: source.get('LAKEGATE_FAST_LANE_AFTER'),
    refusalDays: source.get('LAKEGATE_REFUSAL_DAYS'),
    logDecisions: source.get('LAKEGATE_LOG_DECISIONS'),
    logLevel: source.get('LAKEGATE_LOG_LEVEL'),
  };
}
