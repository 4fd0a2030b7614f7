import pMap from 'p-map';
import { CatalogError } from '../../services/iceberg/errors.ts';
import { type Container, type Relation, toContainer, toSchemaName } from '../../services/iceberg/identifier.ts';
import { type Namespace, UpstreamError } from '../../services/iceberg/upstream.ts';
import type { UpstreamReader } from '../../services/iceberg/upstream-reader.ts';
import { ListingError } from '../errors.ts';

export const CONCURRENCY = 4;
const MAX_NAMES = 500_000;

export interface UpstreamListing {
  /** Each comes after its parent. */
  readonly namespaces: readonly Container[];
  readonly relations: readonly Relation[];
}

/** The upstream's own message is left out, since it can hold its secrets. */
export function toListingError(error: unknown): unknown {
  if (error instanceof UpstreamError) return new ListingError(error.message);
  return error instanceof CatalogError
    ? new ListingError(`The upstream catalog cannot be listed: it answered with the status ${error.status}.`)
    : error;
}

/** Lists the top-level namespaces in `scope`, or all, with everything in them. */
export async function listUpstream(
  reader: UpstreamReader,
  scope: readonly string[] | undefined,
): Promise<UpstreamListing> {
  const namespaces = new Map<string, Container>();
  const relations = new Map<string, Relation>();
  // Some catalogs list every level at once, or pay no heed to the parent that is asked for.
  const add = (namespace: Namespace): Namespace[] => {
    if (namespace.length === 0 || namespaces.has(toSchemaName(namespace))) return [];
    if (scope && !scope.includes(namespace[0] ?? '')) return [];
    const above = add(namespace.slice(0, -1));
    namespaces.set(toSchemaName(namespace), toContainer(namespace));
    return [...above, namespace];
  };
  const visit = async (namespace: Namespace): Promise<Namespace[]> => {
    for (const relation of await reader.listRelations(namespace))
      relations.set(`${toSchemaName(namespace)}\n${relation.name}\n${relation.type}`, relation);
    if (namespaces.size + relations.size > MAX_NAMES)
      throw new ListingError(
        `The upstream catalog cannot be listed: it has over ${MAX_NAMES} names. Narrow it with schemas.`,
      );
    return (await reader.listChildren(namespace)).flatMap(add);
  };
  const top = (await reader.listPages('SCHEMA', [])).flatMap(({ items }) => items);
  let level = top.flatMap(({ namespace }) => add(namespace));
  while (level.length > 0) level = (await pMap(level, visit, { concurrency: CONCURRENCY })).flat();
  return { namespaces: [...namespaces.values()], relations: [...relations.values()] };
}
