import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { chunk } from '../../src/lib/collections/chunk.ts';
import { apply, assertCorrect, sendQuery } from '../api.ts';
import { type RoundOptions, runSql } from '../fixture.ts';
import { formatNumber, printRow } from '../report.ts';
import { findFreePort, startLakegate } from '../servers.ts';
import { computeMedian, interleave, measureMs } from '../statistics.ts';

const METALAKE = 'trino';
const TABLES = 100_000;
const SCHEMAS = 100;
/** One table in this many is denied to the user, and one in this many is not registered. */
const DENIED_EVERY = 100;
const UNREGISTERED_EVERY = 10;
const WARM_UP_ROUNDS = 5;

interface Table {
  readonly catalogName: string;
  readonly schemaName: string;
  readonly tableName: string;
}

const isDenied = (index: number): boolean => index % DENIED_EVERY === 1;
const toRef = ({ catalogName, schemaName, tableName }: Table): object => ({
  type: 'TABLE',
  fullName: `${catalogName}.${schemaName}.${tableName}`,
});

async function register(url: string, tables: readonly Table[]): Promise<void> {
  await sendQuery(url, 'admin', `mutation { createMetalake(input: { name: "${METALAKE}" }) { revision } }`);
  const catalog = { type: 'CATALOG', fullName: 'hive' };
  const objects = [
    catalog,
    ...[...new Set(tables.map(({ schemaName }) => `hive.${schemaName}`))].map((fullName) => ({
      type: 'SCHEMA',
      fullName,
    })),
    ...tables.filter((_table, index) => index % UNREGISTERED_EVERY !== 0).map(toRef),
  ];
  for (const part of chunk(objects, 10_000)) await apply(url, [{ createObjects: { objects: part } }], METALAKE);
  const grants = [
    { object: catalog, privileges: ['USE_CATALOG', 'USE_SCHEMA', 'SELECT_TABLE'] },
    ...tables
      .filter((_table, index) => isDenied(index))
      .map((table) => ({ object: toRef(table), privileges: ['SELECT_TABLE'], condition: 'DENY' })),
  ];
  const changes = [
    { addUsers: { users: [{ name: 'analyst' }] } },
    { createRole: { name: 'reads', grants } },
    { grantRoles: { roles: ['reads'], to: [{ type: 'USER', name: 'analyst' }] } },
  ];
  await apply(url, changes, METALAKE);
}

/** Times a whole FilterTables request, over HTTP, against `JSON.parse` of its bytes. */
export async function measureTrino(postgresUrl: string, scale: number, { rounds }: RoundOptions): Promise<void> {
  await runSql(postgresUrl, 'DROP DATABASE IF EXISTS trino');
  await runSql(postgresUrl, 'CREATE DATABASE trino');
  const port = await findFreePort();
  const databaseUrl = Object.assign(new URL(postgresUrl), { pathname: 'trino' }).href;
  const server = await startLakegate(databaseUrl, { LAKEGATE_TRINO_PORT: String(port) });
  const count = Math.ceil(TABLES * scale);
  const tables = Array.from({ length: count }, (_item, index) => ({
    catalogName: 'hive',
    schemaName: `schema_${Math.floor((index * SCHEMAS) / count)}`,
    tableName: `table_${index}`,
  }));
  await register(server.url, tables);

  const action = { operation: 'FilterTables', filterResources: tables.map((table) => ({ table })) };
  const body = Buffer.from(
    JSON.stringify({ input: { context: { identity: { user: 'analyst', groups: [] } }, action } }),
  );
  const expected = JSON.stringify({ result: [...tables.keys()].filter((index) => !isDenied(index)) });
  async function filter(): Promise<void> {
    const reply = await new Promise<string>((resolve, reject) => {
      request(`http://127.0.0.1:${port}/trino/${METALAKE}/batch`, { method: 'POST' }, (response) =>
        resolve(text(response)),
      )
        .on('error', reject)
        .end(body);
    });
    assertCorrect(reply === expected, 'the filtered tables');
  }
  const firstMs = await measureMs(filter);
  const contenders = {
    filter: () => measureMs(filter),
    parse: () => measureMs(async () => JSON.parse(body.toString())),
  };
  await interleave(WARM_UP_ROUNDS, contenders);
  const results = await interleave(rounds, contenders);
  const [filterMs, parseMs] = (['filter', 'parse'] as const).map((name) =>
    formatNumber(computeMedian(results.map((round) => round[name]))),
  );
  printRow(
    `Trino's FilterTables of ${formatNumber(count)} names, against parsing the request`,
    results.map((round) => round.filter / round.parse),
    `${filterMs} ms against ${parseMs} ms for ${formatNumber(body.length / 1e6)} MB; the first took ${formatNumber(firstMs)} ms`,
    { must: 3, aim: 2 },
  );
  await server.stop();
}
