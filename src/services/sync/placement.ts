import type { ObjectFact } from '../../core/facts/fact-types.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import type { Draft } from '../../state/draft/draft.ts';
import type { DerivedName } from './base-index.ts';
import type { CatalogTree } from './catalog-tree.ts';
import type { FormerName } from './movements.ts';

/** A catalog before and after a discovery has placed its objects. */
export interface Placement {
  readonly draft: Draft;
  readonly catalog: ObjectFact;
  readonly before: CatalogTree;
  readonly after: CatalogTree;
  /** By key, what the source holds. */
  readonly objects: ReadonlyMap<string, ObjectFact>;
  readonly derivedNames: ReadonlyMap<string, DerivedName>;
  /** By id, the objects that the source does not hold. */
  readonly undiscovered: ReadonlyMap<number, ObjectFact>;
  /** The objects from which a name in the source is derived. */
  readonly baseIds: ReadonlySet<number>;
  /** Pairs of an object, and one whose place it has taken. */
  readonly replacements: readonly { readonly kept: number; readonly left: number }[];
  /** Registers a name that the source does not hold. */
  register(type: ObjectType, name: string, parent: ObjectFact): ObjectFact;
}

function ensureSchema(placement: Placement, name: string): ObjectFact {
  const { after, catalog } = placement;
  const known = after.findNamed('SCHEMA', name);
  if (known) return known;
  const end = catalog.nestedSchemas ? name.lastIndexOf(SCHEMA_SEPARATOR) : -1;
  return placement.register('SCHEMA', name, end > 0 ? ensureSchema(placement, name.slice(0, end)) : catalog);
}

/** The object of a name that has to carry protections, whether or not the source holds it. It is registered if there is none. */
export function ensureRegistered(placement: Placement, { type, schema, name }: FormerName): ObjectFact {
  const { after } = placement;
  const parent = ensureSchema(placement, schema);
  return type === 'SCHEMA' ? parent : (after.findNamed(type, name, parent) ?? placement.register(type, name, parent));
}
