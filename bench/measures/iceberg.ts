import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { apply, assertCorrect, sendQuery, toBasicAuth } from '../api.ts';
import { CONNECTIONS, type RoundOptions, runSql } from '../fixture.ts';
import { LoadGenerator } from '../load-generator.ts';
import { generateList } from '../random.ts';
import { formatLoad, formatNumber, printRow } from '../report.ts';
import { startLakegate, startScript } from '../servers.ts';
import { computeMedian, interleave } from '../statistics.ts';

const METALAKE = 'iceberg_front';
const TABLES = 10_000;
/** About 50 MB. */
const LARGE_SNAPSHOTS = 100_000;
const LOADED_TABLES = 500;
const DENIED_EVERY = 100;
const LISTS_PER_ROUND = 20;
const MAX_DISCOVERY_SECONDS = 300;
const AUTHORIZATION = toBasicAuth('analyst');

const isDenied = (index: number): boolean => index % DENIED_EVERY === 1;
const toRef = (index: number): object => ({ type: 'TABLE', fullName: `ice.db.table_${index}` });

async function waitForDiscovery(url: string): Promise<void> {
  const query = `{ metalake(name: "${METALAKE}") { sources { discoveredAt } } }`;
  for (let tries = 1; ; tries++) {
    const { metalake } = await sendQuery<{ metalake: { sources: { discoveredAt: string | null }[] } }>(
      url,
      'admin',
      query,
    );
    if (metalake.sources[0]?.discoveredAt) return;
    assertCorrect(tries < MAX_DISCOVERY_SECONDS, 'the discovery of the Iceberg tables');
    await sleep(1000);
  }
}

async function register(url: string, indexes: readonly number[]): Promise<void> {
  await sendQuery(url, 'admin', `mutation { createMetalake(input: { name: "${METALAKE}" }) { revision } }`);
  const catalog = { type: 'CATALOG', fullName: 'ice' };
  await waitForDiscovery(url);
  const grants = [
    { object: catalog, privileges: ['USE_CATALOG', 'USE_SCHEMA', 'SELECT_TABLE'] },
    ...indexes
      .filter(isDenied)
      .map((index) => ({ object: toRef(index), privileges: ['SELECT_TABLE'], condition: 'DENY' })),
  ];
  const changes = [
    { addUsers: { users: [{ name: 'analyst' }] } },
    { createRole: { name: 'reads', grants } },
    { grantRoles: { roles: ['reads'], to: [{ type: 'USER', name: 'analyst' }] } },
  ];
  await apply(url, changes, METALAKE);
}

/** Times a GET up to its last byte. What a client then does with the bytes would flatter the ratio. */
function download(url: string): Promise<{ ms: number; chunks: Buffer[] }> {
  const startedAt = performance.now();
  return new Promise((resolve, reject) => {
    get(url, { headers: { authorization: AUTHORIZATION } }, (response) => {
      const chunks: Buffer[] = [];
      if (response.statusCode !== 200) reject(new Error(`${url} answered ${response.statusCode}.`));
      response
        .on('data', (chunk) => chunks.push(chunk))
        .on('end', () => resolve({ ms: performance.now() - startedAt, chunks }));
    }).on('error', reject);
  });
}

function createLoads(tablesUrl: string, indexes: readonly number[]): LoadGenerator {
  const headers = `host: 127.0.0.1\r\nauthorization: ${AUTHORIZATION}`;
  const requests = indexes.map((index) => ({
    request: Buffer.from(`GET ${new URL(tablesUrl).pathname}/table_${index} HTTP/1.1\r\n${headers}\r\n\r\n`),
    isCorrect: (body: string) => body.startsWith(`{"metadata-location":"s3://bucket/db/table_${index}/`),
  }));
  return new LoadGenerator(tablesUrl, requests);
}

async function timeLists(url: string, expected: number, count: number): Promise<number> {
  const times: number[] = [];
  while (times.length < count) {
    const { ms, chunks } = await download(url);
    assertCorrect(JSON.parse(Buffer.concat(chunks).toString()).identifiers.length === expected, 'a list of tables');
    times.push(ms);
  }
  return computeMedian(times);
}

/** Compares the Iceberg front with a bare pass-through proxy, each in front of the same upstream. */
export async function measureIceberg(
  postgresUrl: string,
  folder: string,
  scale: number,
  { rounds, roundMs }: RoundOptions,
): Promise<void> {
  const indexes = generateList(Math.ceil(TABLES * Math.min(scale, 1)), (index) => index);
  const allowed = indexes.filter((index) => !isDenied(index));
  const upstream = await startScript(
    'iceberg-upstream.mjs',
    `${indexes.length}`,
    `${Math.ceil(LARGE_SNAPSHOTS * Math.min(scale, 1))}`,
  );
  const proxy = await startScript('bare-proxy.mjs', new URL(upstream.url).port);
  const sources = join(folder, 'iceberg-sources.yaml');
  const source = { metalake: METALAKE, catalog: 'ice', discoverEvery: '1h', iceberg: { uri: upstream.url } };
  writeFileSync(sources, JSON.stringify({ sources: [source] }));
  await runSql(postgresUrl, 'DROP DATABASE IF EXISTS iceberg');
  await runSql(postgresUrl, 'CREATE DATABASE iceberg');
  const server = await startLakegate(Object.assign(new URL(postgresUrl), { pathname: 'iceberg' }).href, {
    LAKEGATE_SOURCES: sources,
  });
  await register(server.url, indexes);
  const ours = `${server.url}/iceberg/${METALAKE}/v1/ice/namespaces/db/tables`;
  const bare = `${proxy.url}/v1/namespaces/db/tables`;

  const [ourLoads, bareLoads] = [
    createLoads(ours, allowed.slice(0, LOADED_TABLES)),
    createLoads(bare, allowed.slice(0, LOADED_TABLES)),
  ];
  const loaders = {
    ours: () => ourLoads.runFor(CONNECTIONS, roundMs),
    bare: () => bareLoads.runFor(CONNECTIONS, roundMs),
  };
  await interleave(3, loaders);
  const loads = await interleave(rounds, loaders);
  printRow(
    'Iceberg table loads, against a bare proxy',
    loads.map((round) => round.ours.perSecond / round.bare.perSecond),
    `${formatLoad(loads.map((round) => round.ours))}; against ${formatLoad(loads.map((round) => round.bare))}`,
    { must: 0.7, aim: 0.9 },
  );

  let users = 0;
  const listers = {
    ours: () => timeLists(ours, allowed.length, LISTS_PER_ROUND),
    bare: () => timeLists(bare, indexes.length, LISTS_PER_ROUND),
    async first() {
      await apply(server.url, [{ addUsers: { users: [{ name: `user_${users++}` }] } }], METALAKE);
      return timeLists(ours, allowed.length, 1);
    },
  };
  await interleave(3, listers);
  const lists = await interleave(rounds, listers);
  const formatMs = (name: keyof typeof listers): string =>
    `${formatNumber(computeMedian(lists.map((round) => round[name])))} ms`;
  for (const [name, measure] of [
    ['ours', `time to list ${formatNumber(indexes.length)} Iceberg tables again, against a bare proxy`],
    ['first', "the same for a user's first list after a change"],
  ] as const)
    printRow(
      measure,
      lists.map((round) => round[name] / round.bare),
      `${formatMs(name)}; against ${formatMs('bare')}`,
      { must: 1.5, aim: 1.1 },
    );

  const stalls = await interleave(rounds, {
    async beside() {
      let isRunning = true;
      const ended = (): void => {
        isRunning = false;
      };
      const [load, { ms, chunks }] = await Promise.all([
        ourLoads.run(1, () => isRunning),
        download(`${ours}/large`).finally(ended),
      ]);
      return { worst: load.worst, ms, megabytes: chunks.reduce((sum, { length }) => sum + length, 0) / 1e6 };
    },
  });
  const formatMedian = (key: 'ms' | 'megabytes'): string =>
    formatNumber(computeMedian(stalls.map(({ beside }) => beside[key])));
  printRow(
    'worst Iceberg table load beside one of large metadata, ms',
    stalls.map(({ beside }) => beside.worst),
    `while ${formatMedian('megabytes')} MB took ${formatMedian('ms')} ms`,
  );
  for (const each of [server, proxy, upstream]) await each.stop();
}
