// Storage credentials that are asked for by themselves: an engine's renewal, and Lakegate's other APIs.
import { LakegateError } from '../../core/errors.ts';
import { formatObject, type ObjectRef, splitParts } from '../../core/objects/object-ref.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import type { StorageAccess, StorageCredential } from '../credential-vending/issuer.ts';
import { issueCredential, refuseLocation } from '../credential-vending/vend.ts';
import { planCreate } from './create.ts';
import { CatalogError } from './errors.ts';
import { parseRelation, type Relation } from './identifier.ts';
import { openRelation } from './load.ts';
import { findStagedClaim, Placement } from './locations.ts';
import type { Session } from './session.ts';
import { requireEntitlement, toEngineCredential, vendLoaded } from './storage-access.ts';
import { UpstreamError } from './upstream.ts';

/**
 * For a table that the caller has staged and that does not exist yet; otherwise undefined. It is authorized as the staging
 * was, and sets the location aside anew, so that no credential outlasts that.
 */
async function vendStaged(session: Session, relation: Relation): Promise<StorageCredential[] | undefined> {
  if (!(await session.decideCreate(relation)).allowed) return undefined;
  const { issuer, reader } = session.source;
  const claim = issuer && (await findStagedClaim(session, relation));
  if (!claim || (await reader.exists(relation))) return undefined;
  const { siblings } = await planCreate(session, relation);
  const ref = session.toRef(relation);
  const placement = await Placement.open(session, relation, true, siblings);
  if (!(await placement.claimStaged({ location: claim.location, uuid: claim.uuid ?? undefined }, true)))
    throw refuseLocation(session.authorizer, ref, "it holds another table's location, or lies in one");
  const entitlement = await requireEntitlement({ session, relation, mayWrite: true, isNew: true });
  return [await issueCredential(session.authorizer, issuer, entitlement, ref, claim.location)];
}

/** The table is loaded even for a relay, since only its metadata tells where it lies now. */
export async function loadCredentials(session: Session, table: Relation, signal: AbortSignal): Promise<Buffer> {
  const vended =
    (await vendStaged(session, table)) ??
    (await vendLoaded(await openRelation(session, table, { snapshots: 'refs', signal })));
  const credentials = vended.map((credential) => toEngineCredential(session, table, credential));
  return Buffer.from(JSON.stringify({ 'storage-credentials': credentials }));
}

function toLakegateError(error: unknown, ref: ObjectRef): unknown {
  if (error instanceof UpstreamError) return new LakegateError('UNAVAILABLE', error.message);
  if (!(error instanceof CatalogError)) return error;
  const details = { kind: ref.type, name: ref.fullName };
  return error.type === 'NoSuchTableException'
    ? new LakegateError('NOT_FOUND', `There is no ${formatObject(ref)}.`, { details })
    : new LakegateError('UNAVAILABLE', `The upstream catalog answered with the status ${error.status}.`);
}

/** As `loadCredentials`, under Lakegate's name for a table and with its errors. */
export async function vendTable(
  session: Session,
  ref: ObjectRef,
  access: StorageAccess | undefined,
): Promise<StorageCredential[]> {
  const [, schema = '', name = ''] = splitParts(ref.fullName);
  const table = parseRelation('TABLE', schema.split(SCHEMA_SEPARATOR), name);
  try {
    const input = await openRelation(session, table, { snapshots: 'refs', readsOnly: access === 'READ' });
    if (access === 'WRITE' && !input.mayWrite) await input.session.require('WRITE', table);
    return await vendLoaded(input);
  } catch (error) {
    throw toLakegateError(error, ref);
  }
}
