import { metalakeAddress } from '../../model/address.ts';
import type { Description } from '../../model/description.ts';
import { LakegateError } from '../../model/errors.ts';
import { ROOT_ID } from '../../model/facts.ts';
import { childrenOf } from '../../model/lookups.ts';
import { Draft } from '../state/draft.ts';
import { noFacts, readAll } from '../state/facts.ts';
import type { Policy } from '../view.ts';
import { addDetail, addPrincipal, type Editor, type Outcome } from './editor.ts';

export function requireServiceAdmin(policy: Policy, user: string, verb: 'create' | 'rename'): void {
  if (policy.authorization && !policy.serviceAdmins.includes(user)) {
    throw new LakegateError('FORBIDDEN', `Only a service admin may ${verb} a metalake, and ${user} is not one.`);
  }
}

/** A metalake whose creator is its one user and its owner. */
export function draftMetalake(name: string, creator: string, description: Description, now: number): Draft {
  const draft = new Draft(noFacts(now), ROOT_ID + 1);
  const ownerId = addPrincipal(draft, creator, { type: 'USER', name: creator, externalId: null, enabled: true });
  draft.add('object', { ...metalakeAddress(name), id: ROOT_ID, parentId: null, ownerId });
  addDetail(draft, creator, ROOT_ID, description);
  return draft;
}

/** Closes no facts: the metalake loses its name, and with it every way in. */
export async function authorizeDrop(editor: Editor, cascade: boolean): Promise<Outcome> {
  editor.require('DROP');
  if (!cascade && (await readAll(editor.facts, childrenOf, [ROOT_ID])).some(({ type }) => type === 'CATALOG')) {
    throw new LakegateError(
      'CONFLICT',
      `The metalake ${editor.name} has catalogs. Pass cascade: true to drop them too.`,
    );
  }
  return { summary: `Dropped metalake ${editor.name}.` };
}
