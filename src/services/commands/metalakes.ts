import { LakegateError } from '../../core/errors.ts';
import { OBJECT_DEFAULTS, ROOT_ID } from '../../core/facts/fact-types.ts';
import { objectsByParent } from '../../core/facts/kinds/object.ts';
import type { Metadata } from '../../core/objects/metadata.ts';
import { toMetalakeRef } from '../../core/objects/object-ref.ts';
import type { Identity } from '../../core/principals/identity.ts';
import { Draft } from '../../state/draft/draft.ts';
import { createEmptyReader, readAll } from '../../state/fact-reader.ts';
import type { AuthzSettings } from '../authorizer/caller-context.ts';
import { addMetadata, addSignedInUser } from './add-entities.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

export function requireServiceAdmin(
  settings: AuthzSettings,
  { user, key }: Pick<Identity, 'user' | 'key'>,
  verb: 'create' | 'rename',
): void {
  // Whoever manages a metalake's users can give a service account any name.
  if (key) throw new LakegateError('FORBIDDEN', `Only a service admin may ${verb} a metalake, and a key never is one.`);
  if (settings.authorization && !settings.serviceAdmins.includes(user)) {
    throw new LakegateError('FORBIDDEN', `Only a service admin may ${verb} a metalake, and ${user} is not one.`);
  }
}

/** Drafts a metalake whose creator is its one user and its owner. */
export function draftMetalake(name: string, creator: Identity, metadata: Metadata, now: number): Draft {
  const draft = new Draft(createEmptyReader(now), ROOT_ID + 1);
  const ownerId = addSignedInUser(draft, creator);
  draft.add('object', { ...toMetalakeRef(name), id: ROOT_ID, parentId: null, ownerId, ...OBJECT_DEFAULTS });
  addMetadata(draft, creator.user, ROOT_ID, metadata);
  return draft;
}

/** Authorizes the drop of a metalake. It closes no facts: the metalake loses its name, and with it every way in. */
export async function authorizeDrop(write: WriteContext, cascade: boolean): Promise<ChangeResult> {
  write.require('DROP');
  if (!cascade && (await readAll(write.facts, objectsByParent, [ROOT_ID])).some(({ type }) => type === 'CATALOG')) {
    throw new LakegateError(
      'CONFLICT',
      `The metalake ${write.name} has catalogs. Pass cascade: true to drop them too.`,
      { details: { reason: 'NOT_EMPTY', kind: 'METALAKE', name: write.name } },
    );
  }
  return { summary: `Dropped metalake ${write.name}.` };
}
