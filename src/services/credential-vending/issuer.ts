// What vending needs of a store. `connectors/cloud-credentials` implements it.

import type { StorageLocation } from '../../core/objects/location.ts';
import type { StringMap } from '../../core/objects/metadata.ts';

/** What a storage credential allows. WRITE reads too. */
export type StorageAccess = 'READ' | 'WRITE';

/** Temporary keys to storage. It is a secret, and must reach no log, error or refusal. */
export interface StorageCredential {
  /** The location that it opens. */
  readonly prefix: string;
  readonly access: StorageAccess;
  /** The keys and settings, under the names that Iceberg's clients read. */
  readonly config: StringMap;
  /** Undefined if an upstream catalog vended it and did not say. */
  readonly expiresAt: number | undefined;
}

export interface IssueRequest {
  readonly location: StorageLocation;
  readonly access: StorageAccess;
  /** Whom it is for, which the store's own log then shows. */
  readonly user: string;
}

export type IssuedKeys = Pick<StorageCredential, 'config' | 'expiresAt'>;

/** Makes credentials for one catalog's store. It authorizes nothing. */
export interface CredentialIssuer {
  /** What a client needs to reach the store. It holds no secret. */
  readonly clientConfig: StringMap;
  /** For how long a credential lasts. */
  readonly lifetimeMs: number;
  /** Why no credential can be limited to this location, as a clause. Undefined if one can. */
  findObjection(location: StorageLocation): string | undefined;
  /** Throws UNAVAILABLE if the store gives none. */
  issue(request: IssueRequest): Promise<IssuedKeys>;
}

/** The issuer of a catalog, if the operator has given it one. */
export type FindIssuer = (metalake: string, catalog: string) => CredentialIssuer | undefined;
