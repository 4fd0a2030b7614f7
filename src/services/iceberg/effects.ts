// What an intent says: all that any node needs to finish a change once the upstream has made it. It is stored as JSON.
import type { Identifier, Relation } from './identifier.ts';

export interface CreateEffect {
  readonly kind: 'CREATE';
  readonly target: Identifier;
  /** Known beforehand only for the commit of a staged table. */
  readonly uuid?: string;
  /** How many levels of the namespace the upstream had. The creator owns the others. */
  readonly existingLevels: number;
  /** Whether the name had a record, which then keeps its owner and grants. */
  readonly wasRegistered: boolean;
  /** Whether the upstream chooses the location, in a namespace that has none to compare it with. */
  readonly trustsLocation?: boolean;
}

export interface DropEffect {
  readonly kind: 'DROP';
  readonly target: Identifier;
  readonly isPurge: boolean;
  /** The tables and views that are judged by its record. */
  readonly derived?: readonly Relation[];
  /** Whether a DENY binds it, its own or not. */
  readonly isProtected?: boolean;
}

export interface RenameEffect {
  readonly kind: 'RENAME';
  readonly from: Relation;
  readonly target: Relation;
  readonly uuid: string;
  /** The record of the old name, if it had one. */
  readonly objectId: number | undefined;
  /** Whether that record moves, gives way to one that the new name has, or stays because the new name is judged by it. */
  readonly record: 'MOVES' | 'GIVES_WAY' | 'STAYS';
  /** The tables and views that are judged by that record. */
  readonly derived?: readonly Relation[];
}

export type Effect = CreateEffect | DropEffect | RenameEffect;

export interface IntentDetails {
  readonly metalakeId: number;
  readonly actor: string;
  readonly userId: number | undefined;
  readonly operation: string;
  readonly effects: readonly Effect[];
}

export const parseDetails = (text: string): IntentDetails => JSON.parse(text);
