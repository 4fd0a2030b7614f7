import { chmodSync, mkdtempSync, rmSync, statSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { startEmbeddedPostgres } from '../src/storage/embedded/index.ts';
import { createFixture, type Fixture, type LoadedDatabase, loadDatabase, type RoundOptions } from './fixture.ts';
import { measureInsight } from './measures/analysis.ts';
import { measureFiles } from './measures/as-code.ts';
import { measureAuthzen } from './measures/authzen.ts';
import { measureBatch } from './measures/batch.ts';
import { measureGrowth } from './measures/growth.ts';
import { measureIceberg } from './measures/iceberg.ts';
import { measureKeys } from './measures/keys.ts';
import { measureListing } from './measures/listing.ts';
import { measurePeers, type PeerPrograms } from './measures/peers.ts';
import { measurePushdown } from './measures/pushdown.ts';
import { measureScim } from './measures/scim.ts';
import { measureShapes } from './measures/shapes.ts';
import { measureBesideWrites, measureJwt, measureSingle } from './measures/single.ts';
import { measureStalls } from './measures/stalls.ts';
import { measureTrino } from './measures/trino.ts';
import { printHeader } from './report.ts';
import { stopAll } from './servers.ts';

const MEASURES: Readonly<Record<string, (fixture: Fixture, options: RoundOptions) => Promise<void>>> = {
  single: measureSingle,
  authzen: measureAuthzen,
  batch: measureBatch,
  jwt: measureJwt,
  keys: measureKeys,
  writes: measureBesideWrites,
  listing: measureListing,
  stalls: measureStalls,
  insight: measureInsight,
  pushdown: measurePushdown,
  files: measureFiles,
};

interface Options extends RoundOptions, PeerPrograms {
  readonly scale: number;
  readonly large?: true;
  readonly only?: readonly string[] | true;
  readonly keep?: string;
}

function parsePositive(text: string): number {
  if (Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('It must be a number above 0.');
}

function parseProgram(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isFile()) return resolve(path);
  throw new InvalidArgumentError('There is no such file.');
}

const options = new Command('npm run bench --')
  .option('--large', 'also load ten times the size, and compare the two')
  .addOption(
    new Option('--only [measures...]', 'run only these; with none, only what --large adds').choices([
      ...Object.keys(MEASURES),
      'iceberg',
      'peers',
      'scim',
      'shapes',
      'trino',
    ]),
  )
  .option('--scale <factor>', 'multiply the size of the workload', parsePositive, 1)
  .option('--rounds <count>', 'rounds for each ratio', parsePositive, 7)
  .option('--round-ms <ms>', 'the length of a round', parsePositive, 1500)
  .option('--keep <folder>', 'keep the loaded databases here, and use them again')
  .option('--spicedb <path>', 'compare with SpiceDB, whose program this is', parseProgram)
  .option('--openfga <path>', 'compare with OpenFGA, whose program this is', parseProgram)
  .parse()
  .opts<Options>();

const folder = options.keep ?? mkdtempSync(join(tmpdir(), 'lakegate-bench-'));
// As root, Postgres runs as another user, who has to pass through the folder.
if (!options.keep) chmodSync(folder, 0o755);
const postgres = await startEmbeddedPostgres(folder, console.error);

async function cleanUp(): Promise<void> {
  await stopAll();
  await postgres.stop();
  if (!options.keep) rmSync(folder, { recursive: true });
}
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => cleanUp().finally(() => process.exit(1)));

try {
  console.log(
    `${availableParallelism()} cores (${cpus()[0]?.model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}\n`,
  );
  printHeader();
  const { only, scale } = options;
  const isChosen = (name: string): boolean => !only || (only !== true && only.includes(name));
  let database: Promise<LoadedDatabase> | undefined;
  const loadOnce = (): Promise<LoadedDatabase> => {
    database ??= loadDatabase(postgres.url, scale);
    return database;
  };
  const measures = Object.entries(MEASURES).filter(([name]) => isChosen(name));
  if (measures.length > 0 || options.large) {
    const fixture = await createFixture(await loadOnce());
    for (const [, measure] of measures) await measure(fixture, options);
    if (options.large)
      await measureGrowth(fixture, await createFixture(await loadDatabase(postgres.url, scale * 10)), options);
    await stopAll();
  }
  if (isChosen('peers')) await measurePeers(loadOnce, { ...options, folder });
  if (isChosen('scim')) await measureScim(postgres.url, scale, options);
  if (isChosen('trino')) await measureTrino(postgres.url, scale, options);
  if (isChosen('iceberg')) await measureIceberg(postgres.url, folder, scale, options);
  if (isChosen('shapes')) await measureShapes(postgres.url, scale);
} finally {
  await cleanUp();
}
