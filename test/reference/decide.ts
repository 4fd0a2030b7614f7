/** The reference evaluator, straight from the definitions: list every set of requirements for the action, and try each. */

import { findBases } from './derived-names.ts';
import { rejectIf, requireExists } from './rejection.ts';
import { getRules, isGrantableOn, listActions, PRIVILEGES, type Reason, RULES } from './rules.ts';
import {
  buildPath,
  type Condition,
  findPrincipal,
  getObject,
  getPrincipal,
  listUnexpiredAssignments,
  nests,
  type PathNode,
  type Ref,
  type Snapshot,
  toRootRef,
} from './state.ts';

export interface Subject {
  user: string;
  groups?: string[];
}
export interface EffectiveGrant {
  role: string;
  via: string | null;
  privilege: string;
  condition: Condition;
  object: Ref;
}
export interface Decision {
  allowed: boolean;
  reason: Reason;
  owns: Ref | null;
  grants: EffectiveGrant[];
  missing: { privilege: string; object: Ref }[];
}

/** A privilege that must hold on the part of the path at this depth. */
interface Requirement {
  privilege: string;
  depth: number;
}

const toRef = ({ type, fullName }: Ref): Ref => ({ type, fullName });
export const toDecision = (reason: Reason, details: Partial<Decision> = {}): Decision => ({
  allowed: reason === 'OWNER' || reason === 'GRANTED',
  reason,
  owns: null,
  grants: [],
  missing: [],
  ...details,
});

/** The ids of the user and of their groups, stored and named. */
export function listPrincipalIds({ metalake }: Snapshot, subject: Subject): number[] {
  const user = findPrincipal(metalake, 'USER', subject.user);
  if (!user?.enabled) return [];
  const stored = metalake.members.filter((member) => member.user === user.id).map((member) => member.group);
  const named = (subject.groups ?? []).flatMap((name) => findPrincipal(metalake, 'GROUP', name)?.id ?? []);
  return [...new Set([user.id, ...stored, ...named])];
}

/** The groups of which a given name is a near miss. */
export function listNearMissIds({ metalake }: Snapshot, { groups = [] }: Subject): number[] {
  const simplify = (name: string) =>
    name
      .normalize('NFC')
      .toLowerCase()
      .replace(/^\/|\s/g, '');
  const given = groups.flatMap((text) => text.split(',')).map(simplify);
  return metalake.principals
    .filter(({ type }) => type === 'GROUP')
    .filter(({ name, externalId, formerNames = [] }) =>
      [name, externalId ?? name, ...formerNames].some((spelling) => given.includes(simplify(spelling))),
    )
    .map(({ id }) => id);
}

/** What a subject owns and holds along a path. */
function buildContext(snapshot: Snapshot, subject: Subject, path: PathNode[]) {
  const { metalake } = snapshot;
  const ids = listPrincipalIds(snapshot, subject);
  const binding = ids.length > 0 ? [...ids, ...listNearMissIds(snapshot, subject)] : [];
  const assignments = listUnexpiredAssignments(snapshot).filter(({ principal }) => binding.includes(principal));
  const grantsAt = path.map((node) =>
    assignments.flatMap(({ role, principal }) =>
      metalake.grants
        .filter((grant) => grant.role === role && grant.object === node.stored?.id)
        .filter(({ condition }) => condition === 'DENY' || ids.includes(principal))
        .map(({ privilege, condition }): EffectiveGrant => {
          const via = principal === ids[0] ? null : getPrincipal(metalake, principal).name;
          return { role: getObject(metalake, role).name, via, privilege, condition, object: toRef(node) };
        }),
    ),
  );
  const listGrants = ({ privilege, depth }: Requirement) =>
    grantsAt.slice(0, depth + 1).flatMap((grants) => grants.filter((grant) => grant.privilege === privilege));
  const filterGrants = (condition: Condition, requirements: Requirement[]) =>
    [...new Set(requirements.flatMap(listGrants))].filter((grant) => grant.condition === condition);
  const listMissing = (requirements: Requirement[]) =>
    requirements.filter((requirement) => filterGrants('ALLOW', [requirement]).length === 0);
  const owned = path.flatMap((node, depth) => (node.stored && ids.includes(node.stored.owner) ? [depth] : []));
  return {
    listGrants,
    filterGrants,
    listMissing,
    has: (requirements: Requirement[]) =>
      listMissing(requirements).length === 0 && filterGrants('DENY', requirements).length === 0,
    owned,
    /** Equal for two paths if the last part of neither adds to what the subject holds and owns above it. */
    summary: JSON.stringify([
      owned[0],
      [...new Set(grantsAt.flat().map(({ privilege, condition }) => condition + privilege))].sort(),
    ]),
    holdsRole: assignments.some(({ role, principal }) => role === path.at(-1)?.stored?.id && ids.includes(principal)),
  };
}

/** What it takes to reach the part at this depth. USE_SCHEMA is needed once, on the schema that holds a table or the like. */
const listTraversalRequirements = (path: PathNode[], depth: number): Requirement[] => [
  ...(depth > 1 ? [{ privilege: 'USE_CATALOG', depth: 1 }] : []),
  ...(depth > 2 && path[depth]?.type !== 'SCHEMA' ? [{ privilege: 'USE_SCHEMA', depth: depth - 1 }] : []),
];

const isBelowDisabled = (path: PathNode[]): boolean => path.slice(0, -1).some(({ stored }) => stored?.disabled);
const getTarget = (path: PathNode[]): PathNode => requireExists(path.at(-1));

const hasNameMismatch = (path: PathNode[]): boolean =>
  path.some((node) => !node.stored && node.caseConflicts.length > 0);

/** Judges a path without regard to what its name is derived from. */
function decideOnPath(
  snapshot: Snapshot,
  subject: Subject,
  action: string,
  path: PathNode[],
  isMismatch: boolean,
): Decision {
  const { metalake } = snapshot;
  const target = getTarget(path);
  const user = findPrincipal(metalake, 'USER', subject.user);
  const alternatives = getRules(target.type, user?.enabled ? nests(metalake, target) : target.type === 'SCHEMA')[
    action
  ];
  rejectIf({ BAD_USER_INPUT: !alternatives });
  if (!user) return toDecision('NOT_A_MEMBER');
  if (!user.enabled) return toDecision('USER_DISABLED');
  if (isBelowDisabled(path) || (target.stored?.disabled && /^(CREATE|REGISTER)_/.test(action)))
    return toDecision('DISABLED');

  const depth = path.length - 1;
  const { filterGrants, listMissing, has, owned, holdsRole } = buildContext(snapshot, subject, path);
  const requirements = (...privileges: string[]) => privileges.map((privilege) => ({ privilege, depth }));
  // The way to a lower owned object leads through the highest, so it adds no set of its own.
  const byOwning = owned
    .slice(0, 1)
    .map((index) =>
      action === 'RUN' && index === depth ? requirements('RUN_JOB') : listTraversalRequirements(path, index),
    );
  const byGrants = requireExists(alternatives).map((privileges) => [
    ...listTraversalRequirements(path, depth),
    ...requirements(...privileges),
  ]);
  if (action === 'GRANT') byGrants.push([...requirements('MANAGE_GRANTS'), { privilege: 'MANAGE_GRANTS', depth: 0 }]);
  if (action === 'LOAD' && holdsRole) byGrants.unshift([]);
  const requirementSets = [...byOwning, ...byGrants];

  const satisfied = requirementSets.find(has);
  if (satisfied) {
    if (isMismatch) return toDecision('NAME_MISMATCH');
    const controlled = owned.find((index) => has(listTraversalRequirements(path, index)));
    if (controlled !== undefined) return toDecision('OWNER', { owns: toRef(requireExists(path[controlled])) });
    return toDecision('GRANTED', { grants: filterGrants('ALLOW', satisfied) });
  }

  const [least] = requirementSets;
  if (!least) return toDecision('NOT_OWNER');
  const denies = filterGrants(
    'DENY',
    [least, ...requirementSets.filter((requirementSet) => listMissing(requirementSet).length === 0)].flat(),
  );
  if (denies.length > 0) return toDecision('EXPLICIT_DENY', { grants: denies });
  const missing = listMissing(least).map(({ privilege }) => ({
    privilege,
    object: toRef(requireExists(path.findLast((node) => isGrantableOn(privilege, node.type, nests(metalake, node))))),
  }));
  return toDecision('NOT_GRANTED', { missing });
}

export function decide(snapshot: Snapshot, subject: Subject, action: string, object: Ref): Decision {
  const path = buildPath(snapshot.metalake, object);
  const own = decideOnPath(snapshot, subject, action, path, hasNameMismatch(path));
  if (['NOT_A_MEMBER', 'USER_DISABLED', 'DISABLED'].includes(own.reason)) return own;
  const { bases, isAlias } = findBases(snapshot.metalake, path);
  const judged = bases.map((base) => ({
    context: buildContext(snapshot, subject, base.path),
    decision: decideOnPath(
      snapshot,
      subject,
      action in RULES[base.ref.type] ? action : 'ALTER',
      base.path,
      base.isMismatch,
    ),
  }));
  const refusing = judged.filter(({ decision }) => !decision.allowed);
  if (getTarget(path).stored) {
    const carried = own.grants.map(({ privilege }) => ({
      privilege,
      depth: privilege === 'USE_CATALOG' ? 1 : path.length - 1,
    }));
    for (const { context, decision } of own.allowed ? refusing : []) {
      if (decision.reason === 'EXPLICIT_DENY') return decision;
      const grants = context.filterGrants('DENY', carried);
      if (grants.length > 0) return toDecision('EXPLICIT_DENY', { grants });
    }
    return own;
  }
  const [refusal] = refusing;
  if (!refusal) return isAlias ? requireExists(judged[0]).decision : own;
  return !own.allowed && refusal.context.summary === buildContext(snapshot, subject, path).summary
    ? own
    : refusal.decision;
}

/** Whether roles give the subject a privilege on the metalake. */
export const hasPrivilege = (snapshot: Snapshot, subject: Subject, privilege: string): boolean =>
  buildContext(snapshot, subject, buildPath(snapshot.metalake, toRootRef(snapshot.metalake))).has([
    { privilege, depth: 0 },
  ]);

/** False, too, where the action does not apply to the type. */
export const can = (snapshot: Snapshot, subject: Subject, action: string, object: Ref): boolean =>
  action in getRules(object.type, nests(snapshot.metalake, object)) &&
  decide(snapshot, subject, action, object).allowed;

export function computePermissions(snapshot: Snapshot, subject: Subject, object: Ref) {
  const path = buildPath(snapshot.metalake, object);
  const target = getTarget(path);
  const isNesting = nests(snapshot.metalake, object);
  const { bases, isAlias } = findBases(snapshot.metalake, path);
  const own = { path, isMismatch: hasNameMismatch(path) };
  const judged = (target.stored ? [own] : isAlias ? bases : [own, ...bases]).map((each) => ({
    ...each,
    ...buildContext(snapshot, subject, each.path),
  }));
  const privileges = PRIVILEGES.filter((privilege) => isGrantableOn(privilege, object.type, isNesting)).map(
    (privilege) => {
      const requirement = { privilege, depth: path.length - 1 };
      const onBases = bases.flatMap((base) =>
        buildContext(snapshot, subject, base.path)
          .listGrants(requirement)
          .filter((grant) => grant.object.type === base.ref.type && (!target.stored || grant.condition === 'DENY')),
      );
      const grants = [...buildContext(snapshot, subject, path).listGrants(requirement), ...onBases];
      const isAllowed =
        judged.every(({ has }) => has([requirement])) && !onBases.some(({ condition }) => condition === 'DENY');
      return { privilege, condition: isAllowed ? 'ALLOW' : 'DENY', grants };
    },
  );
  const isVoid = isBelowDisabled(path) || judged.some(({ isMismatch }) => isMismatch);
  return {
    object: toRef(target),
    isOwner:
      !isVoid && judged.every(({ owned, has }) => owned.some((index) => has(listTraversalRequirements(path, index)))),
    actions: listActions(object.type, isNesting).filter((action) => can(snapshot, subject, action, object)),
    privileges: isVoid ? [] : privileges.filter(({ grants }) => grants.length > 0),
  };
}
