import { expect, onTestFinished, test } from 'vitest';
import { createEngine, createIcebergSettings, seedLake } from '../../support/iceberg/front.ts';
import { startTestService } from '../../support/service.ts';
import { eventually, readStatus } from '../../support/sources/fixtures.ts';
import { usePrograms } from './lake.ts';
import { startUpstream } from './upstream.ts';

const get = usePrograms([], async (scope) => scope.keep(await startUpstream(scope.folder, scope.javaHome)));

const schema = { type: 'struct', 'schema-id': 0, fields: [{ id: 1, name: 'id', required: false, type: 'long' }] };

async function post(path: string, body: object) {
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(new URL(`/v1/${path}`, get().url), {
    method: 'POST',
    headers,
    body: JSON.stringify(body),
  });
  expect(response.ok, await response.text()).toBe(true);
}

test('what the reference catalog held before is discovered, and a rename in it keeps its DENY on both names', async () => {
  for (const namespace of [['a'], ['a', 'b']]) await post('namespaces', { namespace });
  await post('namespaces/a/tables', { name: 'cards', schema });
  const representations = [{ type: 'sql', sql: 'SELECT 1', dialect: 'spark' }];
  const version = {
    'version-id': 1,
    'timestamp-ms': 1,
    'schema-id': 0,
    summary: {},
    'default-namespace': [],
    representations,
  };
  await post('namespaces/a%2Eb/views', { name: 'v', schema, 'view-version': version, properties: {} });
  const service = await startTestService(createIcebergSettings({ uri: get().url }, { discoverEvery: '1s' }));
  onTestFinished(service.stop);
  const admin = await seedLake(service);
  expect((await admin.objects()).sort()).toEqual([
    'CATALOG ice',
    'SCHEMA ice.a',
    'SCHEMA ice.a:b',
    'TABLE ice.a.cards',
    'VIEW ice.a:b.v',
  ]);

  await admin.grant('readers', 'DENY SELECT_TABLE ON TABLE ice.a.cards');
  const { id } = await admin.object('TABLE ice.a.cards', 'id');
  await post('tables/rename', {
    source: { namespace: ['a'], name: 'cards' },
    destination: { namespace: ['a', 'b'], name: 'moved' },
  });
  await eventually(() => admin.object('TABLE ice.a:b.moved', 'id')).toEqual({ id });
  const as = (user: string) => createEngine(new URL(service.url).origin, user);
  expect([(await as('rita').load('a.b.moved')).status, (await as('max').load('a.b.moved')).status]).toEqual([404, 200]);
  expect(await admin.as('rita').reason('READ', 'TABLE ice.a.cards')).toBe('EXPLICIT_DENY');
  expect((await readStatus(admin)).lastError).toBeNull();
});
