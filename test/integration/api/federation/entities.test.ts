import { expect, onTestFinished, test } from 'vitest';
import type { Client, Data } from '../../../support/client.ts';
import {
  CARDS,
  CARTS,
  createNestedShop,
  createShop,
  NESTED_SHOP_ANSWERS,
  TRAVERSAL_GRANT,
  useService,
} from '../../../support/fixture.ts';
import { startPostgresProxy } from '../../../support/postgres-proxy.ts';
import { startTestService } from '../../../support/service.ts';

const service = useService();

const SELECTION = `__typename ... on Node { id } ... on SecurableObject { owner { name } }
  ... on AccessTarget { fullName can(action: READ) decision(action: READ) { reason } }`;

const readEntities = (client: Client, representations: unknown[], selection = SELECTION) =>
  client.service.send(client.user, `query($r: [_Any!]!) { _entities(representations: $r) { ${selection} } }`, {
    r: representations,
  });

const getKey = (client: Client, __typename: string, object: string) => ({
  __typename,
  metalake: client.metalake,
  ...client.ref(object),
});

test('an entity is what a query would show, by id and by name, and null when it is hidden or absent', async () => {
  const { admin, kim } = await createShop(service);
  await admin.addGroups('mine', 'other');
  await admin.addMembers('mine', 'kim');
  await admin.grantThroughRole('kim', 'mine', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARTS}`);
  await admin.createRole('other');
  const named = (__typename: string, name: string) => ({ __typename, metalake: admin.metalake, name });
  const visible = [
    { __typename: 'Metalake', name: admin.metalake },
    getKey(admin, 'SecurableObject', CARTS),
    named('User', 'kim'),
    named('Group', 'mine'),
    named('Role', 'mine'),
  ];
  const hidden = [
    getKey(admin, 'SecurableObject', CARDS),
    named('User', 'lee'),
    named('Group', 'other'),
    named('Role', 'other'),
  ];
  const absent = [
    { __typename: 'Metalake', name: 'none' },
    getKey(admin, 'SecurableObject', 'TABLE a.b.c'),
    named('User', 'none'),
    { __typename: 'Role', id: 'x' },
  ];

  const all: Data[] = (await readEntities(admin, [...visible, ...hidden])).data._entities;
  expect(all.map((found) => found.__typename)).toEqual([...visible, ...hidden].map((key) => key.__typename));
  const byId = all.map(({ __typename, id }) => ({ __typename, id }));
  for (const keys of [[...visible, ...hidden], byId]) {
    const seen = [...all.slice(0, visible.length), ...[...hidden, ...absent].map(() => null)];
    expect(await readEntities(kim, [...keys, ...absent])).toEqual({ data: { _entities: seen } });
    expect(await readEntities(kim.as('stranger'), keys)).toEqual({ data: { _entities: keys.map(() => null) } });
  }
  expect((await readEntities(admin, [{ __typename: 'Group', id: all[2].id }])).data._entities).toEqual([null]);
});

test('an access target answers for any name, and for an outsider says no', async () => {
  const { admin, kim } = await createShop(service);
  await admin.grantThroughRole(
    'kim',
    'readers',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON METALAKE',
    `DENY SELECT_TABLE ON ${CARDS}`,
  );
  const keys = ['TABLE shop.web.unregistered', CARDS].map((table) => getKey(admin, 'AccessTarget', table));
  const answers = async (client: Client) =>
    (await readEntities(client, keys)).data._entities.map(({ can, decision }: Data) => `${can} ${decision.reason}`);
  expect(await answers(kim)).toEqual(['true GRANTED', 'false EXPLICIT_DENY']);
  expect(await answers(kim.as('stranger'))).toEqual(['false NOT_A_MEMBER', 'false NOT_A_MEMBER']);
});

test('a bad representation fails alone, and no other type can be made up', async () => {
  const { admin } = await createShop(service);
  const bad = [
    7,
    { __typename: 'Decision', allowed: true },
    { __typename: 'Principal', type: 'USER' },
    { __typename: 'User', metalake: admin.metalake },
    getKey(admin, 'SecurableObject', 'CHAIR x'),
  ];
  const { data, errors } = await readEntities(admin, [...bad, getKey(admin, 'SecurableObject', CARTS)], '__typename');
  expect(data._entities).toEqual([...bad.map(() => null), { __typename: 'SecurableObject' }]);
  expect(errors.map((error: Data) => error.extensions.code)).toEqual(bad.map(() => 'BAD_USER_INPUT'));
});

test('a thousand representations take as many statements as ten', async () => {
  const { admin } = await createShop(service);
  const tables = Array.from({ length: 1000 }, (_, index) => `TABLE shop.web.t${index}`);
  await admin.create(...tables);
  const ids = (await admin.readAll('objects(type: TABLE, first: 1000, after: $after)', '__typename id')).slice(0, 1000);
  const proxy = await startPostgresProxy(service.getService().databaseUrl);
  onTestFinished(proxy.stop);
  for (const keys of [
    ids,
    ...['SecurableObject', 'AccessTarget'].map((type) => tables.map((table) => getKey(admin, type, table))),
  ]) {
    const counts = [];
    for (const size of [10, 1000]) {
      const cold = await startTestService({ DATABASE_URL: proxy.url });
      const ask = async () =>
        expect((await readEntities(admin.on(cold), keys.slice(0, size))).data._entities.filter(Boolean)).toHaveLength(
          size,
        );
      counts.push((await proxy.recordStatements(ask).finally(cold.stop)).length);
    }
    expect(counts[1]).toBe(counts[0]);
    expect(counts[0]).toBeLessThanOrEqual(12);
  }
});

test('under a namespace the types and root fields are renamed', async () => {
  const env = { LAKEGATE_NAMESPACE: 'Acl' };
  const node = await startTestService(env, { demo: true });
  onTestFinished(node.stop);
  const query = `{ aclMetalake(name: "demo") { owner { __typename } }
    _entities(representations: [{ __typename: "AclUser", metalake: "demo", name: "analyst" }]) { ... on AclUser { name } } }`;
  expect(await node.send('admin', query)).toEqual({
    data: { aclMetalake: { owner: { __typename: 'AclUser' } }, _entities: [{ name: 'analyst' }] },
  });

  const { sdl } = (await node.send(null, '{ _service { sdl } }')).data._service;
  const names = [...sdl.matchAll(/^(?:type|input|enum|interface|scalar) (\w+)/gm)].map(([, name]) => name);
  expect(names.filter((name) => !name.startsWith('Acl'))).toEqual(['Mutation', 'Query', 'Subscription']);
});

test('where tokens are required, the SDL can be read without one, and entities cannot', async () => {
  const node = await startTestService({ LAKEGATE_AUTH: 'jwt', LAKEGATE_JWT_SECRET: 's'.repeat(32) });
  onTestFinished(node.stop);
  expect((await node.send(null, '{ _service { sdl } }')).data._service.sdl).toContain('@key');
  expect(
    (await node.send(null, '{ _service { sdl } _entities(representations: []) { __typename } }')).errors[0].extensions
      .code,
  ).toBe('UNAUTHENTICATED');
});

test('a gateway may join more rows than a list argument holds', async () => {
  const { admin, kim } = await createShop(service);
  await admin.grantThroughRole('kim', 'carts', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARTS}`);
  const tables = Array.from({ length: 10_001 }, (_, index) => (index % 3 === 0 ? CARTS : CARDS));
  const keys = [...tables.map((table) => getKey(kim, 'AccessTarget', table)), { __typename: 'Viewer' }];
  const { data, errors } = await readEntities(kim, keys, '... on AccessTarget { can(action: READ) }');
  expect(errors.map(({ path }: Data) => path)).toEqual([['_entities', 10_001]]);
  expect(data._entities).toEqual([...tables.map((table) => ({ can: table === CARTS })), null]);
});

test('nested, derived and disabled names are judged as a check judges them', async () => {
  const { kim } = await createNestedShop(service);
  const ask = async (object: string, selection: string) =>
    (await readEntities(kim, [getKey(kim, 'AccessTarget', object)], `... on AccessTarget { ${selection} }`)).data
      ._entities[0];
  for (const { action, type, fullName, reason } of NESTED_SHOP_ANSWERS) {
    expect(await ask(`${type} ${fullName}`, `can(action: ${action}) decision(action: ${action}) { reason }`)).toEqual({
      can: reason === 'GRANTED',
      decision: { reason },
    });
  }
  expect(await ask('SCHEMA flat.web', 'can(action: CREATE_SCHEMA)')).toEqual({ can: false });
});
