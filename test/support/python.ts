import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'vitest';
import { installOnce, run } from './downloads.ts';
import { isOnPath } from './programs.ts';

const PIP_INSTALL = '-m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: -r'.split(' ');

/** Why a test that needs Python cannot run, if it cannot. */
export function explainMissingPython(): string | undefined {
  if (!isOnPath('python3')) return 'python3 is not on the PATH';
  if (spawnSync('python3', ['-c', 'import ensurepip']).status === 0) return undefined;
  return 'Python cannot make a virtual environment; on Debian, install python3-venv';
}

/** As `installPython`, but without Python the test is skipped. */
export async function preparePython(requirements: string, { skip }: Pick<TestContext, 'skip'>): Promise<string> {
  const obstacle = explainMissingPython();
  skip(obstacle !== undefined, obstacle);
  return installPython(requirements);
}

/**
 * Gives the interpreter of a virtual environment that holds the pinned packages of a requirements file, and no others. It is made once, and
 * kept outside the checkout.
 */
export async function installPython(requirements: string): Promise<string> {
  const version = await run('python3', ['-c', 'import sys; print(sys.version)']);
  const hash = createHash('sha256').update(version.stdout).update(readFileSync(requirements)).digest('hex');
  const toPython = (folder: string) => join(folder, 'bin', 'python');
  return toPython(
    await installOnce(`python-${hash.slice(0, 16)}`, async (folder) => {
      await run('python3', ['-m', 'venv', folder]);
      await run(toPython(folder), [...PIP_INSTALL, requirements]);
    }),
  );
}

/** Runs a script with no other environment than `env`, and gives the JSON that it prints. */
export async function runPython(python: string, script: string, env: Record<string, string>, signal: AbortSignal) {
  return JSON.parse((await run(python, ['-B', script], { env, signal, maxBuffer: 2 ** 26 })).stdout);
}
