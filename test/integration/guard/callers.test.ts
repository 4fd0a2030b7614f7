import { execute, parse } from 'graphql';
import { envelop, type Plugin } from 'graphql-yoga';
import { expect, onTestFinished, test } from 'vitest';
import { useLakegate } from '../../../src/guard/index.ts';
import { createTestMetalake, type Data } from '../../support/client.ts';
import { toBasicAuth } from '../../support/http.ts';
import { addServiceAccount } from '../../support/keys.ts';
import { startTestService } from '../../support/service.ts';
import { listen, listenAndHangUp } from '../../support/stub-server.ts';
import { buildGuardedSchema, toFilterRule, toReadRule, useDemoService } from './server.ts';

const { serve, service } = useDemoService();
const ROLES = 'x-gravitino-active-roles';
const TYPES = `type Query { rows: Int ${toReadRule('customers')} tables: [String] ${toFilterRule('{item}')} open: Int }`;
const createSchemaUnderTest = (rows: () => number = () => 1) =>
  buildGuardedSchema(TYPES, { Query: { rows, tables: () => ['orders', 'customers'], open: () => 0 } });

test('requests that ask in the very same tick are each decided for their own user', async () => {
  const users = ['analyst', 'contractor', null, 'admin', 'contractor', 'analyst'];
  const waiting: (() => void)[] = [];
  const barrier: Plugin = {
    onExecute: () =>
      new Promise<void>((resolve) => {
        if (waiting.push(resolve) === users.length) for (const release of waiting) release();
      }),
  };
  const { ask } = await serve(createSchemaUnderTest(), {}, [barrier]);
  const replies = await Promise.all(users.map((user) => ask(user, '{ rows }')));
  expect(replies.map(({ data }) => data.rows)).toEqual([1, null, null, 1, null, 1]);
});

test('the active roles are forwarded, in any script, and no other header is', async () => {
  const admin = await createTestMetalake(service());
  await admin.addUsers('kim');
  await admin.grantThroughRole('kim', '読者', 'ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON METALAKE');
  const { ask, requests } = await serve(createSchemaUnderTest(), { metalake: admin.metalake });
  const readErrorsWithRoles = async (roles: string) =>
    (await ask('kim', '{ rows }', {}, { [ROLES]: Buffer.from(roles).toString('latin1'), cookie: 'a=b' })).errors;
  expect(await readErrorsWithRoles('読者')).toEqual([]);
  expect(await readErrorsWithRoles('NONE')).toEqual(['rows FORBIDDEN']);
  expect(await readErrorsWithRoles('ALL,NONE')).toEqual(['rows BAD_USER_INPUT']);
  expect(requests.map(({ headers }) => headers.cookie)).toEqual([undefined, undefined, undefined]);
});

test('bad credentials are UNAUTHENTICATED', async () => {
  const { ask } = await serve(createSchemaUnderTest());
  expect((await ask(null, '{ rows }', {}, { authorization: 'Basic !' })).errors).toEqual(['rows UNAUTHENTICATED']);
});

test.each<[string, () => Promise<string>, number]>([
  ['drops the connection', listenAndHangUp, 100_000],
  ['never answers', () => listen(() => {}), 50],
  ['answers nonsense', () => listen((_request, response) => response.end('{"data":{"checks":true}}')), 100_000],
])('when Lakegate %s, guarded fields fail without running and the others work', async (_how, start, timeoutMs) => {
  let runs = 0;
  const { ask } = await serve(
    createSchemaUnderTest(() => ++runs),
    { url: await start(), timeoutMs },
  );
  expect(await ask('admin', '{ rows tables open }')).toEqual({
    data: { rows: null, tables: null, open: 0 },
    errors: ['rows UNAVAILABLE', 'tables UNAVAILABLE'],
  });
  expect(runs).toBe(0);
});

test('a Lakegate with a namespace is asked by its own names', async () => {
  const named = await startTestService({ LAKEGATE_NAMESPACE: 'Acl' }, { demo: true });
  onTestFinished(named.stop);
  const { ask } = await serve(createSchemaUnderTest(), { url: named.url, namespace: 'Acl' });
  expect((await ask('contractor', '{ tables }')).data).toEqual({ tables: ['orders'] });
});

test('under plain Envelop the headers come from req or getHeaders, and with neither nothing is asked', async () => {
  async function run(context: object, getHeaders?: (context: Data) => Data): Promise<Data> {
    const engine: Plugin = { onExecute: ({ setExecuteFn }) => setExecuteFn(execute) };
    const guard = useLakegate({ url: service().url, metalake: 'demo', getHeaders });
    const enveloped = envelop({ plugins: [engine, guard] })(context);
    return enveloped.execute({
      schema: createSchemaUnderTest(),
      document: parse('{ rows }'),
      contextValue: await enveloped.contextFactory(),
    });
  }
  const params = { Authorization: toBasicAuth('analyst') };
  expect((await run({ req: { headers: { authorization: toBasicAuth('analyst') } } })).data.rows).toBe(1);
  expect((await run({ params }, (context) => context.params)).data.rows).toBe(1);
  expect((await run({ params })).errors[0].message).toContain('getHeaders');
});

test("a service account's key is passed on, and fails once it is revoked", async () => {
  const admin = await createTestMetalake(service());
  const grant = 'ALLOW USE_CATALOG, USE_SCHEMA, SELECT_TABLE ON METALAKE';
  const headers = { authorization: `Bearer ${await addServiceAccount(admin, 'robot', grant)}` };
  const { ask } = await serve(createSchemaUnderTest(), { metalake: admin.metalake });
  expect((await ask(null, '{ rows }', {}, headers)).data).toEqual({ rows: 1 });
  await admin.mutate('revokeKey', { user: 'robot', name: 'first' });
  expect(await ask(null, '{ rows }', {}, headers)).toEqual({ data: { rows: null }, errors: ['rows UNAUTHENTICATED'] });
});
