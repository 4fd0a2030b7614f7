import type { Decision } from '../model/decide.ts';
import type { LakegateError } from '../model/errors.ts';
import type { Identity } from '../model/identity.ts';

export interface Attempt {
  /** Undefined for a request that had no identity. */
  readonly actor: string | undefined;
  readonly operation: string;
  readonly metalake?: string;
}

/** The request's side of the access layer. It hears what that does, for the server's log. */
export interface Observer {
  /** Nobody is left to read the answer. */
  readonly isAbandoned: boolean;
  decided(decision: Decision, caller: Identity, metalake: string): void;
  refused(attempt: Attempt, error: LakegateError): void;
}
