import { expect, test } from 'vitest';
import { useService } from '../../support/fixture.ts';
import { applyManifest, createClient, runCommand } from './support.ts';

const service = useService();

const FILE = `version: 1
metalake: lake
objects:
  - {catalog: ice, nestedSchemas: true}
  - schema: ice.a
  - schema: ice.a:b
  - table: ice.a:b.t
  - {catalog: old, enabled: false}
  - schema: old.s
  - table: old.s.t
users: [admin, {name: kim, roles: r}]
roles:
  - name: r
    grants:
      - {allow: [USE_CATALOG, SELECT_TABLE], metalake: lake}
      - {allow: [USE_SCHEMA, CREATE_SCHEMA], schema: "ice.a:b"}
      - {allow: USE_SCHEMA, catalog: old}
`;

test('the commands that ask about access reach into nested schemas, and not into a disabled catalog', async () => {
  await applyManifest(createClient(service.getService()), FILE);
  const run = async (line: string) => {
    const { stdout, stderr } = await runCommand(service.getService(), line.split(' '));
    expect(stderr, line).toBe('');
    return stdout;
  };
  const [check, whoCan, canAccess, report] = await Promise.all(
    [
      'check lake READ table old.s.t --user kim',
      'who-can lake CREATE_SCHEMA schema ice.a:b',
      'can-access lake kim',
      'report lake',
    ].map(run),
  );
  expect(check).toMatch(/^No\. .*disabled/);
  expect(whoCan).toMatch(/^kim$/m);
  expect(canAccess).toContain('schema ice.a:b: LOAD, CREATE_SCHEMA');
  expect(report).toContain('kim,ice.a:b,SCHEMA,LOAD CREATE_SCHEMA,');
  for (const output of [canAccess, report]) {
    expect(output).toContain('ice.a:b.t');
    expect(output).not.toContain('old.s');
  }
});
