import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { queryRows } from '../../../support/database.ts';
import { SHOP, useService } from '../../../support/fixture.ts';
import { startTestService } from '../../../support/service.ts';
import { createRestShop } from './rest.ts';

const service = useService();

const WEB = '/catalogs/shop/schemas/web';
const SECRETS = {
  'jdbc-password': 'hunter2',
  's3-secret-access-key': 'hunter2',
  's3-access-key-id': 'hunter2',
  'fs.azure.account.key.store': 'hunter2',
  signingKey: 'hunter2',
  APIKEY: 'hunter2',
  SESSION_TOKEN: 'hunter2',
  'gcs-credential-file': 'hunter2',
  uri: 'postgres://app:hunter2@db/x',
  unescaped: 'mysql://app:a/b@hunter2@db/x',
  redis: 'redis://:hunter2@cache',
  'jdbc-url': 'jdbc:mysql://db/x?user=app&password=hunter2',
  sqlserver: 'jdbc:sqlserver://db;PWD=hunter2',
  oracle: 'jdbc:oracle:thin:app/hunter2@db:1521/x',
  signed: 'https://store.example/c?sv=1&sig=hunter2',
  image: 'app:hunter2@registry/app@sha256:00ff',
  repository: 'git+https://hunter2@git.example/x@v1',
  account: '{"private_key": "hunter2"}',
};
const HARMLESS = {
  key: 'v',
  'jira-key': 'DATA-1',
  'auth-level': 'high',
  note: 'mailto:team@example.com',
  key1: 'v',
  keyspace: 'k',
  'jdbc-user': 'app',
  'metastore.uris': 'thrift://metastore:9083',
  location: 'abfss://files@store.example/x',
};

test('credentials are never stored, logged or echoed, and other properties stay', async () => {
  const lines: string[] = [];
  const log = pino({ level: 'debug' }, { write: (line) => lines.push(line) });
  const logged = await startTestService({}, { log });
  onTestFinished(logged.stop);
  const { api, as, top, admin } = await createRestShop({ ...logged, getService: () => logged });
  const properties = { ...SECRETS, ...HARMLESS };
  const body = { name: 'x', type: 'relational', provider: 'jdbc-mysql', properties };
  const updates = Object.entries(properties).map(([property, value]) => ({ '@type': 'setProperty', property, value }));
  const replies = [
    (await top('admin').post('/metalakes', body)).metalake,
    (await api.put('', { updates })).metalake,
    (await api.post('/catalogs', body)).catalog,
    (await api.post('/catalogs/x/schemas', body)).schema,
    (await api.post('/roles', body)).role,
    (await api.post(`${WEB}/tables`, { ...body, columns: [] })).table,
    (await api.put(`${WEB}/tables/carts`, { updates })).table,
    (await api.post('/tags', body)).tag,
  ];
  await api.post(`${WEB}/models`, { name: 'm' });
  await api.post(`${WEB}/models/m/versions`, { uri: 's3://m', properties });
  const template = { name: 'j', jobType: 'spark', executable: 'job.jar', configs: properties };
  await api.post('/jobs/templates', { jobTemplate: template });
  replies.push(
    (await api.get(`${WEB}/models/m/versions/0`)).modelVersion,
    { properties: (await api.get('/jobs/templates/j')).jobTemplate.configs },
    (await api.post('/policies', { name: 'p', policyType: 'custom', content: { properties } })).policy.content,
  );
  for (const { properties } of replies) expect({ ...properties, 'in-use': undefined }).toEqual(HARMLESS);
  const redactions = lines.map((line) => JSON.parse(line)).filter(({ event }) => event === 'redaction');
  expect(redactions.map(({ names }) => names)).toEqual(
    replies.map(() => Object.keys(SECRETS).map((name) => `"${name}"`)),
  );

  const rejections = [
    await api.send('POST', '/catalogs', body),
    await as('kim').send('POST', '/catalogs', body),
    await api.send('POST', '/catalogs', { ...body, properties: { password: ['hunter2'] } }),
    await api.send('POST', '/catalogs', JSON.stringify(body).slice(0, -1)),
    await api.send('POST', `${WEB}/filesets`, { name: 'f', storageLocation: 's3://app:hunter2@bucket/f' }),
    await api.send('POST', `${WEB}/models/m/versions`, { uri: SECRETS.signed }),
    await api.send('POST', '/jobs/templates', { jobTemplate: { ...template, arguments: ['--password', 'hunter2'] } }),
  ];
  const content = JSON.stringify({ uris: { a: 's3://m' }, properties: { password: 'hunter2' } });
  await expect(admin.mutate('linkModelVersion', { object: admin.ref('MODEL shop.web.m'), content })).rejects.toThrow(
    'holds the credential "password"',
  );
  expect(rejections.map(({ status }) => status)).toEqual([409, 403, 400, 400, 400, 400, 400]);
  const stored = JSON.stringify(await queryRows(logged.databaseUrl, "SELECT database_to_xml(true, false, '')::text"));
  expect(stored).toContain('thrift://metastore:9083');
  expect(lines.join('')).toContain('refusal');
  expect(stored + lines.join('') + JSON.stringify(rejections)).not.toContain('hunter2');
});

test("a credential is found anywhere in a policy's content, and inside a job's command line", async () => {
  const { api } = await createRestShop(service);
  const content = { url: SECRETS.uri, passwords: ['hunter2'], auth: { value: 'hunter2' }, minDataFileMse: 1 };
  const { policy } = await api.post('/policies', { name: 'p', policyType: 'custom', content });
  expect(policy.content).toEqual({ minDataFileMse: 1 });

  const commands = [
    'mysql --password *',
    'X-Api-Key: *',
    'Authorization: Bearer *',
    'curl -H "Authorization: Bearer *" https://example.com',
  ];
  const register = async (command: string, name: string) => {
    const jobTemplate = { name, jobType: 'shell', executable: 'sh', arguments: ['-c', command] };
    return (await api.send('POST', '/jobs/templates', { jobTemplate })).status;
  };
  for (const [index, command] of commands.entries()) {
    expect(await register(command.replace('*', 'hunter2'), `j${index}`), command).toBe(400);
    expect(await register(command.replace('*', '{{value}}'), `j${index}`), command).toBe(200);
  }
  expect(await register('git clone https://hunter2@git.example/x', 'clone')).toBe(400);
});

test('credentials that were stored through GraphQL are not shown', async () => {
  const { api, admin } = await createRestShop(service);
  await admin.update(SHOP, { properties: { ...SECRETS, ...HARMLESS } });
  expect((await api.get('/catalogs/shop')).catalog.properties).toEqual({ ...HARMLESS, 'in-use': 'true' });
});
