import { isRegistered } from '../../core/objects/path.ts';
import { isSuccess, requireFound, toRelayedError } from './errors.ts';
import { type Container, toContainer, toUpstreamPath } from './identifier.ts';
import { changeWithIntent } from './intents.ts';
import { requireNamespaceLocations } from './locations.ts';
import type { Properties } from './metadata.ts';
import { requireMayCreate, requireNoTwin } from './new-names.ts';
import { pickMembers } from './replies.ts';
import type { Session } from './session.ts';

const readNamespace = (body: Buffer): Promise<Buffer> => pickMembers(body, ['namespace', 'properties']);

async function fetchNamespace({ source }: Session, id: Container, signal?: AbortSignal): Promise<Buffer> {
  return readNamespace(
    requireFound(await source.upstream.send({ method: 'GET', path: toUpstreamPath(id), signal }), id),
  );
}

export async function loadNamespace(session: Session, id: Container, signal: AbortSignal): Promise<Buffer> {
  await session.requireVisible('LOAD', id);
  return fetchNamespace(session, id, signal);
}

export async function createNamespace(session: Session, id: Container, properties: Properties): Promise<Buffer> {
  await requireMayCreate(session, id);
  return changeWithIntent(session, [id], async (locked, intent) => {
    await requireMayCreate(locked, id);
    const { namespace } = id;
    const path = await locked.loadPath(id);
    await requireNoTwin(locked, id, path);
    const existingLevels = await locked.source.reader.countExistingLevels(namespace);
    const exists = existingLevels === namespace.length;
    // Most catalogs make the missing parents too.
    if (existingLevels + 1 < namespace.length)
      await requireMayCreate(locked, toContainer(namespace.slice(0, existingLevels + 1)));
    await requireNamespaceLocations(locked, id, properties, {});
    if (!exists)
      await intent.describe([{ kind: 'CREATE', target: id, existingLevels, wasRegistered: isRegistered(path) }]);
    return {
      request: { method: 'POST', path: ['namespaces'], body: Buffer.from(JSON.stringify({ namespace, properties })) },
      read: readNamespace,
      look: async () => (exists ? undefined : fetchNamespace(locked, id)),
    };
  });
}

export async function updateProperties(
  session: Session,
  id: Container,
  updates: Properties,
  body: Buffer,
): Promise<Buffer> {
  await session.requireOnExisting('ALTER', id);
  const { reader, upstream } = session.source;
  await requireNamespaceLocations(session, id, updates, (await reader.findProperties(id.namespace)) ?? {});
  const response = await upstream.send({ method: 'POST', path: [...toUpstreamPath(id), 'properties'], body });
  if (!isSuccess(response)) throw toRelayedError(response);
  return pickMembers(response.body, ['updated', 'removed', 'missing']);
}
