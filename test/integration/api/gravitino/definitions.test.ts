import { expect, test } from 'vitest';
import type { Data } from '../../../support/client.ts';
import { CARTS, TRAVERSAL_GRANT, useService } from '../../../support/fixture.ts';
import { toBasicAuth } from '../../../support/http.ts';
import { createRestShop, FORBIDDEN, formatAlreadyExists, formatNoSuch, getApiUrl, ILLEGAL } from './rest.ts';

const service = useService();

const WEB = '/catalogs/shop/schemas/web';
const column = (name: string, type: unknown = 'string') => ({ name, type, nullable: true, autoIncrement: false });
const update = (type: string, fields: object = {}) => ({ '@type': type, ...fields });
const updates = (...all: object[]) => ({ updates: all });
const described = { comment: 'c', properties: { k: 'v' } };
const field = (name: string) => ({ type: 'field', fieldName: [name] });

const TABLE = {
  columns: [column('id', 'long'), column('home', { type: 'struct', fields: [{ name: 'city', type: 'string' }] })],
  partitioning: [{ strategy: 'bucket', numBuckets: 4, fieldNames: [['id']] }],
  distribution: { strategy: 'hash', number: 2, funcArgs: [field('id')] },
  sortOrders: [{ sortTerm: field('id'), direction: 'asc' }],
  indexes: [],
};
const VIEW = { columns: [column('id')], representations: [{ type: 'sql', dialect: 'trino', sql: 'SELECT 1' }] };

test.each([
  ['Table', `${WEB}/tables`, 'CREATE_TABLE', 'SELECT_TABLE', { ...described, ...TABLE }],
  ['View', `${WEB}/views`, 'CREATE_VIEW', 'SELECT_VIEW', { ...described, ...VIEW }],
  ['Topic', `${WEB}/topics`, 'CREATE_TOPIC', 'CONSUME_TOPIC', described],
  [
    'Fileset',
    `${WEB}/filesets`,
    'CREATE_FILESET',
    'READ_FILESET',
    { type: 'external', storageLocations: { a: 's3://a' } },
  ],
  ['Model', `${WEB}/models`, 'REGISTER_MODEL', 'USE_MODEL', described],
  ['Tag', '/tags', 'CREATE_TAG', 'APPLY_TAG', { ...described, allowedValues: ['a'] }],
  ['Policy', '/policies', 'CREATE_POLICY', 'APPLY_POLICY', { policyType: 'custom', enabled: false, content: { a: 1 } }],
])(
  'a %s is made by who may create it, read by who may load it, and changed by its owner',
  async (what, path, create, read, body) => {
    const { as, admin } = await createRestShop(service);
    const [kim, lee, one] = [as('kim'), as('lee'), what.toLowerCase()];
    const listNames = async () => {
      const { names, identifiers } = await lee.get(path);
      return names ?? identifiers.map(({ name }: Data) => name);
    };
    await admin.grantThroughRole('kim', 'maker', TRAVERSAL_GRANT, `ALLOW ${create} ON METALAKE`);
    await admin.grantThroughRole('lee', 'reader', TRAVERSAL_GRANT);
    expect(await lee.error('POST', path, { name: 'x', ...body })).toBe(FORBIDDEN);

    const before = await admin.revision();
    const created = await kim.post(path, { name: 'x', ...body });
    expect(created[one]).toMatchObject({ name: 'x', ...body, audit: { creator: 'kim' } });
    expect(await admin.revision()).toBe(before + 1);
    expect(await kim.error('POST', path, { name: 'x', ...body })).toBe(formatAlreadyExists(what));
    expect([await listNames(), await lee.error('GET', `${path}/x`)]).toEqual([[], FORBIDDEN]);

    await admin.grant('reader', `ALLOW ${read} ON METALAKE`);
    expect(await listNames()).toContain('x');
    expect(await lee.get(`${path}/x`)).toEqual(created);
    expect(await lee.error('GET', `${path}/y`)).toBe(formatNoSuch(what));
    const renaming = updates(update('rename', { newName: 'y' }), update('updateComment', { newComment: 'd' }));
    for (const method of ['PUT', 'DELETE'])
      for (const name of ['x', 'ghost']) expect(await lee.error(method, `${path}/${name}`, renaming)).toBe(FORBIDDEN);

    expect((await kim.put(`${path}/x`, renaming))[one]).toMatchObject({ ...body, name: 'y', comment: 'd' });
    expect(await as('admin').error('PUT', `${path}/x`, renaming)).toBe(formatNoSuch(what));
    expect([await kim.delete(`${path}/y`), await as('admin').delete(`${path}/y`)]).toEqual([
      { dropped: true },
      { dropped: false },
    ]);
  },
);

test('column updates apply in order to the kept definition, with the others, as one revision or none', async () => {
  const { api, admin } = await createRestShop(service);
  const path = `${WEB}/tables/t`;
  await api.post(`${WEB}/tables`, { name: 't', ...TABLE });
  const before = await admin.revision();
  const rename = update('rename', { newName: 'u' });
  for (const wrong of [
    update('addColumn', { fieldName: ['id'], type: 'long' }),
    update('addColumn', { fieldName: ['id', 'x'], type: 'long' }),
    update('addColumn', { fieldName: ['x'], type: 'long', position: { after: 'ghost' } }),
    update('renameColumn', { oldFieldName: ['id'], newFieldName: 'home' }),
    update('updateColumnType', { fieldName: ['ghost'], newType: 'long' }),
    update('updateColumnDefaultValue', { fieldName: ['id'], newDefaultValue: 7 }),
    update('deleteColumn', { fieldName: ['id'] }),
    update('deleteTableIndex', { name: 'ghost' }),
    update('constructor'),
  ])
    expect(await api.error('PUT', path, updates(rename, wrong)), JSON.stringify(wrong)).toBe(ILLEGAL);

  const zero = { type: 'literal', dataType: 'long', value: '0' };
  const { table } = await api.put(
    path,
    updates(
      update('addColumn', { fieldName: ['a'], type: 'integer', position: 'first' }),
      update('addColumn', { fieldName: ['b'], type: 'date' }),
      update('addColumn', { fieldName: ['home', 'zip'], type: 'string' }),
      update('deleteColumn', { fieldName: ['home', 'city'] }),
      update('deleteColumn', { fieldName: ['b'] }),
      update('deleteColumn', { fieldName: ['b'], ifExists: true }),
      update('addTableIndex', { index: { indexType: 'primary_key', name: 'pk', fieldNames: [['id']] } }),
      update('renameColumn', { oldFieldName: ['id'], newFieldName: 'key' }),
      update('updateColumnPosition', { fieldName: ['a'], newPosition: { after: 'key' } }),
      update('updateColumnType', { fieldName: ['a'], newType: 'long' }),
      update('updateColumnComment', { fieldName: ['a'], newComment: 'c' }),
      update('updateColumnNullability', { fieldName: ['a'], nullable: false }),
      update('updateColumnAutoIncrement', { fieldName: ['a'], autoIncrement: true }),
      update('updateColumnDefaultValue', { fieldName: ['a'], newDefaultValue: zero }),
      update('setProperty', { property: 'k', value: 'v' }),
      rename,
    ),
  );
  expect(table).toEqual({
    name: 'u',
    properties: { k: 'v' },
    audit: expect.objectContaining({ lastModifier: 'admin' }),
    columns: [
      column('key', 'long'),
      { name: 'a', type: 'long', comment: 'c', nullable: false, autoIncrement: true, defaultValue: zero },
      column('home', { type: 'struct', fields: [{ name: 'zip', type: 'string', nullable: true }] }),
    ],
    partitioning: [{ strategy: 'bucket', numBuckets: 4, fieldNames: [['key']] }],
    distribution: { strategy: 'hash', number: 2, funcArgs: [field('key')] },
    sortOrders: [{ sortTerm: field('key'), direction: 'asc' }],
    indexes: [{ indexType: 'primary_key', name: 'pk', fieldNames: [['key']] }],
  });
  expect(await admin.revision()).toBe(before + 1);
});

test('alterations side by side lose nothing, and a rename takes more than ALTER', async () => {
  const { api, as, admin } = await createRestShop(service);
  await admin.grantThroughRole('kim', 'writer', TRAVERSAL_GRANT, `ALLOW MODIFY_TABLE ON ${CARTS}`);
  const [path, names] = [`${WEB}/tables/carts`, [...'abcdef']];
  const add = (name: string) => update('addColumn', { fieldName: [name], type: 'long' });
  const set = (property: string) => update('setProperty', { property, value: 'v' });
  await Promise.all(
    names.map((name, index) => as('kim').put(path, index % 2 ? updates(add(name)) : updates(add(name), set(name)))),
  );
  expect(await as('kim').error('PUT', path, updates(add('z'), update('rename', { newName: 'x' })))).toBe(FORBIDDEN);
  const { table } = await api.get(path);
  expect(table.columns.map(({ name }: Data) => name).sort()).toEqual(names);
  expect(table.properties).toEqual({ a: 'v', c: 'v', e: 'v' });

  const move = updates(update('rename', { newName: 'x', newSchemaName: 'app' }));
  expect(await api.error('PUT', path, move)).toBe(formatNoSuch('Schema'));
  await admin.create('SCHEMA shop.app');
  await api.put(path, move);
  expect((await as('kim').get('/catalogs/shop/schemas/app/tables/x')).table.columns).toEqual(table.columns);
});

test('GraphQL gives a definition to who may LOAD the object, also in the past, and the log tells of it', async () => {
  const { api, admin, kim, lee } = await createRestShop(service);
  await admin.grantThroughRole('kim', 'reader', TRAVERSAL_GRANT, 'ALLOW SELECT_VIEW ON METALAKE');
  await admin.grantThroughRole('lee', 'auditor', 'ALLOW INSPECT_ACCESS, MANAGE_GRANTS ON METALAKE');
  await api.post(`${WEB}/views`, { name: 'v', ...VIEW });
  const then = await admin.revision();
  const replaced = { columns: [], representations: [{ type: 'sql', dialect: 'spark', sql: 'SELECT 2' }] };
  await api.put(`${WEB}/views/v`, updates(update('replaceView', replaced)));

  const [view, selection] = ['VIEW shop.web.v', 'definition { content }'];
  expect(JSON.parse((await kim.object(view, selection)).definition.content)).toEqual(replaced);
  expect(await lee.object(view, selection)).toEqual({ definition: null });
  const input = { object: admin.ref(view), content: JSON.stringify(VIEW) };
  await expect(kim.mutate('setDefinition', input)).rejects.toMatchObject({ code: 'FORBIDDEN' });
  const { asOf, changes } = await admin.read(`
    asOf(revision: ${then}) { object(type: VIEW, fullName: "shop.web.v") { ${selection} } }
    changes(first: 1) { nodes { details { nodes { kind object { fullName } } } } }`);
  expect(JSON.parse(asOf.object.definition.content)).toEqual(VIEW);
  expect(changes.nodes[0].details.nodes).toEqual([{ kind: 'OBJECT_DEFINED', object: { fullName: 'shop.web.v' } }]);

  await admin.drop(view);
  await admin.create(view);
  expect(await admin.object(view, selection)).toEqual({ definition: null });
});

test('a definition keeps its 64-bit numbers, and has a limit', async () => {
  const { api, admin, metalake } = await createRestShop(service);
  const content = '{"customRules":{"id":9223372036854775807,"ratio":0.10000000000000000001}}';
  await api.post('/policies', `{"name":"p","policyType":"custom","content":${content}}`);
  expect((await api.send('PATCH', '/policies/p', { enable: false })).body).toEqual({ code: 0 });
  const url = `${getApiUrl(service.getService())}/metalakes/${metalake}/policies?details=true`;
  const response = await fetch(url, { headers: { authorization: toBasicAuth('admin') } });
  expect(await response.text()).toContain(`"enabled":false,"content":${content}`);
  expect((await admin.object('POLICY p', 'definition { content }')).definition.content).toContain(content);

  const large = { name: 't', columns: [{ ...column('a'), comment: 'x'.repeat(512 * 1024) }] };
  expect(await api.error('POST', `${WEB}/tables`, large)).toBe('413 1001 IllegalArgumentException');
  expect(await api.error('GET', `${WEB}/tables/t`)).toBe(formatNoSuch('Table'));
});

test('linking a version takes less than altering one, and each location keeps who set it', async () => {
  const { api, as, admin } = await createRestShop(service);
  const [kim, model] = [as('kim'), `${WEB}/models/m`];
  await admin.grantThroughRole('kim', 'trainer', TRAVERSAL_GRANT, 'ALLOW USE_MODEL ON METALAKE');
  await api.post(`${WEB}/models`, { name: 'm' });
  expect(await kim.error('POST', `${model}/versions`, { uri: 's3://kim' })).toBe(FORBIDDEN);
  await admin.grant('trainer', 'ALLOW LINK_MODEL_VERSION ON METALAKE');
  await kim.post(`${model}/versions`, { uri: 's3://kim', aliases: ['old'] });
  await api.post(`${model}/versions`, { uris: { a: 's3://admin' } });
  const naming = (alias: string) => updates(update('updateAliases', { aliasesToAdd: [alias] }));
  const taken = '409 1004 ModelVersionAliasesAlreadyExistException';
  expect(await kim.error('POST', `${model}/versions`, { uri: 's3://x', aliases: ['old'] })).toBe(taken);
  expect(await api.error('PUT', `${model}/versions/1`, naming('old'))).toBe(taken);
  for (const method of ['PUT', 'DELETE'])
    expect(await kim.error(method, `${model}/versions/0`, naming('new'))).toBe(FORBIDDEN);

  expect((await api.put(`${model}/aliases/old`, naming('new'))).modelVersion).toMatchObject({
    version: 0,
    uri: 's3://kim',
    aliases: ['old', 'new'],
    audit: { creator: 'kim', lastModifier: 'admin' },
  });
  const { definition } = await admin.object(
    'MODEL shop.web.m',
    'definition { locations { uri setBy setByMetalakeOwner } }',
  );
  expect(definition.locations).toEqual([
    { uri: 's3://kim', setBy: 'kim', setByMetalakeOwner: false },
    { uri: 's3://admin', setBy: 'admin', setByMetalakeOwner: true },
  ]);

  expect([await api.delete(`${model}/versions/1`), await api.delete(`${model}/versions/1`)]).toEqual([
    { dropped: true },
    { dropped: false },
  ]);
  expect(await kim.error('GET', `${model}/versions/1`)).toBe(formatNoSuch('ModelVersion'));
  expect(await kim.error('GET', `${model}/aliases/new/uri?uriName=a`)).toBe(formatNoSuch('ModelVersionURIName'));
  await kim.post(`${model}/versions`, { uri: 's3://next' });
  expect(await kim.get(`${model}/versions`)).toEqual({ versions: [0, 2] });
});

test('a missing catalog or schema is named as such, and a drop is false only in a catalog that exists', async () => {
  const { api } = await createRestShop(service);
  const [noCatalog, noSchema] = ['/catalogs/no/schemas/web', '/catalogs/shop/schemas/no'];
  expect(await api.error('DELETE', noCatalog)).toBe(formatNoSuch('Catalog'));
  expect(await api.error('DELETE', `${noCatalog}/tables/t`)).toBe(formatNoSuch('Catalog'));
  expect(await api.delete(`${noSchema}/tables/t`)).toEqual({ dropped: false });
  for (const [path, missing] of [
    [noCatalog, 'Catalog'],
    [noSchema, 'Schema'],
  ] as const) {
    expect(await api.error('GET', `${path}/topics`)).toBe(formatNoSuch(missing));
    expect(await api.error('POST', `${path}/topics`, { name: 't' })).toBe(formatNoSuch(missing));
    expect(await api.error('PUT', `${path}/topics/t`, updates())).toBe(formatNoSuch(missing));
  }
});

test('who may alter a table but not load it cannot edit its definition, which would replace it', async () => {
  const { api, as, admin } = await createRestShop(service);
  const path = `${WEB}/tables/carts__dbt_backup`;
  await api.post(`${WEB}/tables`, { name: 'carts__dbt_backup', ...TABLE });
  await api.put('/owners/table/shop.web.carts__dbt_backup', { name: 'kim', type: 'USER' });
  await admin.grantThroughRole('kim', 'denied', TRAVERSAL_GRANT, `DENY SELECT_TABLE ON ${CARTS}`);
  const [add, comment] = [
    update('addColumn', { fieldName: ['n'], type: 'long' }),
    update('updateComment', { newComment: 'c' }),
  ];
  expect(await as('kim').error('PUT', path, updates(add))).toBe(FORBIDDEN);
  expect(await as('kim').error('PUT', path, updates(add, comment))).toBe(FORBIDDEN);
  await as('kim').put(path, updates(comment));
  expect((await api.get(path)).table).toMatchObject({ ...TABLE, comment: 'c' });
});
