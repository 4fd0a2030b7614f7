import type { Address } from './address.ts';
import { binds, type Privilege } from './privileges.ts';
import { type Action, actionsOn, type Rule, ruleFor } from './rules.ts';
import type { HeldGrant, Need, Standing } from './standing.ts';

export const REASONS = [
  'OWNER',
  'GRANTED',
  'PASS_THROUGH',
  'NOT_A_MEMBER',
  'USER_DISABLED',
  'NAME_MISMATCH',
  'EXPLICIT_DENY',
  'NOT_GRANTED',
  'NOT_OWNER',
] as const;

export type Reason = (typeof REASONS)[number];

export interface MissingGrant {
  readonly privilege: Privilege;
  readonly object: Address;
}

export interface Decision {
  readonly allowed: boolean;
  readonly reason: Reason;
  readonly action: Action;
  readonly standing: Standing;
  readonly owns: Address | undefined;
  readonly grants: readonly HeldGrant[];
  readonly missing: readonly MissingGrant[];
}

/** Needs that together allow the action. */
type Route = readonly Need[];

const NONE: readonly never[] = [];

function answer(
  standing: Standing,
  action: Action,
  reason: Reason,
  grants: readonly HeldGrant[] = NONE,
  missing: readonly MissingGrant[] = NONE,
): Decision {
  const allowed = reason === 'OWNER' || reason === 'GRANTED' || reason === 'PASS_THROUGH';
  const owns = reason === 'OWNER' ? standing.path.nodes[standing.ownedDepth] : undefined;
  return { allowed, reason, action, standing, owns, grants, missing };
}

/** Every way to be allowed, the least route first. */
function routesFor(standing: Standing, rule: Rule): Route[] {
  const { ownedDepth, path } = standing;
  const depth = path.nodes.length - 1;
  const routes: Route[] = [];
  if (ownedDepth >= 0) {
    const needs = standing.needsToReach(ownedDepth);
    if (rule.ownerNeeds && ownedDepth === depth) needs.push({ privilege: rule.ownerNeeds, depth });
    routes.push(needs);
  }
  for (const privileges of rule.anyOf) {
    const needs = standing.needsToReach(depth);
    for (const privilege of privileges) needs.push({ privilege, depth });
    routes.push(needs);
  }
  if (rule.skipsReachWith) {
    const shortcut = { privilege: rule.skipsReachWith, depth: 0 };
    for (const privileges of rule.anyOf)
      routes.push([shortcut, ...privileges.map((privilege) => ({ privilege, depth }))]);
  }
  return routes;
}

/** Names the narrowest place on the asked path, registered or not, so that the advice does not tell what exists. */
function advise({ path }: Standing, { privilege, depth }: Need): MissingGrant {
  const object = path.nodes.findLast((node, at) => at <= depth && binds(privilege, node.type)) ?? path.target;
  return { privilege, object };
}

function refuse(standing: Standing, action: Action, routes: readonly Route[]): Decision {
  const [least] = routes;
  if (!least) return answer(standing, action, 'NOT_OWNER');
  if (standing.grants.some((grant) => grant.condition === 'DENY')) {
    const hasAllow = (need: Need): boolean => standing.grantsFor([need], 'ALLOW').length > 0;
    const blocked = routes.filter((route) => route === least || route.every(hasAllow));
    const denials = standing.grantsFor(blocked.flat(), 'DENY');
    if (denials.length > 0) return answer(standing, action, 'EXPLICIT_DENY', denials);
  }
  const missing = least.filter((need) => !standing.has(need)).map((need) => advise(standing, need));
  return answer(standing, action, 'NOT_GRANTED', NONE, missing);
}

/** The one evaluator. Throws BAD_USER_INPUT when the action does not apply to the object's type. */
export function decide(standing: Standing, action: Action): Decision {
  const { subject, path } = standing;
  const rule = ruleFor(action, path.target.type);
  if (!subject.user) return answer(standing, action, 'NOT_A_MEMBER');
  if (!subject.user.enabled) return answer(standing, action, 'USER_DISABLED');

  const routes = routesFor(standing, rule);
  const open = routes.find((route) => route.every((need) => standing.has(need)));
  const holdsIt = rule.orHolding === true && subject.roles.some((role) => role.id === path.target.id);
  if (!open && !holdsIt) return refuse(standing, action, routes);
  if (path.nameMismatch) return answer(standing, action, 'NAME_MISMATCH');
  if (standing.controls()) return answer(standing, action, 'OWNER');
  return answer(standing, action, 'GRANTED', open && !holdsIt ? standing.grantsFor(open, 'ALLOW') : NONE);
}

/** Stands in for `decide` when authorization is off. The question must still make sense. */
export function passThrough(standing: Standing, action: Action): Decision {
  ruleFor(action, standing.path.target.type);
  return answer(standing, action, 'PASS_THROUGH');
}

export type Decider = typeof decide;

export function allowedActions(standing: Standing, decider: Decider): Action[] {
  return actionsOn(standing.path.target.type).filter((action) => decider(standing, action).allowed);
}
