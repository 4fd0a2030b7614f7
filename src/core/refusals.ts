import type { Decision } from './evaluator/decision.ts';
import type { ObjectRef } from './objects/object-ref.ts';

/** Why one thing that a user tried was refused. It has a decision, a cause or both. */
export interface RefusalGrounds {
  /** The protocol's own name for what was tried, such as `SelectFromColumns`. */
  readonly operation?: string;
  /** The evaluator's no, if there is one. */
  readonly decision?: Decision;
  /**
   * A sentence, for a refusal by one of the protocol's own rules. With a decision it says why that action was required.
   * If `isNamedByUser`, the user reads it, so it must name nothing that they did not.
   */
  readonly cause?: string;
  /** What the user asked about, where there is no decision or it is about another object, such as the parent. */
  readonly object?: ObjectRef;
  /** False for an item left out of a listing, or a table behind a view. Only who may INSPECT is shown those. */
  readonly isNamedByUser: boolean;
}

/** A refusal as a service reports it. */
export interface RefusalReport extends RefusalGrounds {
  readonly metalake: string;
  /** Undefined if there is no such metalake. */
  readonly metalakeId: number | undefined;
  readonly user: string;
  /** Undefined if the metalake has no such user. */
  readonly userId: number | undefined;
}
