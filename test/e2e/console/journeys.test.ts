import { expect, test } from 'vitest';
import { createDatabaseWithClock, readTimeInAnHour, setDatabaseTime } from '../../support/clock.ts';
import { confirm, expectText, getButton, getCard, pick, startDemo, useBrowser } from './browser.ts';

const open = useBrowser();
const toWhyPath = (user: string, action: string, name: string) =>
  `why?metalake=demo&user=${user}&action=${action}&type=TABLE&name=${name}`;

test('a denied user, the reason, the fix with its preview, and that user then allowed', async () => {
  const { service, admin } = await startDemo();
  const page = await open(service);
  await page.getByRole('link', { name: 'Why', exact: true }).first().click();
  await page.getByRole('combobox', { name: 'User', exact: true }).fill('contr');
  await page.getByRole('option', { name: 'contractor' }).click();
  await pick(page, 'Object', 'hive.sales.customers');
  await expectText(page.locator('.verdict h2')).toBe('Not allowed');
  await expectText(page.locator('.decision-diagram .blocked')).toBe(
    'contractor contractors no_personal_data DENY SELECT_TABLE',
  );

  await getButton(page, /^Lift the DENY of SELECT_TABLE/).click();
  expect(await admin.as('contractor').can('READ', 'TABLE hive.sales.customers')).toBe(false);
  expect(await confirm(page)).toEqual(['contractor hive.sales.customers + LOAD + READ']);
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
  expect(await admin.as('contractor').can('READ', 'TABLE hive.sales.customers')).toBe(true);
  await page.reload();
  await expectText(page.locator('.verdict p')).toContain(
    'User contractor is allowed READ on table hive.sales.customers',
  );
});

test('what is missing is marked and granted, and a preview that has gone stale is not confirmed', async () => {
  const { service, admin } = await startDemo();
  const page = await open(service, toWhyPath('analyst', 'READ', 'hive.hr.salaries'));
  await expectText(page.locator('.marker.missing')).toBe('MISSING USE_SCHEMA MISSING SELECT_TABLE');
  await getButton(page, /^Add what is missing/).click();
  await pick(page.getByRole('dialog'), 'A role that they hold', 'sales_reader');
  await getButton(page, 'Preview').click();
  await getButton(page, 'Confirm').click({ trial: true });
  await admin.addMembers('analysts', 'auditor');
  await getButton(page, 'Confirm').click();
  await expectText(page.getByRole('alert')).toContain('Access changed while you were looking');
  expect(await admin.as('analyst').can('READ', 'TABLE hive.hr.salaries')).toBe(false);
  expect(await confirm(page)).toContain('auditor hive.hr.salaries + LOAD + READ');
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
});

test('a plain member sees no admin controls, and their views follow their access', async () => {
  const { service, admin } = await startDemo();
  const page = await open(service, 'explorer?type=TABLE&name=hive.sales.orders');
  await getButton(page, 'Hand over…').waitFor();
  await pick(page, 'Acting as', 'analyst');
  await expectText(getCard(page, 'Grants')).toContain('the roles that you may see');
  await expectText(page.getByRole('navigation', { name: 'Views' }).getByRole('link')).toBe(
    'Explorer Why Refusals Users Groups Roles',
  );
  expect([await getCard(page, 'Who can').count(), await page.getByLabel('As of').count()]).toEqual([0, 0]);
  const controls = () => page.getByRole('main').locator('button:not([aria-expanded])').allInnerTexts();
  for (const [path, shows] of [
    ['explorer?type=SCHEMA&name=hive.sales', 'ALLOW USE_SCHEMA'],
    ['users?name=analyst', 'hive.sales.refunds'],
    ['groups?name=analysts', 'scientist'],
    ['roles?name=sales_reader', 'ALLOW SELECT_VIEW'],
    [toWhyPath('analyst', 'WRITE', 'hive.sales.orders'), 'MISSING MODIFY_TABLE'],
  ]) {
    await page.goto(new URL(`/console/${path}`, service.url).href);
    await expectText(page.getByRole('main')).toContain(shows);
    expect(await controls(), path).toEqual([]);
  }
  await admin.setOwner('TABLE hive.sales.orders', 'analyst');
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
  await admin.setEnabled('analyst', false);
  await expectText(page.getByRole('main')).toContain('analyst has no access here');
});

test('the whole console can be shown as it stood', async () => {
  const { service, admin } = await startDemo();
  const second = Math.ceil(Date.parse((await admin.read('time')).time) / 1000) * 1000;
  await expect
    .poll(async () => Date.parse((await admin.read('time')).time), { timeout: 30_000 })
    .toBeGreaterThan(second);
  await admin.removeMembers('analysts', 'scientist');
  const page = await open(service, 'explorer?type=TABLE&name=hive.sales.orders');
  await expectText(getCard(page, 'Who can')).toContain('analyst');
  await expectText(getCard(page, 'Who can')).not.toContain('scientist');

  const inKolkata = new Date(second + 330 * 60_000).toISOString().slice(0, 19).replace(/:00$/, '');
  await page.getByLabel('As of').fill(inKolkata);
  await page.getByLabel('As of').press('Enter');
  await expectText(getCard(page, 'Who can')).toContain('scientist');
  expect(await getButton(page, 'Hand over…').count()).toBe(0);
  await page.getByRole('link', { name: 'Groups' }).click();
  await page.getByRole('link', { name: 'analysts' }).click();
  await expectText(getCard(page, 'Members').locator('tbody')).toBe('analyst contractor scientist');
  await getButton(page, 'Back to now').click();
  await expectText(getCard(page, 'Members').locator('tbody')).toBe('analyst Remove contractor Remove');

  await page.getByRole('link', { name: 'Audit log' }).click();
  await page.getByText('Removed user scientist from group analysts.').click();
  await expectText(page.locator('.details')).toBe('member removed user scientist in group analysts');
  await page.getByRole('link', { name: 'Look at the metalake after revision 1' }).click();
  await expectText(page.locator('.banner')).toContain('You are looking at the past');
});

test("an object's page shows its definition, with exact numbers", async () => {
  const { service, admin } = await startDemo();
  const content = '{"columns":[{"name":"id","type":"long"}],"distribution":{"number":9223372036854775807}}';
  await admin.mutate('setDefinition', { object: admin.ref('TABLE hive.sales.orders'), content });
  const card = getCard(await open(service, 'explorer?type=TABLE&name=hive.sales.orders'), 'Definition');
  await expectText(card.locator('dl')).toBe('id long');
  await card.getByText('As JSON').click();
  await expectText(card).toContain('"number": 9223372036854775807');
});

test('a name full of HTML is shown as text', async () => {
  const { service, admin } = await startDemo();
  const name = `<img src=x onerror="alert(1)"><b>&amp;%25 #?/'`;
  const fullName = `hive.sales."${name.replaceAll('"', '""')}"`;
  await admin.addUsers(name);
  await admin.mutate('createObjects', {
    objects: [{ type: 'TABLE', fullName, comment: name, properties: { [name]: name } }],
  });
  await admin.grantThroughRole(
    name,
    name,
    'ALLOW USE_CATALOG, USE_SCHEMA ON METALAKE',
    `ALLOW SELECT_TABLE ON TABLE ${fullName}`,
  );
  const page = await open(service);
  const expectPlainText = async (shown: string) => {
    await expectText(page.getByRole('main')).toContain(shown);
    expect(await page.locator('main img, main b:not(.marker b)').count()).toBe(0);
  };
  await page.getByRole('searchbox').fill('onerror');
  await page.getByRole('navigation', { name: 'Objects' }).getByRole('link', { name: 'onerror' }).click();
  await expectPlainText(`${name} Role ${name}`);
  await page.getByRole('link', { name: `Why ${name} can` }).click();
  await expectPlainText(`User ${name} is allowed READ on table ${fullName}`);
  await page.locator('.chain a').last().click();
  await expectText(page.locator('h1')).toBe(name);
  await page.getByRole('link', { name: 'Audit log' }).click();
  await expectPlainText(`to user ${name}.`);
});

test('people, roles, objects and owners are changed, each after its preview', async () => {
  const { service, admin } = await startDemo();
  const page = await open(service, 'users');
  const dialog = page.getByRole('dialog');
  const go = (path: string) =>
    page.getByRole('navigation', { name: 'Views' }).getByRole('link', { name: path }).click();
  const submitForm = async (opener: string, fill: () => Promise<unknown>) => {
    await getButton(page, opener).click();
    await fill();
    await getButton(dialog, 'Preview').click();
    return confirm(page);
  };
  const fillName = (name: string) => () => dialog.getByLabel('Name', { exact: true }).fill(name);

  await submitForm('Add…', fillName('noor'));
  expect(await submitForm('Add to a group…', () => pick(dialog, 'Group', 'people_team'))).toContain('noor hive + LOAD');
  await go('Roles');
  await submitForm('Add…', fillName('payroll'));
  await submitForm('Grant…', async () => {
    await dialog.getByLabel('Type').selectOption('SCHEMA');
    await pick(dialog, 'Object', 'hive.hr');
    for (const privilege of ['USE_SCHEMA', 'SELECT_TABLE']) await dialog.getByLabel(privilege).check();
  });
  const given = await submitForm('Give to…', async () => {
    await pick(dialog, 'User', 'noor');
    await dialog.getByLabel('Until').fill('2099-01-31T05:30');
  });
  expect(given).toContain('noor hive.hr.salaries + LOAD + READ');
  expect((await admin.readNamed('role', 'payroll', 'holders { nodes { expiresAt } }')).holders.nodes).toEqual([
    { expiresAt: '2099-01-31T00:00:00.000Z' },
  ]);

  await getCard(page, 'Grants').getByRole('link', { name: 'hive.hr' }).first().click();
  await submitForm('Register…', fillName('pay.2031'));
  await expectText(page.locator('h1')).toBe('hive.hr."pay.2031"');
  expect(await submitForm('Hand over…', () => pick(dialog, 'User', 'noor'))).toEqual([
    'noor hive.hr."pay.2031" + WRITE + ALTER + DROP + SET_OWNER + GRANT',
  ]);
  await page.locator('.properties').getByRole('link', { name: 'noor' }).click();
  await getButton(page, 'Remove…').click();
  expect(await confirm(page)).toContain('noor hive.hr.salaries − LOAD − READ');
  expect(await admin.names('users')).not.toContain('noor');

  await getButton(page, 'Add…').click();
  await fillName('admin')();
  await getButton(dialog, 'Preview').click();
  await expectText(dialog.getByRole('alert')).toContain('The user admin already exists.');
  expect(await getButton(dialog, 'Confirm').isDisabled()).toBe(true);
});

test('a schema of 10,000 tables is loaded a page at a time, and searched on the server', async () => {
  const { service, admin } = await startDemo();
  await admin.create(
    ...Array.from({ length: 10_000 }, (_, index) => `TABLE hive.hr.t${String(index).padStart(4, '0')}`),
  );
  const page = await open(service, 'explorer?type=SCHEMA&name=hive.hr');
  const tables = () =>
    expect.poll(() => page.locator('.tree').getByRole('img', { name: 'table' }).count(), { timeout: 30_000 });
  await tables().toBe(100);
  await getButton(page.locator('.tree'), 'Show more').click();
  await tables().toBe(200);
  await getButton(getCard(page, 'Grants'), 'Grant…').click();
  await pick(page.getByRole('dialog'), 'Role', 'sales_reader');
  for (const privilege of ['USE_SCHEMA', 'SELECT_TABLE']) await page.getByRole('dialog').getByLabel(privilege).check();
  await getButton(page, 'Preview').click();
  expect((await confirm(page)).map((row) => row.split(' ')[0])).toEqual(
    ['analyst', 'contractor', 'scientist'].flatMap((user) => [user, user, user]),
  );
  await page.getByRole('searchbox').fill('T9999');
  await expectText(page.getByRole('navigation', { name: 'Objects' }).getByRole('link')).toBe('hive.hr.t9999');
});

test('it works under a namespace, and shows no remembered yes once the server is away', async () => {
  const { service } = await startDemo({ LAKEGATE_NAMESPACE: 'Acl' });
  const page = await open(service, toWhyPath('analyst', 'READ', 'hive.sales.orders'));
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
  await service.stop();
  await expectText(page.getByRole('main')).toBe('The server could not be reached. Try again');
});

test("another user's yes goes when their role expires", async () => {
  const { service, admin } = await startDemo({ DATABASE_URL: await createDatabaseWithClock() });
  const page = await open(service, toWhyPath('auditor', 'READ', 'hive.sales.orders'));
  await expectText(page.locator('.verdict h2')).toBe('Not allowed');
  const expiry = await readTimeInAnHour(service.databaseUrl);
  await admin.assign('sales_reader', 'auditor', expiry);
  await expectText(page.locator('.verdict h2')).toBe('Allowed');
  await setDatabaseTime(service.databaseUrl, expiry);
  await expectText(page.locator('.verdict h2')).toBe('Not allowed');
});

test('a DENY that expires during the preview is previewed again, and a server that hangs leaves no yes', async () => {
  const { service, admin } = await startDemo({ DATABASE_URL: await createDatabaseWithClock() });
  const page = await open(service, 'users?name=auditor');
  await getButton(page, 'Give a role…').click();
  await pick(page.getByRole('dialog'), 'Role', 'sales_reader');
  const expiry = await readTimeInAnHour(service.databaseUrl);
  await admin.assign('no_personal_data', 'auditor', expiry);
  await getButton(page, 'Preview').click();
  await expectText(page.getByRole('dialog')).toMatch(/with no expiry.*hive\.sales\.orders/);
  await expectText(page.getByRole('dialog')).not.toContain('customers');
  await setDatabaseTime(service.databaseUrl, expiry);
  expect(await admin.as('auditor').reason('READ', 'TABLE hive.sales.customers')).toBe('NOT_GRANTED');
  await getButton(page, 'Confirm').click();
  await expectText(page.getByRole('alert')).toContain('Access changed while you were looking');
  expect(await confirm(page)).toContain('auditor hive.sales.customers + LOAD + READ');

  await expectText(getCard(page, 'Can read')).toContain('hive.sales.customers');
  await page.route('**/graphql', () => {});
  await expectText(page.getByRole('main')).toBe('The server did not answer in time. Try again');
});

test('each is offered what they may do, and no fix that is none', async () => {
  const { service } = await startDemo();
  const page = await open(service, 'why?user=contractor&action=LOAD&type=ROLE&name=warehouse_user');
  const go = (path: string) => page.goto(new URL(`/console/${path}`, service.url).href);
  await expectText(getCard(page, 'Fix it').getByRole('button')).toBe('Give role warehouse_user to contractor…');
  await go(toWhyPath('analyst', 'READ', 'hive.hr.future'));
  await expectText(getCard(page, 'Fix it')).toContain('Register it in the Explorer first');
  await go('explorer?at=%2B275760-09-13T00:00:00.000Z');
  await expectText(page.getByRole('alert').first()).toContain('is not a DateTime');

  await go(toWhyPath('scientist', 'READ', 'hive.hr.salaries'));
  await pick(page, 'Acting as', 'x'.repeat(300));
  await expectText(page.getByRole('alert')).toContain('up to 256 characters');
  await pick(page, 'Acting as', 'hr_lead');
  await expectText(getCard(page, 'Fix it').getByRole('button')).toBe('Add what is missing to an existing role…');
  await getButton(page, /^Add what is missing/).click();
  await pick(page.getByRole('dialog'), 'A role that they hold', 'warehouse_user');
  await getButton(page, 'Preview').click();
  await expectText(page.getByRole('alert')).toBe('This gives scientist nothing. Do they hold that role?');

  await go('roles?name=pipeline_writer');
  await pick(page, 'Acting as', 'engineer');
  await expectText(getCard(page, 'Grants').locator('tr:has(button) td:first-child')).toBe('kafka kafka kafka');
});

test('who manages groups, and cannot assign roles, is not offered the removal of a group that denies', async () => {
  const { service, admin } = await startDemo();
  await admin.addGroups('idle');
  await admin.grantThroughRole('analyst', 'group_keeper', 'ALLOW MANAGE_GROUPS ON METALAKE');
  const page = await open(service, 'groups?name=idle');
  await pick(page, 'Acting as', 'analyst');
  await getButton(page, 'Remove…').waitFor();
  await page.getByRole('link', { name: 'contractors' }).click();
  await expectText(getCard(page, 'Roles held')).toContain('no_personal_data');
  expect(await getButton(page, 'Remove…').count()).toBe(0);
});
