import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { spawnLakegate } from '../../support/process.ts';
import { writeManifest } from './support.ts';

const DEMO = readFileSync('examples/demo.yaml', 'utf8');
const MANUAL = /```yaml\n(.*?)```/s.exec(readFileSync('docs/access-as-code.md', 'utf8'))?.[1] ?? '';
const findLine = (text: string) => DEMO.slice(0, DEMO.indexOf(text)).split('\n').length;

test('expectations run with no server, and a failure shows the explanation', async () => {
  expect(await spawnLakegate(['test', writeManifest(MANUAL)]).exited).toMatchObject({
    code: 0,
    stdout: '2 expectations checked, and none fails.\n',
  });
  const { code, stdout } = await spawnLakegate(['test', writeManifest(DEMO.replace('[no_personal_data]', '[]'))])
    .exited;
  expect(code).toBe(1);
  expect(
    stdout,
  ).toContain(`lake.yaml:${findLine('{group: contractors')}: Expected that group contractors cannot READ table hive.sales.customers.
    User contractor is allowed READ on table hive.sales.customers: role sales_reader (through group analysts) allows`);
  expect(stdout).toMatch(/\n1 of 5 expectations failed\.\n$/);
});
