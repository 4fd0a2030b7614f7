import type { Decision, MissingGrant, Reason } from './evaluator/decision.ts';
import type { ObjectRef } from './objects/object-ref.ts';
import type { Action } from './privileges/rules.ts';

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

/** What a reader is told of a refusal. */
export interface RefusalDescription {
  readonly action: Action | undefined;
  readonly object: ObjectRef | undefined;
  readonly message: string;
  readonly missing: readonly MissingGrant[];
}

/** What is kept of a refusal that happened once or more. */
export interface KeptRefusal {
  readonly metalakeId: number;
  /** The same for every repeat of the refusal. */
  readonly key: string;
  /** `NO_USER_ID` for somebody who is no user of the metalake. */
  readonly userId: number;
  readonly user: string;
  /** The caller, if they asked on the user's behalf. */
  readonly askedBy: string | undefined;
  readonly protocol: string;
  readonly operation: string | undefined;
  readonly reason: Reason | undefined;
  readonly count: number;
  readonly firstAt: number;
  readonly lastAt: number;
  /** For who may INSPECT. */
  readonly full: RefusalDescription;
  /** For the user. Undefined if they did not name the object themselves. */
  readonly own: RefusalDescription | undefined;
}

/** Everybody who is no user of a metalake counts as one user, since there is no end to their names. */
export const NO_USER_ID = 0;

/** For what the user named, and again for what they did not. */
export const MAX_KEPT_PER_USER = 100;
export const MAX_KEPT_PER_METALAKE = 10_000;
