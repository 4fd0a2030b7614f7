import { listInWords } from '../../model/explain.ts';
import { isLive, type PrincipalFact } from '../../model/facts.ts';
import { assignmentsOfPrincipal, membershipsOfUser, objectsOwnedBy } from '../../model/lookups.ts';
import { certain, readAll, readIndex } from '../state/facts.ts';
import { describePrincipal, type Editor, findPrincipals, type Outcome, parsePrincipals } from './editor.ts';

export interface GroupMembersInput {
  readonly group: string;
  readonly users: readonly string[];
}

/** Whoever chooses the members of a group that carries access is assigning that access. */
async function requireToShareAccess(editor: Editor, group: PrincipalFact): Promise<void> {
  if (editor.mayOnMetalake('ASSIGN_ROLES')) return;
  const [assignments, owned] = await Promise.all([
    readAll(editor.facts, assignmentsOfPrincipal, [group.id]),
    readAll(editor.facts, objectsOwnedBy, [group.id]),
  ]);
  if (owned.length > 0 || assignments.some((assignment) => isLive(assignment, editor.facts.now))) {
    const purpose = `The group ${group.name} holds a role or owns something, so changing its members takes ASSIGN_ROLES.`;
    editor.require('ASSIGN_ROLES', editor.root, purpose);
  }
}

async function changeMembers(editor: Editor, input: GroupMembersInput, verb: 'add' | 'remove'): Promise<Outcome> {
  const wantedGroup = parsePrincipals('GROUP', [input.group]);
  const wantedUsers = parsePrincipals('USER', input.users);
  editor.require('MANAGE_GROUPS');
  const group = certain((await findPrincipals(editor, wantedGroup))[0]);
  await requireToShareAccess(editor, group);
  const users = await findPrincipals(editor, wantedUsers);
  const membershipsOf = await readIndex(
    editor.facts,
    membershipsOfUser,
    users.map(({ id }) => id),
  );
  const isMember = (user: PrincipalFact): boolean => membershipsOf(user.id).some(({ groupId }) => groupId === group.id);
  const changed = users.filter((user) => isMember(user) === (verb === 'remove'));
  for (const user of changed) editor.facts[verb]('membership', { userId: user.id, groupId: group.id });
  const who = listInWords(changed.map(describePrincipal));
  return {
    summary: `${verb === 'add' ? `Added ${who} to` : `Removed ${who} from`} group ${group.name}.`,
    ids: [group.id],
  };
}

export function addGroupMembers(editor: Editor, input: GroupMembersInput): Promise<Outcome> {
  return changeMembers(editor, input, 'add');
}

export function removeGroupMembers(editor: Editor, input: GroupMembersInput): Promise<Outcome> {
  return changeMembers(editor, input, 'remove');
}
