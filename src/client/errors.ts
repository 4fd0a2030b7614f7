/** More codes may be added. Every one of them means that there is no answer. */
export type ErrorCode =
  'UNAUTHENTICATED' | 'FORBIDDEN' | 'BAD_USER_INPUT' | 'LIMIT_EXCEEDED' | 'UNAVAILABLE' | 'TIMEOUT' | 'BAD_RESPONSE';

/** Why a question got no answer. A no is an answer, and never this. */
export class LakegateError extends Error {
  override readonly name = 'LakegateError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}
