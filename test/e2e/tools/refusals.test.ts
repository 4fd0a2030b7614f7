import { expect, test } from 'vitest';
import { CARTS, createShop, useService } from '../../support/fixture.ts';
import { runCommand } from './support.ts';

const service = useService();

test('the command lists the latest refusals or all, and tells an outsider why they have none', async () => {
  const { admin, kim, lee } = await createShop(service);
  const run = (user: string, ...flags: string[]) =>
    runCommand(service.getService(), ['refusals', admin.metalake, ...flags], user);
  for (let index = 0; index < 20; index++) await kim.check('READ', `${CARTS}${index}`);
  await lee.checks([1, 2].map(() => ({ action: 'READ', object: CARTS })));
  expect((await run('admin')).stderr).toContain('Add --all');
  expect(JSON.parse((await run('admin', '--all', '--json')).stdout)).toHaveLength(21);
  expect((await run('admin', '--user', 'lee')).stdout).toContain(
    'lee: graphql READ table shop.web.carts (2 times, not shown to the user)',
  );
  expect((await run('lee')).stdout).toBe('No recent refusals.\n');

  await admin.setEnabled('kim', false);
  expect(await run('kim')).toMatchObject({ code: 1, stderr: expect.stringContaining('their user is disabled') });
  const toStranger = await run('max');
  expect(toStranger.stderr).toContain('they are not a user of');
  await admin.dropMetalake(true);
  expect(await run('max')).toEqual(toStranger);
});
