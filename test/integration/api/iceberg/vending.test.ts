import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { type Data, getOutcome } from '../../../support/client.ts';
import { createEngine, createIcebergSettings, seedLake, sendRaw, toPath } from '../../../support/iceberg/front.ts';
import { type MockOptions, startMockUpstream } from '../../../support/iceberg/mock-upstream.ts';
import { SECRET, startMockSts } from '../../../support/mock-sts.ts';
import { startTestService } from '../../../support/service.ts';
import { createRestClient, getApiUrl } from '../gravitino/rest.ts';

const REFRESH = 'client.refresh-credentials-endpoint';

/** An upstream that vends the name of the identity that asked, among things that must not pass. */
const vendIdentity: MockOptions['vend'] = (prefix, { headers }) => {
  const token = `${SECRET}-${headers.authorization?.slice('Bearer '.length)}`;
  const own = {
    token: 'upstream-own',
    'adls.auth.shared-key.account.key': 'upstream-own',
    [REFRESH]: 'http://upstream-own',
  };
  if (prefix.endsWith('/static'))
    return { config: { 's3.access-key-id': 'upstream-own', 's3.secret-access-key': 'upstream-own' } };
  if (prefix.endsWith('/azure'))
    return {
      config: {
        ...own,
        'adls.sas-token.acct.dfs.example': token,
        'adls.sas-token-expires-at-ms.acct.dfs.example': '9',
      },
    };
  const config = { ...own, 'gcs.oauth2.token': token, 'gcs.oauth2.token-expires-at': '4000000000000' };
  return { config: own, 'storage-credentials': [{ prefix, config }] };
};

async function startFront(mode: 's3' | 'relay') {
  const sts = await startMockSts();
  onTestFinished(sts.stop);
  const upstream = await startMockUpstream({ tokens: ['writer', 'reader'], vend: vendIdentity });
  onTestFinished(upstream.stop);
  const vending = mode === 's3' ? { s3: sts.s3 } : { readOnly: { token: 'reader' } };
  const lines: string[] = [];
  const service = await startTestService(
    { ...createIcebergSettings({ uri: upstream.uri, token: 'writer', ...vending }), LAKEGATE_LOG_DECISIONS: 'true' },
    { log: pino({ level: 'debug' }, { write: (line) => lines.push(line) }) },
  );
  onTestFinished(service.stop);
  const admin = await seedLake(service);
  const { origin } = new URL(service.url);
  const as = (user: string) => createEngine(origin, user);
  await as('wen').createNamespace('db.in');
  const vend = async (user: string, name: string, args = ''): Promise<Data[]> => {
    const field = `storageCredentials(metalake: $metalake, object: $object ${args}) { prefix access config expiresAt }`;
    return (await admin.as(user).query(field, { object: admin.ref(`TABLE ice.db:in.${name}`) })).storageCredentials;
  };
  /** What the credential in an answer opens, or else the answer's status. */
  const open = async (reply: Promise<Data>) => {
    const { status, json } = await reply;
    const credentials = json['storage-credentials'];
    return credentials ? credentials.map(({ config }: Data) => sts.describe(config)).join() : status;
  };
  const renew = (user: string, name: string) => as(user).send('GET', `${toPath(`db.in.${name}`)}/credentials`);
  const listVendings = () =>
    lines
      .map((line) => JSON.parse(line))
      .filter(({ operation, allowed }) => operation === 'vendCredentials' && allowed)
      .map(({ subject, action }) => `${subject} ${action}`);
  return { sts, upstream, service, admin, origin, lines, as, vend, open, renew, listVendings };
}

const FOLDER = 'bucket/warehouse/db/in';

test("with a role, each caller gets the table's folder as far as they may go, and can renew that", async () => {
  const { sts, admin, origin, lines, as, vend, open, renew, listVendings } = await startFront('s3');
  const get = (path: string) =>
    sendRaw(origin, 'GET', `/iceberg/lake/${path}`, undefined, { authorization: `Basic ${btoa('rita:')}` });
  const { json: settings } = await get('v1/config?warehouse=ice');
  expect(settings.endpoints).toContain('GET /v1/{prefix}/namespaces/{namespace}/tables/{table}/credentials');

  const t = `${FOLDER}/a b/*`;
  expect(await open(as('wen').create('db.in.a b'))).toBe(`WRITE ${t}`);
  expect(await open(as('max').load('db.in.a b'))).toBe(`WRITE ${t}`);
  const { json, text } = await as('rita').load('db.in.a b');
  expect(text).not.toMatch(/upstream-own|gcs/);
  expect(json['storage-credentials']).toEqual([{ prefix: `s3://${FOLDER}/a b`, config: json.config }]);
  expect(json.config).toMatchObject({
    's3.endpoint': sts.s3.endpoint,
    's3.session-token-expires-at-ms': expect.any(String),
  });
  expect(await open(get(json.config[REFRESH]))).toBe(`READ ${t}`);
  expect(await open(renew('nia', 'a b'))).toBe(404);
  expect(await open(as('wen').create('db.in.v', {}, 'views'))).toBe(200);
  expect(listVendings()).toEqual(['wen CREATE_TABLE', 'max WRITE', 'rita READ', 'rita READ']);

  expect((await vend('max', 'a b')).map(({ config }) => sts.describe(config))).toEqual([`WRITE ${t}`]);
  expect((await vend('max', 'a b', 'access: READ')).map(({ config }) => sts.describe(config))).toEqual([`READ ${t}`]);
  expect(await getOutcome(vend('rita', 'a b', 'access: WRITE'))).toBe('FORBIDDEN');
  expect(await getOutcome(vend('rita', 'ghost'))).toBe('NOT_FOUND');
  await admin.grant('readers', 'DENY SELECT_TABLE ON TABLE ice.db:in.a b');
  expect(await open(renew('rita', 'a b'))).toBe(404);
  expect(await getOutcome(vend('rita', 'a b'))).toBe('FORBIDDEN');

  // The table exists by then, so the create must not seem to have failed.
  sts.fault = 'refuse';
  expect(await open(as('wen').create('db.in.late'))).toBe(200);
  expect(await open(as('wen').load('db.in.late'))).toBe(503);
  expect(lines.join()).not.toContain(SECRET);
});

test("a staged table's credentials are renewed for who staged it, while they may create it", async () => {
  const { admin, as, open, renew } = await startFront('s3');
  const staged = as('wen').create('db.in.t', { 'stage-create': true });
  expect(await open(staged)).toBe(`WRITE ${FOLDER}/t/*`);
  expect(await open(renew('wen', 't'))).toBe(`WRITE ${FOLDER}/t/*`);
  for (const user of ['max', 'rita']) expect(await open(renew(user, 't'))).toBe(404);
  await admin.revoke('creators', 'ALLOW CREATE_TABLE ON METALAKE');
  await admin.setOwner('SCHEMA ice.db', 'admin');
  await admin.setOwner('SCHEMA ice.db:in', 'admin');
  expect(await open(renew('wen', 't'))).toBe(404);

  await admin.grant('creators', 'ALLOW CREATE_TABLE ON METALAKE');
  expect(await open(as('max').create('db.in.t'))).toMatch(/\/t-\w+\/\*$/);
  expect(await open(renew('wen', 't'))).toBe(404);
});

test("nothing is vended for a location that reaches another table's files, or that a live credential opens", async () => {
  const { upstream, admin, as, vend, open, renew } = await startFront('s3');
  await as('wen').create('db.in.secret');
  const locations = [`${FOLDER}/secret/data`, FOLDER, `${FOLDER}/s*`, 'bucket/elsewhere'];
  for (const [index, location] of locations.entries()) {
    upstream.catalog.add('tables', ['db', 'in'], `t${index}`, { location: `s3://${location}` });
    expect(await open(as('rita').load(`db.in.t${index}`)), location).toBe(200);
    expect(await open(renew('rita', `t${index}`)), location).toBe(403);
    await expect(vend('rita', `t${index}`)).rejects.toThrow('No credentials are vended for the location of table');
    upstream.catalog.remove(['db', 'in'], `t${index}`);
  }
  expect(JSON.stringify(await admin.as('rita').read('refusals { nodes { message } }'))).toContain('No credentials');

  // Its DENYs have not followed it yet.
  const [source, destination] = ['secret', 'renamed'].map((name) => ({ namespace: ['db', 'in'], name }));
  upstream.catalog.handle('POST', ['tables', 'rename'], (text) => [text], new URLSearchParams(), {
    source,
    destination,
  });
  expect(await open(renew('rita', 'renamed'))).toBe(403);

  expect(await open(as('wen').create('db.in.reused'))).toBe(`WRITE ${FOLDER}/reused/*`);
  await as('wen').drop('db.in.reused');
  expect(await open(renew('wen', 'reused'))).toBe(404);
  expect(await open(as('wen').create('db.in.reused'))).toBe(`WRITE ${FOLDER}/reused/*`);
  await as('wen').drop('db.in.reused');
  expect(await open(as('max').create('db.in.reused'))).toMatch(/\/reused-\w+\/\*$/);
});

test("a relay gives a reader what the read-only identity was vended, and only that credential's keys", async () => {
  const { upstream, service, lines, as, vend, renew, listVendings } = await startFront('relay');
  const replies = [
    await as('wen').create('db.in.t'),
    await as('max').load('db.in.t'),
    await as('rita').load('db.in.t'),
    await renew('rita', 't'),
  ];
  expect(replies.map(({ json }) => json['storage-credentials'])).toEqual(
    ['writer', 'writer', 'reader', 'reader'].map((identity) => [
      {
        prefix: `s3://${FOLDER}/t`,
        config: {
          'gcs.oauth2.token': `${SECRET}-${identity}`,
          'gcs.oauth2.token-expires-at': '4000000000000',
          'gcs.oauth2.refresh-credentials-endpoint': 'v1/ice/namespaces/db%1Fin/tables/t/credentials',
        },
      },
    ]),
  );
  expect(upstream.requests.findLast(({ url }) => url.includes('/tables/t'))?.headers).toMatchObject({
    'x-iceberg-access-delegation': 'vended-credentials',
  });
  expect(listVendings()).toEqual(['wen CREATE_TABLE', 'max WRITE', 'rita READ', 'rita READ']);
  expect(await vend('max', 't', 'access: READ')).toMatchObject([
    { access: 'READ', config: { 'gcs.oauth2.token': `${SECRET}-reader` } },
  ]);

  upstream.catalog.add('tables', ['db', 'in'], 'inside', { location: `s3://${FOLDER}/t/data` });
  replies.push(
    await as('wen').create('db.in.static'),
    await as('max').load('db.in.inside'),
    await as('max').commit('db.in.t'),
  );
  expect(replies.slice(-3).map(({ status, text }) => [status, text.includes(SECRET)])).toEqual(
    Array(3).fill([200, false]),
  );
  replies.push(await as('wen').create('db.in.azure'));
  expect(replies.map(({ text }) => text).join()).not.toContain('upstream-own');
  const rest = createRestClient(getApiUrl(service), { authorization: `Basic ${btoa('rita:')}` });
  expect((await rest.get('/metalakes/lake/objects/table/ice.db:in.azure/credentials')).credentials).toEqual([
    {
      credentialType: 'adls-token',
      expireTimeInMs: 9,
      credentialInfo: { 'azure-storage-account-name': 'acct', 'adls-sas-token': `${SECRET}-reader` },
    },
  ]);
  expect(lines.join()).not.toContain(SECRET);
});
