import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../support/client.ts';
import { createMigratedDatabase, queryRows } from '../../support/database.ts';
import { startTestService } from '../../support/service.ts';
import { eventually, readStatus } from '../../support/sources/fixtures.ts';
import { createTrinoSettings, startMockTrino } from '../../support/sources/mock-trino.ts';
import { createTrinoSource } from '../../support/sources/trino-source.ts';
import { PASSWORD } from '../../support/sources/warehouse.ts';

test('schemas, tables and views are registered, and derived names are not', async () => {
  const { admin, listObjects } = await createTrinoSource([
    'a.t',
    'a.t__dbt_tmp',
    'a.new__dbt_tmp',
    'a.v:view',
    'a.w:materialized',
    'b',
  ]);
  expect(await listObjects()).toEqual(['SCHEMA db.a', 'TABLE db.a.t', 'VIEW db.a.v', 'VIEW db.a.w', 'SCHEMA db.b']);
  expect(await admin.read('sources { kind pushdown pushedRevision lastError }')).toEqual({
    sources: [{ kind: 'TRINO', pushdown: 'OFF', pushedRevision: null, lastError: null }],
  });
});

test('an object that was registered in another letter case is the one that Trino lists', async () => {
  const { admin, discover, listObjects, listDenied } = await createTrinoSource([]);
  const objects = ['SCHEMA db.Sales', 'TABLE db.Sales.Invoices'];
  await admin.create(...objects);
  await admin.grant('reader', 'DENY SELECT_TABLE ON TABLE db.Sales.Invoices');
  await discover('sales.invoices');
  expect(await listObjects()).toEqual(objects);
  await discover('other.bills');
  expect(await listDenied()).toEqual(['other.bills']);
});

test('a listing that fails, is cut short or is empty drops nothing, and a whole one does', async () => {
  const { admin, mock, nudge, discover, waitForDiscovery, listObjects } = await createTrinoSource(
    ['a.t', 'a.u', 'a.v', 'b.t', 'c.t'],
    { dropVanished: true },
  );
  const all = await listObjects();
  mock.fault = (response, { sql, page }) => sql.includes('.tables') && page === 2 && Boolean(response.destroy());
  await nudge();
  await eventually(async () => (await readStatus(admin)).lastError).toMatch(/^Trino cannot be listed: /);
  expect(await listObjects()).toEqual(all);
  await waitForDiscovery(async () => {
    mock.fault = undefined;
  });
  expect((await readStatus(admin)).lastError).toBeNull();
  for (const names of [[], ['a'], ['a', 'b.t', 'c.t']]) {
    await discover(...names);
    expect(await listObjects()).toEqual(all);
  }
  await discover('a.t', 'b');
  expect(await listObjects()).toEqual(['SCHEMA db.a', 'TABLE db.a.t', 'SCHEMA db.b', 'TABLE db.b.t']);
});

test('one node lists at a time, and another takes over, without dropping what is out of its scope', async () => {
  const first = await startMockTrino(['a.t', 'b.t']);
  const second = await startMockTrino(['a.t', 'a.u', 'b.t']);
  const DATABASE_URL = await createMigratedDatabase();
  const startNode = async (url: string, source: object) => {
    const node = await startTestService({ ...createTrinoSettings('lake', { url }, source), DATABASE_URL });
    onTestFinished(node.stop);
    return { node, admin: new Client(node, 'lake', 'admin') };
  };
  const one = await startNode(first.url, {});
  await one.admin.createMetalake();
  await eventually(async () => (await readStatus(one.admin)).discoveredAt).not.toBeNull();
  const other = await startNode(second.url, { schemas: ['A'], dropVanished: true });
  first.names.push('b.u');
  await other.admin.create('SCHEMA db.nudge');
  await eventually(() => other.admin.objects({ type: 'TABLE' })).toHaveLength(3);
  expect(second.requests).toEqual([]);
  await one.node.stop();
  await eventually(() => other.admin.objects({ type: 'TABLE' })).toEqual(
    ['a.t', 'a.u', 'b.t', 'b.u'].map((name) => `TABLE db.${name}`),
  );
});

test('neither the password, the address nor what Trino says is logged or stored', async () => {
  const mock = await startMockTrino(['a.t']);
  const error = { errorName: 'JDBC_ERROR', message: `No way into jdbc:mysql://u:${PASSWORD}@127.0.0.1` };
  mock.fault = (response) => Boolean(response.end(JSON.stringify({ id: 'q', error })));
  const lines: string[] = [];
  const DATABASE_URL = await createMigratedDatabase();
  const node = await startTestService(
    { ...createTrinoSettings('lake', { url: mock.url, password: `\${SECRET}` }), SECRET: PASSWORD, DATABASE_URL },
    { log: pino({}, { write: (line) => lines.push(line) }) },
  );
  onTestFinished(node.stop);
  const admin = new Client(node, 'lake', 'admin');
  await admin.createMetalake();
  await eventually(async () => lines.join()).toContain('a query failed with JDBC_ERROR');
  expect((await readStatus(admin)).lastError).toContain('JDBC_ERROR');
  const encoded = btoa(`lister:${PASSWORD}`);
  expect(mock.requests[0]?.headers).toMatchObject({ authorization: `Basic ${encoded}`, 'x-trino-user': 'lister' });
  const stored = await queryRows(DATABASE_URL, 'SELECT * FROM source');
  expect(JSON.stringify([lines, stored])).not.toMatch(new RegExp(`${PASSWORD}|${encoded}|127\\.0\\.0\\.1`));
});
