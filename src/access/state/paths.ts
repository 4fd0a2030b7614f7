import { type Address, parentOf } from '../../model/address.ts';
import { type ObjectFact, ROOT_ID } from '../../model/facts.ts';
import { objectById, objectsNamed } from '../../model/lookups.ts';
import { fold } from '../../model/names.ts';
import { extendPath, type Path, type RegisteredPath, rootPath, unregisteredPath } from '../../model/path.ts';
import { forEachCalmly } from './breathe.ts';
import type { Facts, Found } from './facts.ts';
import { gather, gatherEach, type Reader } from './gather.ts';

/** The path of a canonical address, registered or not. All its steps are asked for at once. */
export function pathTo(reader: Reader, root: ObjectFact, address: Address, atHand?: Found<'object'>): Path {
  if (address.type === 'METALAKE') return rootPath(root);
  const namedAlike = atHand ?? reader.all(objectsNamed, fold(address.fullName));
  for (const object of namedAlike) {
    if (object.type === address.type && object.fullName === address.fullName)
      return extendPath(keptPathAbove(reader, root, object), object);
  }
  return unregisteredPath(pathTo(reader, root, parentOf(address) ?? root), address, namedAlike);
}

/** Many checks share it, so it is kept. Reading the root again makes a new owner of the metalake drop it. */
function keptPathAbove(reader: Reader, root: ObjectFact, object: ObjectFact): Path {
  return reader.facts.derive('path', object.parentId ?? ROOT_ID, () =>
    pathTo(reader, reader.all(objectById, ROOT_ID)[0] ?? root, parentOf(object) ?? root),
  );
}

export async function loadPaths(facts: Facts, root: ObjectFact, addresses: readonly Address[]): Promise<Path[]> {
  const atHand: (Found<'object'> | undefined)[] = [];
  await forEachCalmly(addresses, ({ fullName }) => atHand.push(facts.peek(objectsNamed, fold(fullName))));
  return gatherEach(facts, addresses, (reader, address, at) => pathTo(reader, root, address, atHand[at]));
}

/** The paths of objects that are already at hand. Only their ancestors are looked up, and cached. */
export function pathsOf(facts: Facts, root: ObjectFact, objects: readonly ObjectFact[]): Promise<RegisteredPath[]> {
  return gather(facts, (reader) => {
    const parents = new Map<number | null, Path>();
    return objects.map((object) => {
      if (object.id === ROOT_ID) return rootPath(object);
      let parent = parents.get(object.parentId);
      if (!parent) {
        parent = pathTo(reader, root, parentOf(object) ?? root);
        parents.set(object.parentId, parent);
      }
      return extendPath(parent, object);
    });
  });
}
