import type { EntityKind, FactKind } from '../../core/facts/fact-types.ts';

/** The kinds of fact that a metalake file cannot hold. An apply leaves them alone, unless it removes what they belong to. */
type OmittedKind =
  // The server records it when a group is renamed.
  | 'formerName'
  // Its secret is made by the server.
  | 'key'
  // The client that made the object keeps it, and no decision reads it.
  | 'definition'
  // A directory keeps it.
  | 'profile';

/**
 * The kinds of fact that a metalake file holds, which is every kind that is not omitted above. Loading, reading,
 * merging, planning and printing each run a table with an entry for each kind, so a new kind does not compile until it
 * is in all of them. Metadata is a part of its object.
 */
export type FileKind = Exclude<FactKind, OmittedKind | 'metadata'>;

/** The kinds that are written in the entry of an object, role, user or group, as a group's members are. */
export type RelationKind = Exclude<FileKind, EntityKind>;
