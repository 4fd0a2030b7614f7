import { EMPTY } from '../../lib/collections/empty.ts';
import type { ObjectRef } from '../objects/object-ref.ts';
import { getKind } from '../objects/object-types.ts';
import { isGrantableOn, type Privilege } from '../privileges/privileges.ts';
import type { Requirement, RequirementSet } from '../privileges/requirements.ts';
import type { Action } from '../privileges/rules.ts';
import type { EffectiveGrant, EvaluationContext } from './evaluation-context.ts';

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
  'DISABLED',
] as const;

export type Reason = (typeof REASONS)[number];

export interface MissingGrant {
  readonly privilege: Privilege;
  readonly object: ObjectRef;
}

/** An answer. The evidence for it is worked out only when somebody reads it. */
export class Decision {
  readonly context: EvaluationContext;
  readonly action: Action;
  readonly reason: Reason;
  readonly allowed: boolean;
  /** What the reason is about: the requirements that are met, those that a DENY blocks, or the least that would do. */
  readonly requirements: RequirementSet;

  constructor(context: EvaluationContext, action: Action, reason: Reason, requirements: RequirementSet = EMPTY) {
    this.context = context;
    this.action = action;
    this.reason = reason;
    this.allowed = reason === 'OWNER' || reason === 'GRANTED' || reason === 'PASS_THROUGH';
    this.requirements = requirements;
  }

  get owns(): ObjectRef | undefined {
    return this.reason === 'OWNER' ? this.context.path.nodes[this.context.ownedDepth] : undefined;
  }

  get grants(): readonly EffectiveGrant[] {
    return this.reason === 'NOT_GRANTED'
      ? EMPTY
      : this.context.findGrants(this.requirements, this.allowed ? 'ALLOW' : 'DENY');
  }

  get missing(): readonly MissingGrant[] {
    const { context } = this;
    return this.reason === 'NOT_GRANTED'
      ? this.requirements
          .filter((requirement) => !context.has(requirement))
          .map((requirement) => toMissingGrant(context, requirement))
      : EMPTY;
  }
}

/** An answer and its reason, for a caller who may not learn the roles, groups, grants and owners behind it. */
export class RedactedDecision extends Decision {
  constructor({ context, action, reason }: Decision) {
    super(context, action, reason);
  }

  override get owns(): undefined {
    return undefined;
  }

  override get grants(): readonly EffectiveGrant[] {
    return EMPTY;
  }

  override get missing(): readonly MissingGrant[] {
    return EMPTY;
  }
}

/**
 * The grant that would meet a requirement. It is on the narrowest part of the asked path, registered or not, so that
 * it does not tell what exists.
 */
function toMissingGrant({ path }: EvaluationContext, { privilege, depth }: Requirement): MissingGrant {
  const object =
    path.nodes.findLast((node, index) => index <= depth && isGrantableOn(privilege, getKind(node))) ?? path.target;
  return { privilege, object };
}

/** An answer on a derived name that one of its bases settled. The evidence is the base's. */
export class DerivedDecision extends Decision {
  readonly base: Decision;

  constructor({ context, action }: Decision, base: Decision) {
    super(context, action, base.reason);
    this.base = base;
  }

  override get owns(): ObjectRef | undefined {
    return this.base.owns;
  }

  override get grants(): readonly EffectiveGrant[] {
    return this.base.grants;
  }

  override get missing(): readonly MissingGrant[] {
    return this.base.missing;
  }
}
