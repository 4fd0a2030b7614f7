import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { chmodSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inject, onTestFinished } from 'vitest';
import { discardDataFolder } from './postgres-setup.ts';

declare module 'vitest' {
  interface ProvidedContext {
    /** Whether the tier runs dist/, which its npm script builds first and a bare `vitest` does not. */
    isBuilt: boolean;
  }
}

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(PROJECT, 'dist', 'cli', 'main.js');

export type Variables = Readonly<Record<string, string | undefined>>;

export interface Exit {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface RunningProcess {
  readonly child: ChildProcess;
  readonly exited: Promise<Exit>;
  /** The match, once stdout has one. Rejects if the process ends first. */
  waitForOutput(pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

export interface Server extends RunningProcess {
  /** Ends in /graphql. */
  readonly url: string;
}

/** A folder that is deleted after the test, with any embedded Postgres that it is the data folder of. */
export function createScratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-scratch-'));
  chmodSync(folder, 0o755);
  onTestFinished(() => discardDataFolder(folder));
  return folder;
}

/** Starts a process that sees none of this one's settings, and that does not outlive the test. */
export function spawnProcess(
  command: string,
  args: string[],
  env: Variables = {},
  options: SpawnOptions = {},
): RunningProcess {
  const { PATH, HOME } = process.env;
  const child = spawn(command, args, { cwd: PROJECT, ...options, env: { PATH, HOME, ...env }, stdio: 'pipe' });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
    });
  }
  const exited = new Promise<Exit>((resolve, reject) => {
    child.once('error', reject).once('close', (code) => resolve({ code, ...output }));
  });
  const stop = (signal: NodeJS.Signals = 'SIGTERM'): Promise<Exit> => {
    child.kill(signal);
    return exited;
  };
  const waitForOutput = (pattern: RegExp): Promise<RegExpExecArray> =>
    new Promise((resolve, reject) => {
      const look = (): void => {
        const match = pattern.exec(output.stdout);
        if (match) resolve(match);
      };
      child.stdout.on('data', look);
      look();
      exited.then(({ code, stderr }) => reject(new Error(`Exit ${code} before ${pattern}:\n${stderr}`)), reject);
    });
  onTestFinished(async () => {
    const overdue = setTimeout(() => child.kill('SIGKILL'), 20_000);
    await stop().finally(() => clearTimeout(overdue));
  });
  return { child, exited, waitForOutput, stop };
}

/** Runs the command line, from dist/. */
export function spawnLakegate(args: string[], env: Variables = {}, options: SpawnOptions = {}): RunningProcess {
  if (!inject('isBuilt')) throw new Error('This tier does not build dist/. A test of the program belongs in test/e2e.');
  return spawnProcess(process.execPath, [BIN, ...args], { PORT: '0', ...env }, options);
}

export async function waitUntilReady(running: RunningProcess): Promise<Server> {
  const [, url = ''] = await running.waitForOutput(/^Lakegate is ready at (\S+)\n/m);
  return { ...running, url };
}

export function spawnServer(env: Variables, options: SpawnOptions = {}): Promise<Server> {
  return waitUntilReady(spawnLakegate(['serve'], env, options));
}
