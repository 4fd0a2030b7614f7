import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { createClient } from '../../../../src/client/index.ts';
import { type Client, type Data, formatRef, getOutcome } from '../../../support/client.ts';
import { queryRows } from '../../../support/database.ts';
import { CARDS, CARTS, createShop, TRAVERSAL_GRANT, useService, WEB } from '../../../support/fixture.ts';
import { toBasicAuth } from '../../../support/http.ts';
import { startTestService } from '../../../support/service.ts';

const service = useService();

const FIELDS = `user askedBy protocol operation action object { type fullName } reason message shownToUser count
  missing { privilege object { type fullName } }`;

async function list(client: Client, args = 'first: 1000'): Promise<Data[]> {
  return (await client.read(`refusals(${args}) { nodes { ${FIELDS} } }`)).refusals.nodes;
}

/** Sorted, since two refusals can share a millisecond. */
const summarize = async (client: Client, args?: string) =>
  (await list(client, args))
    .map(({ user, protocol, operation, action, object }) =>
      [user, protocol, operation, action, object && formatRef(object)].filter(Boolean).join(' '),
    )
    .sort();

function call(user: string, path: string, body?: object) {
  return fetch(new URL(path, service.getService().url), {
    method: body ? 'POST' : 'GET',
    headers: { authorization: toBasicAuth(user), 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
}

test('a user sees their own refusal at once, with what is missing, and repeats are counted', async () => {
  const { admin, kim, lee } = await createShop(service);
  await admin.grantThroughRole('kim', 'way', TRAVERSAL_GRANT);
  const before = await admin.revision();
  await kim.check('READ', CARTS);
  await kim.check('READ', CARTS);
  await kim.check('LOAD', WEB);
  expect(await list(kim)).toEqual([
    {
      user: 'kim',
      askedBy: null,
      protocol: 'graphql',
      operation: null,
      action: 'READ',
      object: kim.ref(CARTS),
      reason: 'NOT_GRANTED',
      message: 'User kim is not allowed READ on table shop.web.carts: they lack SELECT_TABLE on table shop.web.carts.',
      missing: [{ privilege: 'SELECT_TABLE', object: kim.ref(CARTS) }],
      shownToUser: true,
      count: 2,
    },
  ]);
  await kim.check('READ', CARTS);
  expect(await list(admin, 'user: "kim"')).toMatchObject([{ count: 3 }]);
  expect(await list(lee)).toEqual([]);
  expect(await getOutcome(list(lee, 'user: "kim"'))).toBe('FORBIDDEN');
  expect(await admin.revision()).toBe(before);
  expect((await admin.read(`asOf(revision: 1) { refusals { nodes { user } } }`)).asOf.refusals).toBeNull();
});

test("every protocol's refusals are kept under its name", async () => {
  const { admin, kim } = await createShop(service);
  await getOutcome(kim.addUsers('max'));
  await call('kim', `/api/metalakes/${kim.metalake}/catalogs/shop`);
  await call('kim', `/scim/v2/${kim.metalake}/Users`);
  await call('kim', `/${kim.metalake}/access/v1/evaluation`, {
    subject: { type: 'user', id: 'kim' },
    action: { name: 'read' },
    resource: { type: 'table', id: 'shop.web.cards' },
  });
  expect(await summarize(kim)).toEqual([
    `kim authzen READ ${CARDS}`,
    'kim graphql addUsers MANAGE_USERS METALAKE',
    'kim gravitino LOAD CATALOG shop',
    'kim scim',
  ]);
  expect(await list(admin, 'protocol: "scim"')).toMatchObject([
    { reason: null, message: 'User kim does not have SYNC_DIRECTORY.' },
  ]);
});

test('a question is no refusal', async () => {
  const { admin, kim } = await createShop(service);
  await admin.grantThroughRole('kim', 'readers', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARTS}`);
  await kim.object(CARTS, 'can(action: DROP) effectivePermissions { actions decision(action: DROP) { allowed } }');
  await kim.objects();
  await kim.checks(Array.from({ length: 11 }, () => ({ action: 'READ', object: CARDS })));
  await getOutcome(kim.simulate([{ addUsers: { users: [{ name: 'max' }] } }]));
  await admin.check('READ', CARDS, { user: 'kim' });
  const target = { __typename: 'AccessTarget', metalake: kim.metalake, ...kim.ref(CARDS) };
  const query = 'query ($r: [_Any!]!) { _entities(representations: $r) { ... on AccessTarget { can(action: READ) } } }';
  expect((await service.send('kim', query, { r: [target] })).data._entities).toEqual([{ can: false }]);
  expect(await list(admin)).toEqual([]);
});

test('what a service asks for a user is shown only to who may INSPECT', async () => {
  const { admin, kim, lee } = await createShop(service);
  await admin.grantThroughRole('lee', 'asks', 'ALLOW CHECK_ACCESS ON METALAKE');
  await lee.check('READ', CARDS, { user: 'kim' });
  const headers = { authorization: toBasicAuth('kim') };
  const client = createClient({ url: service.getService().url, metalake: kim.metalake, headers });
  await client.can('READ', { type: 'TABLE', fullName: 'shop.web.carts' });
  expect([await list(kim), await list(lee)]).toEqual([[], []]);
  const seen = (await list(admin)).map(({ user, askedBy, object, shownToUser }) => [
    object.fullName,
    user,
    askedBy,
    shownToUser,
  ]);
  expect(seen.sort()).toEqual([
    ['shop.web.cards', 'kim', 'lee', false],
    ['shop.web.carts', 'kim', null, false],
  ]);
});

test("a user is told of no role, no group and no derived name's base", async () => {
  const { admin, kim } = await createShop(service);
  await admin.addGroups('suspects');
  await admin.addMembers('suspects', 'kim');
  await admin.grantThroughRole('GROUP suspects', 'fenced', TRAVERSAL_GRANT, `DENY SELECT_TABLE ON ${CARDS}`);
  await admin.grant('fenced', `DENY MANAGE_GRANTS ON ${CARTS}`);
  await kim.check('READ', `${CARDS}$files`);
  await kim.check('READ', `${CARTS}$files`);
  const SECRETS = /suspects|fenced|car[dt]s(?!\$files)/g;
  const own = await list(kim);
  expect(own.map(({ message }) => message).sort()).toEqual([
    'User kim is not allowed READ on table shop.web.cards$files: a DENY applies to them.',
    'User kim is not allowed READ on table shop.web.carts$files: they lack SELECT_TABLE on table shop.web.carts$files.',
  ]);
  expect(JSON.stringify(own)).not.toMatch(SECRETS);
  expect(new Set(JSON.stringify(await list(admin)).match(SECRETS))).toEqual(
    new Set(['suspects', 'fenced', 'cards', 'carts']),
  );
});

test('refusals follow a renamed user, and a new user of the same name inherits none', async () => {
  const { admin, kim, lee } = await createShop(service);
  const max = admin.as('max');
  for (const user of [kim, lee, max]) await user.check('READ', CARTS);
  await admin.mutate('updateUser', { name: 'lee', newName: 'leigh' });
  await admin.removeUsers('kim');
  await admin.addUsers('kim', 'max');
  expect([await list(kim), await list(max)]).toEqual([[], []]);
  expect(await summarize(admin.as('leigh'))).toEqual([`leigh graphql READ ${CARTS}`]);
  expect(await list(admin, 'user: "max"')).toMatchObject([{ reason: 'NOT_A_MEMBER', shownToUser: false }]);
  expect((await admin.readAll('refusals', 'user')).map(({ user }) => user).sort()).toEqual(['leigh', 'max']);
});

test("one user's flood leaves room for the others, and pages have no gap", async () => {
  const { admin, kim, lee } = await createShop(service);
  const fields = Array.from(
    { length: 250 },
    (_, index) =>
      `c${index}: check(metalake: $metalake, action: READ, object: { type: TABLE, fullName: "a.b.t${index}" }) { allowed }`,
  );
  expect((await kim.send('query', fields.join(' '))).errors).toBeUndefined();
  await lee.check('READ', CARTS);
  expect([(await list(kim)).length, (await list(lee)).length]).toEqual([20, 1]);
  const paged: Data[] = [];
  for (let after = 'null', hasNextPage = true; hasNextPage; ) {
    const { refusals } = await admin.read(
      `refusals(first: 6, after: ${after}) { nodes { ${FIELDS} } pageInfo { hasNextPage endCursor } }`,
    );
    paged.push(...refusals.nodes);
    [after, hasNextPage] = [JSON.stringify(refusals.pageInfo.endCursor), refusals.pageInfo.hasNextPage];
  }
  expect(paged).toEqual(await list(admin));
  expect(await getOutcome(list(admin, `after: "${Buffer.from('refusals:x').toString('base64url')}"`))).toBe(
    'BAD_USER_INPUT',
  );
});

test('another node sees a refusal unasked, and a failure to store one fails no check', async () => {
  const lines: Data[] = [];
  const log = pino({}, { write: (line: string) => lines.push(JSON.parse(line)) });
  const first = await startTestService({}, { log });
  onTestFinished(first.stop);
  const second = await startTestService({ DATABASE_URL: first.databaseUrl, LAKEGATE_REFUSAL_DAYS: '7' });
  onTestFinished(second.stop);
  const { kim } = await createShop(first);
  await kim.check('READ', CARTS);
  const query = `{ metalake(name: "${kim.metalake}") { refusals { nodes { count } } } }`;
  await expect.poll(async () => (await second.send('kim', query)).data.metalake.refusals.nodes).toEqual([{ count: 1 }]);

  await queryRows(first.databaseUrl, 'ALTER TABLE refusal ADD CHECK (false) NOT VALID');
  expect((await kim.check('READ', CARDS)).reason).toBe('NOT_GRANTED');
  expect(await list(kim)).toHaveLength(1);
  expect(lines).toMatchObject([{ msg: 'Recent refusals could not be stored' }]);
  expect(await (await fetch(new URL('/metrics', first.url))).text()).toContain('lakegate_refusals_dropped_total 1');
});
