import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CARDS, CARTS, createShop, TRAVERSAL_GRANT, useService } from '../../support/fixture.ts';
import { startMockGravitino, toIdentifiers } from '../../support/mock-gravitino.ts';
import { spawnLakegate } from '../../support/process.ts';
import { applyManifest, createClient } from './support.ts';

const [old, fresh] = [useService(), useService()];

const runImport = (url: string, metalake: string, user = 'admin') =>
  spawnLakegate(['export', metalake, '--from-gravitino', url], {
    GRAVITINO_USER: user,
    LAKEGATE_TOKEN: 'not-for-gravitino',
  }).exited;

test("what is read through Gravitino's REST API gives the same answers once applied", async () => {
  const { admin, kim, lee } = await createShop(old);
  await admin.grantThroughRole(
    'kim',
    'readers',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON CATALOG shop',
    `DENY SELECT_TABLE ON ${CARDS}`,
  );
  await admin.setOwner('CATALOG shop', 'lee');
  const { code, stdout, stderr } = await runImport(new URL(old.getService().url).origin, admin.metalake);
  expect(code, stderr).toBe(0);
  expect(stderr).toContain('Group members');
  await applyManifest(createClient(fresh.getService()), stdout);
  for (const user of [kim, lee])
    for (const table of [CARTS, CARDS])
      expect(await user.on(fresh).reason('READ', table)).toBe(await user.reason('READ', table));
});

test('an ordinary member, who would get a part of the metalake, gets no file', async () => {
  const { admin } = await createShop(old);
  expect(await runImport(new URL(old.getService().url).origin, admin.metalake, 'kim')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('Its owner is user admin, and you are kim.'),
  });
});

test("the file's top has each list in full, and no credential is sent or printed", async () => {
  const names = ['a', 'b', 'c', 'd', 'e', 'f'];
  const { url, credentials } = await startMockGravitino({
    '/tags': { names },
    '/catalogs': {
      catalogs: [{ name: 'pg', type: 'RELATIONAL', properties: { 'jdbc-password': 'hunter2', region: 'eu' } }],
    },
    '/catalogs/pg/schemas': toIdentifiers(),
  });
  const { code, stdout, stderr } = await runImport(url, 'lake');
  expect(code, stderr).toBe(0);
  expect(parse(stdout).objects).toContainEqual({
    catalog: 'pg',
    properties: { region: 'eu', 'gravitino.type': 'relational' },
  });
  expect(stdout).toContain('look like credentials, of: catalog pg.');
  expect(stdout).toContain('tag d, tag e, tag f.');
  expect(stderr).toContain('tag b and 4 more.');
  expect(stdout + stderr).not.toContain('hunter2');
  expect([...credentials]).toEqual([`Basic ${btoa('admin:')}`]);
});
