// What a caller is given to reach a table's files, and which of the upstream's identities is used for them.
import type { StorageLocation } from '../../core/objects/location.ts';
import type { Relation } from './identifier.ts';
import { type Loaded, type Properties, readProperties } from './metadata.ts';
import type { Session } from './session.ts';
import type { UpstreamRequest } from './upstream.ts';

/** The settings that say where storage is, and neither hold a secret nor move a client. */
const HARMLESS_SETTINGS: ReadonlySet<string> = new Set([
  'io-impl',
  'py-io-impl',
  'client.region',
  's3.region',
  's3.endpoint',
  's3.path-style-access',
  's3.force-virtual-addressing',
  'gcs.project-id',
  'gcs.service.host',
  'scan-planning-mode',
  'view-endpoints-supported',
]);

export function keepHarmless(settings: Properties): Properties {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => HARMLESS_SETTINGS.has(key)));
}

/** A table or view that the caller has been allowed to read. */
export interface AccessRequest {
  /** It has the source and the caller. */
  readonly session: Session;
  readonly relation: Relation;
  readonly mayWrite: boolean;
}

export interface AccessInput extends AccessRequest {
  /** The upstream's answer, with whatever it vended. */
  readonly loaded: Loaded;
  /** The table's location, or undefined if it fails the rules. Nothing may be vended without it. The first call for a table reads the database. */
  loadLocation(): Promise<StorageLocation | undefined>;
}

/** The `config` and `storage-credentials` of an answer. */
export interface StorageAccess {
  readonly config: Properties;
  readonly credentials?: readonly { readonly prefix: string; readonly config: Properties }[];
}

/** How to ask the upstream for a table that is being loaded or created. */
export function chooseIdentity(_request: AccessRequest): Pick<UpstreamRequest, 'identity' | 'asksForCredentials'> {
  return { identity: 'READ_WRITE' };
}

/** Nothing of the upstream's credentials passes: they are those of Lakegate's identity, and not the caller's. */
export async function loadStorageAccess({ loaded }: AccessInput): Promise<StorageAccess> {
  return { config: keepHarmless(await readProperties(loaded.members.get('config'))) };
}
