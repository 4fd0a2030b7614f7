import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { explainMissingJava } from '../../support/java.ts';
import { createScratchFolder, spawnProcess } from '../../support/process.ts';
import { explainMissingPython } from '../../support/python.ts';
import { START_MS } from './lake.ts';
import { JAVA } from './programs.ts';

const README = readFileSync('examples/iceberg/README.md', 'utf8');
const [START = '', OUTPUT] = [...README.matchAll(/^```\w+\n(.*?)^```/gms)].map(([, text]) => text);

test('the example prints what its README shows, and leaves nothing behind', { timeout: START_MS }, async ({ skip }) => {
  const obstacle = explainMissingJava(JAVA) ?? explainMissingPython();
  skip(obstacle !== undefined, obstacle);
  const temporary = createScratchFolder();
  const [command = '', ...args] = START.trim().split(' ');
  const quietNpm = { npm_config_update_notifier: 'false', NODE_DISABLE_COMPILE_CACHE: '1' };
  // Its downloads go by this shell's settings.
  const env = { ...process.env, ...quietNpm, TMPDIR: temporary };
  const { code, stdout, stderr } = await spawnProcess(command, [...args, '--silent'], env).exited;
  expect({ code, stdout }, stderr).toEqual({ code: 0, stdout: OUTPUT });
  expect(readdirSync(temporary)).toEqual([]);
});

test('the example says what is missing', async () => {
  const folder = createScratchFolder();
  symlinkSync(process.execPath, join(folder, 'node'));
  const { code, stderr } = await spawnProcess('node', ['examples/iceberg/start.mjs'], { PATH: folder }).exited;
  expect(code).toBe(1);
  expect(stderr).toMatch(/^This example requires .*- mvn is not on the PATH\n- python3 is not on the PATH\nOn Debian/s);
});
