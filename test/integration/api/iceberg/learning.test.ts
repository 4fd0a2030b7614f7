import { expect, test } from 'vitest';
import { createGate, listReasons, readRecord, toPath, useFront } from '../../../support/iceberg/front.ts';

const front = useFront();
const DENIED = 'EXPLICIT_DENY';
const RENAME = { method: 'POST', url: /rename/ };
const read = (object: string) => readRecord(front.admin, object);
const reasons = (...tables: string[]) => listReasons(front.admin, ...tables);

/** A namespace of wen's with a table `t` that rita is denied. */
async function createDenied(namespace: string) {
  await front.wen.createNamespace(namespace);
  await front.wen.create(`${namespace}.t`);
  await front.admin.grant('readers', `DENY SELECT_TABLE ON TABLE ice.${namespace}.t`);
}

test('a creator owns what they make, and the parents that they made, under their own name in the log', async () => {
  const { wen, max, admin, upstream } = front;
  upstream.catalog.addNamespace(['older']);
  await wen.createNamespace('older.made.too');
  await max.create('older.made.too.t');
  await max.create('older.made.too.v', {}, 'views');
  const objects = [
    'SCHEMA ice.older',
    'SCHEMA ice.older:made',
    'TABLE ice.older:made:too.t',
    'VIEW ice.older:made:too.v',
  ];
  expect((await Promise.all(objects.map(read))).map((record) => record?.owner)).toEqual(['admin', 'wen', 'max', 'max']);
  expect(await admin.readAll('changes(first: 100, after: $after)', 'actor operation summary')).toContainEqual({
    actor: 'max',
    operation: 'createTable',
    summary: 'Created table ice.older:made:too.t.',
  });
});

test('a staged table is registered by its commit, which requires only the right to create', async () => {
  const { wen, owner } = front;
  await owner.createNamespace('staged');
  const { json } = await wen.create('staged.t', { 'stage-create': true });
  expect(await read('TABLE ice.staged.t')).toBeNull();
  expect((await wen.commitStaged('staged.t', json)).status).toBe(200);
  expect((await read('TABLE ice.staged.t'))?.owner).toBe('wen');
});

test('a create takes over neither what the upstream holds nor a registered name', async () => {
  const { wen, max, owner, admin, upstream } = front;
  await owner.createNamespace('taken');
  upstream.catalog.add('tables', ['taken'], 'there');
  for (const engine of [wen, max])
    for (const staged of [true, false])
      expect((await engine.create('taken.there', { 'stage-create': staged })).status).toBe(409);
  expect((await wen.load('taken.there')).status).toBe(404);
  await admin.create('TABLE ice.taken.planned');
  expect((await wen.create('taken.planned')).status).toBe(403);
  expect((await wen.create('taken.PLANNED')).status).toBe(409);
  expect((await max.create('taken.planned')).status).toBe(200);
  expect((await read('TABLE ice.taken.planned'))?.owner).toBe('admin');
});

test('a drop removes the record, unless it carries a DENY, which then binds whatever takes the name', async () => {
  const { wen, rita, admin } = front;
  await createDenied('drops');
  await wen.create('drops.plain');
  await admin.grant('creators', 'ALLOW SELECT_TABLE ON TABLE ice.drops.t');
  for (const name of ['plain', 't']) expect((await wen.drop(`drops.${name}`)).status).toBe(204);
  expect(await read('TABLE ice.drops.plain')).toBeNull();
  expect(await admin.object('TABLE ice.drops.t', 'grants { nodes { condition } }')).toEqual({
    grants: { nodes: [{ condition: 'DENY' }] },
  });
  expect((await wen.create('drops.t', {}, 'views')).status).toBe(200);
  expect((await rita.load('drops.t', 'views')).status).toBe(404);
  await wen.drop('drops.t', 'views');
  expect((await wen.send('DELETE', 'namespaces/drops')).status).toBe(204);
  await wen.createNamespace('drops');
  expect((await wen.create('drops.t')).status).toBe(200);
  expect(await reasons('drops.t')).toEqual([DENIED]);
});

test('a rename keeps the id, the owner and the grants, and leaves the DENY on both names', async () => {
  const { wen, admin } = front;
  await createDenied('moves');
  await admin.grantThroughRole(
    'nia',
    'one',
    'ALLOW USE_CATALOG, USE_SCHEMA ON METALAKE',
    'ALLOW SELECT_TABLE ON TABLE ice.moves.t',
  );
  const before = await read('TABLE ice.moves.t');
  for (const [from, to] of [
    ['moves.t', 'moves.u'],
    ['moves.u', 'moves.t'],
  ] as const) {
    expect((await wen.rename(from, to)).status).toBe(204);
    expect(await read(`TABLE ice.${to}`)).toEqual(before);
    expect(await reasons(from, to)).toEqual([DENIED, DENIED]);
    expect((await front.nia.load(to)).status).toBe(200);
    expect(await admin.as('nia').can('READ', `TABLE ice.${from}`)).toBe(false);
  }
});

test('an inherited DENY follows a table out of its namespace, even one that was never registered', async () => {
  const { wen, admin, upstream } = front;
  for (const name of ['closed', 'closed.inner', 'public']) await wen.createNamespace(name);
  upstream.catalog.add('tables', ['closed', 'inner'], 't');
  await admin.grant('readers', 'DENY USE_SCHEMA ON SCHEMA ice.closed');
  expect((await wen.rename('closed.inner.t', 'public.t')).status).toBe(204);
  expect(await reasons('public.t', 'public.other')).toEqual([DENIED, 'GRANTED']);
});

test('a DENY holds on both names while the upstream renames, and so does one that is laid meanwhile', async () => {
  const { wen, rita, max, admin, upstream } = front;
  await createDenied('during');
  const gate = createGate();
  upstream.inject({ ...RENAME, after: gate.hold });
  const renaming = wen.rename('during.t', 'during.u');
  await gate.reached;
  expect(await reasons('during.t', 'during.u')).toEqual([DENIED, DENIED]);
  expect((await rita.load('during.u')).status).toBe(404);
  await admin.grant('writers', 'DENY MODIFY_TABLE ON TABLE ice.during.t');
  expect((await max.load('during.u')).status).toBe(404);
  expect((await max.commit('during.u')).status).toBe(403);
  gate.open();
  expect((await renaming).status).toBe(204);
  expect(await admin.as('max').can('WRITE', 'TABLE ice.during.u')).toBe(false);
});

test('a request that was allowed on a free name does not get the table that is renamed to it', async () => {
  const { wen, rita, max, admin, upstream } = front;
  await createDenied('race');
  await admin.grant('writers', 'DENY MODIFY_TABLE ON TABLE ice.race.t');
  const gates = [createGate(), createGate()];
  for (const gate of gates) upstream.inject({ url: /race\/tables\/u/, before: gate.hold });
  const replies = [rita.load('race.u'), max.commit('race.u')];
  await Promise.all(gates.map(({ reached }) => reached));
  await wen.rename('race.t', 'race.u');
  for (const gate of gates) gate.open();
  expect((await Promise.all(replies)).map(({ status }) => status)).toEqual([404, 403]);
});

test('a rename that is refused leaves no DENY on the other name', async () => {
  const { wen, upstream } = front;
  await createDenied('refused');
  await wen.create('refused.other');
  expect((await wen.rename('refused.t', 'refused.other')).status).toBe(409);
  upstream.inject({ ...RENAME, reply: { status: 400 } });
  expect((await wen.rename('refused.t', 'refused.u')).status).toBe(400);
  expect(await reasons('refused.t', 'refused.other', 'refused.u')).toEqual([DENIED, 'GRANTED', 'GRANTED']);
  expect(await read('TABLE ice.refused.u')).toBeNull();
});

test('a rename that was made and then reported as refused keeps the DENY', async () => {
  await createDenied('twice');
  front.upstream.inject({ ...RENAME, applies: true, reply: { status: 404 } });
  await front.wen.rename('twice.t', 'twice.u');
  expect(await reasons('twice.t', 'twice.u')).toEqual([DENIED, DENIED]);
});

test("a tool's swap through derived names registers none of them, and opens none", async () => {
  const { wen } = front;
  await createDenied('swap');
  const before = await read('TABLE ice.swap.t');
  const steps = [
    () => wen.create('swap.t__dbt_tmp'),
    () => wen.rename('swap.t', 'swap.t__dbt_backup'),
    () => wen.rename('swap.t__dbt_tmp', 'swap.t'),
    () => wen.rename('swap.t__dbt_backup', 'swap.kept'),
  ];
  for (const step of steps) {
    expect((await step()).status).toBeLessThan(300);
    expect(await reasons('swap.t', 'swap.t__dbt_tmp', 'swap.t__dbt_backup')).toEqual([DENIED, DENIED, DENIED]);
  }
  expect(await reasons('swap.kept')).toEqual([DENIED]);
  expect(await read('TABLE ice.swap.t')).toEqual(before);
  expect(await front.admin.objects({ under: 'SCHEMA ice.swap', type: 'TABLE' })).toEqual([
    'TABLE ice.swap.kept',
    'TABLE ice.swap.t',
  ]);
});

test('of two users who create one name at once, the one whose table it is owns it', async () => {
  const { wen, max, owner } = front;
  await owner.createNamespace('both');
  const replies = await Promise.all([wen.create('both.t'), max.create('both.t')]);
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 409]);
  expect((await read('TABLE ice.both.t'))?.owner).toBe(replies[0]?.status === 200 ? 'wen' : 'max');
});

test('who controls the catalog may unregister a table and register it again', async () => {
  const { owner, wen } = front;
  await wen.createNamespace('again');
  await wen.create('again.t');
  const { json } = await owner.send('POST', `${toPath('again.t')}/unregister`);
  expect(await read('TABLE ice.again.t')).toBeNull();
  const body = { name: 'u', 'metadata-location': json['metadata-location'] };
  expect((await owner.send('POST', 'namespaces/again/register', body)).json.metadata).toEqual(json.metadata);
  expect((await read('TABLE ice.again.u'))?.owner).toBe('admin');
});

test('a namespace that holds anything is not dropped, even by an upstream that would', async () => {
  const { wen, upstream } = front;
  for (const name of ['full', 'fuller', 'fuller.inner']) await wen.createNamespace(name);
  await wen.create('full.v', {}, 'views');
  upstream.inject({ method: 'DELETE', reply: { status: 204 }, times: 2 });
  for (const name of ['full', 'fuller'])
    expect((await wen.send('DELETE', `namespaces/${name}`)).json?.error.type).toBe('NamespaceNotEmptyException');
  expect((await read('VIEW ice.full.v'))?.owner).toBe('wen');
});
