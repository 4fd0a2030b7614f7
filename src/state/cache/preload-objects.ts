import { metadataToUpdate } from '../../core/facts/kinds/metadata.ts';
import { objectById, objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import type { Store } from '../../storage/store.ts';
import { readAll } from '../fact-reader.ts';
import { Loaders } from '../snapshot/loaders.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import type { MetalakeCache } from './metalake-cache.ts';
import type { NameSet } from './name-filter.ts';

const KEYS_PER_READ = 500;
const BYTES_PER_OBJECT = 450;

/**
 * Fills a cache's new set of names in the background, and then caches the objects too if they take at most half of
 * `freeBytes`. Each part is read at the head of its moment, and the cache itself adds the names that change meanwhile.
 */
export async function preloadObjects(
  store: Store,
  cache: MetalakeCache,
  set: NameSet,
  freeBytes: number,
): Promise<void> {
  const { nextId } = cache.head;
  let names: string[] | undefined = [];
  for (let start = 1; start < nextId; start += KEYS_PER_READ) {
    if (cache.nameFilter.current !== set) return;
    const ids = Array.from({ length: KEYS_PER_READ }, (_, index) => start + index);
    const objects = await readAll(new Snapshot(cache.head, new Loaders(store), undefined), objectById, ids);
    cache.nameFilter.add(objects);
    names?.push(...objects.map(({ fullName }) => caseFold(fullName)));
    if (names && names.length * BYTES_PER_OBJECT > freeBytes / 2) names = undefined;
  }
  set.completeSince = cache.head.revision;
  // They are read again by name, since an entry holds every object whose name differs only in letter case.
  for (const part of chunk(names ?? [], KEYS_PER_READ)) {
    if (cache.nameFilter.current !== set) return;
    const snapshot = new Snapshot(cache.head, new Loaders(store), cache);
    const roles = (await readAll(snapshot, objectsByFoldedName, part)).filter(({ type }) => type === 'ROLE');
    // Every grant and revoke updates its role's metadata.
    await snapshot.read(
      metadataToUpdate,
      roles.map(({ id }) => id),
    );
  }
}
