import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { PrincipalFact } from '../../core/facts/fact-types.ts';
import { grantsByObject, nonTraversalGrantsByObject } from '../../core/facts/kinds/grant.ts';
import { getKind } from '../../core/objects/object-types.ts';
import type { Path } from '../../core/objects/path.ts';
import type { Subject } from '../../core/principals/subject.ts';
import { type Action, getRule, type Rule } from '../../core/privileges/rules.ts';
import { mapYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { filterPages } from '../../lib/pagination/filter.ts';
import type { PageSource } from '../../lib/pagination/paginator.ts';
import { deferPaginator, mapPaginator, type Paginator } from '../../lib/pagination/paginator.ts';
import { readAll } from '../../state/fact-reader.ts';
import { resolveEachWithLoads } from '../../state/resolve-with-loads.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import { buildGroupMember, loadStoredSubjects } from '../../state/subjects.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { listAllPrincipals } from '../listing/principals.ts';
import { hasUnknownReach } from '../listing/reach.ts';
import { listGroupsByName, listUsersWithin, loadAssigneeIds } from './assignees.ts';

export interface Accessor {
  readonly user: PrincipalFact;
  readonly decision: Decision;
}

/** A group whose members may do something, whoever they are. */
export interface GroupAccessor {
  readonly group: PrincipalFact;
  readonly decision: Decision;
}

/**
 * The only users and groups through which somebody can be allowed: those who own part of the path, or hold an ALLOW on it
 * that the rule asks for. Undefined if it can be anybody.
 */
async function loadCandidateIds(
  { facts, settings }: Authorizer<Snapshot>,
  path: Path,
  rule: Rule,
): Promise<number[] | undefined> {
  if (
    !settings.authorization ||
    hasUnknownReach() ||
    path.derivation?.isAlias ||
    rule.anyOf.some((privileges) => privileges.length === 0)
  )
    return undefined;
  const asked = rule.anyOf.map((privileges) => privileges.at(-1));
  const asksForTraversal = nonTraversalGrantsByObject.exceptPrivileges?.some((privilege) => asked.includes(privilege));
  const grants =
    asked.length === 0
      ? []
      : await readAll(
          facts,
          asksForTraversal ? grantsByObject : nonTraversalGrantsByObject,
          path.nodes.flatMap(({ id }) => id ?? []),
        );
  const roleIds = grants.flatMap(({ roleId, privilege, condition }) =>
    condition === 'ALLOW' && asked.includes(privilege) ? roleId : [],
  );
  const assignees = await loadAssigneeIds(
    facts,
    rule.allowsHolder && path.target.id ? [...roleIds, path.target.id] : roleIds,
  );
  return [...assignees, ...path.nodes.flatMap(({ ownerId }) => ownerId ?? [])];
}

/** Lists the candidates for whom the decision is yes. */
function listAllowed(
  authorizer: Authorizer<Snapshot>,
  path: Path,
  action: Action,
  listCandidates: (ids: readonly number[] | undefined) => Promise<PageSource<PrincipalFact>>,
  loadSubjects: (principals: readonly PrincipalFact[]) => Promise<Subject[]>,
): Paginator<{ readonly principal: PrincipalFact; readonly decision: Decision }> {
  const rule = getRule(action, getKind(path.target));
  authorizer.requireViewAccess(path, 'Listing who has access');
  return deferPaginator(async () =>
    filterPages(await listCandidates(await loadCandidateIds(authorizer, path, rule)), async (principals) => {
      const subjects = await loadSubjects(principals);
      return mapYielding(principals, (principal, index) => {
        const decision = authorizer.decide(new EvaluationContext(assertDefined(subjects[index]), path), action);
        return decision.allowed && principal.enabled ? { principal, decision } : undefined;
      });
    }),
  );
}

/** The enabled users who may do this, by name, judged by stored group membership. */
export function listAccessors(authorizer: Authorizer<Snapshot>, path: Path, action: Action): Paginator<Accessor> {
  const { facts } = authorizer;
  const allowed = listAllowed(
    authorizer,
    path,
    action,
    async (ids) => (ids ? listUsersWithin(facts, ids) : listAllPrincipals(facts, 'USER', '')),
    (users) => loadStoredSubjects(facts, users),
  );
  return mapPaginator(allowed, ({ principal, decision }) => ({ user: principal, decision }));
}

/** The groups that by themselves let a member do this, by name. A token can put anyone in them. */
export function listGroupAccessors(
  authorizer: Authorizer<Snapshot>,
  path: Path,
  action: Action,
): Paginator<GroupAccessor> {
  const { facts } = authorizer;
  const allowed = listAllowed(
    authorizer,
    path,
    action,
    async (ids) => (ids ? listGroupsByName(facts, ids) : listAllPrincipals(facts, 'GROUP', '')),
    (groups) => resolveEachWithLoads(facts, groups, (reader, group) => buildGroupMember(reader, group)),
  );
  return mapPaginator(allowed, ({ principal, decision }) => ({ group: principal, decision }));
}
