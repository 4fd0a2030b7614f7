import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startUpstream } from '../../test/engines/iceberg/upstream.ts';
import { DOWNLOADS, OFFLINE_ENV, run } from '../../test/support/downloads.ts';
import { findJavaHome } from '../../test/support/java.ts';
import { isOnPath } from '../../test/support/programs.ts';
import { explainMissingPython, installPython } from '../../test/support/python.ts';
import { COMMAND, startLakegate } from '../federation/lakegate.ts';

const JAVA_VERSIONS = [17, 21, 25];

const resolveHere = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** Gives the JDK to use, or throws an error that lists all that is missing. */
function requirePrograms(): string {
  const javaHome = JAVA_VERSIONS.map(findJavaHome).find(Boolean);
  const missing = [
    !javaHome && 'no JDK 17, 21 or 25 was found; install one, or set JAVA_HOME',
    !isOnPath('mvn') && 'mvn is not on the PATH',
    explainMissingPython(),
  ].filter(Boolean);
  if (javaHome && missing.length === 0) return javaHome;
  throw new Error(`This example requires a JDK, Maven and Python 3.11 or later, but:
${missing.map((reason) => `- ${reason}`).join('\n')}
On Debian or Ubuntu: sudo apt install default-jdk-headless maven python3-venv`);
}

/** Runs the command line as the service admin, and gives what it prints. */
async function runLakegate(url: string, ...args: string[]): Promise<string> {
  const env = { LAKEGATE_URL: url, LAKEGATE_USER: 'admin' };
  return (await run(process.execPath, [COMMAND, ...args], { env })).stdout.trim();
}

const interruption = new AbortController();
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => interruption.abort());

const folder = mkdtempSync(join(tmpdir(), 'lakegate-example-'));
const running: { stop(): Promise<void> }[] = [];
try {
  const javaHome = requirePrograms();
  console.error(`Starting. The first run downloads PyIceberg and Iceberg's reference catalog into ${DOWNLOADS}.`);
  const python = await installPython(resolveHere('requirements.txt'));
  const upstream = await startUpstream(folder, javaHome);
  running.push(upstream);
  const lakegate = await startLakegate({ LAKEGATE_SOURCES: resolveHere('sources.yaml'), UPSTREAM_URI: upstream.url });
  running.push(lakegate);

  const { url } = lakegate;
  await runLakegate(url, 'apply', resolveHere('metalake.yaml'), '--yes');
  const env = {
    ...OFFLINE_ENV,
    // Not the user's own, where PyIceberg would find their settings.
    HOME: folder,
    ICEBERG_URI: new URL('/iceberg/lake', url).href,
    ETL_KEY: await runLakegate(url, 'keys', 'create', 'lake', 'etl', 'example'),
    ANALYST_KEY: await runLakegate(url, 'keys', 'create', 'lake', 'analyst', 'example'),
  };
  const tour = await run(python, ['-B', resolveHere('tour.py')], { cwd: folder, env, signal: interruption.signal });
  process.stdout.write(tour.stdout);
} catch (error) {
  // Ctrl-C reaches the other programs too, so whatever fails after it is expected.
  if (!interruption.signal.aborted) console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
} finally {
  for (const server of running.reverse()) await server.stop();
  rmSync(folder, { recursive: true });
}
