import type { DatabaseKind, SourceSummary } from '../core/sources.ts';

/** What every kind of source is told. */
export interface SourceSettings extends SourceSummary {
  readonly discoverEveryMs: number;
  readonly dropVanished: boolean;
  /** The schemas in scope. Undefined means all. */
  readonly schemas: readonly string[] | undefined;
}

/** One database that Lakegate discovers objects in, and may push privileges into. */
export interface SqlSource extends SourceSettings {
  readonly kind: DatabaseKind;
  /** The address, which holds a password. */
  readonly url: string;
  /** The user of each account that does not have its user's name. */
  readonly users: ReadonlyMap<string, string>;
}

/** How to reach one catalog of a Trino. */
export interface TrinoConnection {
  readonly origin: string;
  readonly user: string;
  /** The value of the Authorization header, which is a secret. */
  readonly authorization: string | undefined;
  /** The certificates of the authorities to trust in place of the public ones. */
  readonly ca: string | undefined;
  /** The catalog's name in Trino. */
  readonly catalog: string;
}

export interface TrinoSource extends SourceSettings {
  readonly kind: 'TRINO';
  readonly trino: TrinoConnection;
}

/** OAuth 2 client credentials. */
export interface ClientCredentials {
  readonly clientId: string | undefined;
  readonly clientSecret: string;
  readonly tokenUri: string;
  readonly scope: string;
}

/** What Lakegate signs in to an Iceberg REST catalog with. */
export type UpstreamCredentials = { readonly token: string } | ClientCredentials;

/** The role that Lakegate assumes to vend S3 credentials. */
export interface S3Settings {
  readonly roleArn: string;
  readonly region: string;
  /** Where clients reach the store. Undefined is AWS. */
  readonly endpoint: string | undefined;
  readonly stsEndpoint: string | undefined;
  /** The key that the objects are encrypted with. */
  readonly kmsKeyArn: string | undefined;
  readonly lifetimeSeconds: number;
}

/** A catalog for whose filesets Lakegate vends credentials. Nothing is discovered in it. */
export interface FilesetCatalog {
  readonly metalake: string;
  readonly catalog: string;
  readonly s3: S3Settings;
}

/** How to reach an Iceberg REST catalog. */
export interface IcebergConnection {
  /** Without `/v1` or a final slash. */
  readonly uri: string;
  readonly warehouse: string | undefined;
  readonly credentials: UpstreamCredentials | undefined;
  /** A second identity, to which the upstream vends credentials that only read. */
  readonly readOnly: UpstreamCredentials | undefined;
  readonly s3: S3Settings | undefined;
}

export interface IcebergSource extends SourceSettings {
  readonly kind: 'ICEBERG';
  readonly iceberg: IcebergConnection;
}

/** A source that is only discovered. */
export type ListingSource = TrinoSource | IcebergSource;

export type Source = SqlSource | ListingSource;

export function isSqlSource(source: Source): source is SqlSource {
  return source.kind === 'POSTGRESQL' || source.kind === 'MYSQL';
}
