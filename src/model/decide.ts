import type { Address } from './address.ts';
import type { Path } from './path.ts';
import { binds, type Privilege } from './privileges.ts';
import { type Need, type Route, routesFor } from './routes.ts';
import { type Action, actionsOn, ruleFor } from './rules.ts';
import { type HeldGrant, Standing } from './standing.ts';
import type { Subject } from './subject.ts';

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

const NONE: readonly never[] = [];

/** An answer. The evidence for it is worked out only when somebody reads it. */
export class Decision {
  readonly standing: Standing;
  readonly action: Action;
  readonly reason: Reason;
  readonly allowed: boolean;
  /** What the reason is about: the route that is open, those that are blocked, or the least. */
  readonly #needs: Route;

  constructor(standing: Standing, action: Action, reason: Reason, needs: Route = NONE) {
    this.standing = standing;
    this.action = action;
    this.reason = reason;
    this.allowed = reason === 'OWNER' || reason === 'GRANTED' || reason === 'PASS_THROUGH';
    this.#needs = needs;
  }

  get owns(): Address | undefined {
    return this.reason === 'OWNER' ? this.standing.path.nodes[this.standing.ownedDepth] : undefined;
  }

  get grants(): readonly HeldGrant[] {
    return this.reason === 'NOT_GRANTED' ? NONE : this.standing.grantsFor(this.#needs, this.allowed ? 'ALLOW' : 'DENY');
  }

  get missing(): readonly MissingGrant[] {
    const { standing } = this;
    return this.reason === 'NOT_GRANTED'
      ? this.#needs.filter((need) => !standing.has(need)).map((need) => advise(standing, need))
      : NONE;
  }
}

/** Names the narrowest place on the asked path, registered or not, so that the advice does not tell what exists. */
function advise({ path }: Standing, { privilege, depth }: Need): MissingGrant {
  const object = path.nodes.findLast((node, at) => at <= depth && binds(privilege, node.type)) ?? path.target;
  return { privilege, object };
}

function refuse(standing: Standing, action: Action, routes: readonly Route[]): Decision {
  const least = routes[0];
  if (!least) return new Decision(standing, action, 'NOT_OWNER');
  if (standing.grants.some((grant) => grant.condition === 'DENY')) {
    const hasAllow = (need: Need): boolean => standing.grantsFor([need], 'ALLOW').length > 0;
    const blocked = least.concat(...routes.filter((route) => route !== least && route.every(hasAllow)));
    if (standing.grantsFor(blocked, 'DENY').length > 0) return new Decision(standing, action, 'EXPLICIT_DENY', blocked);
  }
  return new Decision(standing, action, 'NOT_GRANTED', least);
}

/** The one evaluator. Throws BAD_USER_INPUT when the action does not apply to the object's type. */
export function decide(standing: Standing, action: Action): Decision {
  const { subject, path } = standing;
  const { rule, byOwnedDepth } = routesFor(action, path.target.type);
  if (!subject.user) return new Decision(standing, action, 'NOT_A_MEMBER');
  if (!subject.user.enabled) return new Decision(standing, action, 'USER_DISABLED');

  const routes = byOwnedDepth[standing.ownedDepth + 1] ?? NONE;
  const holdsIt = rule.orHolding === true && subject.roles.some((role) => role.id === path.target.id);
  const open = holdsIt ? NONE : routes.find((route) => standing.hasAll(route));
  if (!open) return refuse(standing, action, routes);
  if (path.nameMismatch) return new Decision(standing, action, 'NAME_MISMATCH');
  return standing.controls()
    ? new Decision(standing, action, 'OWNER')
    : new Decision(standing, action, 'GRANTED', open);
}

/** Stands in for `decide` when authorization is off. The question must still make sense. */
export function passThrough(standing: Standing, action: Action): Decision {
  ruleFor(action, standing.path.target.type);
  return new Decision(standing, action, 'PASS_THROUGH');
}

export type Decider = typeof decide;

export function allowedActions(standing: Standing, decider: Decider): Action[] {
  return actionsOn(standing.path.target.type).filter((action) => decider(standing, action).allowed);
}

/** Who may do nothing on a catalog may do nothing in it, which spares looking at each thing there. */
export function isShutOut(subject: Subject, { nodes }: Path): boolean {
  const [, target] = nodes;
  if (target?.type !== 'CATALOG') return false;
  const standing = new Standing(subject, { nodes: nodes.slice(0, 2), target, nameMismatch: false });
  return !decide(standing, 'LOAD').allowed && !decide(standing, 'GRANT').allowed;
}
