import type { LakegateError } from '../core/errors.ts';
import type { Decision } from '../core/evaluator/decision.ts';
import type { Identity } from '../core/principals/identity.ts';
import type { RefusalReport } from '../core/refusals.ts';

/** A change that somebody tried to make. */
export interface Attempt {
  /** Undefined for a request that had no identity. */
  readonly actor: string | undefined;
  readonly operation: string;
  readonly metalake?: string;
}

/** Hears what the services do for one request, for the server's log and metrics. */
export interface Observer {
  /** False if decisions are only counted, so that equal answers may be reported as one decision again and again. */
  readonly logsDecisions: boolean;
  /** Throws once the client has left or the deadline for a read has passed. */
  assertActive(): void;
  /** `operation` is the protocol's own name for what was asked. */
  onDecision(decision: Decision, caller: Identity, metalake: string, operation?: string): void;
  /** Logs and counts a refusal as `onDecision` would, so its decision goes to only one of the two. */
  onRefusal(refusal: RefusalReport, caller: Identity): void;
  /** Gives a function that records the decision. It keeps none of the subject, of which a batch may build thousands. */
  deferDecision(decision: Decision, caller: Identity, metalake: string): () => void;
  onRejection(attempt: Attempt, error: LakegateError): void;
}
