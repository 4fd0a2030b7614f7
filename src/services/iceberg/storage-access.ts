// What a caller is given to reach a table's files, and which of the upstream's identities is used for them.
import type { StorageLocation } from '../../core/objects/location.ts';
import type { StorageCredential } from '../credential-vending/issuer.ts';
import { selectRelayed } from '../credential-vending/relay.ts';
import {
  type Entitlement,
  issueCredential,
  LocationRefusedError,
  refuseLocation,
  VENDING,
} from '../credential-vending/vend.ts';
import type { Relation } from './identifier.ts';
import { type Loaded, type Properties, readProperties, unreadableAnswer } from './metadata.ts';
import { toPrefix } from './prefix.ts';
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
  /** Whether the caller is creating it, and has been authorized for that. */
  readonly isNew?: boolean;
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

/** By the start of a store's keys, the key that says where to renew them. */
const REFRESH_KEYS = {
  's3.': 'client.refresh-credentials-endpoint',
  'gcs.': 'gcs.oauth2.refresh-credentials-endpoint',
  'adls.': 'adls.refresh-credentials-endpoint',
} as const;

/** How to ask the upstream for a table that is being loaded or created. */
export function chooseIdentity({
  session,
  relation,
  mayWrite,
}: AccessRequest): Pick<UpstreamRequest, 'identity' | 'asksForCredentials'> {
  if (relation.type !== 'TABLE' || !session.source.upstream.hasReadOnlyIdentity) return { identity: 'READ_WRITE' };
  return { identity: mayWrite ? 'READ_WRITE' : 'READ_ONLY', asksForCredentials: true };
}

/** Decides once more, for the decision log. Who creates a table will own it, or has had to be allowed to write it. */
export async function requireEntitlement({ session, relation, mayWrite, isNew }: AccessRequest): Promise<Entitlement> {
  const access = mayWrite ? 'WRITE' : 'READ';
  const decision = await (isNew ? session.decideCreate(relation) : session.decide(access, relation));
  if (!decision.allowed) session.enforce(decision, relation);
  return { access, decision };
}

function parseMember({ members }: Loaded, name: string): unknown {
  try {
    return JSON.parse(members.get(name)?.toString() ?? 'null');
  } catch {
    // The parser's message would quote the secret.
    throw unreadableAnswer();
  }
}

/** The credentials for a table, which are none unless the source vends. Throws a `LocationRefusedError` if its location does not count. */
export async function vendLoaded(input: AccessInput): Promise<StorageCredential[]> {
  const { session, relation, loaded } = input;
  const { authorizer, source } = session;
  if (relation.type !== 'TABLE' || !source.vends) return [];
  const ref = session.toRef(relation);
  const entitlement = await requireEntitlement(input);
  const [location, { location: uri }] = [await input.loadLocation(), await loaded.readSummary()];
  if (!location || uri === undefined) {
    const objection =
      "it must be unambiguous, lie below its namespace's or an allowed prefix, and neither hold nor lie in another table's";
    throw refuseLocation(authorizer, ref, objection);
  }
  // What the upstream vends to Lakegate's only identity can write, whoever asks.
  const mayRelay = source.upstream.hasReadOnlyIdentity;
  if (source.issuer && (location.scheme === 's3' || !mayRelay))
    return [await issueCredential(authorizer, source.issuer, entitlement, ref, uri)];
  const [config, listed] = [parseMember(loaded, 'config'), parseMember(loaded, 'storage-credentials')];
  const relayed = selectRelayed(config, listed, uri, entitlement.access);
  if (relayed.length > 0) authorizer.observe(entitlement.decision, VENDING);
  return relayed;
}

/** A credential as an engine gets it. Where to renew it is given relative to the catalog's `uri`. */
export function toEngineCredential(
  { catalog }: Session,
  { namespace, name }: Relation,
  { prefix, config, expiresAt }: StorageCredential,
): Pick<StorageCredential, 'prefix' | 'config'> {
  const keys = Object.keys(config);
  const [, refreshKey] =
    Object.entries(REFRESH_KEYS).find(([start]) => keys.some((key) => key.startsWith(start))) ?? [];
  // Java's client refuses a renewed credential that has no end.
  if (refreshKey === undefined || expiresAt === undefined) return { prefix, config };
  const levels = namespace.map(encodeURIComponent).join('%1F');
  const path = `v1/${toPrefix(catalog)}/namespaces/${levels}/tables/${encodeURIComponent(name)}/credentials`;
  return { prefix, config: { ...config, [refreshKey]: path } };
}

/** A table whose location does not count still loads, so that it can be moved or dropped. */
export async function loadStorageAccess(input: AccessInput): Promise<StorageAccess> {
  const { session, relation, loaded } = input;
  const config = keepHarmless(await readProperties(loaded.members.get('config')));
  const vended = await vendLoaded(input).catch((error: unknown) => {
    if (error instanceof LocationRefusedError) return [];
    throw error;
  });
  const credentials = vended.map((credential) => toEngineCredential(session, relation, credential));
  // Older clients read `config` alone.
  return credentials.length > 0 ? { config: { ...config, ...credentials[0]?.config }, credentials } : { config };
}
