import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { check } from '../api.ts';
import { figure, printRow } from '../report.ts';
import { inProject, type Server, startLakegate } from '../servers.ts';
import { runSql, type Stage } from '../stage.ts';
import { METALAKE } from '../workload.ts';

const REPORTED_ROWS = 500_000;

/** Runs the command line, hands on what it prints, and gives the seconds that it took. */
async function timed(
  { url }: Server,
  args: readonly string[],
  code: number,
  take: (text: string, output: Readable) => void,
): Promise<number> {
  const began = performance.now();
  const env = { LAKEGATE_URL: url, LAKEGATE_USER: 'admin' };
  const child = spawn(process.execPath, [inProject('dist/cli/main.js'), ...args], { env });
  let said = '';
  child.stdout.setEncoding('utf8').on('data', (text: string) => take(text, child.stdout));
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    said += text;
  });
  check((await once(child, 'close'))[0] === code, `lakegate ${args[0]} said ${said.slice(-500)}`);
  return (performance.now() - began) / 1000;
}

async function printed(
  server: Server,
  args: readonly string[],
  code: number = 0,
): Promise<[text: string, seconds: number]> {
  const parts: string[] = [];
  const seconds = await timed(server, args, code, (part) => parts.push(part));
  return [parts.join(''), seconds];
}

/** The whole workload as a file: exported, applied to an empty server, planned with one change, and reviewed. */
export async function measureFiles({ server, databaseUrl }: Stage): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-bench-'));
  const file = join(folder, 'lake.yaml');
  const [text, exporting] = await printed(server, ['export', METALAKE]);
  printRow('`lakegate export`, s', [exporting], `${figure(text.length / 2 ** 20)} MiB`);
  writeFileSync(file, text);

  const database = `copy_${randomBytes(4).toString('hex')}`;
  await runSql(databaseUrl, `CREATE DATABASE ${database}`);
  const empty = await startLakegate(Object.assign(new URL(databaseUrl), { pathname: database }).href);
  const [output, applying] = await printed(empty, ['apply', file, '--yes']);
  check((await printed(empty, ['export', METALAKE]))[0] === text, 'the export of the copy');
  printRow(
    '`lakegate apply` of that file on an empty server, s',
    [applying],
    `revisions: ${/revision (\d+)\.\n$/.exec(output)?.[1]}`,
  );
  await empty.stop();
  await runSql(databaseUrl, `DROP DATABASE ${database} WITH (FORCE)`);

  writeFileSync(file, text.replace('{allow: [USE_CATALOG]', '{deny: [USE_CATALOG]'));
  printRow(
    '`lakegate plan` of one changed grant in it, s',
    [(await printed(server, ['plan', file], 2))[1]],
    'with who gains and loses what',
  );
  rmSync(folder, { recursive: true });

  // The whole report has eight million rows. Its reader leaves early, as `head` would.
  let [rows, began, ended] = [0, 0, 0];
  await timed(server, ['report', METALAKE], 0, (part, output) => {
    ended = performance.now();
    began ||= ended;
    rows += part.split('\n').length - 1;
    if (rows >= REPORTED_ROWS) output.destroy();
  });
  printRow(
    '`lakegate report`, rows a second',
    [(rows / (ended - began)) * 1000],
    `over its first ${figure(rows)} rows`,
  );
}
