import { LakegateError } from '../errors.ts';
import type { ObjectFact } from '../facts/fact-types.ts';
import { caseFold } from '../names.ts';
import { formatObject, type ObjectRef } from './object-ref.ts';
import { type TreeRef, toTreeRef } from './tree-ref.ts';

/** One level of a path. It has no id and no owner when nobody has registered it. */
export type PathNode =
  ObjectFact | (TreeRef & { readonly id?: undefined; readonly ownerId?: undefined; readonly enabled?: undefined });

/** The registered tables and views from which a name is derived. */
export interface NameDerivation {
  readonly bases: readonly RegisteredPath[];
  /** True if the name only stands for them, and is not judged as itself too. */
  readonly isAlias: boolean;
}

/** An object that is asked about, with everything above it. */
export interface Path {
  /** From the metalake down to the target. */
  readonly nodes: readonly PathNode[];
  readonly target: PathNode;
  /** The first unregistered part differs only in letter case from a registered sibling. */
  readonly nameMismatch: boolean;
  /** The metalake or catalog above the target that is disabled, if any; the higher of the two. */
  readonly disabledAncestor: PathNode | undefined;
  readonly derivation: NameDerivation | undefined;
}

export interface RegisteredPath extends Path {
  readonly target: ObjectFact;
}

export function isRegistered(path: Path): path is RegisteredPath {
  return path.target.id !== undefined;
}

export function toRootPath(root: ObjectFact): RegisteredPath {
  return { nodes: [root], target: root, nameMismatch: false, disabledAncestor: undefined, derivation: undefined };
}

export function extendPath<Node extends PathNode>(parent: Path, node: Node): Path & { readonly target: Node } {
  const nodes = parent.nodes.slice();
  nodes.push(node);
  const disabledAncestor = parent.disabledAncestor ?? (parent.target.enabled === false ? parent.target : undefined);
  return { nodes, target: node, nameMismatch: parent.nameMismatch, disabledAncestor, derivation: undefined };
}

/** The part of a path that ends at `depth`, above its target. */
function truncatePath({ nodes, nameMismatch, disabledAncestor }: Path, depth: number): Path | undefined {
  const target = nodes[depth];
  const kept = nodes.slice(0, depth + 1);
  return (
    target && {
      nodes: kept,
      target,
      // The mismatch is at the first unregistered part, so only an unregistered target shares it.
      nameMismatch: nameMismatch && target.id === undefined,
      disabledAncestor: kept.find((node) => node === disabledAncestor && node !== target),
      derivation: undefined,
    }
  );
}

export function getParentPath(path: Path): Path | undefined {
  return truncatePath(path, path.nodes.length - 2);
}

/** The registered siblings whose names differ from this one only in letter case. */
export function findCaseConflicts(ref: ObjectRef, parent: PathNode, caseVariants: readonly ObjectFact[]): ObjectFact[] {
  return caseVariants.filter(
    (other) =>
      other.type === ref.type &&
      other.parentId === parent.id &&
      other.fullName !== ref.fullName &&
      caseFold(other.fullName) === caseFold(ref.fullName),
  );
}

/** Extends a path by a name that is not registered. `caseVariants` are the objects that have its folded full name. */
export function extendUnregistered(parent: Path, step: ObjectRef, caseVariants: readonly ObjectFact[]): Path {
  const path = extendPath(parent, toTreeRef(step, parent.target.nestedSchemas));
  return findCaseConflicts(step, parent.target, caseVariants).length > 0 ? { ...path, nameMismatch: true } : path;
}

/** Returns the path's object, or throws NOT_FOUND. Call it only after authorizing, since it tells whether the object exists. */
export function requireExists(path: Path): ObjectFact {
  if (isRegistered(path)) return path.target;
  const { type: kind, fullName: name } = path.target;
  throw new LakegateError('NOT_FOUND', `There is no ${formatObject(path.target)}.`, { details: { kind, name } });
}

/** The part of a path that ends at its catalog, if it has one. */
export function findCatalogPath(path: Path): Path | undefined {
  const catalog = truncatePath(
    path,
    path.nodes.findIndex(({ type }) => type === 'CATALOG'),
  );
  return catalog && { ...catalog, nameMismatch: false };
}

/** Every node whose grants or owner can bear on a decision: those of the path, and the bases of a derived name. */
export function listDecidingNodes({ nodes, derivation }: Path): readonly PathNode[] {
  return derivation ? [...nodes, ...derivation.bases.map(({ target }) => target)] : nodes;
}
