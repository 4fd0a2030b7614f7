import { type Address, lineage } from '../../model/address.ts';
import { type ObjectFact, ROOT_ID } from '../../model/facts.ts';
import { objectsNamed } from '../../model/lookups.ts';
import { fold } from '../../model/names.ts';
import { extendPath, type Path, type RegisteredPath, rootPath, walkPath } from '../../model/path.ts';
import type { Facts } from './facts.ts';
import { gather, type Reader } from './gather.ts';

/** The path of a canonical address, registered or not. All its steps are asked for at once. */
export function pathTo(reader: Reader, root: ObjectFact, address: Address): Path {
  return walkPath(root, lineage(address), ({ fullName }) => reader.all(objectsNamed, fold(fullName)));
}

export function loadPaths(facts: Facts, root: ObjectFact, addresses: readonly Address[]): Promise<Path[]> {
  return gather(facts, (reader) => addresses.map((address) => pathTo(reader, root, address)));
}

/** The paths of objects that are already at hand. Only their ancestors are looked up, and cached. */
export function pathsOf(facts: Facts, root: ObjectFact, objects: readonly ObjectFact[]): Promise<RegisteredPath[]> {
  return gather(facts, (reader) => {
    const parents = new Map<number | null, Path>();
    return objects.map((object) => {
      if (object.id === ROOT_ID) return rootPath(object);
      let parent = parents.get(object.parentId);
      if (!parent) {
        parent = pathTo(reader, root, lineage(object).at(-2) ?? root);
        parents.set(object.parentId, parent);
      }
      return extendPath(parent, object);
    });
  });
}
