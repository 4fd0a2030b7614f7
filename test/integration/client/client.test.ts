import fc from 'fast-check';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type ClientOptions, createClient, fullName, type ObjectRef } from '../../../src/client/index.ts';
import * as clientTypes from '../../../src/client/types.ts';
import { joinParts, splitParts } from '../../../src/core/objects/object-ref.ts';
import { OBJECT_TYPES } from '../../../src/core/objects/object-types.ts';
import { ACTIONS } from '../../../src/core/privileges/rules.ts';
import { signToken } from '../../../src/server/authn/sign-token.ts';
import { createTestMetalake, type Data } from '../../support/client.ts';
import { createNestedShop, NESTED_SHOP_ANSWERS } from '../../support/fixture.ts';
import { toBasicAuth } from '../../support/http.ts';
import { startTestService, type TestService } from '../../support/service.ts';
import { startRecordingProxy } from '../../support/stub-server.ts';

let service: TestService;
beforeAll(async () => {
  service = await startTestService({}, { demo: true });
});
afterAll(() => service.stop());

const toTable = (name: string): ObjectRef => ({ type: 'TABLE', fullName: `hive.${name}` });
const ORDERS = toTable('sales.orders');
const CUSTOMERS = toTable('sales.customers');
const collectOutcomes = (calls: Promise<unknown>[]) =>
  Promise.all(calls.map((call) => call.catch((error) => error.code)));

async function connect(user: string, options: Partial<ClientOptions> = {}) {
  const { url, requests } = await startRecordingProxy(service.url);
  return {
    requests,
    ...createClient({ url, metalake: 'demo', headers: { authorization: toBasicAuth(user) }, ...options }),
  };
}

test("the client knows the model's actions and types", () => {
  expect([clientTypes.ACTIONS, clientTypes.OBJECT_TYPES]).toEqual([ACTIONS, OBJECT_TYPES]);
});

test('fullName writes parts as the server does, and the server reads them back', () => {
  const part = fc.string({ unit: fc.constantFrom('a', '.', '"', ' ', 'é'), minLength: 1 });
  fc.assert(
    fc.property(fc.array(part, { minLength: 1, maxLength: 3 }), (parts) => {
      expect(fullName(...parts)).toBe(joinParts(parts));
      expect(splitParts(fullName(...parts))).toEqual(parts);
    }),
  );
  expect(() => fullName('hive', undefined as Data)).toThrow(TypeError);
});

test('calls of one tick go out as one request, with equal questions sent once', async () => {
  const { can, check, requests } = await connect('contractor');
  const afterAwaits = async () => {
    for (let turn = 0; turn < 20; turn++) await null;
    return can('READ', toTable('sales.refunds'));
  };
  expect(
    await Promise.all([can('READ', ORDERS), check('READ', CUSTOMERS), can('READ', CUSTOMERS), afterAwaits()]),
  ).toEqual([
    true,
    { allowed: false, reason: 'EXPLICIT_DENY', message: expect.stringContaining('role no_personal_data') },
    false,
    true,
  ]);
  expect(requests.map(({ names }) => names)).toEqual([
    ['hive.sales.orders', 'hive.sales.customers', 'hive.sales.refunds'],
  ]);
});

test('can does not have the server work out explanations', async () => {
  const { can, requests } = await connect('analyst');
  await can('READ', ORDERS);
  expect(requests[0]?.query).not.toContain('message');
});

test('no answer is kept: a revocation shows in the next call', async () => {
  const admin = await createTestMetalake(service);
  await admin.addUsers('kim');
  await admin.grantThroughRole('kim', 'tagger', 'ALLOW CREATE_TAG ON METALAKE');
  const { can } = await connect('kim', { metalake: admin.metalake });
  const ask = () => can('CREATE_TAG', { type: 'METALAKE', fullName: admin.metalake });
  expect(await ask()).toBe(true);
  await admin.unassign('tagger', 'kim');
  expect(await ask()).toBe(false);
});

test('more than 10,000 questions are split, and each gets its own answer', async () => {
  const { can, requests } = await connect('analyst');
  const wanted = Array.from({ length: 10_003 }, (_, index) => index % 3 === 0);
  const answers = wanted.map((isSales, index) => can('READ', toTable(`${isSales ? 'sales' : 'hr'}.t${index}`)));
  expect(await Promise.all(answers)).toEqual(wanted);
  expect(requests.map(({ names }) => names.length).sort((a, b) => a - b)).toEqual([3, 10_000]);
});

test("questions that together pass the server's limit on a body are split too", async () => {
  const { can } = await connect('auditor');
  const subject = { user: 'analyst', groups: Array.from({ length: 100 }, (_, index) => `${'組'.repeat(200)}${index}`) };
  const answers = await Promise.all(
    Array.from({ length: 300 }, (_, index) => can('READ', toTable(`sales.t${index}`), subject)),
  );
  expect(new Set(answers)).toEqual(new Set([true]));
});

test("a subject's groups count", async () => {
  const { can } = await connect('auditor');
  const subjects = [{ user: 'analyst' }, { user: 'analyst', groups: ['contractors'] }];
  expect(await Promise.all(subjects.map((subject) => can('READ', CUSTOMERS, subject)))).toEqual([true, false]);
});

test('a bad question fails alone', async () => {
  const { can, requests } = await connect('analyst');
  const bad = [
    can('READ', toTable('orders')),
    can('EXECUTE', ORDERS),
    can('PEEK' as Data, ORDERS),
    can('READ', { ...ORDERS, type: 'COLUMN' as Data }),
    can('READ', { type: 'TABLE' } as Data),
    can('READ', undefined as Data),
    can('READ', ORDERS, null as Data),
    can('READ', ORDERS, 'admin' as Data),
    can('READ', ORDERS, { user: 'admin', groups: [7 as Data] }),
  ];
  const others = [can('READ', ORDERS, { user: 'admin' }), can('READ', { ...ORDERS, __typename: 'ObjectRef' } as Data)];
  expect(await collectOutcomes([...bad, ...others])).toEqual([...bad.map(() => 'BAD_USER_INPUT'), 'FORBIDDEN', true]);
  expect(requests).toHaveLength(1);
});

test('a token function is asked for each request, and a bad token is UNAUTHENTICATED', async () => {
  const secret = 's'.repeat(32);
  const jwt = await startTestService({ LAKEGATE_AUTH: 'jwt', LAKEGATE_JWT_SECRET: secret }, { demo: true });
  onTestFinished(jwt.stop);
  const createToken = (user: string) =>
    signToken(secret, { userClaim: 'sub', groupsClaim: 'groups' }, { user, groups: [] }, 600);
  const users = ['analyst', 'contractor'];
  const ask = (token?: ClientOptions['token']) => createClient({ url: jwt.url, metalake: 'demo', token }).can;
  const can = ask(() => createToken(users.shift() ?? ''));
  expect([await can('READ', CUSTOMERS), await can('READ', CUSTOMERS)]).toEqual([true, false]);
  const tokens = [await createToken('analyst'), 'forged', undefined, () => Promise.reject(new Error('Signed out.'))];
  expect(await collectOutcomes(tokens.map((token) => ask(token)('READ', ORDERS)))).toEqual([
    true,
    ...Array(3).fill('UNAUTHENTICATED'),
  ]);
});

test('a server with a namespace answers a client that names it, and no other', async () => {
  const named = await startTestService({ LAKEGATE_NAMESPACE: 'Acl' }, { demo: true });
  onTestFinished(named.stop);
  const options = { url: named.url, metalake: 'demo', headers: { authorization: toBasicAuth('analyst') } };
  const { can } = createClient({ ...options, namespace: 'Acl' });
  expect(
    await collectOutcomes([can('READ', ORDERS), can('EXECUTE', ORDERS), createClient(options).can('READ', ORDERS)]),
  ).toEqual([true, 'BAD_USER_INPUT', 'BAD_RESPONSE']);
});

test("an error has the server's details, and none where the server sent none", async () => {
  const { can } = await connect('admin');
  const groups = Array.from({ length: 10_001 }, (_, index) => `g${index}`);
  await expect(can('READ', ORDERS, { user: 'analyst', groups })).rejects.toMatchObject({
    code: 'LIMIT_EXCEEDED',
    details: { limit: 10_000 },
  });
  await expect(can('READ', toTable('short'))).rejects.toMatchObject({ code: 'BAD_USER_INPUT', details: undefined });
});

test('nested, derived and disabled names are judged as a check judges them', async () => {
  const { check } = await connect('kim', { metalake: (await createNestedShop(service)).admin.metalake });
  const decisions = NESTED_SHOP_ANSWERS.map(({ action, type, fullName }) => check(action, { type, fullName }));
  expect(await Promise.all(decisions)).toMatchObject(
    NESTED_SHOP_ANSWERS.map(({ reason }) => ({ reason, allowed: reason === 'GRANTED' })),
  );
});
