import type { PrincipalFact } from '../../core/facts/fact-types.ts';
import type { FetchRows } from '../../lib/pagination/nested.ts';
import { concatPaginators, nestPaginators } from '../../lib/pagination/nested.ts';
import { type Paginator, paginateInMemory } from '../../lib/pagination/paginator.ts';
import type { MetalakeHandle } from '../authorizer/metalake-handle.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';
import { listObjects } from '../listing/objects.ts';
import { listAllPrincipals } from '../listing/principals.ts';
import type { KindFilter } from './finding.ts';
import { type Finding, type FindingKind, toFindingPosition } from './finding.ts';
import { reviewOwner } from './owner-findings.ts';
import { reviewRole } from './role-findings.ts';

// One step of a review takes up to half a millisecond, for a holder of a thousand roles.
const MAX_CONCURRENT_ROLES = 32;

/**
 * Lists the findings of each role by name, then those of each owner. They hold for when authorization is on, even if
 * it is off.
 */
export function listFindings(
  { [AUTHORIZER]: authorizer }: MetalakeHandle,
  kind: FindingKind | null | undefined,
): Paginator<Finding> {
  authorizer.requireInspect('Reading the findings');
  const isWanted: KindFilter = (...kinds) => !kind || kinds.includes(kind);
  const roles: Paginator<Finding> = nestPaginators({
    outer: listObjects(authorizer, { types: ['ROLE'], under: authorizer.root.target }),
    maxConcurrency: MAX_CONCURRENT_ROLES,
    prepareRows: async (paths) =>
      paths.map(
        ({ target }): FetchRows<Finding> =>
          (count, after) =>
            reviewRole(authorizer, target, isWanted, count, after),
      ),
  });
  const review = async (owner: PrincipalFact): Promise<Finding[]> =>
    (await reviewOwner(authorizer, owner)).filter((finding) => isWanted(finding.kind));
  const owners: Paginator<Finding>[] = (['USER', 'GROUP'] as const).map((type) =>
    nestPaginators({
      outer: listAllPrincipals(authorizer.facts, type, ''),
      prepareRows: async (principals) =>
        principals.map((owner) => paginateInMemory(() => review(owner), toFindingPosition).fetch),
    }),
  );
  const ofOwners = isWanted('OWNER_CANNOT_REACH', 'OWNER_DISABLED', 'ANONYMOUS_ACCESS');
  const ofRoles = kind !== 'OWNER_CANNOT_REACH' && kind !== 'OWNER_DISABLED';
  return concatPaginators([...(ofRoles ? [roles] : []), ...(ofOwners ? owners : [])]);
}
