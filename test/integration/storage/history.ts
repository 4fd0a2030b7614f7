import { onTestFinished } from 'vitest';
import { assertDefined } from '../../../src/lib/errors.ts';
import { Store } from '../../../src/storage/store.ts';
import { createShop } from '../../support/fixture.ts';
import type { TestService } from '../../support/service.ts';

/** A new metalake's head before and after one change. */
export async function openHistory(service: TestService) {
  const { databaseUrl } = service;
  const store = await Store.open(databaseUrl);
  onTestFinished(() => store.close());
  const { admin } = await createShop(service);
  const before = assertDefined(await store.heads.read(admin.metalake));
  await admin.addUsers('max');
  return { store, databaseUrl, before, after: assertDefined(await store.heads.read(admin.metalake)) };
}
