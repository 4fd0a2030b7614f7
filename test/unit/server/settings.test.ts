import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { Environment } from '../../../src/lib/environment.ts';
import { CliError } from '../../../src/lib/errors.ts';
import { readSettings } from '../../../src/server/config/settings.ts';
import { ROWS } from '../../../src/server/config/settings-table.ts';

const SECRET = 'hunter2-'.repeat(4);
const JWT = { LAKEGATE_AUTH: 'jwt', LAKEGATE_JWT_SECRET: SECRET, LAKEGATE_SERVICE_ADMINS: 'root' };
const JWKS = { ...JWT, LAKEGATE_JWT_SECRET: undefined, LAKEGATE_JWT_JWKS_URL: 'https://id.example.com/keys' };

test('with nothing set, Lakegate is a demo on loopback that enforces access', () => {
  expect(readSettings({})).toEqual({
    host: '127.0.0.1',
    port: 4000,
    dataDir: '.lakegate',
    serviceAdmins: ['admin'],
    loadDemo: true,
    auth: { mode: 'simple', hosts: [] },
    providerPrefixes: [],
    signsInByExternalId: false,
    authorization: true,
    groupOwners: false,
    gravitinoLowerCase: false,
    corsOrigins: [],
    ownPorts: {},
    sources: [],
    filesets: [],
    locationPrefixes: [],
    cacheMegabytes: 256,
    maxRequests: 2000,
    readTimeoutSeconds: 60,
    compileAfter: 5,
    refusalDays: 7,
    logDecisions: false,
    logLevel: 'info',
  });
});

test('naming service admins or a database turns the demo off', () => {
  expect(readSettings({ LAKEGATE_SERVICE_ADMINS: 'admin' }).loadDemo).toBe(false);
  expect(readSettings({ DATABASE_URL: 'postgres://me@/lake?host=/run/postgresql' }).loadDemo).toBe(false);
});

test('empty variables count as unset', () => {
  const refused = ['LAKEGATE_AUTH', 'LAKEGATE_SOURCES'];
  const empty = Object.fromEntries(ROWS.filter(([name]) => !refused.includes(name)).map(([name]) => [name, '']));
  expect(readSettings(empty)).toEqual(readSettings({}));
});

test('a flag overrides its variable, and is named when it is wrong', () => {
  expect(readSettings({ PORT: 'wrong' }, { PORT: '0' }).port).toBe(0);
  expect(() => readSettings({}, { LAKEGATE_CACHE_MB: '-1' })).toThrow('--cache-mb (LAKEGATE_CACHE_MB) must be');
});

test('values are put in the form in which they are compared', () => {
  const settings = readSettings({
    HOST: '[::]',
    LAKEGATE_SIMPLE_AUTH_HOSTS: 'Lake.Example.com, fd00:0::1,',
    LAKEGATE_CORS_ORIGINS: 'https://App.example.com:443/',
    LAKEGATE_SERVICE_ADMINS: 'Jose\u0301 , ana,ana',
    LAKEGATE_GROUP_OWNERS: 'TRUE',
  });
  expect(settings).toMatchObject({
    host: '::',
    auth: { hosts: ['lake.example.com', '[fd00::1]'] },
    corsOrigins: ['https://app.example.com'],
    serviceAdmins: ['Jos\u00e9', 'ana'],
    groupOwners: true,
  });
});

test.each(['localhost', '127.0.0.2', '::1'])('simple authentication may listen on %s', (HOST) => {
  expect(readSettings({ HOST }).host).toBe(HOST);
});

test.each<[string, Environment, string]>([
  ['a port out of range', { PORT: '65536' }, 'PORT must be'],
  ['a port in hexadecimal', { PORT: '0x50' }, 'PORT must be'],
  ['a host with a port', { HOST: 'localhost:80' }, 'HOST must be'],
  ['simple authentication beyond loopback', { HOST: '0.0.0.0' }, 'LAKEGATE_SIMPLE_AUTH_HOSTS'],
  ['a name that only looks like loopback', { HOST: '127.example.com' }, 'LAKEGATE_SIMPLE_AUTH_HOSTS'],
  ['a wildcard host', { LAKEGATE_SIMPLE_AUTH_HOSTS: '*' }, 'LAKEGATE_SIMPLE_AUTH_HOSTS must be'],
  ['a wildcard origin', { LAKEGATE_CORS_ORIGINS: 'https://*.example.com' }, 'LAKEGATE_CORS_ORIGINS must be'],
  ['a misspelt switch', { LAKEGATE_AUTHORIZATION: 'ture' }, 'LAKEGATE_AUTHORIZATION must be true or false'],
  ["another database's URL", { DATABASE_URL: 'mysql://me:hunter2@db/lake' }, 'DATABASE_URL must be'],
  ['an unknown mode', { LAKEGATE_AUTH: 'oauth' }, 'LAKEGATE_AUTH must be one of simple, jwt'],
  ['an empty name for the file of sources', { LAKEGATE_SOURCES: '' }, 'LAKEGATE_SOURCES is empty'],
  ['an empty mode', { LAKEGATE_AUTH: '' }, 'LAKEGATE_AUTH is empty'],
  ['a secret with no mode', { LAKEGATE_JWT_SECRET: SECRET }, 'LAKEGATE_JWT_SECRET is set but LAKEGATE_AUTH is not'],
  ['a short secret', { ...JWT, LAKEGATE_JWT_SECRET: SECRET.slice(1) }, 'LAKEGATE_JWT_SECRET must be at least 32'],
  ['an empty audience', { ...JWT, LAKEGATE_JWT_AUDIENCE: '' }, 'LAKEGATE_JWT_AUDIENCE is empty'],
  ['an empty groups claim', { ...JWT, LAKEGATE_JWT_GROUPS_CLAIM: ' ' }, 'LAKEGATE_JWT_GROUPS_CLAIM is empty'],
  ['jwt with no key', { ...JWT, LAKEGATE_JWT_SECRET: '' }, 'exactly one of'],
  ['jwt with two keys', { ...JWKS, ...JWT }, 'exactly one of'],
  ['jwt with no service admin', { ...JWT, LAKEGATE_SERVICE_ADMINS: '' }, 'LAKEGATE_SERVICE_ADMINS is required'],
  ['a JWKS URL with no audience', { ...JWKS, LAKEGATE_JWT_ISSUER: 'id' }, 'needs LAKEGATE_JWT_AUDIENCE'],
  ['a JWKS URL with a password', { ...JWKS, LAKEGATE_JWT_JWKS_URL: 'https://a:hunter2@id/' }, 'JWKS_URL must be'],
])('%s is refused by name, with no secret shown', (_, env, message) => {
  expect(() => readSettings(env)).toThrow(CliError);
  expect(() => readSettings(env)).toThrow(message);
  expect(() => readSettings(env)).not.toThrow('hunter2');
});

test('the deployment page lists every setting with its default', () => {
  const page = readFileSync(new URL('../../../docs/deployment.md', import.meta.url), 'utf8').replace(/ +/g, ' ');
  for (const [name, { fallback }] of ROWS)
    expect(page).toContain(`| \`${name}\` |${fallback ? ` \`${fallback}\` |` : ''}`);
});

test("a protocol's own port is closed until its port is given, and is on loopback by default", () => {
  expect(readSettings({ LAKEGATE_TRINO_HOST: '0.0.0.0' }).ownPorts).toEqual({});
  expect(readSettings({}, { LAKEGATE_TRINO_PORT: '8181' }).ownPorts).toEqual({
    trino: { host: '127.0.0.1', port: 8181 },
  });
  expect(() => readSettings({ LAKEGATE_TRINO_PORT: 'x' })).toThrow('LAKEGATE_TRINO_PORT must be');
});
