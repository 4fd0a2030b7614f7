import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { grantsByRole } from '../../core/facts/kinds/grant.ts';
import { formatObject, getName } from '../../core/objects/object-ref.ts';
import { toTreeKey } from '../../core/objects/tree-key.ts';
import { ANONYMOUS } from '../../core/principals/identity.ts';
import { findFirstIndex } from '../../lib/collections/binary-search.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { WithPosition } from '../../lib/pagination/paginator.ts';
import { joinPosition } from '../../lib/pagination/paginator.ts';
import { compareCodePoints, sortByText } from '../../lib/text/compare.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import { loadAssigneeIds } from '../analysis/assignees.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { ResolvedGrant } from '../listing/sorted-facts.ts';
import { loadSortedGrants } from '../listing/sorted-facts.ts';
import { loadMarkedIds, toCopiedDeny } from './copied-denies.ts';
import type { Finding, KindFilter } from './finding.ts';
import { toFindingPosition } from './finding.ts';
import type { GrantUnderReview } from './grant-findings.ts';
import { findDefeatedDeny, findUnusableGrant } from './grant-findings.ts';
import { loadHolders } from './holders.ts';

const GRANTS_PER_BATCH = 500;

async function reviewGrant(review: GrantUnderReview, isWanted: KindFilter): Promise<Finding[]> {
  const { role, grant, path, holders } = review;
  if (grant.condition === 'DENY')
    return isWanted('DENY_DEFEATED_BY_WRITE', 'DENY_DEFEATED_BY_OWNERSHIP') ? findDefeatedDeny(review) : [];
  const findings = isWanted('UNUSABLE_GRANT') ? await findUnusableGrant(review) : [];
  if (holders.anonymous.length === 0) return findings;
  return findings.concat({
    kind: 'ANONYMOUS_ACCESS',
    message: `Role ${role} allows ${grant.privilege} on ${formatObject(path.target)} to user ${ANONYMOUS}, who is anyone without credentials.`,
    fix: `Revoke role ${role} from ${ANONYMOUS}, take ${ANONYMOUS} out of the groups that hold it, or disable that user.`,
    object: path.target,
    role,
    privilege: grant.privilege,
    principals: holders.anonymous,
  });
}

function toUnheldRole(object: ObjectFact): Finding {
  const role = getName(object);
  const message = `Nobody holds role ${role}, so nothing in it has any effect.`;
  return {
    kind: 'UNHELD_ROLE',
    message,
    fix: `Grant role ${role} to a user or group, or drop it.`,
    object,
    role,
    principals: [],
  };
}

/** Gives the findings of one role past a position. It reviews the grants in the findings' order, and only as many as it takes. */
export async function reviewRole(
  authorizer: Authorizer<Snapshot>,
  target: ObjectFact,
  isWanted: KindFilter,
  count: number,
  after: string,
): Promise<WithPosition<Finding>[]> {
  const { facts } = authorizer;
  const rows: WithPosition<Finding>[] = [];
  const add = (findings: readonly Finding[]): void => {
    for (const item of findings) {
      const position = toFindingPosition(item);
      if (isWanted(item.kind) && compareCodePoints(position, after) > 0) rows.push({ item, position });
    }
  };
  const assigneeIds = await loadAssigneeIds(facts, [target.id]);
  if (assigneeIds.length === 0) add([toUnheldRole(target)]);
  if (
    assigneeIds.length === 0 ||
    !isWanted(
      'UNUSABLE_GRANT',
      'DENY_DEFEATED_BY_WRITE',
      'DENY_DEFEATED_BY_OWNERSHIP',
      'COPIED_DENY',
      'ANONYMOUS_ACCESS',
    )
  )
    return rows;

  const [holders, grants] = await Promise.all([
    loadHolders(authorizer, assigneeIds),
    loadSortedGrants(facts, grantsByRole, target.id),
  ]);
  const common = { authorizer, role: getName(target), holders, lackingTraversal: new Map() };
  // Past every finding of a grant's object and privilege, whatever its kind.
  const toEndPosition = ({ object, grant }: ResolvedGrant): string =>
    joinPosition('.', toTreeKey(object), grant.privilege, '~');
  const start = findFirstIndex(grants, ({ item }) => compareCodePoints(toEndPosition(item), after) > 0);
  for (let index = start; index < grants.length; index += GRANTS_PER_BATCH) {
    const batch = grants.slice(index, index + GRANTS_PER_BATCH).map(({ item }) => item);
    const paths = await authorizer.loadObjectPaths(batch.map(({ object }) => object));
    const markedIds = await loadMarkedIds(facts, isWanted('COPIED_DENY') ? batch : []);
    for (const [offset, { grant }] of batch.entries()) {
      // An ALLOW comes just before a DENY of the same privilege, and their findings sort among each other.
      if (rows.length >= count && grant.condition === 'ALLOW') return sortByText(rows, ({ position }) => position);
      const review = { ...common, grant, path: assertDefined(paths[offset]) };
      add(await reviewGrant(review, isWanted));
      if (grant.condition === 'DENY' && markedIds.has(grant.objectId)) add([await toCopiedDeny(review)]);
    }
    await facts.checkpoint();
  }
  return sortByText(rows, ({ position }) => position);
}
