import { findString } from '../../lib/text/split-json.ts';
import { isSuccess, noSuch, requireFound, toRelayedError } from './errors.ts';
import { type Identifier, type Relation, toUpstreamPath } from './identifier.ts';
import { checkLocation } from './locations.ts';
import { Loaded } from './metadata.ts';
import { formatLoaded } from './replies.ts';
import type { Session } from './session.ts';
import { type AccessInput, chooseIdentity, loadStorageAccess } from './storage-access.ts';

export interface LoadOptions {
  readonly snapshots?: 'all' | 'refs';
  readonly signal?: AbortSignal;
  /** Whether the caller wants read-only credentials, even if they may write. */
  readonly readsOnly?: boolean;
}

/** It bears only on what is vended. */
const canWrite = async (session: Session, relation: Relation): Promise<boolean> =>
  session.source.vends && relation.type === 'TABLE' && (await session.can('WRITE', relation));

/**
 * A table may have been renamed to this name between the decision and the upstream's answer. So the decision is made again,
 * unless the name is known to have had this very metadata at the revision that was judged. Gives the session that holds.
 */
async function confirmLoad(session: Session, relation: Relation, loaded: Loaded): Promise<Session> {
  const { confirmedLoads } = session.source;
  const { fullName } = session.toRef(relation);
  const file = findString(loaded.members.get('metadata-location'));
  const seen = `${session.snapshot?.stamp} ${file}`;
  if (confirmedLoads.get(fullName) === seen) return session;
  const latest = await session.reopen();
  if (latest.snapshot?.stamp !== session.snapshot?.stamp) await latest.requireVisible('READ', relation);
  else if (file !== undefined) confirmedLoads.set(fullName, seen);
  return latest;
}

/** Authorizes a read of a table or view, and loads it. */
export async function openRelation(
  session: Session,
  relation: Relation,
  { snapshots, signal, readsOnly }: LoadOptions,
): Promise<AccessInput> {
  await session.requireVisible('READ', relation);
  const mayWrite = !readsOnly && (await canWrite(session, relation));
  const response = await session.source.upstream.send({
    method: 'GET',
    path: toUpstreamPath(relation),
    query: { snapshots },
    signal,
    ...chooseIdentity({ session, relation, mayWrite }),
  });
  const loaded = await Loaded.read(requireFound(response, relation));
  const latest = await confirmLoad(session, relation, loaded);
  // The upstream may have vended for a writer.
  if (mayWrite && latest !== session && !(await canWrite(latest, relation)))
    return openRelation(latest, relation, { snapshots, signal });
  return { session: latest, relation, mayWrite, loaded, loadLocation: () => checkLocation(latest, relation, loaded) };
}

export async function loadRelation(session: Session, relation: Relation, options: LoadOptions): Promise<Buffer> {
  const input = await openRelation(session, relation, options);
  return formatLoaded(input.loaded, await loadStorageAccess(input));
}

export async function requireExistence(session: Session, id: Identifier, signal: AbortSignal): Promise<void> {
  if (!session.record(await session.decideExistence(id), id)) throw noSuch(id);
  requireFound(await session.source.upstream.send({ method: 'HEAD', path: toUpstreamPath(id), signal }), id);
}

export async function reportMetrics(session: Session, table: Relation, body: Buffer): Promise<void> {
  await session.require('READ', table);
  const response = await session.source.upstream.send({
    method: 'POST',
    path: [...toUpstreamPath(table), 'metrics'],
    body,
  });
  if (!isSuccess(response)) throw toRelayedError(response);
}
