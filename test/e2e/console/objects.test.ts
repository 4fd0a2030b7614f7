import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { confirm, expectAccessible, expectText, getButton, getCard, pick, startDemo, useBrowser } from './browser.ts';

const open = useBrowser();
const toWhyPath = (name: string, user = 'analyst') =>
  `why?metalake=demo&user=${user}&action=READ&type=TABLE&name=${name}`;
const go = (page: Page, path: string) => page.goto(new URL(`/console/${path}`, page.url()).href);
const getTree = (page: Page) => page.getByRole('navigation', { name: 'Objects' });
const getColumns = (page: Page) => page.locator('.decision-diagram thead th:not(:first-child)');

test('a nested catalog is made and granted in, and its paths are explained', async () => {
  const { service, admin } = await startDemo();
  const page = await open(service);
  const dialog = page.getByRole('dialog');
  for (const [name, fullName] of [
    ['ice', 'ice'],
    ['eu', 'ice.eu'],
    ['de', 'ice.eu:de'],
  ] as const) {
    await getButton(page, 'Register…').click();
    await dialog.getByLabel('Name').fill(name);
    if (name === 'ice') await dialog.getByLabel('Nested schemas').check();
    await getButton(dialog, 'Preview').click();
    await confirm(page);
    await expectText(page.locator('h1')).toBe(fullName);
  }
  expect(await page.evaluate('document.querySelector(".brand img").naturalWidth')).toBeGreaterThan(0);
  await expectText(page.getByRole('navigation', { name: 'Breadcrumbs' })).toBe('ice eu');
  await expectText(getTree(page).locator('li li li li [aria-current=page]')).toBe('de');

  await admin.grant('sales_reader', 'ALLOW USE_CATALOG ON CATALOG ice', 'ALLOW SELECT_TABLE ON SCHEMA ice.eu');
  await getButton(page, 'Grant…').click();
  await pick(dialog, 'Role', 'sales_reader');
  for (const privilege of ['CREATE_SCHEMA', 'USE_SCHEMA']) await dialog.getByLabel(privilege).check();
  await getButton(dialog, 'Preview').click();
  expect(await confirm(page)).toContain('analyst ice.eu:de + LOAD + CREATE_SCHEMA');
  await expectText(getCard(page, 'Grants').getByRole('row', { name: 'SELECT_TABLE' })).toMatch(/ice.eu inherited$/);
  await expectAccessible(page);

  await admin.create('TABLE ice.eu:de.pay');
  await admin.grant('sales_reader', 'DENY SELECT_TABLE ON TABLE ice.eu:de.pay');
  await go(page, toWhyPath('ice.eu:de.pay$files'));
  await expectText(getColumns(page)).toBe(
    'METALAKE demo CATALOG ice SCHEMA eu SCHEMA de BASE TABLE pay TABLE pay$files',
  );
  await expect
    .poll(async () =>
      (await page.locator('.blocked td').allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim()),
    )
    .toEqual(['', 'ALLOW USE_CATALOG', 'ALLOW SELECT_TABLE', 'ALLOW USE_SCHEMA', 'DENY SELECT_TABLE', '']);
  await expectAccessible(page);
  await getButton(page, /^Lift the DENY of SELECT_TABLE on table ice.eu:de.pay /).click();
  await confirm(page);
  await expectText(page.locator('.verdict h2')).toBe('Allowed');

  // The analyst may not see the schema above theirs.
  await go(page, 'explorer?type=TABLE&name=ice.eu:de.pay');
  await pick(page, 'Acting as', 'analyst');
  await expectText(getTree(page)).toContain('ice eu:de pay');
});

test.each([
  ['CATALOG', 'hive'],
  ['METALAKE', 'demo'],
])('a %s is disabled with a preview, says so, and is enabled from the answer', async (type, name) => {
  const { service, admin } = await startDemo();
  const page = await open(service, `explorer?type=${type}&name=${name}`);
  const object = `${type.toLowerCase()} ${name}`;
  await getButton(page, 'Disable…').click();
  expect((await confirm(page)).join()).toMatch(/analyst hive\S* − LOAD/);
  await expectText(page.locator('.banner')).toContain(`The ${object} is disabled`);
  await getButton(page, 'Enable…').waitFor();
  if (type === 'CATALOG') await expectText(getTree(page)).toContain('hive disabled');
  await expectAccessible(page);

  await page.getByRole('link', { name: 'Audit log' }).click();
  await page.getByText(`Disabled ${object}.`).click();
  await expectText(page.locator('.details')).toBe(`object disabled ${object}`);

  await go(page, toWhyPath('hive.sales.orders'));
  await expectText(page.locator(`.decision-diagram td:nth-of-type(${type === 'CATALOG' ? 2 : 1})`)).toBe('DISABLED');
  await getButton(page, `Enable ${object}…`).click();
  await confirm(page);
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
  expect(await admin.as('analyst').can('READ', 'TABLE hive.sales.orders')).toBe(true);
});
