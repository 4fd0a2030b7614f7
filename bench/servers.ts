import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export interface Server {
  readonly url: string;
  readonly pid: number;
  /** Its peak resident memory, in MiB. Linux only. */
  peakMemory(): number;
  stop(): Promise<void>;
}

type Environment = Readonly<Record<string, string>>;

const LOOPBACK = '127.0.0.1';
const START_TIMEOUT_MS = 60_000;
const STOP_TIMEOUT_MS = 10_000;
const running = new Set<Pick<Server, 'stop'>>();
export const resolveInProject = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

async function start(args: readonly string[], env: Environment): Promise<Server> {
  const flags = process.env.BENCH_NODE_FLAGS?.split(' ') ?? [];
  const child = spawn(process.execPath, [...flags, ...args], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const [output] = await Promise.race([once(child.stdout, 'data'), exited]);
  const url = /http:\/\/[\d.:]+/.exec(String(output))?.[0];
  if (!url) throw new Error('A server did not start.');
  return toServer(child, url, exited);
}

/** Has `stopAll` stop it. */
export function stopAtEnd<T extends Pick<Server, 'stop'>>(server: T): T {
  running.add(server);
  return server;
}

function toServer(child: ChildProcess, url: string, exited: Promise<unknown>): Server {
  const server: Server = {
    url,
    pid: child.pid ?? Number.NaN,
    peakMemory: () => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024,
    async stop() {
      running.delete(server);
      child.kill();
      // SpiceDB can wait for ever for a call that was cut short.
      const overdue = setTimeout(() => child.kill('SIGKILL'), STOP_TIMEOUT_MS);
      await exited;
      clearTimeout(overdue);
    },
  };
  return stopAtEnd(server);
}

export async function findFreePort(): Promise<number> {
  const listener = createServer().listen(0, LOOPBACK);
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}

function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

export function runProgram(program: string, args: readonly string[], env: Environment): Promise<unknown> {
  return promisify(execFile)(program, args, { env, timeout: START_TIMEOUT_MS });
}

/** Starts another product's server on a free port of the loopback address, and waits until it listens. */
export async function startProgram(
  program: string,
  buildArgs: (address: string) => string[],
  env: Environment,
): Promise<Server> {
  const port = await findFreePort();
  const child = spawn(program, buildArgs(`${LOOPBACK}:${port}`), { env, stdio: ['ignore', 'ignore', 'inherit'] });
  await once(child, 'spawn');
  const server = toServer(child, `http://${LOOPBACK}:${port}`, once(child, 'exit'));
  const deadline = performance.now() + START_TIMEOUT_MS;
  while (!(await isListening(port))) {
    if (child.exitCode !== null || performance.now() > deadline) throw new Error(`${program} did not start.`);
    await sleep(50);
  }
  return server;
}

export function startBare(): Promise<Server> {
  return start([resolveInProject('bench/bare-server.mjs')], {});
}

/** Starts a script in this folder that prints its address. */
export function startScript(name: string, ...args: string[]): Promise<Server> {
  return start([resolveInProject(`bench/${name}`), ...args], {});
}

/** The built product, in a process of its own, with its default settings but for `env`. */
export function startLakegate(databaseUrl: string, env: Environment = {}): Promise<Server> {
  const settings = {
    DATABASE_URL: databaseUrl,
    PORT: '0',
    LAKEGATE_SERVICE_ADMINS: 'admin',
    LAKEGATE_LOG_LEVEL: 'error',
  };
  return start([resolveInProject('dist/cli/main.js'), 'serve'], { ...settings, ...env });
}

/** The last one first, so that no database stops before its server. */
export async function stopAll(): Promise<void> {
  for (const server of [...running].reverse()) await server.stop();
}
