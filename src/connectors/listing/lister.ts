// The interface of a source that only lists names. Nothing is granted in it, and it cannot tell a rename.

export interface ListedObject {
  readonly type: 'TABLE' | 'VIEW';
  readonly name: string;
}

/** What a catalog holds, by the name of each schema. */
export type Listing = ReadonlyMap<string, readonly ListedObject[]>;

export interface Lister {
  /** What is being listed. Listings of different origins are not compared. It is stored, so it holds no address. */
  readonly origin: string;
  /** Whether names that differ only in letter case are one name there. */
  readonly ignoresCase: boolean;
  /** Lists all that is in scope, or throws a `ListingError`. It never returns a part. */
  list(signal: AbortSignal): Promise<Listing>;
}
