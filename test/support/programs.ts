import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { TestContext } from 'vitest';

export function isOnPath(program: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, program)));
}

/** Skips the test, with the reason, unless the program is on the PATH. */
export function skipWithout(program: string, { skip }: Pick<TestContext, 'skip'>): void {
  skip(!isOnPath(program), `${program} is not on the PATH`);
}
