import type { Decision } from '../../core/evaluator/decision.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';

/** The answer to an engine's operation. The evaluator settles most; a rule for engines settles the rest. */
export interface Verdict {
  readonly allowed: boolean;
  /** The decision that settled it, if one did. */
  readonly decision?: Decision;
  /** For a no, the rule that refused it or that required the decision. It names only what the user named. */
  readonly cause?: string;
  /** Of the names in an operation that has two, the second, if the verdict is about that. */
  readonly object?: ObjectRef;
}

/** A verdict that is worked out only if it is needed. */
export type Step = () => Verdict | Promise<Verdict>;

/** The verdict of a rule that has nothing to object to. */
export const NO_OBJECTION: Verdict = { allowed: true };

export function refuse(cause: string): Verdict {
  return { allowed: false, cause };
}

/** Allows what all the decisions allow. */
export function toVerdict(decisions: readonly Decision[]): Verdict {
  const decision = decisions.find(({ allowed }) => !allowed) ?? decisions[0];
  return decision ? { allowed: decision.allowed, decision } : NO_OBJECTION;
}

/** Says of a no why its action was required. */
export function withCause(verdict: Verdict, cause: string): Verdict {
  return verdict.allowed || verdict.cause ? verdict : { ...verdict, cause };
}

/** The first no, or else the first yes. */
export async function requireAll(...steps: readonly Step[]): Promise<Verdict> {
  let first: Verdict | undefined;
  for (const step of steps) {
    const verdict = await step();
    if (!verdict.allowed) return verdict;
    if (!first?.decision) first = verdict;
  }
  return first ?? NO_OBJECTION;
}
