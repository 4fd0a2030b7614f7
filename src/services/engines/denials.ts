import type { GrantFact, ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByObject, grantsByRole } from '../../core/facts/kinds/grant.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { isContainer, isRelationType, type ObjectType } from '../../core/objects/object-types.ts';
import { isRegistered, type Path } from '../../core/objects/path.ts';
import { isBelow } from '../../core/objects/tree-ref.ts';
import { PRIVILEGES, type Privilege } from '../../core/privileges/privileges.ts';
import { listTypesGovernedBy } from '../../core/privileges/requirements.ts';
import { filterYielding } from '../../lib/async/yield.ts';
import { loadDescendants } from '../../state/descendants.ts';
import { type FactReader, readAll } from '../../state/fact-reader.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';

// Finds the DENYs that an operation in an engine could get past. No decision is made here.

const GOVERNED_TYPES = new Map(PRIVILEGES.map((privilege) => [privilege, listTypesGovernedBy(new Set([privilege]))]));
const DATA_PRIVILEGES: readonly Privilege[] = ['USE_SCHEMA', 'SELECT_TABLE', 'MODIFY_TABLE', 'SELECT_VIEW'];

const isDenial = ({ condition }: GrantFact): boolean => condition === 'DENY';
const bearsOn = (privilege: Privilege, type: ObjectType): boolean =>
  isContainer(type) || (GOVERNED_TYPES.get(privilege)?.includes(type) ?? true);

/** The paths on which a name is judged: its own, unless it only stands for its bases, and those. */
function listJudgedPaths(path: Path): readonly Path[] {
  const { bases = [], isAlias = false } = path.derivation ?? {};
  return isAlias ? bases : [path, ...bases];
}

/** Each role and privilege that is denied on any of these names. */
async function loadDenials(facts: FactReader, paths: readonly Path[]): Promise<Set<string>> {
  const denials = new Set<string>();
  for (const { nodes, target } of paths.flatMap(listJudgedPaths)) {
    const ids = nodes.flatMap(({ id }) => id ?? []);
    for (const grant of await filterYielding(await readAll(facts, grantsByObject, ids), isDenial))
      if (bearsOn(grant.privilege, target.type)) denials.add(`${grant.roleId} ${grant.privilege}`);
  }
  return denials;
}

async function hasDenialBelow(facts: FactReader, path: Path): Promise<boolean> {
  if (!isRegistered(path)) return false;
  const ids = (await loadDescendants(facts, path.target)).map(({ id }) => id);
  return (await readAll(facts, grantsByObject, ids)).some(isDenial);
}

/** Whether a DENY of any role binds something under the old name, and would not under the new one. */
export async function wouldLoseDenial(facts: FactReader, from: readonly Path[], to: readonly Path[]): Promise<boolean> {
  const kept = await loadDenials(facts, to);
  if ([...(await loadDenials(facts, from))].some((denial) => !kept.has(denial))) return true;
  return (await Promise.all(from.map((path) => hasDenialBelow(facts, path)))).includes(true);
}

/** The tables and views on which the caller is denied anything, and the containers in which they are denied data. */
async function loadDeniedObjects({ facts, caller }: Authorizer): Promise<ObjectFact[]> {
  const roleIds = [...new Set(caller.roles.map(({ id }) => id))];
  const denials = await filterYielding(await readAll(facts, grantsByRole, roleIds), isDenial);
  const onData = new Set(
    denials.filter(({ privilege }) => DATA_PRIVILEGES.includes(privilege)).map(({ objectId }) => objectId),
  );
  const objects = await readAll(facts, objectById, [...new Set(denials.map(({ objectId }) => objectId))]);
  return objects.filter(({ id, type }) => isRelationType(type) || onData.has(id));
}

/** Whether a DENY keeps the caller from any table or view in a container. */
export function isDeniedWithin(authorizer: Authorizer, { nodes, target }: Path): Promise<boolean> {
  return authorizer.memoize(`denied within ${target.type} ${target.fullName}`, async () => {
    const denied = await authorizer.memoize('denied objects', () => loadDeniedObjects(authorizer));
    return denied.some((object) => nodes.some(({ id }) => id === object.id) || isBelow(object, target));
  });
}
