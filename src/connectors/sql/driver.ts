// The interface that each kind of SQL database implements. The reconciler works through it, and knows no SQL.

export const TARGET_KINDS = ['SCHEMA', 'TABLE', 'VIEW', 'SEQUENCE'] as const;

/** What a table depends on, such as its schema: a grantee with any of `when` on the table needs `privileges` on `key`. */
export interface GrantDependency {
  readonly key: string;
  readonly privileges: number;
  readonly when: number;
}

/** Something that privileges are granted on. */
export interface Target {
  /** Its identity, which survives a rename in a database that has ids. */
  readonly key: string;
  readonly kind: (typeof TARGET_KINDS)[number];
  readonly schema: string;
  /** Empty for a schema. */
  readonly name: string;
  readonly dependencies?: readonly GrantDependency[];
  /** For a partition, the key of its table. */
  readonly partOf?: string;
}

/** All the targets that Lakegate's account can see. */
export interface Inventory {
  /** The identity of the database. Keys are not comparable across origins, as after a restore elsewhere. */
  readonly origin: string;
  /** Whether a key survives a rename. If not, it is made of the target's name. */
  readonly hasStableKeys: boolean;
  readonly targets: readonly Target[];
}

/** The key of the grantee that stands for everyone. */
export const PUBLIC = '';

/** An account, or a role. */
export interface Grantee {
  readonly key: string;
  /** The name that is matched with a Lakegate user's. */
  readonly name: string;
  /** The name to show, such as `ana@%`. */
  readonly label: string;
  readonly canLogIn: boolean;
  /** Whether it is the account that Lakegate is using. */
  readonly isSelf: boolean;
  /** The keys of the roles that it was granted. */
  readonly roles: readonly string[];
}

/** The privileges that a grantee holds directly on one target, whoever granted them. */
export interface ActualGrant {
  readonly target: string;
  readonly grantee: string;
  readonly privileges: number;
  /** The subset that the database records as granted by Lakegate's account. */
  readonly own?: number;
  readonly isOwner?: boolean;
  /** The column, if this is a column-level grant. */
  readonly column?: string;
  /** Whether a revoke on the table also removes this column-level grant, which must then be made again. */
  readonly goesWithTable?: boolean;
}

/** The privileges that a grantee holds on every table, or on every one in some schemas. */
export interface GlobalGrant {
  readonly grantee: string;
  readonly privileges: number;
  /** The cause, such as "being a superuser". */
  readonly through: string;
  coversSchema?(schema: string): boolean;
}

/** One GRANT or REVOKE, before it is rendered as SQL. */
export interface GrantStatement {
  readonly verb: 'GRANT' | 'REVOKE';
  readonly target: Target;
  readonly privileges: number;
  readonly grantees: readonly string[];
  readonly column?: string;
}

/** One connection to a source database. Its methods throw `StatementRejectedError` or `SourceConnectionError`. */
export interface SqlDriver {
  /**
   * Takes the source's leader lock, if it is free. No other account can hold it. It is released when the connection
   * ends, or has been idle for half a minute.
   */
  tryLock(name: string): Promise<boolean>;
  ping(): Promise<void>;
  readInventory(): Promise<Inventory>;
  /** Whether a target that the inventory lacks is surely gone, rather than hidden from this account. */
  isGone(target: Target): Promise<boolean>;
  readGrantees(): Promise<Grantee[]>;
  readGrants(targets: readonly Target[], grantees: readonly string[]): Promise<ActualGrant[]>;
  readGlobalGrants(): Promise<GlobalGrant[]>;
  render(statement: GrantStatement): string;
  /** Runs statements in order. After a rejection any of them may have taken effect, and all may be run again. */
  run(statements: readonly GrantStatement[]): Promise<void>;
  /** Closes at once, failing whatever is under way. */
  close(): void;
}

/** How long a database may take to answer. */
export const TIMEOUT_MS = { connect: 5000, render: 20_000, idle: 30_000 } as const;
