import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, openSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { findFreePort } from '../../../src/storage/embedded/postmaster.ts';
import { buildAccessControlFile } from '../../../src/tools/trino/access-control-file.ts';
import { installOnce, OFFLINE_ENV, run } from '../../support/downloads.ts';
import { explainMissingJava, findJavaHome, runMaven } from '../../support/java.ts';

const VERSION = 476;
const JAVA = 25;
/** Enough to download Trino, which is 820 MB, and start it on a slow machine. */
const START_MS = 900_000;

export interface TrinoOptions {
  /** The text of `etc/access-control.properties`. */
  accessControl: string;
  /** More catalogs, each with the lines of its file. `memory`, `hive` and `iceberg` are always there. */
  catalogs?: Record<string, string[]>;
  /** Runs before the start, with the folder that `local:///` stands for. */
  prepare?: (files: string) => void;
}

interface Failure {
  message?: string;
  cause?: Failure;
}

/** A query that failed. `errorName` is Trino's, such as `PERMISSION_DENIED`. */
export class QueryError extends Error {
  readonly errorName: string;

  constructor(
    { message, errorName, failureInfo }: { message: string; errorName: string; failureInfo?: Failure },
    sql: string,
  ) {
    let causes = '';
    for (let cause = failureInfo?.cause; cause; cause = cause.cause) causes += `\nCaused by: ${cause.message}`;
    super(`${message} (${errorName} in: ${sql.slice(0, 200)})${causes}`);
    this.errorName = errorName;
  }
}

function installTrino(): Promise<string> {
  return installOnce(`trino-${VERSION}`, async (folder) => {
    const artifact = `io.trino:trino-server:${VERSION}:tar.gz`;
    await runMaven(folder, 'dependency:copy', `-Dartifact=${artifact}`, '-DoutputDirectory=.');
    const archive = join(folder, `trino-server-${VERSION}.tar.gz`);
    await run('tar', ['-xzf', archive, '-C', folder, '--strip-components=1']);
    rmSync(archive);
  });
}

function configure(folder: string, home: string, port: number, { accessControl, catalogs }: TrinoOptions): void {
  for (const name of ['etc/catalog', 'plugin', 'files']) mkdirSync(join(folder, name), { recursive: true });
  const write = (name: string, lines: string[]) => writeFileSync(join(folder, 'etc', name), lines.join('\n'));
  write('access-control.properties', [accessControl]);
  write('config.properties', [
    'node.environment=test',
    'node.id=one',
    'node.bind-ip=127.0.0.1',
    'node.internal-address=127.0.0.1',
    `http-server.http.port=${port}`,
    'http-server.log.enabled=false',
    `discovery.uri=http://127.0.0.1:${port}`,
    'web-ui.enabled=false',
    'task.concurrency=1',
  ]);
  const inFiles = (name: string) => [
    `hive.metastore.catalog.dir=local:///${name}`,
    'fs.native-local.enabled=true',
    `local.location=${join(folder, 'files')}`,
  ];
  const all: Record<string, string[]> = {
    memory: ['connector.name=memory'],
    hive: ['connector.name=hive', 'hive.metastore=file', ...inFiles('hive')],
    iceberg: ['connector.name=iceberg', 'iceberg.catalog.type=TESTING_FILE_METASTORE', ...inFiles('iceberg')],
    ...catalogs,
  };
  for (const [name, lines] of Object.entries(all)) write(`catalog/${name}.properties`, lines);
  const connectors = Object.values(all).map(([line = '']) => line.replace('connector.name=', ''));
  for (const plugin of new Set(['opa', ...connectors]))
    symlinkSync(join(home, 'plugin', plugin), join(folder, 'plugin', plugin));
}

/** Runs a statement to its end over Trino's client protocol, and gives its rows. Throws a `QueryError`. */
async function runQuery(url: string, user: string, sql: string, more: Record<string, string>): Promise<unknown[][]> {
  const headers = { 'x-trino-user': user, ...more };
  const rows: unknown[][] = [];
  for (let response = await fetch(`${url}/v1/statement`, { method: 'POST', headers, body: sql }); ; ) {
    if (!response.ok) {
      const errorName = response.status === 403 ? 'PERMISSION_DENIED' : `HTTP_${response.status}`;
      throw new QueryError({ message: await response.text(), errorName }, sql);
    }
    const { data = [], error, nextUri } = await response.json();
    if (error) throw new QueryError(error, sql);
    for (const row of data) rows.push(row);
    if (!nextUri) return rows;
    response = await fetch(nextUri, { headers });
  }
}

/** Starts a real Trino on loopback. It is ready when `admin` can run a query, so its access control must allow that. */
export async function startTrino(options: TrinoOptions) {
  const home = await installTrino();
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-trino-'));
  const [files, log, port] = [join(folder, 'files'), join(folder, 'server.log'), await findFreePort()];
  configure(folder, home, port, options);
  options.prepare?.(files);
  const output = openSync(log, 'w');
  const jvm = ['-Xmx2G', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dconfig=etc/config.properties'];
  const child = spawn(
    join(findJavaHome(JAVA) ?? '', 'bin', 'java'),
    [...jvm, '-cp', join(home, 'lib', '*'), 'io.trino.server.TrinoServer'],
    { cwd: folder, env: OFFLINE_ENV, stdio: ['ignore', output, output] },
  );
  const exited = once(child, 'exit');
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);
  const url = `http://127.0.0.1:${port}`;
  const query = (user: string, sql: string, headers: Record<string, string> = {}) => runQuery(url, user, sql, headers);
  async function stop(): Promise<void> {
    process.off('exit', kill);
    kill();
    await exited;
    rmSync(folder, { recursive: true });
  }

  // Trino says that it has started before it can run a query.
  for (const deadline = Date.now() + START_MS / 3; ; await sleep(500)) {
    const error = await query('admin', 'SELECT * FROM system.runtime.nodes').then(
      () => undefined,
      (cause: Error) => cause,
    );
    if (!error) break;
    if (child.exitCode === null && Date.now() < deadline && !isDenial(error)) continue;
    const tail = readFileSync(log, 'utf8').slice(-3000);
    await stop();
    throw new Error(`Trino did not start: ${error.message}\n${tail}`);
  }

  return {
    url,
    port,
    files,
    query,
    stop,
    /** Runs a statement, and says whether access control let it. Any other failure is thrown. */
    tryQuery: (user: string, sql: string, headers?: Record<string, string>): Promise<boolean> =>
      query(user, sql, headers).then(
        () => true,
        (error) => (isDenial(error) ? false : Promise.reject(error)),
      ),
  };
}

function isDenial(error: unknown): boolean {
  return error instanceof QueryError && error.errorName === 'PERMISSION_DENIED';
}

export type Trino = Awaited<ReturnType<typeof startTrino>>;

/** Why Trino cannot run, if it cannot. */
export const explainMissingTrino = (): string | undefined => explainMissingJava(JAVA);

/** A Trino that runs for as long as the tests of the file do. They are skipped where it cannot run. */
export function useTrino(getOptions: () => TrinoOptions | Promise<TrinoOptions>): () => Trino {
  const obstacle = explainMissingTrino();
  let trino: Trino | undefined;
  beforeAll(async () => {
    if (!obstacle) trino = await startTrino(await getOptions());
  }, START_MS);
  beforeEach(({ skip }) => skip(obstacle !== undefined, obstacle));
  afterAll(() => trino?.stop());
  return () => {
    if (!trino) throw new Error('Trino starts before the first test.');
    return trino;
  };
}

/** The access control file that points Trino at a metalake. */
export function formatAccessControl(trinoUrl: string | undefined, metalake: string): string {
  return buildAccessControlFile({ url: String(trinoUrl), metalake }).join('\n');
}
