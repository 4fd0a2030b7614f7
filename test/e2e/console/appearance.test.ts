import { expect, test } from 'vitest';
import { createSourceSettings, seedWarehouse } from '../../support/sources/fixtures.ts';
import { createTrinoSettings, startMockTrino } from '../../support/sources/mock-trino.ts';
import { createPostgresWarehouse } from '../../support/sources/warehouse.ts';
import { expectAccessible, expectText, getButton, startDemo, useBrowser } from './browser.ts';

const open = useBrowser();
const DENIED = 'why?user=contractor&action=READ&type=TABLE&name=hive.sales.customers';
const PAGES = [
  ['explorer?type=TABLE&name=hive.sales.customers', 'DENY SELECT_TABLE'],
  ['users?name=contractor', 'hive.sales.orders'],
  ['groups?name=analysts', 'scientist'],
  ['roles?name=pipeline_writer', 'engineering'],
  ['history', 'Created metalake demo.'],
  ['findings', 'Nobody holds role spare'],
  ['sources', 'being a superuser'],
  [DENIED, 'Fix it'],
];

test.each([
  ['light', 1280],
  ['dark', 380],
] as const)('every view passes the accessibility check, %s and %i pixels wide', async (colorScheme, width) => {
  const warehouse = await createPostgresWarehouse();
  await seedWarehouse(warehouse);
  const { service, admin } = await startDemo(await createSourceSettings(warehouse, { metalake: 'demo' }));
  await admin.createRole('spare');
  await expect
    .poll(async () => (await admin.read('sources { driftCount }')).sources[0].driftCount, { timeout: 30_000 })
    .toBeGreaterThan(0);
  const page = await open(service, '', { colorScheme, viewport: { width, height: 800 } });
  for (const [path = '', shows] of PAGES) {
    await page.goto(new URL(`/console/${path}`, service.url).href);
    await expectText(page.getByRole('main')).toContain(shows);
    await expectAccessible(page);
  }
  await getButton(page, /^Remove contractor from group/).click();
  await getButton(page, 'Confirm').click({ trial: true });
  await expectAccessible(page);
});

test('a Trino source is shown without what concerns pushdown', async () => {
  const { service, admin } = await startDemo(createTrinoSettings('demo', { url: (await startMockTrino(['a.t'])).url }));
  await expect.poll(async () => (await admin.read('sources { discoveredAt }')).sources[0].discoveredAt).not.toBeNull();
  const main = (await open(service, 'sources')).getByRole('main');
  await expectText(main).toContain('Discovery only');
  expect(await main.locator('dt').allTextContents()).toEqual(['Database', 'Discovered']);
  await expectText(main.locator('dd').first()).toBe('Trino');
});

test('a fix can be made by keyboard alone', async () => {
  const { service } = await startDemo();
  const page = await open(service, DENIED);
  const tabTo = async (name: RegExp) => {
    await getButton(page, name).click({ trial: true });
    const isThere = () => getButton(page, name).evaluate((element) => element.matches(':focus'));
    for (let presses = 0; presses < 80 && !(await isThere()); presses++) await page.keyboard.press('Tab');
    expect(await isThere()).toBe(true);
    await page.keyboard.press('Enter');
  };
  await tabTo(/^Remove contractor from group/);
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  await tabTo(/^Lift the DENY/);
  await tabTo(/^Confirm$/);
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
});

test('the chosen theme lasts', async () => {
  const page = await open((await startDemo()).service);
  const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');
  await getButton(page, 'Switch to the dark theme').click();
  await page.reload();
  await getButton(page, 'Switch to the light theme').waitFor();
  expect(await background()).toBe('rgb(14, 20, 23)');
});
