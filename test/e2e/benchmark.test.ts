import { expect, test } from 'vitest';
import { spawnProcess } from '../support/process.ts';

test('the benchmark runs at a small size, where Lakegate, Casbin and Cedar give the answers that it expects', async () => {
  const node = ['--no-turbo-inline-js-wasm-calls', '--import', 'tsx', 'bench/main.ts'];
  const { code, stdout, stderr } = await spawnProcess(process.execPath, [
    ...node,
    '--scale',
    '0.01',
    '--rounds',
    '1',
    '--round-ms',
    '50',
    '--only',
    'single',
    'batch',
    'listing',
    'insight',
    'pushdown',
    'files',
    'peers',
    'scim',
    'iceberg',
  ]).exited;
  expect(code, stderr).toBe(0);
  expect(stdout.match(/^\| .* \| [\d.,]+ \|/gm)).toHaveLength(22);
  expect(stdout.match(/^\| (SpiceDB|OpenFGA) .* left out/gm)).toHaveLength(2);
});

test('every call on the lopsided metalakes gives the answer that the benchmark expects', async () => {
  const args = ['--import', 'tsx', 'bench/main.ts', '--scale', '0.01', '--only', 'shapes'];
  const { code, stdout, stderr } = await spawnProcess(process.execPath, args).exited;
  expect(code, stderr).toBe(0);
  expect(stdout).not.toContain('wrong answer');
  expect(stdout.match(/^\| at ten times the size, /gm)).toHaveLength(29);
});
