import type { z } from 'zod';
import type { OwnPort } from '../../api/protocol/protocol.ts';
import { PROTOCOLS } from '../../api/protocols.ts';
import * as values from './settings-values.ts';

/** One setting's definition. */
export interface Row {
  readonly value: z.ZodType<unknown, string>;
  readonly help: string;
  /** What stands for the value in `--help`. A row without it is a secret: it has no flag and is never shown. */
  readonly argument?: string;
  /** The default, as an operator would write it. */
  readonly fallback?: string;
  /** Set where taking an empty value as unset would let more in: a failed substitution must not go unnoticed. */
  readonly neverEmpty?: true;
}

const SWITCH = { value: values.trueOrFalse, argument: '[true|false]' };

const OWN_PORT = { value: values.createIntegerParser(65535), argument: '<number>' };
const OWN_HOST = { value: values.host, argument: '<address>', fallback: '127.0.0.1' };
const TLS_FILE = { value: values.text, argument: '<file>', neverEmpty: true } as const;
const TLS_NAMES = { value: values.certificateNames, argument: '<names>', neverEmpty: true } as const;

export type TlsSettingPrefix = NonNullable<OwnPort['tlsSettingPrefix']>;

/** The settings that protocols declare for their own ports. */
type PortSettings = Record<OwnPort['portSetting']['variable'], typeof OWN_PORT & { help: string }> &
  Record<OwnPort['hostSetting']['variable'], typeof OWN_HOST & { help: string }> &
  Record<`${TlsSettingPrefix}_${'CERT' | 'KEY' | 'CLIENT_CA'}`, typeof TLS_FILE & { help: string }> &
  Record<`${TlsSettingPrefix}_CLIENT_NAMES`, typeof TLS_NAMES & { help: string }>;

function listTlsSettings(prefix: TlsSettingPrefix): [string, Row][] {
  return [
    [
      `${prefix}_CERT`,
      { ...TLS_FILE, help: "require mutual TLS on that port, with this PEM certificate as the server's" },
    ],
    [`${prefix}_KEY`, { ...TLS_FILE, help: "that certificate's private key, as PEM" }],
    [`${prefix}_CLIENT_CA`, { ...TLS_FILE, help: "the PEM certificates of the authorities that sign the clients'" }],
    [
      `${prefix}_CLIENT_NAMES`,
      { ...TLS_NAMES, help: 'accept only client certificates for these names, comma-separated' },
    ],
  ];
}

function listPortSettings({ portSetting, hostSetting, tlsSettingPrefix }: OwnPort): [string, Row][] {
  return [
    [portSetting.variable, { ...OWN_PORT, help: portSetting.help }],
    [hostSetting.variable, { ...OWN_HOST, help: hostSetting.help }],
    ...(tlsSettingPrefix ? listTlsSettings(tlsSettingPrefix) : []),
  ];
}

const TABLE = {
  HOST: { value: values.host, argument: '<address>', fallback: '127.0.0.1', help: 'the address to listen on' },
  PORT: {
    value: values.createIntegerParser(65535),
    argument: '<number>',
    fallback: '4000',
    help: 'the port; 0 picks a free one',
  },
  LAKEGATE_PUBLIC_URL: {
    value: values.publicUrl,
    argument: '<url>',
    help: 'where clients reach the server through a proxy, such as https://example.com/lakegate',
  },
  DATABASE_URL: { value: values.postgresUrl, help: 'PostgreSQL 15 or later; without it an embedded one is started' },
  LAKEGATE_DATA_DIR: {
    value: values.text,
    argument: '<folder>',
    fallback: '.lakegate',
    help: 'where the embedded Postgres keeps its data',
  },
  LAKEGATE_SERVICE_ADMINS: {
    value: values.userNames,
    argument: '<users>',
    help: 'who may create metalakes, comma-separated; required under jwt, otherwise admin',
  },
  LAKEGATE_AUTH: {
    value: values.createChoiceParser('simple', 'jwt'),
    argument: '<simple|jwt>',
    fallback: 'simple',
    neverEmpty: true,
    help: 'simple trusts the user name in a Basic header; jwt verifies a bearer token',
  },
  LAKEGATE_SIMPLE_AUTH_HOSTS: {
    value: values.hostNames,
    argument: '<names>',
    help: 'host names beyond loopback by which the server may be reached under simple, comma-separated',
  },
  LAKEGATE_JWT_JWKS_URL: { value: values.webUrl, argument: '<url>', help: "the identity provider's public keys" },
  LAKEGATE_JWT_SECRET: { value: values.secret, help: 'a shared key of at least 32 bytes, instead of a JWKS URL' },
  LAKEGATE_JWT_ISSUER: {
    value: values.text,
    argument: '<issuer>',
    neverEmpty: true,
    help: 'the iss that tokens need; several are comma-separated',
  },
  LAKEGATE_JWT_AUDIENCE: {
    value: values.text,
    argument: '<audience>',
    neverEmpty: true,
    help: 'the aud that tokens need; several are comma-separated',
  },
  LAKEGATE_JWT_USER_CLAIM: {
    value: values.text,
    argument: '<claim>',
    fallback: 'sub',
    neverEmpty: true,
    help: 'the claim, or dotted path, that names the user; of several, the first that a token has',
  },
  LAKEGATE_JWT_GROUPS_CLAIM: {
    value: values.text,
    argument: '<claim>',
    fallback: 'groups',
    neverEmpty: true,
    help: 'the claim, or dotted path, that names the groups; of several, all count',
  },
  LAKEGATE_PROVIDERS: {
    value: values.text,
    argument: '<file>',
    neverEmpty: true,
    help: 'under jwt, a YAML file of identity providers, instead of the LAKEGATE_JWT_* settings or beside them',
  },
  LAKEGATE_CONSOLE_CLIENT_ID: {
    value: values.text,
    argument: '<id>',
    help: 'under jwt, the public client as which the console signs in',
  },
  LAKEGATE_CONSOLE_SCOPE: {
    value: values.text,
    argument: '<scopes>',
    fallback: 'openid profile',
    help: 'the scopes that it and `lakegate login` ask for',
  },
  LAKEGATE_CONSOLE_PROVIDER_ORIGINS: {
    value: values.origins,
    argument: '<origins>',
    help: "the origins of the provider's endpoints, if they are not the issuer's",
  },
  LAKEGATE_CLI_CLIENT_ID: {
    value: values.text,
    argument: '<id>',
    help: "the public client as which `lakegate login` signs in; by default the console's",
  },
  LAKEGATE_SIGN_IN_ISSUER: {
    value: values.text,
    argument: '<issuer>',
    help: 'the provider at which both sign in; by default the first',
  },
  LAKEGATE_SIGN_IN_PARAMETERS: {
    value: values.signInParameters,
    argument: '<query>',
    help: 'what else they send to it, such as resource=https://example.com&prompt=consent',
  },
  LAKEGATE_SIGN_IN_TOKEN: {
    value: values.createChoiceParser('access', 'id'),
    argument: '<access|id>',
    fallback: 'access',
    help: "which of the provider's tokens they send to the server",
  },
  LAKEGATE_ALLOW_ANONYMOUS: { ...SWITCH, fallback: 'false', help: 'under jwt, a request with no token is anonymous' },
  LAKEGATE_AUTHORIZATION: { ...SWITCH, fallback: 'true', help: 'false is pass-through: access is not enforced' },
  LAKEGATE_GROUP_OWNERS: { ...SWITCH, fallback: 'false', help: 'let groups own objects' },
  LAKEGATE_LOCATION_PREFIXES: {
    value: values.locationPrefixes,
    argument: '<list>',
    help: 'where anybody may choose the locations of tables and filesets, as METALAKE/CATALOG=PREFIX, comma-separated',
  },
  LAKEGATE_GRAVITINO_LOWER_CASE: {
    ...SWITCH,
    fallback: 'false',
    help: "write privileges, conditions and owners' types under /api in lower case, as Gravitino does",
  },
  LAKEGATE_CORS_ORIGINS: {
    value: values.origins,
    argument: '<origins>',
    help: 'web origins whose pages may call the API, comma-separated',
  },
  ...Object.fromEntries(PROTOCOLS.flatMap(({ ownPort }) => (ownPort ? listPortSettings(ownPort) : []))),
  LAKEGATE_SOURCES: {
    value: values.text,
    argument: '<file>',
    neverEmpty: true,
    help: 'a YAML file of databases whose tables are discovered and whose privileges follow Lakegate',
  },
  LAKEGATE_NAMESPACE: {
    value: values.namespace,
    argument: '<Prefix>',
    help: 'put before the name of every GraphQL type and root field, to compose beside a graph that has the same names',
  },
  LAKEGATE_CACHE_MB: {
    value: values.createIntegerParser(1024 * 1024),
    argument: '<megabytes>',
    fallback: '256',
    help: "the cache's bound; 0 turns it off",
  },
  LAKEGATE_MAX_REQUESTS: {
    value: values.createIntegerParser(1_000_000, 1),
    argument: '<number>',
    fallback: '2000',
    help: 'requests in flight, past which more are refused',
  },
  LAKEGATE_READ_TIMEOUT: {
    value: values.createIntegerParser(86_400, 1),
    argument: '<seconds>',
    fallback: '60',
    help: 'how long a read may take; mutations and subscriptions have no deadline',
  },
  LAKEGATE_FAST_LANE_AFTER: {
    value: values.createIntegerParser(1_000_000),
    argument: '<number>',
    fallback: '5',
    help: 'compile a query when its text has been seen this often; 0 never does',
  },
  LAKEGATE_REFUSAL_DAYS: {
    value: values.createIntegerParser(365),
    argument: '<days>',
    fallback: '7',
    help: 'how long refusals are kept for users to look up; 0 keeps none',
  },
  LAKEGATE_LOG_DECISIONS: { ...SWITCH, fallback: 'false', help: 'write every decision to the log' },
  LAKEGATE_LOG_LEVEL: {
    value: values.createChoiceParser('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'),
    argument: '<level>',
    fallback: 'info',
    help: 'trace, debug, info, warn, error, fatal or silent',
  },
} as const satisfies Record<string, Row>;

/** Every setting, under its environment variable. */
export const SETTINGS: typeof TABLE & PortSettings = TABLE;

export type Variable = keyof typeof SETTINGS;

export const ROWS = Object.entries(SETTINGS) as [Variable, Row][];

/** LAKEGATE_DATA_DIR is --data-dir. */
export function toFlag(variable: Variable): string {
  return `--${variable.replace('LAKEGATE_', '').toLowerCase().replaceAll('_', '-')}`;
}
