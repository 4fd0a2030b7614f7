import type { IndexKey } from '../../core/facts/fact-index.ts';
import type { GrantFact } from '../../core/facts/fact-types.ts';
import { GRANT_FACT, grantsByRole } from '../../core/facts/kinds/grant.ts';
import { metadataToUpdate } from '../../core/facts/kinds/metadata.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { type MetadataInput, parseMetadata } from '../../core/objects/metadata.ts';
import { formatObject, type ObjectRef, toRoleRef } from '../../core/objects/object-ref.ts';
import { isRegistered, type Path, requireExists } from '../../core/objects/path.ts';
import {
  type Condition,
  type Privilege,
  type PrivilegeName,
  parsePrivilege,
} from '../../core/privileges/privileges.ts';
import { filterYielding, forEachChunk, forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { formatListWith } from '../../lib/text/format-list.ts';
import { readAll, readById } from '../../state/fact-reader.ts';
import { addObject, requireCanCreate } from './create-objects.ts';
import { loadRolePath } from './find-entities.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

export interface GrantInput {
  readonly object: ObjectRef;
  readonly privileges: readonly PrivilegeName[];
  readonly condition: Condition;
}

export interface CreateRoleInput extends MetadataInput {
  readonly name: string;
  readonly grants?: readonly GrantInput[] | null;
}

export interface RoleGrantsInput {
  readonly role: string;
  readonly grants: readonly GrantInput[];
}

interface ParsedGrant {
  readonly path: Path;
  readonly privilege: Privilege;
  readonly condition: Condition;
}

const REVOKING = 'Revoking a grant takes GRANT on its object, or ALTER on the role.';

async function parseGrants(write: WriteContext, inputs: readonly GrantInput[]): Promise<ParsedGrant[]> {
  const paths: Path[] = [];
  await forEachChunk(inputs, async (part) =>
    paths.push(...(await write.loadPaths(part.map(({ object }) => write.parse(object))))),
  );
  return inputs.flatMap(({ privileges, condition }, index) =>
    [...new Set(privileges)].map((spelling) => ({
      path: assertDefined(paths[index]),
      privilege: parsePrivilege(spelling, assertDefined(paths[index]).target),
      condition,
    })),
  );
}

function requireCanGrant(write: WriteContext, grants: readonly ParsedGrant[]): Promise<void> {
  return forEachYielding(grants, ({ path }) => write.require('GRANT', path));
}

function formatGrants(grants: readonly ParsedGrant[]): string {
  return formatListWith(
    grants,
    ({ path, privilege, condition }) =>
      `${condition === 'DENY' ? 'DENY ' : ''}${privilege} on ${formatObject(path.target)}`,
  );
}

function toGrantFact(roleId: number, { path, privilege, condition }: ParsedGrant): GrantFact {
  return { roleId, objectId: requireExists(path).id, privilege, condition };
}

/** Loads, with one statement, all that changing a role's grants will read, and gives the test of whether it has a grant. */
async function openRole(
  { facts }: WriteContext,
  roleId: number,
  grants: readonly ParsedGrant[],
): Promise<(grant: GrantFact) => boolean> {
  for (const { path } of grants) if (isRegistered(path)) facts.knownObjects.set(path.target.id, path.target);
  const [isHeld] = await Promise.all([
    facts.loadExistenceTest(grantsByRole, roleId, grants.length),
    facts.read(objectById, [roleId]),
    facts.read(metadataToUpdate, [roleId]),
  ]);
  return isHeld;
}

/** Adds grants to a role, and returns those that were not there already. */
async function putGrants(write: WriteContext, roleId: number, grants: readonly ParsedGrant[]): Promise<ParsedGrant[]> {
  const isHeld = await openRole(write, roleId, grants);
  return filterYielding(grants, (grant) => {
    const fact = toGrantFact(roleId, grant);
    if (isHeld(fact)) return false;
    write.facts.add('grant', fact);
    return true;
  });
}

/**
 * Parses a grant or revoke. One with no grants takes sight of the role, or its answer would tell any member whether
 * the role exists.
 */
async function parseChange(write: WriteContext, input: RoleGrantsInput): Promise<[Path, ParsedGrant[]]> {
  const [role, grants] = await Promise.all([loadRolePath(write, input.role), parseGrants(write, input.grants)]);
  if (grants.length === 0 && !write.canSee(role)) write.require('LOAD', role);
  return [role, grants];
}

export async function createRole(write: WriteContext, input: CreateRoleInput): Promise<ChangeResult> {
  const metadata = parseMetadata(input, toRoleRef(input.name));
  const [role, grants] = await Promise.all([loadRolePath(write, input.name), parseGrants(write, input.grants ?? [])]);
  requireCanCreate(write, role);
  await requireCanGrant(write, grants);
  const id = await addObject(write, role, metadata);
  const added = await putGrants(write, id, grants);
  return {
    summary: `Created ${formatObject(role.target)}${added.length > 0 ? ` with ${formatGrants(added)}` : ''}.`,
    ids: [id],
  };
}

export async function grantPrivileges(write: WriteContext, input: RoleGrantsInput): Promise<ChangeResult> {
  const [role, grants] = await parseChange(write, input);
  await requireCanGrant(write, grants);
  const { id } = requireExists(role);
  return {
    summary: `Granted ${formatGrants(await putGrants(write, id, grants))} to ${formatObject(role.target)}.`,
    ids: [id],
  };
}

export async function revokePrivileges(write: WriteContext, input: RoleGrantsInput): Promise<ChangeResult> {
  const [role, grants] = await parseChange(write, input);
  if (!write.can('ALTER', role)) for (const { path } of grants) write.require('GRANT', path, REVOKING);
  const { id } = requireExists(role);
  const isHeld = await openRole(write, id, grants);
  const removed = await filterYielding(grants, (grant) => {
    const fact = toGrantFact(id, grant);
    if (!isHeld(fact)) return false;
    write.facts.remove('grant', fact);
    return true;
  });
  return { summary: `Revoked ${formatGrants(removed)} from ${formatObject(role.target)}.`, ids: [id] };
}

export async function replacePrivileges(write: WriteContext, input: RoleGrantsInput): Promise<ChangeResult> {
  const [role, grants] = await Promise.all([loadRolePath(write, input.role), parseGrants(write, input.grants)]);
  const alters = write.can('ALTER', role);
  if (!alters)
    write.require('ASSIGN_ROLES', write.root, "Replacing a role's grants takes ALTER on the role, or ASSIGN_ROLES.");
  // Authorization comes before look-up, and to a role that does not exist every grant would be an addition.
  if (!isRegistered(role)) await requireCanGrant(write, grants);
  const { id } = requireExists(role);

  const held = new Map<IndexKey, GrantFact>();
  await forEachYielding(await readAll(write.facts, grantsByRole, [id]), (grant) =>
    held.set(GRANT_FACT.getIdentity(grant), grant),
  );
  const unwanted = new Map(held);
  for (const grant of grants) {
    const key = isRegistered(grant.path) ? GRANT_FACT.getIdentity(toGrantFact(id, grant)) : '';
    if (!held.has(key)) write.require('GRANT', grant.path);
    unwanted.delete(key);
  }
  if (!alters) {
    const objectIds = [...unwanted.values()].map(({ objectId }) => objectId);
    const objectWithId = await readById(write.facts, objectById, objectIds);
    for (const path of await write.loadObjectPaths(objectIds.map(objectWithId)))
      write.require('GRANT', path, REVOKING, { isNamedByUser: false });
  }

  const added = await putGrants(write, id, grants);
  await forEachYielding([...unwanted.values()], (fact) => write.facts.remove('grant', fact));
  return {
    summary: `Replaced the grants of ${formatObject(role.target)}: ${added.length} added, ${unwanted.size} removed.`,
    ids: [id],
  };
}
