import type { JWTPayload } from 'jose';
import { expect, onTestFinished, test, vi } from 'vitest';
import { setProcessTime } from '../../support/clock.ts';
import { post } from '../../support/http.ts';
import { createRecordingLog, startKeyServer, writeTestFile } from '../../support/identity-providers.ts';
import { startTestService } from '../../support/service.ts';

const VIEWER = '{ viewer { name groups } }';
const CHECK = '{ check(metalake: "lake", action: LOAD, object: { type: CATALOG, fullName: "hive" }) { reason } }';

/** A server with the metalake `lake`, whose owner `root` has a provider of their own, and one more provider. */
async function startLake(options: object = {}) {
  const [own, other] = [await startKeyServer(), await startKeyServer()];
  const providers = [{ issuer: own.issuer }, { issuer: other.issuer, ...options }].map((each) => ({
    ...each,
    audiences: 'lakegate',
  }));
  const { lines, log } = createRecordingLog();
  const env = {
    LAKEGATE_AUTH: 'jwt',
    LAKEGATE_SERVICE_ADMINS: 'root',
    LAKEGATE_PROVIDERS: writeTestFile(JSON.stringify({ providers })),
  };
  const { url, stop } = await startTestService(env, { log });
  onTestFinished(stop);
  const ask = async (claims: JWTPayload, query: string, server = other) =>
    post(url, `Bearer ${await server.sign(claims)}`, query);
  const change = async (field: string, input: string, claims: JWTPayload = { sub: 'root' }) =>
    expect(
      (await ask(claims, `mutation { ${field}(metalake: "lake", input: { ${input} }) { revision } }`, own)).errors,
    ).toBeUndefined();
  const decide = async (claims: JWTPayload) => {
    const { data, status } = await ask(claims, CHECK);
    return (data?.check as { reason: string } | undefined)?.reason ?? status;
  };
  const created = await ask({ sub: 'root' }, 'mutation { createMetalake(input: { name: "lake" }) { revision } }', own);
  expect(created.errors).toBeUndefined();
  await change('createObjects', 'objects: [{ type: CATALOG, fullName: "hive" }]');
  /** Gives a group a role that allows or denies the use of the catalog. */
  const bind = async (group: string, condition: string) => {
    const role = `${group} role`;
    await change(
      'createRole',
      `name: "${role}", grants: [{ object: { type: CATALOG, fullName: "hive" }, privileges: [USE_CATALOG], condition: ${condition} }]`,
    );
    await change('grantRoles', `roles: ["${role}"], to: [{ type: GROUP, name: "${group}" }]`);
  };
  /** Adds a user who holds SYNC_DIRECTORY, and gives their claims. */
  const addDirectory = async () => {
    await change('addUsers', 'users: [{ name: "directory" }]');
    await change(
      'createRole',
      'name: "sync", grants: [{ object: { type: METALAKE, fullName: "lake" }, privileges: [SYNC_DIRECTORY] }]',
    );
    await change('grantRoles', 'roles: ["sync"], to: [{ type: USER, name: "directory" }]');
    return { sub: 'directory' };
  };
  return { url, own, other, lines, ask, change, decide, bind, addDirectory };
}

test("a mapped group counts in full under its provider's prefix, and any other brings only its DENYs", async () => {
  const { change, bind, decide, ask } = await startLake({
    prefix: 'x:',
    groups: { pattern: 'lake-(.+)', lowercase: true },
  });
  await change('addUsers', 'users: [{ name: "x:ana" }, { name: "kim" }]');
  await change('addGroups', 'groups: [{ name: "x:sales" }, { name: "x:temps" }, { name: "staff" }]');
  await bind('x:sales', 'ALLOW');
  await bind('staff', 'ALLOW');
  await bind('x:temps', 'DENY');
  expect(await decide({ sub: 'ana', groups: ['Lake-Sales'] })).toBe('GRANTED');
  expect(await decide({ sub: 'ana', groups: ['sales', 'staff', 'lake-staff'] })).toBe('NOT_GRANTED');
  for (const temps of ['lake-temps', 'temps', '/lake-temps', 'a, lake-temps'])
    expect(await decide({ sub: 'ana', groups: ['lake-sales', temps] }), temps).toBe('EXPLICIT_DENY');
  expect(await decide({ sub: 'kim', groups: ['lake-sales'] })).toBe('NOT_A_MEMBER');
  const query =
    '{ viewer { isServiceAdmin } metalake(name: "lake") { viewer { user tokenGroups { given group nearMisses } } } }';
  expect((await ask({ sub: 'root' }, query)).data).toEqual({ viewer: { isServiceAdmin: false }, metalake: null });
  expect((await ask({ sub: 'ana', groups: ['lake-sales', 'lake-other', 'temps'] }, query)).data?.metalake).toEqual({
    viewer: {
      user: 'x:ana',
      tokenGroups: [
        { given: 'x:sales', group: 'x:sales', nearMisses: [] },
        { given: 'x:other', group: null, nearMisses: [] },
        { given: 'x:temps', group: null, nearMisses: ['x:temps'] },
      ],
    },
  });
});

test('by externalId, the names in a token count for nothing', async () => {
  const { change, bind, decide } = await startLake({
    prefix: 'x:',
    users: { externalIdClaim: 'oid' },
    groups: { byExternalId: true },
  });
  await change('addUsers', 'users: [{ name: "x:ana", externalId: "u1" }, { name: "kim", externalId: "u2" }]');
  await change('addGroups', 'groups: [{ name: "x:sales", externalId: "g1" }, { name: "staff", externalId: "g2" }]');
  await bind('x:sales', 'ALLOW');
  await bind('staff', 'ALLOW');
  expect(await decide({ sub: 'renamed', oid: 'u1', groups: ['g1'] })).toBe('GRANTED');
  expect(await decide({ sub: 'ana', oid: 'u1', groups: ['x:sales', 'sales', 'g2'] })).toBe('NOT_GRANTED');
  for (const oid of ['u2', 'u3']) expect(await decide({ sub: 'ana', oid, groups: ['g1'] })).toBe('NOT_A_MEMBER');
});

test('a service admin who signs in by externalId can use the metalake that they create', async () => {
  const { ask } = await startLake({ users: { externalIdClaim: 'oid' } });
  const root = { sub: 'root', oid: 'u1' };
  await ask(root, 'mutation { createMetalake(input: { name: "new" }) { revision } }');
  expect((await ask(root, '{ metalakes { nodes { name viewer { user } } } }')).data).toEqual({
    metalakes: { nodes: [{ name: 'new', viewer: { user: 'root' } }] },
  });
});

test('a user is added when they first come, and one who is disabled stays so', async () => {
  const { change, bind, decide } = await startLake({ addUsersTo: ['lake', 'absent'] });
  await change('addUsers', 'users: [{ name: "gone", enabled: false }]');
  await change('addGroups', 'groups: [{ name: "sales" }]');
  await bind('sales', 'ALLOW');
  expect(await decide({ sub: 'ana', groups: ['sales'] })).toBe('GRANTED');
  expect(await decide({ sub: 'ana' })).toBe('NOT_GRANTED');
  expect(await decide({ sub: 'gone', groups: ['sales'] })).toBe('USER_DISABLED');
});

test("a directory's leaver is not added again under another letter case", async () => {
  const { change, decide, addDirectory } = await startLake({ addUsersTo: ['lake'] });
  const directory = await addDirectory();
  await change('addUsers', 'users: [{ name: "ana" }]');
  await change('removeUsers', 'names: ["ana"]', directory);
  expect(await decide({ sub: 'Ana' })).toBe('NOT_A_MEMBER');
});

test('a token that leaves its groups out counts only for a user whom a directory keeps', async () => {
  const { change, bind, decide, lines, addDirectory } = await startLake();
  const overage = { _claim_names: { groups: 'src1' } };
  const directory = await addDirectory();
  await change('addUsers', 'users: [{ name: "kim" }]');
  await change('addUsers', 'users: [{ name: "ana" }]', directory);
  await change('addGroups', 'groups: [{ name: "sales" }]', directory);
  await change('addGroupMembers', 'group: "sales", users: ["ana"]', directory);
  await bind('sales', 'ALLOW');
  expect(await decide({ sub: 'ana', ...overage })).toBe('GRANTED');
  expect(await decide({ sub: 'kim', ...overage })).toBe(401);
  expect(lines.at(-1)).toMatchObject({
    event: 'authentication',
    reason: expect.stringContaining('leaves its groups out'),
  });
  await change('addGroups', 'groups: [{ name: "temps" }]');
  await bind('temps', 'DENY');
  expect([await decide({ sub: 'ana', ...overage }), await decide({ sub: 'ana' })]).toEqual([
    'EXPLICIT_DENY',
    'GRANTED',
  ]);
});

test('the cause of a 401 is logged from every API, without the token, and a few times a minute', async () => {
  const { url, other, lines, ask } = await startLake();
  setProcessTime(new Date());
  lines.length = 0;
  const token = await other.sign({ sub: 'ana', aud: 'elsewhere' });
  await fetch(new URL('/api/metalakes', url), { headers: { authorization: `Bearer ${token}`, 'x-request-id': 'r1' } });
  await post(url, undefined, VIEWER);
  expect(lines).toMatchObject([
    {
      event: 'authentication',
      requestId: 'r1',
      reason: 'The token is for another audience.',
      issuer: other.issuer,
      audience: 'elsewhere',
    },
    { event: 'authentication', reason: expect.stringContaining('needs a token') },
  ]);
  for (const part of token.split('.')) expect(JSON.stringify(lines)).not.toContain(part);
  for (let count = 0; count < 7; count++) await post(url, `Bearer ${token}`, VIEWER);
  expect(lines).toHaveLength(6);
  vi.setSystemTime(Date.now() + 60_000);
  await ask({ sub: 'ana', aud: 'elsewhere' }, VIEWER);
  expect(lines.slice(6)).toMatchObject([{ suppressed: 3 }]);
});

test('a token has room for 400 long groups, and a larger one is told why it fails', async () => {
  const { ask, lines, change, decide } = await startLake({ groups: { pattern: '(.+)G', lowercase: true } });
  await change('addUsers', 'users: [{ name: "ana" }]');
  const listGroups = (count: number) => Array.from({ length: count }, (_, index) => `${index}`.padEnd(100, 'G'));
  expect((await ask({ sub: 'ana', groups: listGroups(400) }, VIEWER)).data).toHaveProperty('viewer.groups.length', 400);
  expect(await decide({ sub: 'ana', groups: listGroups(400) })).toBe('NOT_GRANTED');
  expect(await ask({ sub: 'ana', groups: listGroups(480) }, VIEWER)).toMatchObject({
    status: 431,
    errors: [{ message: expect.stringContaining('over 64 KiB') }],
  });
  expect(lines.at(-1)).toMatchObject({ event: 'authentication', code: 'LIMIT_EXCEEDED' });
});

test("a provider's outage shows in the probes, and leaves the other provider working", async () => {
  const { url, own, other, ask } = await startLake();
  const read = async (path: string) => (await fetch(new URL(path, url))).text();
  await ask({ sub: 'ana' }, VIEWER);
  expect(await read('/readyz')).toBe('{"status":"ready"}');
  other.state.status = 500;
  setProcessTime(new Date(Date.now() + 7 * 3_600_000));
  expect([(await ask({ sub: 'ana' }, VIEWER)).status, (await ask({ sub: 'ana' }, VIEWER, own)).status]).toEqual([
    503, 200,
  ]);
  expect(await read('/readyz')).toBe('{"status":"ready","providerKeys":"missing"}');
  expect(await read('/metrics')).toContain('lakegate_providers{keys="missing"} 1');
});
