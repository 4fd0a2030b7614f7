// An Iceberg REST catalog that does no work: every answer is built beforehand, so that what stands in front of it is all that is timed.
import { createServer } from 'node:http';

const [tableCount, largeSnapshots] = process.argv.slice(2).map(Number);
const list = (length, make) => Array.from({ length }, (_item, index) => make(index));
const toBytes = (value) => Buffer.from(JSON.stringify(value));

function createTable(name, snapshots) {
  const location = `s3://bucket/db/${name}`;
  const createSnapshot = (index) => ({
    'snapshot-id': 1e15 + index,
    'sequence-number': index,
    'timestamp-ms': 1.7e12 + index,
    'manifest-list': `${location}/metadata/snap-${1e15 + index}-1-0c9d2e0e-5f0a-4d0e-9f57-8d3b1c6a7e42.avro`,
    summary: Object.fromEntries([
      ['operation', 'append'],
      ...list(10, (each) => [`total-of-kind-${each}`, `${index * 1000}`]),
    ]),
  });
  const fields = list(20, (id) => ({ id, name: `column_${id}`, required: false, type: 'string' }));
  const metadata = {
    'format-version': 2,
    'table-uuid': name,
    location,
    schemas: [{ type: 'struct', fields }],
    properties: {},
    snapshots: list(snapshots, createSnapshot),
  };
  return toBytes({ 'metadata-location': `${location}/metadata/1.metadata.json`, metadata, config: {} });
}

const TABLES = '/v1/namespaces/db/tables';
const answers = new Map([
  ['/v1/config', toBytes({ defaults: {}, overrides: {} })],
  ['/v1/namespaces', toBytes({ namespaces: [['db']] })],
  ['/v1/namespaces/db', toBytes({ namespace: ['db'], properties: {} })],
  [TABLES, toBytes({ identifiers: list(tableCount, (index) => ({ namespace: ['db'], name: `table_${index}` })) })],
  [`${TABLES}/large`, createTable('large', largeSnapshots)],
  ...list(tableCount, (index) => [`${TABLES}/table_${index}`, createTable(`table_${index}`, 10)]),
]);

const server = createServer(({ url }, response) => {
  const answer = answers.get(url.replace('?snapshots=refs', ''));
  const body = answer ?? '{}';
  response
    .writeHead(answer ? 200 : 404, { 'content-type': 'application/json', 'content-length': body.length })
    .end(body);
}).listen(0, '127.0.0.1', () => console.log(`Ready at http://127.0.0.1:${server.address().port}`));
