import pMap from 'p-map';
import { caseFold, parseName } from '../../../core/names.ts';
import { formatType } from '../../../core/objects/object-types.ts';
import { formatPrincipal, type PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { CliError } from '../../../lib/errors.ts';
import {
  createObjectState,
  createPrincipalState,
  getRoot,
  type MetalakeState,
  toObjectKey,
  toPrincipalKey,
  toRoleObjectRef,
} from '../../as-code/metalake-state.ts';
import { CONCURRENCY, type GravitinoClient } from './gravitino-client.ts';
import { ImportDraft, isInUse } from './import-draft.ts';
import { GrantImporter } from './import-grants.ts';
import type { ImportNotes } from './import-notes.ts';
import { ObjectImporter } from './import-objects.ts';
import { RESPONSES } from './responses.ts';
import { reviewImport } from './review-import.ts';

export interface ImportResult {
  readonly state: MetalakeState;
  readonly notes: ImportNotes;
}

/** Returns the metalake's owner, or throws if that is not the caller. To anybody else Gravitino gives partial lists, and does not say so. */
async function requireOwner(client: GravitinoClient, metalake: string): Promise<PrincipalRef> {
  const caller = await client.readCaller();
  const owner = await client.read(RESPONSES.owner, ['owners', 'metalake', metalake]);
  if (owner?.type === 'USER' && owner.name === caller) return { type: 'USER', name: parseName(caller, 'user name') };
  const cure =
    owner?.type === 'USER'
      ? 'Set GRAVITINO_USER or GRAVITINO_TOKEN to that user.'
      : 'Make a user its owner in Gravitino, and export as that user.';
  throw new CliError(
    `Only the user who owns the metalake sees all of it in Gravitino. Its owner is ${owner ? formatPrincipal(owner) : 'unknown'}, and ${caller === undefined ? 'neither the server nor the token says who you are' : `you are ${caller}`}. ${cure}`,
  );
}

/** Reads the users and groups, and returns the roles that they hold. */
async function readPrincipals(client: GravitinoClient, draft: ImportDraft): Promise<string[]> {
  const heldRoles = new Set<string>();
  for (const [type, path] of [
    ['USER', 'users'],
    ['GROUP', 'groups'],
  ] as const) {
    for (const { name, externalId, enabled, roles } of await client.read(RESPONSES[path], [path], '?details=true')) {
      const principal = {
        ...createPrincipalState({ type, name: parseName(name, `${formatType(type)} name`) }),
        externalId: externalId ? parseName(externalId, 'externalId') : null,
        enabled: enabled ?? true,
        roles: new Map(roles?.map((role) => [parseName(role, 'role name'), null])),
      };
      draft.requireOneSpelling(toPrincipalKey(principal), name);
      draft.state.principals.set(toPrincipalKey(principal), principal);
      for (const role of roles ?? []) heldRoles.add(role);
    }
  }
  return [...heldRoles];
}

/** Reads the listed roles, and those that somebody holds, which must not be missed whatever the list says. */
async function readRoles(client: GravitinoClient, draft: ImportDraft, heldRoles: readonly string[]): Promise<void> {
  const { state, notes } = draft;
  const grants = new GrantImporter(draft);
  await pMap(
    new Set([...(await client.read(RESPONSES.names, ['roles'])), ...heldRoles]),
    async (original) => {
      const role = await client.read(RESPONSES.role, ['roles', original]);
      const name = parseName(original, 'role name');
      const ref = toRoleObjectRef(name);
      draft.requireOneSpelling(toObjectKey(ref), original);
      state.objects.set(toObjectKey(ref), createObjectState(ref, undefined));
      draft.setMetadata(ref, role);
      state.grants.set(name, new Map());
      for (const securable of role.securableObjects ?? []) grants.addGrants(name, securable);
    },
    CONCURRENCY,
  );
  grants.requireAllDenies();
  for (const names of groupBy(state.grants.keys(), caseFold).values())
    for (const name of names.length > 1 ? names : []) notes.add('roleCaseConflict', name);
}

/**
 * Builds a state from Gravitino's REST API. What cannot be carried over gets a note if that only takes access away. If it
 * could give access, the catalog concerned is disabled, or the import fails.
 */
export async function importFromGravitino(client: GravitinoClient, name: string): Promise<ImportResult> {
  const draft = new ImportDraft(name);
  const root = getRoot(draft.state);
  const metalake = await client.read(RESPONSES.metalake, []);
  draft.setMetadata(root, metalake);
  if (!isInUse(metalake)) {
    // Gravitino tells nothing more of it, not even its owner.
    draft.updateObject(root, { enabled: false });
    draft.notes.add('disabledMetalake', name);
    return draft;
  }
  const owner = await requireOwner(client, name);
  draft.updateObject(root, { owner });
  draft.state.principals.set(toPrincipalKey(owner), createPrincipalState(owner));
  const objects = new ObjectImporter(client, draft);
  await objects.readObjects();
  await readRoles(client, draft, await readPrincipals(client, draft));
  await objects.readOwners();
  reviewImport(draft);
  return draft;
}
