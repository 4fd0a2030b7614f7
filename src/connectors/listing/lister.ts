// The interfaces of a source in which nothing is granted.
import type { Register } from '../reconciler/discovery.ts';

export interface ListedObject {
  readonly type: 'TABLE' | 'VIEW';
  readonly name: string;
}

/** What a catalog holds, by the name of each schema. */
export type Listing = ReadonlyMap<string, readonly ListedObject[]>;

/** A source that only lists names, and so cannot tell a rename. */
export interface Lister {
  /** What is being listed. Listings of different origins are not compared. It is stored, so it holds no address. */
  readonly origin: string;
  /** Whether names that differ only in letter case are one name there. */
  readonly ignoresCase: boolean;
  /** Lists all that is in scope, or throws a `ListingError`. It never returns a part. */
  list(signal: AbortSignal): Promise<Listing>;
}

export interface SourceDiscovery {
  /** What the last pass had to leave out. */
  readonly problems: readonly string[];
  /** Whether a change to the catalog in Lakegate calls for a pass. */
  readonly followsChanges: boolean;
  /** Runs one pass. After a `ListingError` nothing has been registered, and it may be run again. */
  run(metalakeId: number, register: Register, signal: AbortSignal): Promise<void>;
  close?(): Promise<void>;
}
