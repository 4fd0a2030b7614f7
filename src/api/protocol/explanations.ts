import type { Decision } from '../../core/evaluator/decision.ts';

/** The roles that one request's explanations may search. A decision takes the same memory however many roles there are; its explanation does not. */
export const MAX_EXPLAINED_ROLES = 5_000_000;

/** How many roles it takes searching to give a decision's grants or its message. */
export function countExplainedRoles({ reason, context }: Decision): number {
  return reason === 'GRANTED' || reason === 'EXPLICIT_DENY' ? context.subject.roles.length : 0;
}
