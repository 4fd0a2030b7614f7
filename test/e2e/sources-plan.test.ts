import { expect, onTestFinished, test } from 'vitest';
import { createTestMetalake } from '../support/client.ts';
import { queryRows } from '../support/database.ts';
import { createIcebergSettings } from '../support/iceberg/front.ts';
import { startMockUpstream } from '../support/iceberg/mock-upstream.ts';
import { spawnLakegate } from '../support/process.ts';
import { startTestService } from '../support/service.ts';
import { createTrinoSettings, startMockTrino } from '../support/sources/mock-trino.ts';
import { testPlanCommand } from '../support/sources/pushdown-contract.ts';
import { createPostgresWarehouse } from '../support/sources/warehouse.ts';

testPlanCommand(createPostgresWarehouse);

test('the plan of a Trino source tells what would be registered, or why it cannot, and stores nothing', async () => {
  const service = await startTestService();
  onTestFinished(service.stop);
  const admin = await createTestMetalake(service);
  const mock = await startMockTrino(['a.t']);
  const settings = { ...createTrinoSettings(admin.metalake, { url: mock.url }), DATABASE_URL: service.databaseUrl };
  const plan = () => spawnLakegate(['sources', 'plan'], settings).exited;
  expect(await plan()).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('-- Discovery would do this: Registered catalog db, schema db.a and table db.a.t.'),
  });
  expect(await admin.objects()).toEqual([]);
  mock.fault = (response) => Boolean(response.writeHead(401).end());
  expect(await plan()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Trino cannot be listed: it does not'),
  });
});

test('the plan of an Iceberg source tells what would be registered, and stores nothing', async () => {
  const service = await startTestService();
  onTestFinished(service.stop);
  const admin = await createTestMetalake(service);
  const { uri, catalog, stop } = await startMockUpstream();
  onTestFinished(stop);
  catalog.addNamespace(['a']);
  catalog.add('tables', ['a'], 't');
  const settings = {
    ...createIcebergSettings({ uri }, { metalake: admin.metalake }),
    DATABASE_URL: service.databaseUrl,
  };
  expect(await spawnLakegate(['sources', 'plan'], settings).exited).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Discovery would do this: Registered catalog ice, schema ice.a and table ice.a.t.'),
  });
  expect(await admin.objects()).toEqual([]);
  expect(await queryRows(service.databaseUrl, 'SELECT name FROM iceberg_location')).toEqual([]);
});
