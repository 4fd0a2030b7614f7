export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'CONFLICT'
  | 'BAD_USER_INPUT'
  | 'LIMIT_EXCEEDED'
  | 'UNAVAILABLE';

/** A refusal whose message is written for the client. Any other error is masked. */
export class LakegateError extends Error {
  override readonly name = 'LakegateError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    // A refusal is an answer, not a fault, and one batch can hold ten thousand: it needs no stack.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message, options);
    Error.stackTraceLimit = stackTraceLimit;
    this.code = code;
  }
}

/** A refusal of the request's credentials as a whole, which HTTP reports in its status. */
export class RequestRefusal extends LakegateError {}

/** A reason why a command cannot run, printed to the operator as one line. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
}

export function badInput(message: string): LakegateError {
  return new LakegateError('BAD_USER_INPUT', message);
}

const SHOWN_CHARACTERS = 80;

/** Unchecked input as it may appear in a message: short, quoted, and with no control character. */
export function excerpt(text: string): string {
  const shown = text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text;
  return JSON.stringify(shown).replace(/\p{Cc}/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
