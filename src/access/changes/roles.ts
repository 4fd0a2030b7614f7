import { type Address, describe, roleAddress } from '../../model/address.ts';
import { type DescriptionInput, parseDescription } from '../../model/description.ts';
import { listInWords } from '../../model/explain.ts';
import { type GrantFact, identityOf } from '../../model/facts.ts';
import { grantsOfRole, type Key, objectById } from '../../model/lookups.ts';
import { isRegistered, type Path } from '../../model/path.ts';
import { type Condition, type Privilege, type PrivilegeSpelling, parsePrivilege } from '../../model/privileges.ts';
import { inParts } from '../state/breathe.ts';
import { certain, readAll, readById } from '../state/facts.ts';
import { addObject, requireToCreate } from './create-objects.ts';
import { type Editor, type Outcome, registered, rolePath } from './editor.ts';

export interface GrantInput {
  readonly object: Address;
  readonly privileges: readonly PrivilegeSpelling[];
  readonly condition: Condition;
}

export interface CreateRoleInput extends DescriptionInput {
  readonly name: string;
  readonly grants?: readonly GrantInput[] | null;
}

export interface RoleGrantsInput {
  readonly role: string;
  readonly grants: readonly GrantInput[];
}

interface Grant {
  readonly path: Path;
  readonly privilege: Privilege;
  readonly condition: Condition;
}

const REVOKING = 'Revoking a grant takes GRANT on its object, or ALTER on the role.';

async function parseGrants(editor: Editor, inputs: readonly GrantInput[]): Promise<Grant[]> {
  const paths: Path[] = [];
  await inParts(inputs, async (part) =>
    paths.push(...(await editor.paths(part.map(({ object }) => editor.parse(object))))),
  );
  return inputs.flatMap(({ privileges, condition }, at) =>
    [...new Set(privileges)].map((spelling) => ({
      path: certain(paths[at]),
      privilege: parsePrivilege(spelling, certain(paths[at]).target),
      condition,
    })),
  );
}

function inWords(grants: readonly Grant[]): string {
  return listInWords(
    grants.map(
      ({ path, privilege, condition }) =>
        `${condition === 'DENY' ? 'DENY ' : ''}${privilege} on ${describe(path.target)}`,
    ),
  );
}

function factOf(roleId: number, { path, privilege, condition }: Grant): GrantFact {
  return { roleId, objectId: registered(path).id, privilege, condition };
}

async function grantsHeld(editor: Editor, roleId: number): Promise<Map<Key, GrantFact>> {
  return new Map(
    (await readAll(editor.facts, grantsOfRole, [roleId])).map((grant) => [identityOf('grant', grant), grant]),
  );
}

/** Gives those that were not there already. */
async function putGrants(editor: Editor, roleId: number, grants: readonly Grant[]): Promise<Grant[]> {
  const held = await grantsHeld(editor, roleId);
  return grants.filter((grant) => {
    const fact = factOf(roleId, grant);
    if (held.has(identityOf('grant', fact))) return false;
    held.set(identityOf('grant', fact), fact);
    editor.facts.add('grant', fact);
    return true;
  });
}

/** With no grant to be authorized by, the answer would tell any member whether the role exists. */
async function parseChange(editor: Editor, input: RoleGrantsInput): Promise<[Path, Grant[]]> {
  const [role, grants] = await Promise.all([rolePath(editor, input.role), parseGrants(editor, input.grants)]);
  if (grants.length === 0 && !editor.sees(role)) editor.require('LOAD', role);
  return [role, grants];
}

export async function createRole(editor: Editor, input: CreateRoleInput): Promise<Outcome> {
  const description = parseDescription(input, roleAddress(input.name));
  const [role, grants] = await Promise.all([rolePath(editor, input.name), parseGrants(editor, input.grants ?? [])]);
  requireToCreate(editor, role);
  for (const { path } of grants) editor.require('GRANT', path);
  const id = await addObject(editor, role, description);
  const added = await putGrants(editor, id, grants);
  return {
    summary: `Created ${describe(role.target)}${added.length > 0 ? ` with ${inWords(added)}` : ''}.`,
    ids: [id],
  };
}

export async function grantPrivileges(editor: Editor, input: RoleGrantsInput): Promise<Outcome> {
  const [role, grants] = await parseChange(editor, input);
  for (const { path } of grants) editor.require('GRANT', path);
  const { id } = registered(role);
  return { summary: `Granted ${inWords(await putGrants(editor, id, grants))} to ${describe(role.target)}.`, ids: [id] };
}

export async function revokePrivileges(editor: Editor, input: RoleGrantsInput): Promise<Outcome> {
  const [role, grants] = await parseChange(editor, input);
  if (!editor.may('ALTER', role)) for (const { path } of grants) editor.require('GRANT', path, REVOKING);
  const { id } = registered(role);
  const held = await grantsHeld(editor, id);
  const removed = grants.filter((grant) => {
    // A role's owner must not learn here what exists.
    if (!isRegistered(grant.path) && !editor.may('GRANT', grant.path)) return false;
    const fact = factOf(id, grant);
    if (!held.delete(identityOf('grant', fact))) return false;
    editor.facts.remove('grant', fact);
    return true;
  });
  return { summary: `Revoked ${inWords(removed)} from ${describe(role.target)}.`, ids: [id] };
}

export async function replacePrivileges(editor: Editor, input: RoleGrantsInput): Promise<Outcome> {
  const [role, grants] = await Promise.all([rolePath(editor, input.role), parseGrants(editor, input.grants)]);
  const alters = editor.may('ALTER', role);
  if (!alters)
    editor.require('ASSIGN_ROLES', editor.root, "Replacing a role's grants takes ALTER on the role, or ASSIGN_ROLES.");
  // Authorization comes before look-up, and to a role that does not exist every grant would be an addition.
  if (!isRegistered(role)) for (const { path } of grants) editor.require('GRANT', path);
  const { id } = registered(role);

  const held = await grantsHeld(editor, id);
  const unwanted = new Map(held);
  for (const grant of grants) {
    const key = isRegistered(grant.path) ? identityOf('grant', factOf(id, grant)) : '';
    if (!held.has(key)) editor.require('GRANT', grant.path);
    unwanted.delete(key);
  }
  if (!alters) {
    const objectIds = [...unwanted.values()].map(({ objectId }) => objectId);
    const objectWithId = await readById(editor.facts, objectById, objectIds);
    for (const path of await editor.pathsOf(objectIds.map(objectWithId))) editor.require('GRANT', path, REVOKING);
  }

  const added = await putGrants(editor, id, grants);
  for (const fact of unwanted.values()) editor.facts.remove('grant', fact);
  return {
    summary: `Replaced the grants of ${describe(role.target)}: ${added.length} added, ${unwanted.size} removed.`,
    ids: [id],
  };
}
