import { type ChildProcess, type SpawnOptions, spawn } from 'node:child_process';
import { chmodSync, mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { discardDataFolder } from './postgres-setup.ts';

// These run what is in dist/, which `npm test` builds first and a bare `vitest` does not.

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(PROJECT, 'dist', 'cli', 'main.js');

export type Variables = Readonly<Record<string, string | undefined>>;

export interface Exit {
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

export interface Running {
  readonly child: ChildProcess;
  readonly exited: Promise<Exit>;
  /** The match, once stdout has one. Rejects if the process ends first. */
  printed(pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

export interface Server extends Running {
  /** Ends in /graphql. */
  readonly url: string;
}

/** A folder that is deleted after the test, with any embedded Postgres that it is the data folder of. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-scratch-'));
  chmodSync(folder, 0o755);
  onTestFinished(() => discardDataFolder(folder));
  return folder;
}

/** Starts a process that sees none of this one's settings, and that does not outlive the test. */
export function launch(command: string, args: string[], env: Variables = {}, options: SpawnOptions = {}): Running {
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
  const printed = (pattern: RegExp): Promise<RegExpExecArray> =>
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
  return { child, exited, printed, stop };
}

export function lakegate(args: string[], env: Variables = {}, options: SpawnOptions = {}): Running {
  return launch(process.execPath, [BIN, ...args], { PORT: '0', ...env }, options);
}

export async function whenReady(running: Running): Promise<Server> {
  const [, url = ''] = await running.printed(/^Lakegate is ready at (\S+)\n/m);
  return { ...running, url };
}

export function serve(env: Variables, options: SpawnOptions = {}): Promise<Server> {
  return whenReady(lakegate(['serve'], env, options));
}

export interface Reply {
  readonly status: number;
  readonly data?: Record<string, unknown> | null;
  readonly errors?: { message: string; extensions?: { code?: string } }[];
}

export const basic = (user: string): string => `Basic ${Buffer.from(`${user}:`).toString('base64')}`;

export async function post(url: string, authorization: string | undefined, query: string): Promise<Reply> {
  const headers = { 'content-type': 'application/json', ...(authorization !== undefined && { authorization }) };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) });
  return { status: response.status, ...((await response.json()) as object) };
}
