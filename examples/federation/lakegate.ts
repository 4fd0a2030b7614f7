import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { findCluster } from '../../src/storage/embedded/location.ts';
import type { Listening } from './listen.ts';

export const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

function discard(dataDir: string): void {
  // Under root, Postgres may have had to keep its data elsewhere.
  const cluster = findCluster(dataDir);
  if (cluster) rmSync(dirname(cluster), { recursive: true, force: true });
  rmSync(dataDir, { recursive: true, force: true });
}

/** `lakegate serve` with the demo and any more settings, on a database that lasts as long as it runs. */
export async function startLakegate(
  settings: Record<string, string> = {},
): Promise<Listening & { ended: Promise<unknown> }> {
  const dataDir = mkdtempSync(join(tmpdir(), 'lakegate-example-'));
  const child = spawn(process.execPath, [COMMAND, 'serve', '--port=0', '--log-level=error', `--data-dir=${dataDir}`], {
    // None of the shell's settings: a DATABASE_URL there would name somebody's real database.
    env: { PATH: process.env.PATH, ...settings },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const ended = once(child, 'exit').finally(() => discard(dataDir));
  const stop = async (): Promise<void> => {
    child.kill();
    await ended;
  };

  for await (const line of createInterface(child.stdout)) {
    const url = /^Lakegate is ready at (\S+)/.exec(line)?.[1];
    if (url) return { url, stop, ended };
  }
  await ended;
  throw new Error('Lakegate did not start.');
}
