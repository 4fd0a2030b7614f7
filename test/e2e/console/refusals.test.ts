import { test } from 'vitest';
import { expectAccessible, expectText, startDemo, useBrowser } from './browser.ts';

const open = useBrowser();

test('a refusal appears as it happens, can be filtered, and leads to the present answer', async () => {
  const { service } = await startDemo();
  const page = await open(service, 'refusals?metalake=demo');
  const list = page.locator('.entries');
  await expectText(list).toBe('No recent refusals.');
  const object = '{ type: TABLE, fullName: "hive.sales.orders" }';
  await service.send('analyst', `{ check(metalake: "demo", action: WRITE, object: ${object}) { allowed } }`);
  await expectText(list).toContain(
    'User analyst is not allowed WRITE on table hive.sales.orders: they lack MODIFY_TABLE',
  );
  await expectAccessible(page);
  await page.getByLabel('Protocol').selectOption('trino');
  await expectText(list).toBe('No recent refusals.');
  await page.getByLabel('Protocol').selectOption('graphql');
  await page.getByRole('link', { name: 'Check it now' }).click();
  await expectText(page.locator('h1')).toContain('Why');
  await expectText(page.locator('main')).toContain('they lack MODIFY_TABLE');
});
