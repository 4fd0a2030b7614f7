// What has moved in a source since its last discovery. Whatever protected the data follows from this.

/** A name that something had in a source. */
export interface FormerName {
  readonly type: 'SCHEMA' | 'TABLE' | 'VIEW';
  readonly schema: string;
  /** Empty for a schema. */
  readonly name: string;
  /** What it was registered as. A derived name has none. */
  readonly objectId: number | undefined;
}

/** A rename or move that the source can tell. `key` is that of the discovered object. */
export interface Rename {
  readonly from: FormerName;
  readonly key: string;
}

/** A name that has gone from a source that cannot tell a rename, in this discovery or the one before. */
export interface Departure extends FormerName {
  readonly when: 'NOW' | 'EARLIER';
}

/** A discovered object that is new, was new in the discovery before, or is back after it was missing for a short while. */
export interface Arrival {
  readonly key: string;
  readonly when: 'NOW' | 'EARLIER' | 'RETURNED';
}

export interface Movements {
  readonly renames: readonly Rename[];
  readonly departures: readonly Departure[];
  readonly arrivals: readonly Arrival[];
}
