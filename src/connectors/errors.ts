import { LakegateError } from '../core/errors.ts';
import { CliError } from '../lib/errors.ts';
import { classifyPostgresFailure } from '../lib/postgres-tls.ts';

const NO_TLS = 'it does not offer TLS';
const UNTRUSTED = 'its certificate is not trusted; name its authority with sslrootcert';
const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'the connection was refused',
  ENOTFOUND: 'its host name is unknown',
  EAI_AGAIN: 'its host name could not be looked up',
  ETIMEDOUT: 'it did not answer in time',
  '28P01': 'the account or password is wrong',
  '28000': 'the account may not log in',
  '3D000': 'there is no such database',
  HANDSHAKE_NO_SSL_SUPPORT: NO_TLS,
  HANDSHAKE_SSL_ERROR: 'TLS failed; check sslmode and sslrootcert against its certificate',
  ER_SECURE_TRANSPORT_REQUIRED: 'it requires TLS',
  ERR_TLS_CERT_ALTNAME_INVALID: 'its certificate is for another host',
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  ER_ACCESS_DENIED_ERROR: 'the account or password is wrong',
};

/** The database answered a statement with an error. The connection is still usable. */
export class StatementRejectedError extends Error {}

/** The connection could not be made, or is lost. The message is the cause, and holds no address or secret. */
export class SourceConnectionError extends Error {}

/** A source could not be listed. The message is a sentence, and holds no address or secret. */
export class ListingError extends Error {}

/**
 * Converts what a client library threw. Its messages name the address, so only their code is kept.
 * A TypeError with no code is a misuse of the library, and stays a bug.
 */
export function toConnectionError(error: unknown): Error {
  if (error instanceof TypeError && !('code' in error)) return error;
  if (error instanceof CliError) return new SourceConnectionError(error.message.replace(/^T/, 't').replace(/\.$/, ''));
  if (classifyPostgresFailure(error) === 'unsupported') return new SourceConnectionError(NO_TLS);
  const code = error instanceof Error && 'code' in error && /^\w{1,60}$/.exec(String(error.code))?.[0];
  return new SourceConnectionError(code ? (CAUSES[code] ?? `error ${code}`) : 'the connection failed or timed out');
}

/** Whether an error is a bug in Lakegate: any that neither a driver nor a service raised on purpose. */
export function isBug(error: unknown): boolean {
  return ![LakegateError, StatementRejectedError, SourceConnectionError, ListingError].some(
    (type) => error instanceof type,
  );
}

/** The database's message, without the account and host that MySQL repeats in it. */
export function formatRejection({ message }: StatementRejectedError): string {
  return message.replace(/user '[^']*'@'[^']*'/g, "Lakegate's account");
}

/** A sentence about an error that is safe to store, log and show. */
export function formatSourceError(error: unknown): string {
  if (error instanceof LakegateError) return `Lakegate could not go on. ${error.message}`;
  if (error instanceof ListingError) return error.message;
  if (error instanceof StatementRejectedError) return `The database refused a read: ${formatRejection(error)}.`;
  if (error instanceof SourceConnectionError) return `The database cannot be used: ${error.message}.`;
  return "Something went wrong in Lakegate. The server's log has the cause.";
}
