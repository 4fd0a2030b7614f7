import { expect, test } from 'vitest';
import { getOutcome } from '../../../support/client.ts';
import { CARTS, createShop, TRAVERSAL_GRANT, useService } from '../../../support/fixture.ts';

const service = useService();

test.each(['CATALOG shop', 'METALAKE'])(
  'below a disabled %s every check is DISABLED, and nothing is forgotten',
  async (top) => {
    const { admin, kim } = await createShop(service);
    await admin.grantThroughRole('kim', 'readers', TRAVERSAL_GRANT, `ALLOW SELECT_TABLE ON ${CARTS}`);
    expect(await kim.repeatedReason('READ', CARTS)).toBe('GRANTED');
    expect(await getOutcome(kim.update(top, { enabled: false }))).toBe('FORBIDDEN');
    expect(await admin.simulate([{ updateObject: { object: admin.ref(top), enabled: false } }])).toContain(
      `kim ${CARTS} -LOAD -READ`,
    );
    const { revision } = await admin.update(top, { enabled: false });

    expect([
      await kim.repeatedReason('READ', CARTS),
      await admin.reason('DROP', CARTS),
      await admin.reason('READ', 'TABLE shop.new.t'),
    ]).toEqual(['DISABLED', 'DISABLED', 'DISABLED']);
    expect((await kim.check('READ', CARTS)).message).toMatch(/: (catalog shop|metalake \S+) is disabled\.$/);
    expect([await kim.objects({ type: 'TABLE' }), await admin.accessors('READ', CARTS)]).toEqual([[], []]);
    expect(await getOutcome(admin.create('SCHEMA shop.other'))).toBe('FORBIDDEN');
    expect(await admin.object(top, 'enabled can(action: DROP)')).toEqual({ enabled: false, can: true });
    expect(await admin.objects({ type: 'TABLE' })).toContain(CARTS);

    await admin.update(top, { enabled: true });
    expect(await kim.repeatedReason('READ', CARTS)).toBe('GRANTED');
    const { asOf } = await admin.read('asOf(revision: $revision) { objects(type: TABLE, can: READ) { totalCount } }', {
      revision,
    });
    expect(asOf.objects.totalCount).toBe(0);
  },
);

test('only a metalake or a catalog can be disabled, and a disabled catalog can be dropped', async () => {
  const { admin } = await createShop(service);
  expect(await getOutcome(admin.update(CARTS, { enabled: false }))).toBe('BAD_USER_INPUT');
  await admin.update('CATALOG shop', { enabled: false });
  expect(await getOutcome(admin.drop('CATALOG shop', true))).toBe('OK');
});
