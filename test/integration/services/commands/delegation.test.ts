/** The corners of who may change what, which random histories seldom reach. */
import { expect, test } from 'vitest';
import { getOutcome } from '../../../support/client.ts';
import { CARDS, CARTS, createShop, SHOP, TRAVERSAL_GRANT, useService, WEB } from '../../../support/fixture.ts';

const service = useService();
const READ_CARTS = `ALLOW SELECT_TABLE ON ${CARTS}`;
const HIDE_CARDS = `DENY SELECT_TABLE ON ${CARDS}`;

test("a role's owner may take any grant out of it, and put in only what they may grant", async () => {
  const { admin, kim } = await createShop(service);
  await admin.createRole('mixed', TRAVERSAL_GRANT, READ_CARTS, HIDE_CARDS);
  await admin.setOwner('ROLE mixed', 'kim');
  const { revision } = await kim.revoke('mixed', HIDE_CARDS);
  expect(await kim.revoke('mixed', HIDE_CARDS)).toEqual({ revision });
  expect(await getOutcome(kim.revoke('mixed', 'DENY SELECT_TABLE ON TABLE shop.web.ghost'))).toBe('NOT_FOUND');
  expect(await kim.replace('mixed', READ_CARTS)).toEqual({ revision: revision + 1 });
  expect(await getOutcome(kim.replace('mixed', READ_CARTS, HIDE_CARDS))).toBe('FORBIDDEN');
  expect(await getOutcome(kim.grant('mixed', READ_CARTS))).toBe('FORBIDDEN');
});

test('replacing the grants of a role with ASSIGN_ROLES cannot remove one that the caller may not revoke', async () => {
  const { admin, kim } = await createShop(service);
  await admin.createRole('mixed', READ_CARTS, HIDE_CARDS);
  await admin.grantThroughRole('kim', 'assigners', 'ALLOW MANAGE_GRANTS ON METALAKE', `DENY MANAGE_GRANTS ON ${CARDS}`);
  expect(await getOutcome(kim.replace('mixed', READ_CARTS))).toBe('FORBIDDEN');
  expect(await getOutcome(kim.replace('mixed', HIDE_CARDS))).toBe('OK');
  expect(await getOutcome(kim.replace('ghost', HIDE_CARDS))).toBe('FORBIDDEN');
});

test('one call is authorized as a whole before it takes away the rights that it needs', async () => {
  const { admin, kim } = await createShop(service);
  const govern = `ALLOW MANAGE_GRANTS ON ${SHOP}`;
  await admin.grantThroughRole('kim', 'stewards', TRAVERSAL_GRANT, govern, READ_CARTS);
  await kim.revoke('stewards', govern, READ_CARTS);
  expect(await kim.can('READ', CARTS)).toBe(false);
});

test('removing a group takes ASSIGN_ROLES only when that would lift a DENY', async () => {
  const { admin, kim } = await createShop(service);
  await admin.addGroups('readers', 'vendors');
  await admin.grantThroughRole('GROUP readers', 'reading', READ_CARTS);
  await admin.grantThroughRole('GROUP vendors', 'embargo', HIDE_CARDS);
  await admin.grantThroughRole('kim', 'organisers', 'ALLOW MANAGE_GROUPS ON METALAKE');
  expect(await getOutcome(kim.removeGroups('readers', 'vendors'))).toBe('FORBIDDEN');
  expect(await getOutcome(kim.removeGroups('readers'))).toBe('OK');
  await admin.grant('organisers', 'ALLOW MANAGE_GRANTS ON METALAKE');
  expect(await getOutcome(kim.removeGroups('vendors'))).toBe('OK');
});

test('a move takes the right to create in the new schema, and stays within the catalog', async () => {
  const { admin, kim } = await createShop(service);
  await admin.create('SCHEMA shop.app', 'CATALOG depot', 'SCHEMA depot.web');
  await admin.setOwner(CARTS, 'kim');
  await admin.grantThroughRole('kim', 'builders', TRAVERSAL_GRANT, `ALLOW CREATE_TABLE ON ${WEB}`);
  expect(await getOutcome(kim.rename(CARTS, 'shop.app.carts'))).toBe('FORBIDDEN');
  expect(await getOutcome(admin.rename(CARTS, 'depot.web.carts'))).toBe('BAD_USER_INPUT');
  await admin.grant('builders', 'ALLOW CREATE_TABLE ON SCHEMA shop.app');
  await kim.rename(CARTS, 'shop.app.carts');
  expect(await kim.owner('TABLE shop.app.carts')).toBe('kim');
});

test('taking a name in another letter case takes GRANT on the sibling, unless it is the object itself', async () => {
  const { admin, kim } = await createShop(service);
  await admin.setOwner(CARTS, 'kim');
  await admin.grantThroughRole('kim', 'builders', TRAVERSAL_GRANT, `ALLOW CREATE_TABLE ON ${WEB}`);
  expect(await getOutcome(kim.rename(CARTS, 'shop.web.Cards'))).toBe('ALREADY_EXISTS');
  expect(await getOutcome(kim.create('TABLE shop.web.Cards'))).toBe('ALREADY_EXISTS');
  await admin.grant('builders', `ALLOW MANAGE_GRANTS ON ${CARDS}`);
  expect(await getOutcome(kim.rename(CARTS, 'shop.web.Cards'))).toBe('OK');
  expect(await getOutcome(admin.createRole('Builders'))).toBe('ALREADY_EXISTS');
  expect(await getOutcome(admin.rename('ROLE builders', 'Builders'))).toBe('OK');
});

test('nothing is created in, or moved into, the name of a schema in another letter case', async () => {
  const { admin } = await createShop(service);
  expect(await getOutcome(admin.create('TABLE shop.WEB.visits'))).toBe('FORBIDDEN');
  expect(await getOutcome(admin.rename(CARTS, 'shop.WEB.carts'))).toBe('FORBIDDEN');
});

test('a disabled user cannot be made an owner', async () => {
  const { admin } = await createShop(service);
  await admin.setEnabled('kim', false);
  expect(await getOutcome(admin.setOwner(CARTS, 'kim'))).toBe('CONFLICT');
});
