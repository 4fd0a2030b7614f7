import { describe, expect, test } from 'vitest';
import { type Client, type Data, formatRef, getOutcome } from '../../../support/client.ts';
import { CARDS, CARTS, createShop, SHOP, TRAVERSAL_GRANT, useService, WEB } from '../../../support/fixture.ts';

const service = useService(() => ({ LAKEGATE_GROUP_OWNERS: 'true' }));
const READ_CARTS = `ALLOW SELECT_TABLE ON ${CARTS}`;
const FINDING = 'kind role privilege object { type fullName } principals(first: 10) { nodes { name } }';

/** Each as 'KIND role PRIVILEGE TYPE name: principals'. */
async function readFindings(client: Client, kind?: string, first = 100): Promise<string[]> {
  const nodes = await client.readAll('findings(kind: $kind, first: $first, after: $after)', FINDING, { kind, first });
  return nodes.map(({ kind, role, privilege, object, principals }) => {
    const names = principals.nodes.map(({ name }: Data) => name).join(', ');
    return [[kind, role, privilege, formatRef(object)].filter(Boolean).join(' '), names].filter(Boolean).join(': ');
  });
}

const readFix = async (client: Client): Promise<string> =>
  (await client.read('findings { nodes { fix } }')).findings.nodes[0].fix;

describe('a grant that cannot be used', () => {
  test('is found for the holders who lack the way to it, until its fix is followed', async () => {
    const { admin, kim } = await createShop(service);
    await admin.grantThroughRole('kim', 'readers', READ_CARTS);
    await admin.assign('readers', 'lee');
    await admin.grantThroughRole('lee', 'reach', TRAVERSAL_GRANT);
    expect(await readFindings(admin)).toEqual([`UNUSABLE_GRANT readers SELECT_TABLE ${CARTS}: kim`]);
    expect(await readFix(admin)).toContain(
      'USE_CATALOG on catalog shop and USE_SCHEMA on schema shop.web to role readers',
    );
    await admin.grant('readers', `ALLOW USE_CATALOG ON ${SHOP}`, `ALLOW USE_SCHEMA ON ${WEB}`);
    expect([await readFindings(admin), await kim.can('READ', CARTS)]).toEqual([[], true]);
  });

  test('is not one that works in a single schema of its catalog', async () => {
    const { admin } = await createShop(service);
    await admin.create('SCHEMA shop.hr');
    await admin.grantThroughRole('kim', 'readers', `ALLOW USE_CATALOG, SELECT_TABLE ON ${SHOP}`);
    expect(await readFindings(admin)).toEqual([`UNUSABLE_GRANT readers SELECT_TABLE ${SHOP}: kim`]);
    await admin.grant('readers', `ALLOW USE_SCHEMA ON ${WEB}`);
    expect(await readFindings(admin)).toEqual([]);
  });

  test('is not one that a DENY blocks, or that only a disabled user holds', async () => {
    const { admin } = await createShop(service);
    await admin.grantThroughRole('kim', 'blocked', TRAVERSAL_GRANT, READ_CARTS, `DENY USE_SCHEMA ON ${WEB}`);
    await admin.grantThroughRole('lee', 'readers', READ_CARTS);
    await admin.setEnabled('lee', false);
    expect(await readFindings(admin)).toEqual([]);
  });

  test('is not MANAGE_GRANTS on the metalake, which needs no way in', async () => {
    const { admin } = await createShop(service);
    await admin.grantThroughRole('kim', 'root', 'ALLOW MANAGE_GRANTS ON METALAKE');
    await admin.grantThroughRole('lee', 'steward', `ALLOW MANAGE_GRANTS ON ${WEB}`);
    expect(await readFindings(admin)).toEqual([`UNUSABLE_GRANT steward MANAGE_GRANTS ${WEB}: lee`]);
  });

  test('is judged for each group without stored members by what that group holds', async () => {
    const { admin } = await createShop(service);
    await admin.addGroups('inside', 'outside');
    await admin.grantThroughRole('GROUP inside', 'readers', `ALLOW USE_CATALOG, SELECT_TABLE ON ${SHOP}`);
    await admin.assign('readers', 'GROUP outside');
    await admin.grantThroughRole('GROUP inside', 'web', `ALLOW USE_SCHEMA ON ${WEB}`);
    expect(await readFindings(admin)).toEqual([`UNUSABLE_GRANT readers SELECT_TABLE ${SHOP}: outside`]);
  });
});

describe('a DENY of reading', () => {
  test.each([
    ['TABLE', 'SELECT_TABLE', 'MODIFY_TABLE'],
    ['TOPIC', 'CONSUME_TOPIC', 'PRODUCE_TOPIC'],
    ['FILESET', 'READ_FILESET', 'WRITE_FILESET'],
  ])('on a %s is defeated by writing, until that is denied too', async (type, read, write) => {
    const { admin, kim } = await createShop(service);
    const object = `${type} shop.web.x`;
    await admin.create(object);
    await admin.grantThroughRole('kim', 'barred', TRAVERSAL_GRANT, `DENY ${read} ON ${WEB}`);
    expect(await readFindings(admin)).toEqual([]);
    await admin.grantThroughRole('kim', 'writers', `ALLOW ${write} ON ${object}`);
    expect(await readFindings(admin)).toEqual([`DENY_DEFEATED_BY_WRITE barred ${read} ${WEB}: kim`]);
    expect(await readFix(admin)).toContain(`Deny ${write} on schema shop.web in role barred`);
    await admin.grant('barred', `DENY ${write} ON ${WEB}`);
    expect([await readFindings(admin), await kim.can('READ', object)]).toEqual([[], false]);
  });

  test('is not defeated by writing or owning another table', async () => {
    const { admin } = await createShop(service);
    await admin.grantThroughRole(
      'kim',
      'barred',
      TRAVERSAL_GRANT,
      `DENY SELECT_TABLE ON ${CARDS}`,
      `ALLOW MODIFY_TABLE ON ${CARTS}`,
    );
    await admin.setOwner(CARTS, 'kim');
    expect(await readFindings(admin)).toEqual([]);
  });

  test.each([SHOP, WEB, CARDS])('on a schema is defeated by owning %s, until that is handed over', async (owned) => {
    const { admin } = await createShop(service);
    await admin.grantThroughRole('kim', 'barred', TRAVERSAL_GRANT, `DENY SELECT_TABLE ON ${WEB}`);
    await admin.setOwner(owned, 'kim');
    expect(await readFindings(admin)).toEqual([`DENY_DEFEATED_BY_OWNERSHIP barred SELECT_TABLE ${WEB}: kim`]);
    expect(await readFix(admin)).toContain('another owner');
    await admin.setOwner(owned, 'admin');
    expect(await readFindings(admin)).toEqual([]);
  });
});

describe('an owner', () => {
  test('who cannot reach the object is found, until granted what the fix names', async () => {
    const { admin } = await createShop(service);
    await admin.setOwner(CARTS, 'kim');
    await admin.grantThroughRole('kim', 'way', `ALLOW USE_CATALOG ON ${SHOP}`);
    expect(await readFindings(admin)).toEqual([`OWNER_CANNOT_REACH ${CARTS}: kim`]);
    expect(await readFix(admin)).toContain('grant them USE_SCHEMA on schema shop.web');
    await admin.grant('way', `ALLOW USE_SCHEMA ON ${WEB}`);
    expect(await readFindings(admin)).toEqual([]);
  });

  test('whom a DENY shuts out is found, until it is lifted', async () => {
    const { admin } = await createShop(service);
    await admin.setOwner(WEB, 'kim');
    await admin.grantThroughRole('kim', 'way', TRAVERSAL_GRANT, `DENY USE_CATALOG ON ${SHOP}`);
    expect(await readFindings(admin)).toEqual([`OWNER_CANNOT_REACH ${WEB}: kim`]);
    expect(await readFix(admin)).toContain('lift the DENY of USE_CATALOG in role way');
    await admin.revoke('way', `DENY USE_CATALOG ON ${SHOP}`);
    expect(await readFindings(admin)).toEqual([]);
  });

  test('whom a DENY shuts out, and who has no ALLOW either, is told of both', async () => {
    const { admin } = await createShop(service);
    await admin.setOwner(CARTS, 'kim');
    await admin.grantThroughRole('kim', 'way', `DENY USE_CATALOG ON ${SHOP}`);
    for (const step of ['lift the DENY of USE_CATALOG', 'USE_CATALOG on catalog shop', 'USE_SCHEMA on schema shop.web'])
      expect(await readFix(admin)).toContain(step);
  });

  test('of the catalog too needs no grant', async () => {
    const { admin } = await createShop(service);
    await admin.setOwner(CARTS, 'kim');
    await admin.setOwner(SHOP, 'kim');
    expect(await readFindings(admin)).toEqual([]);
  });

  test('that is a group is found for the members who lack the way', async () => {
    const { admin } = await createShop(service);
    await admin.addGroups('team');
    await admin.addMembers('team', 'kim', 'lee');
    await admin.grantThroughRole('kim', 'way', TRAVERSAL_GRANT);
    await admin.setOwner(CARTS, 'GROUP team');
    expect(await readFindings(admin)).toEqual([`OWNER_CANNOT_REACH ${CARTS}: lee`]);
  });

  test('who is disabled is found until enabled, unlike a disabled user who owns nothing', async () => {
    const { admin } = await createShop(service);
    await admin.setOwner(SHOP, 'kim');
    for (const user of ['kim', 'lee']) await admin.setEnabled(user, false);
    expect(await readFindings(admin)).toEqual([`OWNER_DISABLED ${SHOP}: kim`]);
    expect(await readFix(admin)).toContain('Enable user kim');
    await admin.setEnabled('kim', true);
    expect(await readFindings(admin)).toEqual([]);
  });
});

test('a role that nobody holds is found until it is granted, even to a group without stored members', async () => {
  const { admin } = await createShop(service);
  await admin.createRole('spare', TRAVERSAL_GRANT);
  expect(await readFindings(admin)).toEqual(['UNHELD_ROLE spare ROLE spare']);
  expect(await readFix(admin)).toContain('Grant role spare');
  await admin.addGroups('team');
  await admin.assign('spare', 'GROUP team');
  expect(await readFindings(admin)).toEqual([]);
});

test('what anonymous is allowed or owns is found until it is disabled, and what it is denied is not', async () => {
  const { admin } = await createShop(service);
  await admin.addUsers('anonymous');
  await admin.addGroups('public');
  await admin.addMembers('public', 'anonymous', 'kim');
  await admin.grantThroughRole('GROUP public', 'open', 'DENY CREATE_TAG ON METALAKE');
  expect(await readFindings(admin)).toEqual([]);
  await admin.grant('open', `ALLOW USE_CATALOG ON ${SHOP}`);
  await admin.setOwner(WEB, 'anonymous');
  expect(await readFindings(admin)).toEqual([
    `ANONYMOUS_ACCESS open USE_CATALOG ${SHOP}: anonymous`,
    `ANONYMOUS_ACCESS ${WEB}: anonymous`,
  ]);
  expect(await readFix(admin)).toContain('disable that user');
  await admin.setEnabled('anonymous', false);
  expect(await readFindings(admin, 'ANONYMOUS_ACCESS')).toEqual([]);
});

test('findings come by role and then by owner, in pages of any size, and of one kind if asked', async () => {
  const { admin, kim } = await createShop(service);
  await admin.addUsers('anonymous', 'max');
  await admin.grantThroughRole('kim', 'b', READ_CARTS, `ALLOW SELECT_TABLE, MODIFY_TABLE ON ${CARDS}`);
  await admin.createRole('a');
  await admin.grantThroughRole(
    'lee',
    'c',
    TRAVERSAL_GRANT,
    `DENY SELECT_TABLE ON ${SHOP}`,
    `ALLOW MODIFY_TABLE ON ${CARTS}`,
  );
  for (const [object, owner] of [
    [CARDS, 'lee'],
    [CARTS, 'anonymous'],
    [WEB, 'max'],
  ] as const)
    await admin.setOwner(object, owner);
  await admin.setEnabled('max', false);
  const all = [
    'UNHELD_ROLE a ROLE a',
    `UNUSABLE_GRANT b MODIFY_TABLE ${CARDS}: kim`,
    `UNUSABLE_GRANT b SELECT_TABLE ${CARDS}: kim`,
    `UNUSABLE_GRANT b SELECT_TABLE ${CARTS}: kim`,
    `DENY_DEFEATED_BY_OWNERSHIP c SELECT_TABLE ${SHOP}: lee`,
    `DENY_DEFEATED_BY_WRITE c SELECT_TABLE ${SHOP}: lee`,
    `ANONYMOUS_ACCESS ${CARTS}: anonymous`,
    `OWNER_CANNOT_REACH ${CARTS}: anonymous`,
    `OWNER_DISABLED ${WEB}: max`,
  ];
  for (const first of [1, 2, 100]) expect(await readFindings(admin, undefined, first)).toEqual(all);
  for (const kind of new Set(all.map((line) => line.split(' ')[0])))
    expect(await readFindings(admin, kind, 2)).toEqual(all.filter((line) => line.startsWith(`${kind} `)));
  expect((await admin.read('findings(first: 1) { totalCount }')).findings.totalCount).toBe(all.length);
  expect(await getOutcome(readFindings(kim))).toBe('FORBIDDEN');
});

test('in nested schemas USE_SCHEMA is wanted once, and a grant that works further down is usable', async () => {
  const { admin } = await createShop(service);
  await admin.update(SHOP, { nestedSchemas: true });
  const [eu, deep] = ['SCHEMA shop.web:eu', 'TABLE shop.web:eu.t'];
  await admin.create(eu, deep);
  await admin.grantThroughRole(
    'kim',
    'a',
    `ALLOW SELECT_TABLE ON ${deep}`,
    `ALLOW CREATE_SCHEMA, CREATE_TABLE ON ${WEB}`,
  );
  await admin.setOwner(eu, 'lee');
  expect(await readFindings(admin)).toEqual([
    `UNUSABLE_GRANT a CREATE_SCHEMA ${WEB}: kim`,
    `UNUSABLE_GRANT a CREATE_TABLE ${WEB}: kim`,
    `UNUSABLE_GRANT a SELECT_TABLE ${deep}: kim`,
    `OWNER_CANNOT_REACH ${eu}: lee`,
  ]);
  expect((await admin.read('findings { nodes { fix } }')).findings.nodes[2].fix).toMatch(
    /^Grant USE_CATALOG on catalog shop and USE_SCHEMA on schema shop.web:eu to role a,/,
  );
  await admin.grant('a', `ALLOW USE_CATALOG ON ${SHOP}`, `ALLOW USE_SCHEMA ON ${eu}`);
  await admin.grantThroughRole('lee', 'b', `ALLOW USE_CATALOG ON ${SHOP}`);
  expect(await readFindings(admin)).toEqual([]);
});

test.each([SHOP, 'METALAKE'])('disabling %s changes no finding', async (top) => {
  const { admin } = await createShop(service);
  await admin.grantThroughRole('kim', 'a', 'ALLOW USE_CATALOG, SELECT_TABLE ON METALAKE', `ALLOW USE_SCHEMA ON ${WEB}`);
  await admin.grant('a', `DENY SELECT_TABLE ON ${CARDS}`);
  await admin.setOwner(CARDS, 'kim');
  await admin.grantThroughRole('lee', 'b', READ_CARTS);
  await admin.update(top, { enabled: false });
  expect(await readFindings(admin)).toEqual([
    `DENY_DEFEATED_BY_OWNERSHIP a SELECT_TABLE ${CARDS}: kim`,
    `UNUSABLE_GRANT b SELECT_TABLE ${CARTS}: lee`,
  ]);
});

test("a DENY is not defeated on a derived name that its base's DENY binds", async () => {
  const { admin } = await createShop(service);
  const backup = `${CARDS}__dbt_backup`;
  await admin.create(backup);
  await admin.grantThroughRole(
    'kim',
    'a',
    TRAVERSAL_GRANT,
    `DENY SELECT_TABLE ON ${WEB}`,
    `ALLOW MODIFY_TABLE ON ${backup}`,
  );
  expect([await admin.as('kim').can('READ', backup), await readFindings(admin)]).toEqual([false, []]);
});
