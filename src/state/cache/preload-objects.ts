import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { metadataToUpdate } from '../../core/facts/kinds/metadata.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { OBJECT_TYPES } from '../../core/objects/object-types.ts';
import { toKeyAfter, toTreeKey } from '../../core/objects/tree-key.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import type { Store } from '../../storage/store.ts';
import { readAll } from '../fact-reader.ts';
import { Loaders } from '../snapshot/loaders.ts';
import { Snapshot } from '../snapshot/snapshot.ts';
import type { MetalakeCache } from './metalake-cache.ts';
import type { NameSet } from './name-filter.ts';

const OBJECTS_PER_READ = 1000;
const BYTES_PER_OBJECT = 450;

async function* scanAll(snapshot: Snapshot): AsyncGenerator<ObjectFact[]> {
  for (const type of OBJECT_TYPES) {
    for (let from: string | undefined = ''; from !== undefined; ) {
      const scanRanges = [{ type, keyRanges: [{ from, to: null }] }];
      const objects = await snapshot.scanObjects({ scanRanges, limit: OBJECTS_PER_READ });
      yield objects;
      const last = objects[OBJECTS_PER_READ - 1];
      from = last && toKeyAfter(toTreeKey(last));
    }
  }
}

/**
 * Fills a cache's new set of names in the background, and then caches the objects too if they take at most half of
 * `freeBytes`. It reads the revision at which the set began, and the cache itself adds the names that change after that.
 */
export async function preloadObjects(
  store: Store,
  cache: MetalakeCache,
  set: NameSet,
  freeBytes: number,
): Promise<void> {
  const start = cache.head;
  // An entry holds every object whose name differs only in letter case, so none is cached until all have been read.
  let byName: Map<string, ObjectFact[]> | undefined = new Map();
  const roleIds: number[] = [];
  for await (const objects of scanAll(new Snapshot(start, new Loaders(store), undefined))) {
    if (cache.nameFilter.current !== set) return;
    for (const object of objects) {
      const name = caseFold(object.fullName);
      set.names.add(name);
      byName?.set(name, byName.get(name)?.concat(object) ?? [object]);
      if (object.type === 'ROLE') roleIds.push(object.id);
    }
    if (byName && byName.size * BYTES_PER_OBJECT > freeBytes / 2) byName = undefined;
  }
  set.completeSince = start.revision;
  await forEachYielding([...(byName ?? [])], ([name, objects]) => {
    if (cache.nameFilter.current === set && !set.changed?.has(name))
      cache.set(objectsByFoldedName, name, cache.head.revision, objects);
  });
  set.changed = undefined;
  // Every grant and revoke updates its role's metadata.
  if (byName) await readAll(new Snapshot(cache.head, new Loaders(store), cache), metadataToUpdate, roleIds);
}
