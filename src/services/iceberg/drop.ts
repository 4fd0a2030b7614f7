import { isProtected } from '../sync/protections.ts';
import type { DropEffect } from './effects.ts';
import { CatalogError } from './errors.ts';
import { type Container, formatIdentifier, type Identifier, type Relation, toUpstreamPath } from './identifier.ts';
import { changeWithIntent } from './intents.ts';
import { requireUnshared } from './locations.ts';
import { Loaded } from './metadata.ts';
import { listDerived } from './new-names.ts';
import { formatLoaded } from './replies.ts';
import { readNothing } from './send-change.ts';
import type { Session } from './session.ts';

/** Some catalogs drop a namespace and keep the views or namespaces in it, whose records would go with its own. */
async function requireEmpty({ source: { reader } }: Session, id: Container): Promise<void> {
  const held = await Promise.all([reader.listRelations(id.namespace), reader.listChildren(id.namespace)]);
  if (held.flat().length > 0)
    throw new CatalogError(409, 'NamespaceNotEmptyException', `Namespace ${formatIdentifier(id)} is not empty.`);
}

async function planDrop(session: Session, target: Identifier, isPurge: boolean): Promise<DropEffect> {
  if (target.type === 'SCHEMA') return { kind: 'DROP', target, isPurge };
  return {
    kind: 'DROP',
    target,
    isPurge,
    derived: await listDerived(session, target),
    isProtected: await isProtected(session.authorizer.facts, await session.loadPath(target)),
  };
}

/** Drops a namespace, a table or a view. */
export async function drop(session: Session, target: Identifier, purges: boolean): Promise<void> {
  await session.requireOnExisting('DROP', target);
  await changeWithIntent(session, [target], async (locked, intent) => {
    await locked.requireOnExisting('DROP', target);
    if (purges && target.type === 'TABLE') await requireUnshared(locked, target);
    if (target.type === 'SCHEMA') await requireEmpty(locked, target);
    await intent.describe([await planDrop(locked, target, purges)]);
    return {
      // Some catalogs purge unless they are told not to.
      request: {
        method: 'DELETE',
        path: toUpstreamPath(target),
        query: target.type === 'TABLE' ? { purgeRequested: `${purges}` } : {},
      },
      read: readNothing,
      look: async () => ((await locked.source.reader.exists(target)) ? undefined : true),
    };
  });
}

/** Takes a table out of the catalog and leaves its files. The answer is the whole metadata, so it requires READ too. */
export async function unregisterTable(session: Session, target: Relation): Promise<Buffer> {
  const authorize = async (at: Session): Promise<void> => {
    await at.requireOnExisting('DROP', target);
    await at.require('READ', target);
  };
  await authorize(session);
  const loaded = await changeWithIntent(session, [target], async (locked, intent) => {
    await authorize(locked);
    await intent.describe([await planDrop(locked, target, false)]);
    const request = { method: 'POST', path: [...toUpstreamPath(target), 'unregister'] } as const;
    return { request, read: Loaded.read, look: async () => undefined };
  });
  return formatLoaded(loaded);
}
