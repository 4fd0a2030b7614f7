import { LakegateError } from '../model/errors.ts';
import { ROOT_ID } from '../model/facts.ts';
import { objectById, principalNamed } from '../model/lookups.ts';
import { parseName } from '../model/names.ts';
import type { Store } from '../store/store.ts';
import { addPrincipal } from './changes/editor.ts';
import { toRevision } from './changes/revision.ts';
import { Draft } from './state/draft.ts';
import { certain, readOne } from './state/facts.ts';
import { Loaders } from './state/loaders.ts';
import { Snapshot } from './state/snapshot.ts';

export interface Recovery {
  readonly revision: number;
  /** Undefined when the user was the enabled owner already. */
  readonly summary: string | undefined;
}

/** Makes a user the metalake's owner, adding or enabling them if need be. Holding the database is the authorization. */
export async function recoverOwner(store: Store, metalake: string, user: string, actor: string): Promise<Recovery> {
  const lake = parseName(metalake, 'metalake name');
  const name = parseName(user, 'user name');
  let summary: string | undefined;
  const head = await store.writer.change(lake, async (locked) => {
    const draft = new Draft(new Snapshot(locked, new Loaders(store), undefined), locked.nextId);
    const [root, existing] = await Promise.all([
      readOne(draft, objectById, ROOT_ID),
      readOne(draft, principalNamed.USER, name),
    ]);
    if (existing) draft.update('principal', existing, { enabled: true });
    const ownerId = existing?.id ?? addPrincipal(draft, actor, { type: 'USER', name, externalId: null, enabled: true });
    draft.update('object', certain(root), { ownerId });
    if (draft.isEmpty) return undefined;
    const first = existing?.enabled
      ? `Made user ${name}`
      : `${existing ? 'Enabled' : 'Added'} user ${name} and made them`;
    summary = `${first} the owner of metalake ${lake}.`;
    return toRevision(draft, { actor, operation: 'recoverOwner', summary });
  });
  if (!head) throw new LakegateError('NOT_FOUND', `There is no metalake ${lake}.`);
  return { revision: head.revision, summary };
}
