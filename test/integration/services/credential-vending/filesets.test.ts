import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Client, type Data, getOutcome } from '../../../support/client.ts';
import { setProcessTime } from '../../../support/clock.ts';
import { queryRows } from '../../../support/database.ts';
import { TRAVERSAL_GRANT } from '../../../support/fixture.ts';
import { toBasicAuth } from '../../../support/http.ts';
import { type MockSts, SECRET, startMockSts } from '../../../support/mock-sts.ts';
import { startTestService, type TestService } from '../../../support/service.ts';
import { createRestClient, getApiUrl } from '../../api/gravitino/rest.ts';

const lines: string[] = [];
let sts: MockSts;
let service: TestService;
let admin: Client;

beforeAll(async () => {
  sts = await startMockSts();
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-scratch-'));
  const file = join(folder, 'sources.yaml');
  const filesets = [{ metalake: 'lake', catalog: 'files', s3: { ...sts.s3, lifetime: '15m' } }];
  writeFileSync(file, JSON.stringify({ filesets }));
  service = await startTestService(
    {
      LAKEGATE_SOURCES: file,
      LAKEGATE_LOCATION_PREFIXES: 'lake/files=s3://data/free/,lake/plain=s3://data/other/',
      LAKEGATE_LOG_DECISIONS: 'true',
    },
    { log: pino({ level: 'debug' }, { write: (line) => lines.push(line) }) },
  );
  rmSync(folder, { recursive: true });
  admin = new Client(service, 'lake', 'admin');
  await admin.createMetalake();
  await admin.create('CATALOG files', 'SCHEMA files.s', 'CATALOG plain', 'SCHEMA plain.s');
  await admin.addUsers('reader', 'writer', 'nobody', 'Zoë Ann');
  await admin.grantThroughRole('reader', 'readers', TRAVERSAL_GRANT, 'ALLOW READ_FILESET ON METALAKE');
  await admin.assign('readers', 'Zoë Ann');
  const writing = 'ALLOW WRITE_FILESET, CREATE_FILESET, CREATE_TABLE ON METALAKE';
  await admin.grantThroughRole('writer', 'writers', TRAVERSAL_GRANT, writing);
});

afterAll(async () => {
  await service.stop();
  sts.stop();
});

const define = (by: Client, object: string, storageLocations: object) =>
  by.mutate('setDefinition', { object: by.ref(object), content: JSON.stringify({ storageLocations }) });

async function createFileset(user: string, name: string, uri: string, schema = 'files.s') {
  const object = `FILESET ${schema}.${name}`;
  await admin.as(user).create(object);
  await define(admin.as(user), object, { main: uri });
  return object;
}

async function vend(user: string, object: string, args = ''): Promise<Data[]> {
  const field = `storageCredentials(metalake: $metalake, object: $object ${args}) { prefix access config expiresAt }`;
  return (await admin.as(user).query(field, { object: admin.ref(object) })).storageCredentials;
}

const open = async (user: string, object: string, args = '') =>
  (await vend(user, object, args)).map(({ config }) => sts.describe(config)).join();

test('a credential opens one fileset, as far as the caller may go, and is in the decision log', async () => {
  const docs = await createFileset('admin', 'docs', 's3a://data/docs/');
  expect(await vend('reader', docs)).toEqual([
    {
      prefix: 's3a://data/docs',
      access: 'READ',
      expiresAt: expect.any(String),
      config: expect.objectContaining({ 's3.session-token': `${SECRET}-token`, 's3.endpoint': sts.s3.endpoint }),
    },
  ]);
  expect(sts.calls.at(-1)).toMatchObject({ RoleArn: sts.s3.roleArn, DurationSeconds: '900' });
  expect(await open('Zoë Ann', docs)).toBe('READ data/docs/*');
  expect(sts.calls.at(-1)?.RoleSessionName).toBe('lakegate-Zo__Ann');
  expect(await open('writer', docs)).toBe('WRITE data/docs/*');
  expect(await open('writer', docs, 'access: READ')).toBe('READ data/docs/*');
  expect(await getOutcome(vend('reader', docs, 'access: WRITE'))).toBe('FORBIDDEN');
  for (const object of [docs, 'FILESET files.s.ghost'])
    for (const user of ['nobody', 'stranger']) expect(await getOutcome(vend(user, object))).toBe('FORBIDDEN');
  expect(await getOutcome(vend('reader', 'FILESET files.s.ghost'))).toBe('NOT_FOUND');
  expect(await getOutcome(vend('admin', 'SCHEMA files.s'))).toBe('BAD_USER_INPUT');
  expect(await vend('admin', await createFileset('admin', 'docs', 's3://data/plain', 'plain.s'))).toEqual([]);

  const logged = lines.map((line) => JSON.parse(line)).filter(({ operation }) => operation === 'vendCredentials');
  expect(logged.map(({ subject, action, object }) => `${subject} ${action} ${object.fullName}`)).toEqual([
    'reader READ files.s.docs',
    'Zoë Ann READ files.s.docs',
    'writer WRITE files.s.docs',
    'writer READ files.s.docs',
  ]);
});

test('a session is used again for a while, but never without a new decision', async () => {
  const kept = await createFileset('admin', 'kept', 's3://data/kept');
  const before = sts.calls.length;
  const [first, second] = await Promise.all([vend('reader', kept), vend('reader', kept)]);
  expect([second, sts.calls.length]).toEqual([first, before + 1]);
  await admin.grant('readers', `DENY READ_FILESET ON ${kept}`);
  expect(await getOutcome(vend('reader', kept))).toBe('FORBIDDEN');
  await admin.revoke('readers', `DENY READ_FILESET ON ${kept}`);
  expect(await vend('reader', kept)).toEqual(first);
  setProcessTime(new Date(Date.now() + 5 * 60_000));
  expect(await vend('reader', kept)).not.toEqual(first);
});

test("a location counts if the metalake's owner set it, or it is the only one in its part of an allowed prefix", async () => {
  const writer = admin.as('writer');
  const mine = await createFileset('writer', 'mine', 's3://data/free/a/mine');
  await createFileset('writer', 'mine2', 's3://data/free/a/mine2');
  await admin.update('SCHEMA files.s', { properties: { location: 's3://data/free' } });
  expect(await open('writer', mine)).toBe('WRITE data/free/a/mine/*');

  await createFileset('admin', 'hidden', 's3://data/free/b/hidden/50%', 'plain.s');
  await createFileset('admin', 'wide', 'S3A://data/free/c/');
  await admin.create('TABLE plain.s.t');
  await admin.update('TABLE plain.s.t', { properties: { location: 's3://data/free/t' } });
  await queryRows(
    service.databaseUrl,
    `INSERT INTO iceberg_location (id, metalake, catalog, schema, name, location, is_accepted)
    VALUES ('1', 'lake', 'ice', 's', 't', 's3://data/free/ice/t/', true)`,
  );
  const before = sts.calls.length;
  for (const path of [
    'docs',
    'free',
    'freer/x',
    'other/x',
    'free/../docs',
    'free/*',
    'free/a',
    'free/b',
    'free/c/x',
    'free/t',
    'free/ice',
    'free/ice/t/data',
  ]) {
    await define(writer, mine, { main: `s3://data/${path}` });
    await expect(vend('writer', mine), path).rejects.toThrow('No credentials are vended for the location of fileset');
  }
  expect(sts.calls.length).toBe(before);
  const listMessages = async (user: Client) => JSON.stringify(await user.read('refusals { nodes { message } }'));
  expect(await listMessages(admin)).toContain('overlaps that of fileset plain.s.hidden');
  expect(await listMessages(writer)).not.toContain('hidden');

  // The owner does not vouch for one location by adding another.
  await define(writer, mine, { main: 's3://data/docs' });
  await define(admin, mine, {
    main: 's3://data/docs',
    second: 's3://data/second',
    all: 's3://data',
    gcs: 'gs://data/x',
  });
  await expect(vend('writer', mine)).rejects.toThrow('has several locations, and no default');
  await expect(vend('writer', mine, 'locationName: "main"')).rejects.toThrow("the metalake's owner did not set it");
  await expect(vend('writer', mine, 'locationName: "all"')).rejects.toThrow('it is a whole bucket');
  await expect(vend('writer', mine, 'locationName: "gcs"')).rejects.toThrow('it is not in an S3 bucket');
  await admin.update(mine, { properties: { 'default-location-name': 'second' } });
  expect(await open('writer', mine)).toBe('WRITE data/second/*');
});

test("a table's location property is never vended, whoever set it", async () => {
  await admin.create('TABLE files.s.t');
  await admin.update('TABLE files.s.t', { properties: { location: 's3://data/free/table' } });
  expect(await vend('admin', 'TABLE files.s.t')).toEqual([]);
});

test("Gravitino's route vends the same", async () => {
  const two = await createFileset('admin', 'two', 's3://data/one');
  await define(admin, two, { one: 's3://data/one', two: 's3://data/two' });
  const as = (user: string) =>
    createRestClient(`${getApiUrl(service)}/metalakes/lake/objects`, {
      authorization: toBasicAuth(user),
      'current-location-name': 'two',
    });
  const { credentials } = await as('reader').get('/fileset/files.s.two/credentials');
  const [{ config, expiresAt }] = await vend('reader', two, 'locationName: "two"');
  expect(credentials).toEqual([
    {
      credentialType: 's3-token',
      expireTimeInMs: Date.parse(expiresAt),
      credentialInfo: {
        's3-access-key-id': config['s3.access-key-id'],
        's3-secret-access-key': `${SECRET}-key`,
        's3-session-token': `${SECRET}-token`,
      },
    },
  ]);
  expect(await as('reader').get('/catalog/files/credentials')).toEqual({ credentials: [] });
  expect(await as('nobody').error('GET', '/fileset/files.s.two/credentials')).toBe('403 1008 ForbiddenException');
  expect(await as('reader').error('GET', '/fileset/files.s.ghost/credentials')).toBe(
    '404 1003 NoSuchMetadataObjectException',
  );
});

test('a failure of STS is told and not kept, and no secret is in any error or log line', async () => {
  const flaky = await createFileset('admin', 'flaky', 's3://data/flaky');
  for (const [fault, cause] of [
    ['refuse', 'it answered with AccessDenied and the status 403'],
    ['garble', 'its answer could not be read'],
    ['cut', 'error ECONNRESET'],
  ] as const) {
    sts.fault = fault;
    await expect(vend('reader', flaky)).rejects.toMatchObject({
      code: 'UNAVAILABLE',
      message: `The storage's token service gave no credentials: ${cause}.`,
    });
  }
  sts.fault = undefined;
  expect(await open('reader', flaky)).toBe('READ data/flaky/*');
  expect(lines.join()).toContain('AccessDenied');
  expect(lines.join()).not.toContain(SECRET);
});
