import { type Address, nameOf } from './address.ts';
import type { ObjectFact } from './facts.ts';

/** One level of a path. It has no id and no owner when nobody has registered it. */
export type PathNode = ObjectFact | (Address & { readonly id?: undefined; readonly ownerId?: undefined });

/** An object that is asked about, with everything above it. */
export interface Path {
  /** From the metalake down to the target. */
  readonly nodes: readonly PathNode[];
  readonly target: PathNode;
  /** The first unregistered part differs only in letter case from a registered sibling. */
  readonly nameMismatch: boolean;
}

export interface RegisteredPath extends Path {
  readonly target: ObjectFact;
}

export function isRegistered(path: Path): path is RegisteredPath {
  return path.target.id !== undefined;
}

export function rootPath(root: ObjectFact): RegisteredPath {
  return { nodes: [root], target: root, nameMismatch: false };
}

export function extendPath<Node extends PathNode>(parent: Path, node: Node): Path & { readonly target: Node } {
  const nodes = parent.nodes.slice();
  nodes.push(node);
  return { nodes, target: node, nameMismatch: parent.nameMismatch };
}

export function parentPath({ nodes, nameMismatch }: Path): Path | undefined {
  const target = nodes.at(-2);
  // The mismatch is at the first unregistered part, so the parent shares it unless the parent is registered.
  return target && { nodes: nodes.slice(0, -1), target, nameMismatch: nameMismatch && target.id === undefined };
}

/** The registered siblings whose names differ from this one only in letter case. */
export function twinsOf(address: Address, parent: PathNode, namedAlike: readonly ObjectFact[]): ObjectFact[] {
  return namedAlike.filter(
    (other) =>
      other.type === address.type &&
      other.parentId === parent.id &&
      other.fullName !== address.fullName &&
      nameOf(other).toLowerCase() === nameOf(address).toLowerCase(),
  );
}

/** One level further down, to a name that nobody has. `namedAlike` are the objects that have its folded full name. */
export function unregisteredPath(parent: Path, step: Address, namedAlike: readonly ObjectFact[]): Path {
  const path = extendPath(parent, { type: step.type, fullName: step.fullName });
  return twinsOf(step, parent.target, namedAlike).length > 0 ? { ...path, nameMismatch: true } : path;
}
