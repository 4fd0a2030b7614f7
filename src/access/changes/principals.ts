import { LakegateError } from '../../model/errors.ts';
import { listInWords } from '../../model/explain.ts';
import { isLive, type PrincipalFact, type PrincipalType } from '../../model/facts.ts';
import {
  assignmentsOfPrincipal,
  detailById,
  grantsOfRole,
  membershipsOfGroup,
  membershipsOfUser,
  objectsOwnedBy,
  principalNamed,
  principalsByExternalId,
} from '../../model/lookups.ts';
import { parseName } from '../../model/names.ts';
import { inWords } from '../../model/object-types.ts';
import { breathe, forEachCalmly } from '../state/breathe.ts';
import { certain, readAll, readIndex, readOne } from '../state/facts.ts';
import { removeAll } from './drop-objects.ts';
import {
  addPrincipal,
  describePrincipal,
  type Editor,
  findPrincipals,
  type Outcome,
  parsePrincipal,
  parsePrincipals,
} from './editor.ts';

export interface PrincipalInput {
  readonly name: string;
  readonly externalId?: string | null;
  readonly enabled?: boolean | null;
}

export interface AddUsersInput {
  readonly users: readonly PrincipalInput[];
  readonly ifNotExists?: boolean | null;
}

export interface AddGroupsInput {
  readonly groups: readonly Omit<PrincipalInput, 'enabled'>[];
  readonly ifNotExists?: boolean | null;
}

export interface NamesInput {
  readonly names: readonly string[];
}

const MANAGED_BY = { USER: 'MANAGE_USERS', GROUP: 'MANAGE_GROUPS' } as const;

function parseExternalId(text: string | null | undefined): string | null {
  return typeof text === 'string' ? parseName(text, 'externalId') : null;
}

async function claimExternalId(editor: Editor, type: PrincipalType, externalId: string | null): Promise<void> {
  const holders = externalId === null ? [] : await readAll(editor.facts, principalsByExternalId, [externalId]);
  if (holders.some((holder) => holder.type === type)) {
    throw new LakegateError('ALREADY_EXISTS', `Another ${inWords(type)} already has the externalId ${externalId}.`);
  }
}

function protectOwner(editor: Editor, principal: PrincipalFact, verb: string): void {
  if (principal.id !== editor.root.target.ownerId) return;
  throw new LakegateError(
    'CONFLICT',
    `The ${describePrincipal(principal)} owns metalake ${editor.name}, so cannot be ${verb}. Hand the metalake over first.`,
  );
}

async function add(
  editor: Editor,
  type: PrincipalType,
  inputs: readonly PrincipalInput[],
  ifNotExists: boolean,
): Promise<Outcome> {
  const wanted = inputs.map(({ name, externalId, enabled }) => ({
    ...parsePrincipal({ type, name }),
    externalId: parseExternalId(externalId),
    enabled: enabled ?? true,
  }));
  editor.require(MANAGED_BY[type]);
  // One batch up front, so that the loop below finds everything loaded.
  await Promise.all([
    editor.facts.read(
      principalNamed[type],
      wanted.map(({ name }) => name),
    ),
    editor.facts.read(
      principalsByExternalId,
      wanted.flatMap(({ externalId }) => externalId ?? []),
    ),
  ]);
  const ids: number[] = [];
  const added: string[] = [];
  for (const principal of wanted) {
    await breathe();
    const existing = await readOne(editor.facts, principalNamed[type], principal.name);
    if (existing && !ifNotExists)
      throw new LakegateError('ALREADY_EXISTS', `The ${describePrincipal(principal)} already exists.`);
    if (!existing) {
      await claimExternalId(editor, type, principal.externalId);
      added.push(describePrincipal(principal));
    }
    ids.push(existing?.id ?? addPrincipal(editor.facts, editor.caller.name, principal));
  }
  return { summary: `Added ${listInWords(added)}.`, ids };
}

export function addUsers(editor: Editor, input: AddUsersInput): Promise<Outcome> {
  return add(editor, 'USER', input.users, input.ifNotExists ?? false);
}

export function addGroups(editor: Editor, input: AddGroupsInput): Promise<Outcome> {
  return add(editor, 'GROUP', input.groups, input.ifNotExists ?? false);
}

export async function updateUser(editor: Editor, input: PrincipalInput): Promise<Outcome> {
  const wanted = parsePrincipal({ type: 'USER', name: input.name });
  const newExternalId = parseExternalId(input.externalId);
  editor.require('MANAGE_USERS');
  const user = certain((await findPrincipals(editor, [wanted]))[0]);
  const externalId = input.externalId === undefined ? user.externalId : newExternalId;
  const enabled = input.enabled ?? user.enabled;
  if (input.enabled === false) protectOwner(editor, user, 'disabled');
  if (externalId !== user.externalId) await claimExternalId(editor, 'USER', externalId);
  editor.facts.update('principal', user, { externalId, enabled });
  const verb = enabled === user.enabled ? 'Updated' : enabled ? 'Enabled' : 'Disabled';
  return { summary: `${verb} user ${user.name}.`, ids: [user.id] };
}

/** Removing a group lifts its DENYs from its members, which is as good as revoking a role. */
async function requireToLiftDenials(editor: Editor, groups: readonly PrincipalFact[]): Promise<void> {
  if (editor.mayOnMetalake('ASSIGN_ROLES')) return;
  const assignments = await readAll(
    editor.facts,
    assignmentsOfPrincipal,
    groups.map(({ id }) => id),
  );
  const live = assignments.filter((assignment) => isLive(assignment, editor.facts.now));
  const grantsOf = await readIndex(
    editor.facts,
    grantsOfRole,
    live.map(({ roleId }) => roleId),
  );
  const denying = live.find(({ roleId }) => grantsOf(roleId).some(({ condition }) => condition === 'DENY'));
  const group = groups.find(({ id }) => id === denying?.principalId);
  if (group)
    editor.require(
      'ASSIGN_ROLES',
      editor.root,
      `The group ${group.name} holds a DENY, so removing it takes ASSIGN_ROLES.`,
    );
}

async function remove(editor: Editor, type: PrincipalType, names: readonly string[]): Promise<Outcome> {
  const wanted = parsePrincipals(type, names);
  editor.require(MANAGED_BY[type]);
  const principals = await findPrincipals(editor, wanted);
  if (type === 'GROUP') await requireToLiftDenials(editor, principals);
  for (const principal of principals) protectOwner(editor, principal, 'removed');
  const ids = principals.map(({ id }) => id);
  const [owned] = await Promise.all([
    readAll(editor.facts, objectsOwnedBy, ids),
    removeAll(editor, type === 'USER' ? membershipsOfUser : membershipsOfGroup, ids),
    removeAll(editor, assignmentsOfPrincipal, ids),
    removeAll(editor, detailById, ids),
  ]);
  await forEachCalmly(owned, (object) =>
    editor.facts.update('object', object, { ownerId: editor.root.target.ownerId }),
  );
  for (const principal of principals) editor.facts.remove('principal', principal);
  return { summary: `Removed ${listInWords(principals.map(describePrincipal))}.` };
}

export function removeUsers(editor: Editor, input: NamesInput): Promise<Outcome> {
  return remove(editor, 'USER', input.names);
}

export function removeGroups(editor: Editor, input: NamesInput): Promise<Outcome> {
  return remove(editor, 'GROUP', input.names);
}
