import { type Delta, type GrantFact, ROOT_ID } from '../../model/facts.ts';
import { groupBy } from '../../model/group-by.ts';
import { grantsOnObject } from '../../model/lookups.ts';
import type { ObjectType } from '../../model/object-types.ts';
import type { Path } from '../../model/path.ts';
import { typesGovernedBy } from '../../model/routes.ts';
import { REACH } from '../../model/rules.ts';
import { type Facts, readAll } from '../state/facts.ts';
import { holderIds } from './holders.ts';

/** How one role's grants differ between two states. */
export interface Regrant {
  readonly objectIds: readonly number[];
  /** The types of object on which that can matter. */
  readonly types: readonly ObjectType[];
}

/** By role. */
export function regrantsIn({ closed, opened }: Delta): Map<number, Regrant> {
  const byRole = groupBy([...closed.grant, ...opened.grant], ({ roleId }) => roleId);
  const typesBy = new Map<string, ObjectType[]>();
  const regrantOf = (grants: readonly GrantFact[]): Regrant => {
    const privileges = new Set(grants.map(({ privilege }) => privilege));
    const key = [...privileges].sort().join();
    const types = typesBy.get(key) ?? typesGovernedBy(privileges);
    typesBy.set(key, types);
    return { objectIds: grants.map(({ objectId }) => objectId), types };
  };
  return new Map([...byRole].map(([roleId, grants]) => [roleId, regrantOf(grants)]));
}

/**
 * The users and groups without one of which a user is shut out (see `isShutOut`) of the catalogs on these paths.
 * Undefined if a path is in no catalog.
 */
export async function entrantIds(facts: Facts, paths: readonly Path[]): Promise<number[] | undefined> {
  if (paths.some(({ nodes }) => nodes[1]?.type !== 'CATALOG')) return undefined;
  const gates = new Set(paths.flatMap(({ nodes }) => nodes.slice(0, 2)));
  const grants = await readAll(facts, grantsOnObject, [...new Set([...gates].map(({ id }) => id ?? ROOT_ID))]);
  const roleIds = grants.flatMap(({ roleId, privilege, condition }) =>
    condition === 'ALLOW' && (privilege === REACH.CATALOG || privilege === 'MANAGE_GRANTS') ? roleId : [],
  );
  return [...(await holderIds(facts, roleIds)), ...[...gates].flatMap(({ ownerId }) => ownerId ?? [])];
}
