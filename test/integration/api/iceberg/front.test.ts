import { expect, test } from 'vitest';
import { Client } from '../../../support/client.ts';
import { SNAPSHOT_ID, sendRaw, toAppend, toPath, toUpdates, useFront } from '../../../support/iceberg/front.ts';
import { addServiceAccount } from '../../../support/keys.ts';

const SECRETS = { token: 'upstream-secret', 's3.secret-access-key': 'upstream-secret', uri: 'http://upstream-secret' };
const front = useFront({
  tokens: ['upstream-secret'],
  separator: '%2E',
  config: { defaults: { ...SECRETS, 'io-impl': 'S3FileIO' }, overrides: SECRETS, 'idempotency-key-lifetime': 'PT30M' },
  vend: (prefix) => ({
    config: { ...SECRETS, 's3.endpoint': 'http://s3' },
    'storage-credentials': [{ prefix, config: SECRETS }],
    'remote-signing-config': SECRETS,
  }),
});
const as = (user: string) => ({ authorization: `Basic ${btoa(`${user}:`)}` });
const getConfig = (headers: Record<string, string>, warehouse = 'ice') =>
  sendRaw(front.origin, 'GET', `/iceberg/lake/v1/config?warehouse=${warehouse}`, undefined, headers);

/** The requests that reach the upstream about a name. */
async function listForwarded(about: string, work: () => Promise<unknown>) {
  const { length } = front.upstream.requests;
  await work();
  return front.upstream.requests.slice(length).filter(({ url, body }) => (url + body).includes(about));
}

test("the configuration has Lakegate's prefix and routes, and nothing that would move or sign in a client", async () => {
  const { json, text } = await getConfig(as('rita'));
  expect(json).toEqual({
    defaults: { 'io-impl': 'S3FileIO' },
    overrides: { prefix: 'ice' },
    endpoints: expect.any(Array),
  });
  expect(json.endpoints).toContain('POST /v1/{prefix}/views/rename');
  expect(text).not.toContain('/plan');
  const [hidden, absent] = [await getConfig(as('nia')), await getConfig(as('rita'), 'other')];
  expect(hidden.json.error).toMatchObject({ code: 404, type: 'NoSuchWarehouseException' });
  expect(absent.text).toBe(hidden.text);
});

test('a table is created, written and read with every digit, and without the credentials of the upstream', async () => {
  const { wen, rita, max } = front;
  expect((await wen.createNamespace('basic.inner')).status).toBe(200);
  const replies = [
    await wen.create('basic.inner.t'),
    await max.commit('basic.inner.t'),
    await rita.load('basic.inner.t'),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(replies.map(({ text }) => text).join()).not.toContain('upstream-secret');
  expect(replies[2]?.json.config).toEqual({ 's3.endpoint': 'http://s3' });
  expect(replies[2]?.text).toContain(`"snapshot-id":${SNAPSHOT_ID}`);
  expect(front.upstream.requests.findLast(({ method }) => method === 'POST')).toMatchObject({
    url: '/v1/private/prefix/namespaces/basic%2Einner/tables/t',
    headers: { authorization: 'Bearer upstream-secret' },
  });
});

test('what is hidden is answered as what is absent, without asking the upstream, and the refusal is kept', async () => {
  const { wen, rita, nia, admin, upstream } = front;
  await wen.createNamespace('hide');
  for (const name of ['open', 'closed']) await wen.create(`hide.${name}`);
  const absent = await rita.load('hide.later');
  await wen.create('hide.later');
  upstream.catalog.add('tables', ['hide'], ' padded');
  expect(await rita.list('hide')).toEqual(['open', 'closed', 'later']);
  await admin.grant(
    'readers',
    'DENY SELECT_TABLE ON TABLE ice.hide.closed',
    'DENY SELECT_TABLE ON TABLE ice.hide.later',
  );
  const forwarded = await listForwarded('/tables/', async () => {
    expect((await rita.load('hide.later')).text).toBe(absent.text);
    for (const name of ['hide.closed', 'hide.CLOSED', 'HIDE.closed', 'hide.closed$files', 'hide.closed.snapshots'])
      expect((await rita.load(name)).json.error, name).toMatchObject({ code: 404, type: 'NoSuchTableException' });
    expect((await rita.send('HEAD', toPath('hide.closed'))).status).toBe(404);
  });
  expect(forwarded.filter(({ url }) => !url.includes('snapshots=refs'))).toEqual([]);
  expect(await rita.list('hide')).toEqual(['open']);
  expect((await rita.load('nowhere.t')).json.error.type).toBe('NoSuchTableException');
  expect((await nia.send('GET', 'namespaces/hide')).json.error.type).toBe('NoSuchNamespaceException');
  expect(
    await admin.readAll('refusals(first: 100, after: $after)', 'operation protocol object { fullName }'),
  ).toContainEqual({
    operation: 'loadTable',
    protocol: 'iceberg',
    object: { fullName: 'ice.hide.later' },
  });
});

test('a namespace below a hidden one is listed, and the hidden one is otherwise absent', async () => {
  const { wen, nia, admin } = front;
  for (const name of ['deep', 'deep.seen', 'deep.unseen', 'other']) await wen.createNamespace(name);
  await admin.grantThroughRole(
    'nia',
    'deep',
    'ALLOW USE_CATALOG ON CATALOG ice',
    'ALLOW USE_SCHEMA ON SCHEMA ice.deep:seen',
  );
  expect((await nia.send('GET', 'namespaces')).json).toEqual({ namespaces: [] });
  expect((await nia.send('GET', 'namespaces?parent=deep')).json).toEqual({ namespaces: [['deep', 'seen']] });
  expect((await nia.send('GET', 'namespaces?parent=other')).status).toBe(404);
  await admin.mutate('dropRole', { name: 'deep' });
});

test("a list is drained, and the upstream's tokens stay behind", async () => {
  const { upstream, rita } = front;
  upstream.catalog.addNamespace(['paged']);
  const toPage = (name: string, token: string | null) => ({
    status: 200,
    body: { identifiers: [{ namespace: ['paged'], name }], 'next-page-token': token },
  });
  upstream.inject({ url: /paged\/tables$/, times: 9, reply: toPage('a', 'x&y') });
  upstream.inject({ url: /paged\/tables\?pageToken=x%26y$/, times: 9, reply: toPage('b', null) });
  expect((await rita.send('GET', 'namespaces/paged/tables?pageToken=&pageSize=1')).json).toEqual({
    identifiers: ['a', 'b'].map((name) => ({ namespace: ['paged'], name })),
  });
});

test('a long list, whose tables mostly share one decision, agrees with a check of each', async () => {
  const { upstream, owner, admin, wen, rita } = front;
  await owner.createNamespace('long');
  await wen.create('long.owned');
  const names = ['owned', 'T1', 't1$files', 'é.1', ...Array.from({ length: 1000 }, (_item, index) => `t${index}`)];
  const identifiers = names.map((name) => ({ namespace: ['long'], name }));
  upstream.inject({ url: /long\/tables$/, times: 99, reply: { status: 200, body: { identifiers } } });
  const objects = ['t1', 't999'].map((name) => admin.ref(`TABLE ice.long.${name}`));
  await admin.mutate('createObjects', { objects, ifNotExists: true });
  expect(await rita.list('long')).toContain('t1');
  await admin.grant('readers', 'DENY SELECT_TABLE ON TABLE ice.long.t1', 'DENY SELECT_TABLE ON TABLE ice.long.t999');
  await admin.grant('creators', 'ALLOW SELECT_TABLE ON TABLE ice.long.t999');
  const lists = { rita: await rita.list('long'), wen: await wen.list('long') };
  for (const [user, listed] of Object.entries(lists)) {
    const decisions = await admin.checks(
      names.map((name) => ({ action: 'LOAD', object: `TABLE ice.long."${name}"` })),
      { user },
    );
    expect(listed).toEqual(names.filter((_name, index) => decisions[index]?.allowed));
  }
  expect([lists.rita.includes('t1'), lists.wen]).toEqual([false, ['owned', 't999']]);
});

test('a reader is refused every change, and none is forwarded', async () => {
  const { wen, rita, max, upstream } = front;
  await wen.createNamespace('fixed');
  const file = (await wen.create('fixed.t')).json['metadata-location'];
  await wen.create('fixed.v', {}, 'views');
  const change = { identifier: { namespace: ['fixed'], name: 't' }, ...toAppend() };
  const { length } = upstream.requests;
  const replies = [
    await rita.createNamespace('fixed.new'),
    await rita.send('DELETE', 'namespaces/fixed'),
    await rita.send('POST', 'namespaces/fixed/properties', { updates: { a: 'b' } }),
    await rita.create('fixed.new'),
    await rita.create('fixed.new', { 'stage-create': true }),
    await rita.commit('fixed.t'),
    await rita.commit('fixed.new', { requirements: [{ type: 'assert-create' }], updates: [] }),
    await rita.send('POST', 'transactions/commit', { 'table-changes': [change] }),
    await rita.create('fixed.new', {}, 'views'),
    await rita.commit('fixed.v', toUpdates(), 'views'),
    await rita.drop('fixed.v', 'views'),
    await rita.rename('fixed.v', 'fixed.w', 'views'),
    await max.drop('fixed.t'),
    await max.rename('fixed.t', 'fixed.u'),
    await max.send('POST', `${toPath('fixed.t')}/unregister`),
    await wen.send('POST', 'namespaces/fixed/register', { name: 'copy', 'metadata-location': file }),
    await front.nia.send('POST', `${toPath('fixed.t')}/metrics`, {}),
  ];
  expect(replies.map(({ json }) => json.error.code)).toEqual(replies.map(() => 403));
  expect(upstream.requests.slice(length).filter(({ method }) => method !== 'GET')).toEqual([]);
  expect((await max.drop('fixed.missing')).status).toBe(404);
});

test('one refused table refuses a whole transaction', async () => {
  const { wen, max, admin } = front;
  await wen.createNamespace('both');
  for (const name of ['a', 'b']) await wen.create(`both.${name}`);
  const body = {
    'table-changes': ['a', 'b'].map((name) => ({ identifier: { namespace: ['both'], name }, ...toAppend() })),
  };
  await admin.grant('writers', 'DENY MODIFY_TABLE ON TABLE ice.both.b');
  expect((await max.send('POST', 'transactions/commit', body)).status).toBe(403);
  expect((await wen.load('both.a')).text).not.toContain(SNAPSHOT_ID);
  expect((await wen.send('POST', 'transactions/commit', body)).status).toBe(204);
  expect((await wen.load('both.b')).text).toContain(SNAPSHOT_ID);
});

test.each([
  ['POST', 'namespaces/odd/tables/t/plan', '{}', 406],
  ['POST', 'namespaces/odd/tables/t/sign', '{}', 406],
  ['GET', 'namespaces/odd/functions', undefined, 406],
  ['PUT', 'namespaces/odd', '{}', 406],
  ['GET', '../../management/odd', undefined, 406],
  ['DELETE', 'namespaces/odd/tables/%2e%2e', undefined, 400],
  ['DELETE', 'namespaces/odd/tables/', undefined, 400],
  ['DELETE', 'namespaces/odd/tables/t?purgeRequested=maybe', undefined, 400],
  ['GET', 'namespaces/odd.x/tables/t', undefined, 400],
  ['GET', 'namespaces/odd/tables/e%CC%81', undefined, 400],
  ['POST', 'namespaces/odd/tables', '{"name":"a","n\\u0061me":"b"}', 400],
  ['POST', 'namespaces/odd/tables', '{"name":"a","Location":"s3://other"}', 400],
  ['POST', 'namespaces/odd/tables', '{"name":"a","stage-create":"true"}', 400],
  ['POST', 'namespaces/odd/tables', '\ufeff{"name":"a"}', 400],
  ['POST', 'namespaces/odd/tables/t', '{"identifier":{"namespace":["odd"],"name":"u"},"updates":[]}', 400],
  ['POST', 'namespaces/odd/tables/t', '{"updates":[{"action":"SET-LOCATION","location":"s3://other"}]}', 400],
  ['POST', 'namespaces/odd/tables/t', '{"requirements":[{"type":"ASSERT-CREATE"}],"updates":[]}', 400],
  ['POST', 'namespaces/odd/tables/t', '{"updates":[{"action":"set-properties","updates":{"a":"1","a":"2"}}]}', 400],
])('%s %s with %s is answered %i and not forwarded', async (method, path, body, code) => {
  const forwarded = await listForwarded('odd', async () =>
    expect((await front.owner.send(method, path, body)).json.error.code).toBe(code),
  );
  expect(forwarded).toEqual([]);
});

test('a plus in the path is a space, and only known parameters are forwarded', async () => {
  const { wen } = front;
  await wen.createNamespace('two words');
  await wen.create('two words.a+b');
  const path = 'namespaces/two+words/tables/a%2Bb?purgeRequested=True&force=true';
  const forwarded = await listForwarded('purge', async () => expect((await wen.send('DELETE', path)).status).toBe(204));
  expect(forwarded.map(({ url }) => url)).toEqual([
    '/v1/private/prefix/namespaces/two%20words/tables/a%2Bb?purgeRequested=true',
  ]);
});

test("the upstream's errors are relayed without their stack, but its 401 is not the caller's", async () => {
  const { wen, upstream } = front;
  await wen.createNamespace('errors');
  await wen.create('errors.t');
  expect((await wen.createNamespace('errors')).json).toEqual({
    error: { code: 409, type: 'AlreadyExistsException', message: 'The mock says AlreadyExistsException.' },
  });
  const message = `No route to ${upstream.uri}/v1 for ${upstream.requests.at(-1)?.headers.authorization}`;
  upstream.inject({ url: /errors\/tables\/t$/, reply: { status: 500, body: { error: { message } } } });
  expect((await wen.load('errors.t')).json.error.message).toBe(
    'No route to http://[redacted]/v1 for Bearer [redacted]',
  );
  upstream.inject({ url: /errors\/tables\/t$/, reply: { status: 401, headers: { 'www-authenticate': 'Bearer' } } });
  const { json, headers } = await wen.load('errors.t');
  expect(json.error).toMatchObject({ code: 502, message: expect.stringContaining("Lakegate's own credentials") });
  expect(headers['www-authenticate']).toBeUndefined();
});

test('only an engine that may impersonate writes a view that runs as another user', async () => {
  const { wen, max, admin } = front;
  await wen.createNamespace('runas');
  const toProperties = (user: string) => ({ properties: { 'trino.run-as-owner': user } });
  expect((await max.create('runas.v', toProperties('admin'), 'views')).status).toBe(403);
  expect((await max.create('runas.v', toProperties('max'), 'views')).status).toBe(200);
  const replace = () => wen.commit('runas.v', toUpdates({ action: 'add-view-version', 'view-version': {} }), 'views');
  expect((await replace()).status).toBe(403);
  await admin.grant('creators', 'ALLOW IMPERSONATE_USERS ON METALAKE');
  expect((await replace()).status).toBe(200);
});

test("a service account's name and key are client credentials, and nothing else is", async () => {
  const key = await addServiceAccount(front.admin, 'etl', 'ALLOW USE_CATALOG ON METALAKE');
  const ask = (form: string, headers?: Record<string, string>) =>
    sendRaw(front.origin, 'POST', '/iceberg/lake/v1/oauth/tokens', form, headers);
  const granted = [
    await ask(`grant_type=client_credentials&client_id=etl&client_secret=${key}`),
    await ask('grant_type=client_credentials', { authorization: `Basic ${btoa(`etl:${key}`)}` }),
    await ask(`grant_type=urn:ietf:params:oauth:grant-type:token-exchange&subject_token=${key}`),
  ];
  for (const { json } of granted)
    expect((await getConfig({ authorization: `Bearer ${json.access_token}` })).status).toBe(200);
  for (const client of [
    `client_id=admin&client_secret=${key}`,
    `client_secret=${key.slice(0, -1)}`,
    'client_id=admin&client_secret=x',
  ])
    expect(await ask(`grant_type=client_credentials&${client}`)).toMatchObject({
      status: 401,
      json: { error: 'invalid_client' },
    });
  expect(front.upstream.requests.filter(({ url }) => url.includes('oauth'))).toEqual([]);
});

test('a body past the limit gets a 413 before it is sent', async () => {
  const headers = { ...as('wen'), 'content-length': `${64 * 1024 * 1024 + 1}`, connection: 'close' };
  const { json } = await sendRaw(front.origin, 'POST', '/iceberg/lake/v1/ice/namespaces', '{', headers);
  expect(json.error.code).toBe(413);
});

test('metalakes called iceberg and access keep both protocols', async () => {
  await new Client(front.service, 'iceberg', 'admin').createMetalake();
  const question = {
    subject: { type: 'user', id: 'admin' },
    action: { name: 'LOAD' },
    resource: { type: 'CATALOG', id: 'c' },
  };
  const headers = { ...as('admin'), 'content-type': 'application/json' };
  const evaluation = await sendRaw(
    front.origin,
    'POST',
    '/iceberg/access/v1/evaluation',
    JSON.stringify(question),
    headers,
  );
  expect(evaluation.json.decision).toBe(true);
  const config = await sendRaw(front.origin, 'GET', '/iceberg/access/v1/config?warehouse=ice', undefined, headers);
  expect(config.json.error.type).toBe('NoSuchWarehouseException');
});

test.each([
  { action: 'set-properties', updates: {}, updated: { 'trino.run-as-owner': 'admin' } },
  { action: 'remove-properties', removals: ['trino.run-as-owner'], removed: [] },
])('$action in both of its spellings is refused, since the upstream reads only one', async (update) => {
  const { json } = await front.owner.commit('spelt.v', toUpdates({ action: 'add-view-version' }, update), 'views');
  expect(json.error).toMatchObject({ code: 400, message: expect.stringContaining('both') });
});
