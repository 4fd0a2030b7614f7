import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';

const KINDS = ['Metalake', 'SecurableObject', 'Role', 'User', 'Group'] as const;

export interface NodeId {
  readonly kind: (typeof KINDS)[number];
  readonly metalakeId: number;
  readonly id: number;
}

export function formatNodeId(kind: NodeId['kind'], view: View<Snapshot>, id: number): string {
  return Buffer.from(`${kind}:${view.facts.metalakeId}:${id}`).toString('base64url');
}

/** Undefined for anything that is not an id of ours. */
export function parseNodeId(text: string): NodeId | undefined {
  const [, name, metalakeId, id] = /^(\w+):(\d{1,9}):(\d{1,9})$/.exec(Buffer.from(text, 'base64url').toString()) ?? [];
  const kind = KINDS.find((known) => known === name);
  return kind && { kind, metalakeId: Number(metalakeId), id: Number(id) };
}
