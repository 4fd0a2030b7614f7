import type { Decision } from '../model/decide.ts';
import type { LakegateError } from '../model/errors.ts';
import type { Identity } from '../model/identity.ts';

export interface Attempt {
  /** Undefined for a request that had no identity. */
  readonly actor: string | undefined;
  readonly operation: string;
  readonly metalake?: string;
}

/** Hears what the access layer does, for the server's log. */
export interface Observer {
  decided(decision: Decision, caller: Identity, metalake: string): void;
  refused(attempt: Attempt, error: LakegateError): void;
}
