import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readSourcesFile } from '../../../src/connectors/sources-file.ts';
import { createCertificate } from '../../support/certificates.ts';
import { createScratchFolder } from '../../support/process.ts';
import { PASSWORD } from '../../support/sources/warehouse.ts';

const certificate = createCertificate();

function read(content: string | Buffer) {
  const file = join(createScratchFolder(), 'sources.yaml');
  writeFileSync(file, content);
  return readSourcesFile(file, { SOURCE_URL: 'postgresql://u:p@db.invalid/shop', TRINO_PASSWORD: PASSWORD }).sources;
}

test("the manual's file is read the same however it is saved", () => {
  const text = /```yaml\n(.*?)```/s.exec(readFileSync('docs/sources.md', 'utf8'))?.[1] ?? '';
  const sources = read(text);
  expect(sources).toMatchObject([
    {
      metalake: 'lake',
      catalog: 'pg',
      kind: 'POSTGRESQL',
      pushdown: 'ON',
      discoverEveryMs: 60_000,
      dropVanished: false,
    },
  ]);
  expect(read(Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le'))).toEqual(sources);
  expect(
    read(
      `Sources:\n  Metalake: lake \n  catalog: " pg"\n  URL: \${SOURCE_URL}\n  pushdown: Yes\n  discover_every: 1M\n  accounts:\n`,
    ),
  ).toEqual(sources);
});

test.each([
  ['pushdwn: true', ':5: "pushdwn" is not a known key of the source. Did you mean pushdown?'],
  ['catalog: b', ':5: The key catalog is on line 3 already.'],
  ['discoverEvery: often', ':5: The period "often" must be such as 30s'],
  ['accounts: {ana: x, bob: x}', ":5: The account x is user ana's already."],
  ['schemas: []', ':5: No schema is listed.'],
  [`"mysql://u:${PASSWORD}@h": 1`, ':5: (an address) is not a known key'],
  [`url:mysql://u:${PASSWORD}@h`, ':5: This is not valid YAML.'],
])('the mistake %s is refused with its line', (line, message) => {
  const reading = () => read(`sources:\n  - metalake: lake\n    catalog: a\n    url: mysql://h\n    ${line}\n`);
  expect(reading).toThrow(message);
  expect(reading).not.toThrow(PASSWORD);
});

test('an address that is missing or wrong is refused without being shown', () => {
  const reading = (url: string) => () => read(`sources: {metalake: m, catalog: c, url: "${url}"}`);
  expect(reading(`\${OTHER}`)).toThrow(':1: The variable OTHER is not set.');
  expect(reading(`oracle://u:${PASSWORD}@h`)).toThrow(
    /:1: The url must be a postgresql:\/\/ or mysql:\/\/ address, with its password percent-encoded\.$/,
  );
});

test("the manual's Trino source is read, with an authority and another name for its catalog", () => {
  const text = /```yaml\n([^`]*trino:[^`]*)```/.exec(readFileSync('docs/sources.md', 'utf8'))?.[1] ?? '';
  const trino = {
    origin: 'https://trino.example.com:8443',
    user: 'lakegate',
    authorization: `Basic ${btoa(`lakegate:${PASSWORD}`)}`,
    catalog: 'hive',
  };
  expect(read(text)).toMatchObject([{ kind: 'TRINO', catalog: 'hive', pushdown: 'OFF', trino }]);
  expect(read(`${text}      ca: ${certificate.cert}\n      catalog: Other\n`)).toMatchObject([
    { catalog: 'hive', trino: { catalog: 'other', ca: readFileSync(certificate.cert, 'utf8') } },
  ]);
});

test.each([
  ['trino: { url: "https://h" }', 'This Trino has no user.'],
  [`trino: { url: "https://u:${PASSWORD}@h", user: u }`, 'The url must be such as https://'],
  [
    `trino: { url: "https://h", user: u, password: ${PASSWORD} }`,
    'The password must come from an environment variable.',
  ],
  [`trino: { url: "http://h", user: u, token: "\${TRINO_PASSWORD}" }`, 'A password or token requires an https:// url.'],
  ['trino: { url: "https://h", user: u, token: a, password: b }', 'Give a password or a token, not both.'],
  ['trino: { url: "https://h", user: u, ca: sources.yaml }', 'sources.yaml holds no PEM certificate.'],
  ['trino: { url: "https://h", user: u }\n    pushdown: true', 'A Trino source has no pushdown.'],
  ['trino: { url: "https://h", user: u }\n    url: mysql://h', 'A source has a url or a trino, not both.'],
])('the Trino source %s is refused', (lines, message) => {
  const reading = () => read(`sources:\n  - metalake: lake\n    catalog: a\n    ${lines}\n`);
  expect(reading).toThrow(message);
  expect(reading).not.toThrow(PASSWORD);
});

const readIceberg = (lines: string) => read(`sources:\n  - metalake: lake\n    catalog: a\n    ${lines}\n`);

test('an Iceberg source is read with both identities and a role', () => {
  const block = `iceberg:
      uri: https://h/api/catalog/
      credential: "id:\${TRINO_PASSWORD}"
      oauth2ServerUri: https://idp/token
      readOnly: { credential: "reader:x", scope: read }
      s3: { roleArn: "arn:aws:iam::1:role/r", region: us-east-1, endpoint: "http://s3:9000" }`;
  expect(readIceberg(block)).toMatchObject([
    {
      kind: 'ICEBERG',
      iceberg: {
        uri: 'https://h/api/catalog',
        credentials: { clientId: 'id', clientSecret: PASSWORD, tokenUri: 'https://idp/token', scope: 'catalog' },
        readOnly: { clientId: 'reader', tokenUri: 'https://idp/token', scope: 'read' },
        s3: { roleArn: 'arn:aws:iam::1:role/r', region: 'us-east-1', endpoint: 'http://s3:9000' },
      },
    },
  ]);
});

test.each([
  ['iceberg: { warehouse: w }', 'This Iceberg catalog has no uri.'],
  [`iceberg: { uri: "https://u:${PASSWORD}@h" }`, 'The uri must be an http:// or https:// address'],
  [`iceberg: { uri: "https://h", token: a, credential: "a:${PASSWORD}" }`, 'Give a token or a credential, not both.'],
  ['iceberg: { uri: "https://h", scope: all }', 'requires a credential.'],
  ['iceberg: { uri: "https://h", s3: { region: r } }', 'This s3 has no roleArn.'],
  ['iceberg: { uri: "https://h" }\n    schemas: [a.b]', 'schemas are top-level namespaces'],
  ['iceberg: { uri: "https://h" }\n    pushdown: true', 'An Iceberg source has no pushdown.'],
])('the Iceberg source %s is refused', (lines, message) => {
  expect(() => readIceberg(lines)).toThrow(message);
  expect(() => readIceberg(lines)).not.toThrow(PASSWORD);
});

test.each([
  ['roleArn: lake, region: r', 'The roleArn must be such as arn:aws:iam::'],
  ['roleArn: "arn:*:iam::1:role/r", region: r', 'The roleArn must be such as'],
  ['roleArn: "arn:aws:iam:::role/r", region: "a.example/"', 'The region must be such as us-east-1.'],
  ['roleArn: "arn:aws:iam:::role/r", region: r, kmsKeyArn: "*"', 'The kmsKeyArn must be such as'],
  ['roleArn: "arn:aws:iam:::role/r", region: r, lifetime: 5m', 'The lifetime must be from 15m to 12h.'],
  ['roleArn: "arn:aws:iam:::role/r", region: r, stsEndpoint: sts', 'The stsEndpoint must be an http://'],
])('the role { %s } is refused', (fields, message) => {
  expect(() => read(`filesets:\n  - { metalake: lake, catalog: a, s3: { ${fields} } }`)).toThrow(message);
});

test('a catalog has a source or a role for filesets, not both', () => {
  const role = '{ metalake: lake, catalog: a, s3: { roleArn: "arn:aws:iam:::role/r", region: r } }';
  expect(() => readIceberg(`iceberg: { uri: "https://h" }\nfilesets: [${role}]`)).toThrow(
    'The catalog a has a source on line 2 already.',
  );
});

test("the manual's files for storage credentials are read", () => {
  const [roles, relay] = [...readFileSync('docs/credentials.md', 'utf8').matchAll(/```yaml\n(.*?)```/gs)].map(
    ([, text = '']) => {
      const file = join(createScratchFolder(), 'sources.yaml');
      writeFileSync(file, text);
      return readSourcesFile(file, { WRITER_SECRET: 'w', READER_SECRET: 'r' });
    },
  );
  expect(roles).toMatchObject({
    sources: [{ iceberg: { s3: { stsEndpoint: undefined, lifetimeSeconds: 3600 } } }],
    filesets: [{ catalog: 'files', s3: { stsEndpoint: 'https://ceph.example.com', lifetimeSeconds: 900 } }],
  });
  expect(relay?.sources).toMatchObject([{ iceberg: { readOnly: { clientSecret: 'r' } } }]);
});
