import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { installOnce, OFFLINE_ENV } from '../../support/downloads.ts';
import { runMaven } from '../../support/java.ts';

/** The one version that Spark, Flink and Iceberg all support, and Debian 12's own. */
export const JAVA = 17;
/** These programs run for seconds, so starting quickly matters most. */
const JVM_OPTIONS = ['-Xmx1G', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-XX:-UsePerfData'];

const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
const MAX_LOG_LENGTH = 6000;

export const resolveHere = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** Gives the class path of these profiles of `pom.xml`, which are downloaded the first time. */
export async function installJars(...profiles: string[]): Promise<string> {
  const pom = resolveHere('pom.xml');
  const hash = createHash('sha256').update(readFileSync(pom)).digest('hex').slice(0, 8);
  const folder = await installOnce(`iceberg-${profiles.join('-')}-${hash}`, (empty) => {
    const options = [`-P${profiles.join(',')}`, '-DincludeScope=runtime', `-DoutputDirectory=${empty}`];
    return runMaven(empty, '--file', pom, COPY_DEPENDENCIES, ...options);
  });
  return join(folder, '*');
}

export interface Program {
  readonly child: ChildProcessWithoutNullStreams;
  /** The next line of its output. If it has ended instead, rejects with the end of its log. */
  readLine(): Promise<string>;
  stop(): Promise<void>;
}

/** Starts a program in a folder, which is also its home. It sees none of this process's settings, and does not outlive it. */
export function startProgram(folder: string, command: string, args: string[], env: NodeJS.ProcessEnv = {}): Program {
  const child = spawn(command, args, {
    cwd: folder,
    env: { PATH: process.env.PATH, HOME: folder, TMPDIR: folder, LANG: 'C.UTF-8', ...OFFLINE_ENV, ...env },
  });
  let log = '';
  const record = (text: unknown): void => {
    log = `${log}${text}`.slice(-MAX_LOG_LENGTH);
  };
  child.on('error', record).stdin.on('error', record);
  child.stderr.on('data', record);
  const closed = new Promise((resolve) => child.once('close', resolve));
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const kill = (): boolean => child.kill('SIGKILL');
  process.once('exit', kill);
  return {
    child,
    async readLine() {
      const { done, value } = await lines.next();
      if (done) throw new Error(`${command} ended with the code ${await closed}:\n${log}`);
      return value;
    },
    async stop() {
      process.off('exit', kill);
      kill();
      await closed;
    },
  };
}

export function startJava(folder: string, home: string, args: string[], env: NodeJS.ProcessEnv = {}): Program {
  return startProgram(folder, join(home, 'bin', 'java'), [...JVM_OPTIONS, `-Djava.io.tmpdir=${folder}`, ...args], env);
}
