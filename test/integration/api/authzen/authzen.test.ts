import { expect, onTestFinished, test } from 'vitest';
import { Client, type Data } from '../../../support/client.ts';
import {
  CARDS,
  CARTS,
  createNestedShop,
  createShop,
  NESTED_SHOP_ANSWERS,
  TRAVERSAL_GRANT,
  useService,
  WEB,
} from '../../../support/fixture.ts';
import { toBasicAuth } from '../../../support/http.ts';
import { startTestService } from '../../../support/service.ts';

const service = useService();

async function post(
  { metalake, user }: Client,
  endpoint: string,
  body: unknown,
  headers = {},
  url = service.getService().url,
) {
  const response = await fetch(new URL(`/${encodeURIComponent(metalake)}/access/v1/${endpoint}`, url), {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(user && { authorization: toBasicAuth(user) }), ...headers },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  return { status: response.status, id: response.headers.get('x-request-id'), body: (await response.json()) as Data };
}

const toUser = (id: string, groups?: unknown) => ({ type: 'user', id, properties: { groups } });
const toTable = (name: string) => ({ type: 'table', id: `shop.web.${name}` });
const READ = { name: 'read' };
const KIM_READS = { subject: toUser('kim'), action: READ };

async function setUp() {
  const { admin, kim, lee } = await createShop(service);
  await admin.grantThroughRole(
    'kim',
    'readers',
    TRAVERSAL_GRANT,
    `ALLOW SELECT_TABLE ON ${WEB}`,
    `DENY SELECT_TABLE ON ${CARDS}`,
  );
  await admin.addGroups('contractors');
  await admin.grantThroughRole('GROUP contractors', 'kept_out', `DENY SELECT_TABLE ON ${CARTS}`);
  return { admin, kim, lee };
}

test('an evaluation gives the decision with its reason, in any letter case, and echoes the request id', async () => {
  const { admin, kim } = await setUp();
  const asked = {
    subject: { type: 'USER', id: 'kim' },
    action: { name: 'Read' },
    resource: { ...toTable('carts'), type: 'Table' },
    unknown: 1,
  };
  expect(await post(admin, 'evaluation', asked, { 'x-request-id': 'abc-1' })).toEqual({
    status: 200,
    id: 'abc-1',
    body: { decision: true, context: { reason: 'GRANTED', message: expect.stringContaining('role readers') } },
  });
  expect(await post(kim, 'evaluation', { ...KIM_READS, resource: toTable('cards') })).toMatchObject({
    status: 200,
    body: { decision: false, context: { reason: 'EXPLICIT_DENY' } },
  });
  expect((await post(admin, 'evaluation', { ...asked, subject: toUser('kim', ['contractors']) })).body.decision).toBe(
    false,
  );
  expect((await post(kim, 'evaluation', asked, { 'x-gravitino-active-roles': 'NONE' })).body.decision).toBe(false);
});

test('a bad request is a 400 that names the cause', async () => {
  const { admin } = await setUp();
  const good = { ...KIM_READS, resource: toTable('carts') };
  const bad: [unknown, string][] = [
    ['{', 'JSON'],
    [[], 'request'],
    [{ ...good, action: undefined }, 'action'],
    [{ ...good, subject: { type: 'group', id: 'kim' } }, 'subject.type'],
    [{ ...good, subject: toUser('kim', 'contractors') }, 'subject.properties.groups'],
    [{ ...good, resource: { type: 'table', id: 7 } }, 'resource.id'],
    [{ ...good, resource: { type: 'chair', id: 'x' } }, 'resource.type'],
    [{ ...good, resource: { type: 'table', id: 'short' } }, 'catalog.schema.table'],
    [{ ...good, action: { name: 'execute' } }, 'does not apply'],
  ];
  for (const [body, cause] of bad) {
    expect(await post(admin, 'evaluation', body), cause).toMatchObject({
      status: 400,
      body: { error: { message: expect.stringContaining(cause) } },
    });
  }
  expect((await post(admin, 'evaluations', { ...good, evaluations: Array(10_001).fill({}) })).status).toBe(413);
  expect((await post(admin, 'evaluations', { ...good, options: { evaluations_semantic: 'some' } })).status).toBe(400);
  expect((await post(admin, 'elsewhere', good)).status).toBe(404);
});

test('evaluations take defaults, fail alone, and stop as the semantic says', async () => {
  const { kim } = await setUp();
  const evaluations = [
    { resource: toTable('cards') },
    { resource: toTable('carts') },
    {},
    { resource: toTable('carts'), subject: toUser('lee') },
    7,
  ];
  const ask = async (evaluations_semantic?: string, items: unknown[] = evaluations) =>
    (
      await post(kim, 'evaluations', { ...KIM_READS, evaluations: items, options: { evaluations_semantic } })
    ).body.evaluations.map(({ decision, context }: Data) => `${decision} ${context.reason ?? context.error.status}`);
  expect(await ask()).toEqual(['false EXPLICIT_DENY', 'true GRANTED', 'false 400', 'false 403', 'false 400']);
  expect(await ask('permit_on_first_permit')).toEqual(['false EXPLICIT_DENY', 'true GRANTED']);
  expect(await ask('deny_on_first_deny', evaluations.slice(1))).toEqual(['true GRANTED', 'false 400']);
  expect(
    (await post(kim, 'evaluations', { ...KIM_READS, resource: toTable('carts'), evaluations: [] })).body.decision,
  ).toBe(true);
});

test('the three searches agree with evaluations, page by page', async () => {
  const { admin, kim } = await setUp();
  await admin.create('TABLE shop.web."a.b"', 'TABLE shop.web.注文');
  async function search(client: Client, what: string, body: object) {
    const found = [];
    for (let token: string | undefined; token !== ''; ) {
      const reply = await post(client, `search/${what}`, { ...body, page: { limit: 1, token } });
      found.push(...reply.body.results);
      token = reply.body.page.next_token;
    }
    return found;
  }
  const users = (...ids: string[]) => ids.map((id) => ({ type: 'user', id }));
  expect(await search(kim, 'resource', { ...KIM_READS, resource: toTable('ignored') })).toEqual(
    ['"a.b"', 'carts', '注文'].map(toTable),
  );
  expect(
    await search(kim, 'resource', { ...KIM_READS, action: { name: 'load' }, resource: { type: 'metalake' } }),
  ).toEqual([{ type: 'metalake', id: kim.metalake }]);
  expect(
    await search(admin, 'subject', { subject: toUser('ignored'), action: READ, resource: toTable('unregistered') }),
  ).toEqual(users('admin', 'kim'));
  expect(
    await search(admin, 'subject', { subject: { type: 'user' }, action: READ, resource: toTable('cards') }),
  ).toEqual(users('admin'));
  expect(await search(admin, 'action', { subject: toUser('kim'), resource: toTable('carts') })).toEqual([
    { name: 'load' },
    { name: 'read' },
  ]);
  expect(
    (await post(kim, 'search/resource', { ...KIM_READS, resource: toTable(''), page: { token: 'nonsense' } })).status,
  ).toBe(400);
});

test('asking about others takes the right to, and an outsider cannot tell whether the metalake exists', async () => {
  const { lee } = await setUp();
  const about = (id: string) => ({ subject: toUser(id), action: READ, resource: toTable('carts') });
  for (const endpoint of ['evaluation', 'search/subject', 'search/resource', 'search/action']) {
    expect((await post(lee, endpoint, about('kim'))).status, endpoint).toBe(403);
    for (const subject of ['kim', 'stranger']) {
      const readResponses = async (client: Client) =>
        JSON.stringify((await post(client.as('stranger'), endpoint, about(subject))).body).replaceAll(
          client.metalake,
          '',
        );
      expect(await readResponses(lee)).toBe(await readResponses(lee.in('no-such-lake')));
      expect(await readResponses(lee)).toMatch(/"error"|"decision":false|"results":\[\]/);
    }
  }
});

test('the configuration leads to working endpoints, for an odd name too, and only they need a token', async () => {
  const odd = new Client(service, 'a/b 湖?', 'admin');
  await odd.createMetalake();
  const fetchConfiguration = async (url: string) =>
    (await fetch(new URL(`/.well-known/authzen-configuration/${encodeURIComponent(odd.metalake)}`, url))).json();
  const { policy_decision_point: point, ...endpoints } = (await fetchConfiguration(service.getService().url)) as Record<
    string,
    string
  >;
  expect(point).toBe(`${new URL(service.getService().url).origin}/${encodeURIComponent(odd.metalake)}`);
  const body = JSON.stringify({
    subject: toUser('admin'),
    action: { name: 'load' },
    resource: { type: 'metalake', id: odd.metalake },
  });
  const statuses = Object.values(endpoints).map(
    async (url) =>
      (
        await fetch(url, {
          method: 'POST',
          headers: { 'content-type': 'application/json', authorization: toBasicAuth('admin') },
          body,
        })
      ).status,
  );
  expect(await Promise.all(statuses)).toEqual([200, 200, 200, 200, 200]);

  const strict = await startTestService({ LAKEGATE_AUTH: 'jwt', LAKEGATE_JWT_SECRET: 's'.repeat(32) });
  onTestFinished(strict.stop);
  expect(await fetchConfiguration(strict.url)).toHaveProperty('search_action_endpoint');
  for (const client of [odd, odd.as(null)])
    expect(await post(client, 'evaluation', body, {}, strict.url)).toMatchObject({
      status: 401,
      body: { error: { status: 401 } },
    });
});

test('a body that is not sent as JSON is a 400, and any request id is echoed', async () => {
  const { admin } = await setUp();
  const asked = { ...KIM_READS, resource: toTable('carts') };
  for (const endpoint of ['evaluation', 'evaluations', 'search/subject', 'search/resource', 'search/action']) {
    const { status, body } = await post(admin, endpoint, asked, { 'content-type': 'text/plain' });
    expect([status, body.error.message]).toEqual([400, expect.stringContaining('Content-Type')]);
  }
  for (const id of ['a b', 'x'.repeat(500)]) {
    const headers = { 'content-type': 'Application/JSON; charset=utf-8', 'x-request-id': id };
    expect(await post(admin, 'evaluation', asked, headers)).toMatchObject({ status: 200, id });
  }
});

test('a search that names an unknown type finds nothing, but must still be well formed', async () => {
  const { admin } = await setUp();
  const asked = { ...KIM_READS, resource: toTable('carts') };
  const unknown = { type: 'spaceship', id: 'x' };
  for (const endpoint of ['search/subject', 'search/resource', 'search/action']) {
    for (const entity of ['subject', 'resource']) {
      const { status, body } = await post(admin, endpoint, { ...asked, [entity]: unknown });
      expect([status, body]).toEqual([200, { page: { next_token: '', count: 0 }, results: [] }]);
    }
    expect((await post(admin, endpoint, { action: READ, subject: unknown })).status).toBe(400);
  }
});

test('nested, derived and disabled names are judged as a check judges them', async () => {
  const { admin } = await createNestedShop(service);
  const subject = toUser('kim');
  for (const { action, type, fullName, reason } of NESTED_SHOP_ANSWERS) {
    const asked = { subject, action: { name: action }, resource: { type, id: fullName } };
    const search = async (kind: string) => (await post(admin, `search/${kind}`, asked)).body.results;
    const { decision, context } = (await post(admin, 'evaluation', asked)).body;
    expect(
      [
        context.reason,
        decision,
        (await search('subject')).some(({ id }: Data) => id === 'kim'),
        (await search('action')).some(({ name }: Data) => name === action.toLowerCase()),
      ],
      fullName,
    ).toEqual([reason, ...Array(3).fill(reason === 'GRANTED')]);
  }
  const creatable = { subject, action: { name: 'create_schema' }, resource: { type: 'schema' } };
  expect((await post(admin, 'search/resource', creatable)).body.results).toEqual([{ type: 'schema', id: 'shop.web' }]);
});
