import { expect, test } from 'vitest';
import { redactSecrets } from '../../../src/core/objects/redact-secrets.ts';

test('logins are dropped in the forms that connectors use, and plain settings stay', () => {
  const secret = {
    plain: 'user:hush@host',
    dsn: 'u:hush@tcp(db:3306)/x',
    'kafka.bypass.basic.auth.user.info': 'u:hush',
    'ssl.pem': '-----BEGIN PRIVATE KEY-----',
    header: 'Bearer hush',
    repo: 'https://hush@git.example/x',
    'jdbc-pass': 'hush',
    url: 'jdbc:db2://h/d:pass=hush',
  };
  const plain = {
    'kafka.bypass.acks': 'all',
    author: 'team@lake.example',
    uri: 'thrift://hive:9083',
    location: 'abfss://box@lake/x',
  };
  expect(redactSecrets({ ...secret, ...plain })).toEqual(plain);
});

test.each([
  ['PGPASSWORD', 'hush'],
  ['password2', 'hush'],
  ['oauth.clientSecret', 'hush'],
  ['accesstoken', 'hush'],
  ['s3.sse.key', 'hush'],
  ['azure-storage-account-key', 'hush'],
  ['sasl.jaas.config', 'hush'],
  ['header.Authorization', 'hush'],
  ['header', 'Basic dTpodXNo'],
  ['endpoint', 'https://maps.example/v1?key=hush'],
  ['token-url', 'https://u:hush@idp.example/token'],
  ['azure', 'AccountName=a;AccountKey=hush'],
  ['url', 'https://bucket.example/x?X-Amz-Signature=hush'],
])('%s=%s is a credential, and its name is reported', (name, value) => {
  const dropped: string[] = [];
  expect(redactSecrets({ [name]: value }, (each) => dropped.push(each))).toEqual({});
  expect(dropped).toEqual([name]);
});

test.each([
  ['key', 'v'],
  ['jira-key', 'DATA-1'],
  ['primary-key', 'id'],
  ['key.serializer', 'StringSerializer'],
  ['auth-level', 'high'],
  ['authentication.type', 'kerberos'],
  ['authorization-provider', 'ranger'],
  ['credential-providers', 's3-token'],
  ['token-refresh-enabled', 'true'],
  ['tokenizer', 'bert'],
  ['max-tokens', '4096'],
  ['secretary', 'kim'],
  ['password-policy', 'strict'],
  ['PASSWORD', '{{password}}'],
  ['note', 'mailto:team@example.com'],
  ['note', 'Contact: team@example.com'],
  ['note', 'partition key=day'],
  ['plan', 'Basic plan'],
  ['docs', 'https://wiki.example:8443/@team'],
  ['image', 'etl:1@sha256:abc'],
])('%s=%s is no credential', (name, value) => {
  expect(redactSecrets({ [name]: value })).toEqual({ [name]: value });
});
