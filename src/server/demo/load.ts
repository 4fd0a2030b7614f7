import { fileURLToPath } from 'node:url';
import type { Gateway } from '../../access/gateway.ts';
import { differenceOf } from '../../lakefile/difference.ts';
import { newLake } from '../../lakefile/lake.ts';
import { merge } from '../../lakefile/merge.ts';
import { inOneRevision } from '../../lakefile/order.ts';
import { readLakeFile } from '../../lakefile/read.ts';

const FILE = fileURLToPath(new URL('../../../examples/demo.yaml', import.meta.url));
const NAME = 'demo';
const CREATOR = 'admin';

/** Loads the demo, as one revision, into a database that never held a metalake. Tells whether it is there now. */
export async function ensureDemo(gateway: Gateway, isFirstStart: boolean): Promise<boolean> {
  const { queries, mutations } = gateway.access({ user: CREATOR, groups: [] });
  if (isFirstStart) {
    const empty = newLake(NAME, CREATOR);
    const { lake } = merge(empty, readLakeFile(FILE), { prune: true, now: Date.now(), where: 'in the file' });
    await mutations.createMetalake({ name: NAME }, () => inOneRevision(differenceOf(empty, lake), CREATOR));
  }
  return (await queries.metalake(NAME)) !== undefined;
}
