import { type Address, lineage } from '../../model/address.ts';
import { type ObjectFact, ROOT_ID } from '../../model/facts.ts';
import { objectsNamed } from '../../model/lookups.ts';
import { fold } from '../../model/names.ts';
import { extendPath, type Path, type RegisteredPath, rootPath, walkPath } from '../../model/path.ts';
import { certain, type Facts, readIndex } from './facts.ts';

/** The path of each canonical address, registered or not, in one round of look-ups. */
export async function loadPaths(facts: Facts, root: ObjectFact, addresses: readonly Address[]): Promise<Path[]> {
  const lineages = addresses.map(lineage);
  const named = await readIndex(
    facts,
    objectsNamed,
    lineages.flatMap((steps) => steps.map(({ fullName }) => fold(fullName))),
  );
  return lineages.map((steps) => walkPath(root, steps, ({ fullName }) => named(fold(fullName))));
}

/** The paths of objects that are already at hand. Only their ancestors are looked up, and cached. */
export async function pathsOf(
  facts: Facts,
  root: ObjectFact,
  objects: readonly ObjectFact[],
): Promise<RegisteredPath[]> {
  const parents = new Map<number | null, Address>();
  for (const object of objects) {
    if (!parents.has(object.parentId)) parents.set(object.parentId, lineage(object).at(-2) ?? root);
  }
  const loaded = await loadPaths(facts, root, [...parents.values()]);
  const byId = new Map([...parents.keys()].map((id, at) => [id, loaded[at]]));
  return objects.map((object) =>
    object.id === ROOT_ID ? rootPath(object) : extendPath(certain(byId.get(object.parentId)), object),
  );
}
