import type { ObjectType } from './objects/object-types.ts';

export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'CONFLICT'
  | 'BAD_USER_INPUT'
  | 'LIMIT_EXCEEDED'
  | 'UNAVAILABLE';

/** Tells apart the errors that share a code. The values are public, so they can only be added to. */
export type ErrorReason =
  | 'CASE_CONFLICT'
  | 'EXTERNAL_ID_TAKEN'
  | 'REVISION_MISMATCH'
  | 'NOT_EMPTY'
  | 'OWNS_METALAKE'
  | 'USER_DISABLED'
  | 'DISABLED'
  | 'NESTING_IN_USE'
  | 'HISTORY_GAP';

/** What an error is about, for programs. Clients receive it, so it holds nothing that the message does not say. */
export interface ErrorDetails {
  readonly reason?: ErrorReason;
  /** The type of the object or principal that is missing, taken or in the way. */
  readonly kind?: ObjectType | 'USER' | 'GROUP';
  /** An object's full name, or the plain name of a metalake, user or group. */
  readonly name?: string;
  /** The position in a batch of the change that failed, from 0. */
  readonly changeIndex?: number;
  /** For REVISION_MISMATCH, the current revision. */
  readonly revision?: number;
  /** For LIMIT_EXCEEDED, the limit. */
  readonly limit?: number;
}

interface LakegateErrorOptions extends ErrorOptions {
  readonly details?: ErrorDetails;
}

/** An error whose message is written for the client. Any other error is a bug, and is masked. */
export class LakegateError extends Error {
  override readonly name = 'LakegateError';
  readonly code: ErrorCode;
  readonly details: ErrorDetails | undefined;

  constructor(code: ErrorCode, message: string, options?: LakegateErrorOptions) {
    // It is an expected answer, and one batch can hold ten thousand, so it gets no stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message, options);
    Error.stackTraceLimit = stackTraceLimit;
    this.code = code;
    this.details = options?.details;
  }
}

/** A rejection of the request's credentials as a whole, which HTTP reports in its status. */
export class CredentialsRejectedError extends LakegateError {}

/** The error of one change in a batch, with the change's position added to the message and the details. */
export class BatchChangeError extends LakegateError {
  /** The error as the change would have raised it alone. */
  readonly original: LakegateError;

  constructor(original: LakegateError, changeName: string, changeIndex: number) {
    super(original.code, `Change ${changeIndex + 1} (${changeName}): ${original.message}`, {
      cause: original.cause,
      details: { ...original.details, changeIndex },
    });
    this.original = original;
  }
}

export function badInput(message: string): LakegateError {
  return new LakegateError('BAD_USER_INPUT', message);
}

export function metalakeNotFound(name: string): LakegateError {
  return new LakegateError('NOT_FOUND', `There is no metalake ${name}.`, { details: { kind: 'METALAKE', name } });
}

export function metalakeExists(name: string): LakegateError {
  return new LakegateError('ALREADY_EXISTS', `The metalake ${name} already exists.`, {
    details: { kind: 'METALAKE', name },
  });
}
