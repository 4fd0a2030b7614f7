import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

// The scripts are plain JavaScript and use only Node itself, because they run before anything is installed.

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const SIGNALS = ['SIGTERM', 'SIGINT'];

export const inProject = (...parts) => join(ROOT, ...parts);

/** Thrown when a signal ended a step. */
export class Interrupted extends Error {}

/** Runs one step with its output on stderr, and ends this process if it fails. */
export async function run(title, command, args, { env = {}, shell = false } = {}) {
  console.error(`${title}…`);
  // A step gets a process group of its own, so that a signal can be passed on to the programs that it starts too.
  const grouped = process.platform !== 'win32';
  const options = { cwd: ROOT, env: { ...process.env, ...env }, stdio: ['ignore', 2, 2], detached: grouped, shell };
  const child = spawn(command, args, options);
  let interrupted = false;
  const passOn = (signal) => {
    if (!interrupted) process.kill(grouped ? -child.pid : child.pid, signal);
    interrupted = true;
  };
  for (const signal of SIGNALS) process.on(signal, passOn);
  const [code] = await once(child, 'exit');
  for (const signal of SIGNALS) process.off(signal, passOn);
  if (interrupted) throw new Interrupted(`${title} was interrupted.`);
  if (code === 0) return;
  console.error(`${title} failed.`);
  process.exit(code ?? 1);
}
