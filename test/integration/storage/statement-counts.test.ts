import { request } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type Client, createTestMetalake } from '../../support/client.ts';
import { toBasicAuth } from '../../support/http.ts';
import { type PostgresProxy, startPostgresProxy } from '../../support/postgres-proxy.ts';
import { startTestService, type TestService } from '../../support/service.ts';

const SIZE = 1000;
const listNumbers = (count: number) => Array.from({ length: count }, (_, index) => index);
const toTable = (index: number) => `TABLE c${index % 10}.s${index % 50}.t${index}`;

let service: TestService;
let proxy: PostgresProxy;
let admin: Client;

beforeAll(async () => {
  service = await startTestService();
  proxy = await startPostgresProxy(service.databaseUrl);
  admin = await createTestMetalake(service);
  const users = listNumbers(SIZE).map((index) => `u${index}`);
  await admin.addUsers(...users, 'reader');
  await admin.create(
    ...listNumbers(10).map((index) => `CATALOG c${index}`),
    ...listNumbers(50).map((index) => `SCHEMA c${index % 10}.s${index}`),
  );
  await admin.create(...listNumbers(SIZE + 1).map(toTable));
  await admin.addGroups(...listNumbers(20).map((index) => `g${index}`));
  for (const group of listNumbers(20)) {
    await admin.addMembers(`g${group}`, ...users.filter((_, index) => index % 20 === group));
    await admin.grantThroughRole(
      `GROUP g${group}`,
      `r${group}`,
      `ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON CATALOG c${group % 10}`,
    );
    await admin.setOwner(toTable(group * 50), `u${group}`);
  }
  await admin.addGroups('readers');
  await admin.addMembers('readers', 'reader');
  await admin.grantThroughRole(
    'GROUP readers',
    'all',
    'ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON METALAKE',
    `DENY SELECT_TABLE ON ${toTable(SIZE)}`,
  );
});

afterAll(async () => {
  await proxy.stop();
  await service.stop();
});

async function startColdNode() {
  const node = await startTestService({ DATABASE_URL: proxy.url });
  onTestFinished(node.stop);
  return node;
}

async function expectSameFew(ask: (client: Client, size: number) => Promise<void>) {
  const runs: string[][] = [];
  for (const size of [10, SIZE]) {
    const client = admin.on(await startColdNode());
    runs.push(await proxy.recordStatements(() => ask(client, size)));
  }
  const [few = [], many = []] = runs;
  expect(few.length).toBeGreaterThan(1);
  expect(few.length).toBeLessThanOrEqual(12);
  expect(many).toHaveLength(few.length);
}

const buildChecks = (size: number) =>
  listNumbers(size).map((index) => ({ action: 'READ', object: toTable(index), subject: { user: `u${index}` } }));

test('a cold batch of 1,000 different tables and users takes as many statements as one of 10', async () => {
  await expectSameFew(async (client, size) => {
    expect((await client.checks(buildChecks(size))).filter(({ allowed }) => allowed)).toHaveLength(size);
  });
});

test.each(['admin', 'reader'])(
  'a cold page of 1,000 objects with their relations takes %s as many as one of 10',
  async (user) => {
    await expectSameFew(async (client, first) => {
      const fields =
        'owner { name } parent { fullName } effectivePermissions { actions privileges { grants { role } } }';
      const { objects } = await client
        .as(user)
        .read(`objects(type: TABLE, first: $first) { nodes { ${fields} } }`, { first });
      expect(objects.nodes).toHaveLength(first);
    });
  },
);

test('nested lists are batched too', async () => {
  await expectSameFew(async (client, first) => {
    const { users } = await client.read(
      'users(first: $first) { nodes { audit { createdBy } groups { name } roles { role { name } } } }',
      { first },
    );
    expect(users.nodes).toHaveLength(first);
  });
  await expectSameFew(async (client, first) => {
    const fields =
      'children(first: 5) { nodes { name } } grants(inherited: true, first: 5) { nodes { role { name } } }';
    const { objects } = await client.read(`objects(type: SCHEMA, first: $first) { nodes { ${fields} } }`, { first });
    expect(objects.nodes[9].children.nodes).toHaveLength(5);
  });
});

test('a warm batch takes one statement, and a write to one role reloads that role alone', async () => {
  const client = admin.on(await startColdNode());
  await client.checks(buildChecks(SIZE));
  expect(await proxy.recordStatements(() => client.checks(buildChecks(SIZE)))).toHaveLength(1);

  await admin.grant('r0', `DENY SELECT_TABLE ON ${toTable(20)}`);
  const [head, changes, ...loads] = await proxy.recordStatements(async () => {
    expect((await client.checks(buildChecks(SIZE))).filter(({ allowed }) => !allowed)).toHaveLength(1);
  });
  expect([head, changes]).toEqual([expect.stringContaining('FROM metalake'), expect.stringContaining('FROM change')]);
  expect(loads.map((sql) => sql.match(/\w+_fact/g))).toEqual([['grant_fact']]);
});

test('a long read stops when its client leaves, and a change does not', async () => {
  async function statementsAfterLeaving(query: string) {
    const node = await startColdNode();
    const inFlight = async () =>
      /^lakegate_requests_in_flight (\d+)/m.exec(await (await fetch(new URL('/metrics', node.url))).text())?.[1];
    const held = proxy.holdAnswerTo(/object_fact/);
    const headers = { 'content-type': 'application/json', authorization: toBasicAuth('admin') };
    const sent = request(node.url, { method: 'POST', headers }).on('error', () => {});
    sent.end(JSON.stringify({ query }));
    const release = await held;
    sent.destroy();
    // The node reads this request after it has seen the other connection close.
    expect(await inFlight()).toBe('1');
    return proxy.recordStatements(async () => {
      release();
      await expect.poll(inFlight, { timeout: 30_000 }).toBe('0');
    });
  }
  const read = await statementsAfterLeaving(`{ metalake(name: "${admin.metalake}") { findings { totalCount } } }`);
  expect(read).toEqual([]);
  await statementsAfterLeaving(
    `mutation { addUsers(metalake: "${admin.metalake}", input: {users: [{name: "late"}]}) { revision } }`,
  );
  expect(await admin.readNamed('user', 'late', 'name')).toEqual({ name: 'late' });
  await admin.removeUsers('late');
});

test('a cold check ten schemas down takes as many statements as one at the top', async () => {
  const deep = await createTestMetalake(service);
  const schemas = listNumbers(10).map((depth) => `c.${listNumbers(depth + 1).join(':')}`);
  await deep.mutate('createObjects', { objects: [{ type: 'CATALOG', fullName: 'c', nestedSchemas: true }] });
  await deep.create(...schemas.flatMap((schema) => [`SCHEMA ${schema}`, `TABLE ${schema}.t`]));
  const counts: number[] = [];
  for (const table of [`${schemas[0]}.t`, `${schemas[9]}.t`, `${schemas[9]}.t$files`]) {
    const client = deep.on(await startColdNode());
    counts.push(
      (await proxy.recordStatements(async () => expect(await client.can('READ', `TABLE ${table}`)).toBe(true))).length,
    );
  }
  expect(counts).toEqual([counts[0], counts[0], counts[0]]);
});
