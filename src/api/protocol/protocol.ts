/**
 * The contract between the HTTP server and a protocol, which translates another product's API onto the services.
 * The server does admission, CORS, authentication, body limits, metrics and logging for all of them.
 */
import type { IncomingHttpHeaders } from 'node:http';
import type { ErrorCode, ErrorDetails } from '../../core/errors.ts';
import type { Identity } from '../../core/principals/identity.ts';
import type { RequestServices } from '../../services/access-service.ts';

/** What is known of a request before it is authenticated and its body is read. */
export interface RequestHead {
  readonly method: string;
  /** Still percent-encoded, and without the query. */
  readonly path: string;
  readonly headers: Readonly<IncomingHttpHeaders>;
}

/** The server's settings that a protocol reads. */
export interface ProtocolSettings {
  readonly publicUrl?: string;
  readonly gravitinoLowerCase?: boolean;
}

/** One HTTP request, admitted and authenticated. */
export interface ProtocolRequest extends RequestHead {
  readonly query: URLSearchParams;
  /** The bytes as they were sent; empty for GET and HEAD. `body.ts` has the parsers. */
  readonly body: Buffer;
  /** A large JSON body, which the server has parsed while other requests ran. `parseBody` uses it. */
  readonly parsedBody?: unknown;
  /** Sets `parsedBody`. A protocol that `readsLargeBodies` calls it before `parseBody`; the server does for the others. */
  parseLargeBody(): Promise<void>;
  /** Aborts when the client leaves before it has its response. */
  readonly signal: AbortSignal;
  readonly settings: ProtocolSettings;
  /** Throws UNAVAILABLE when the database does not answer. It needs no identity. */
  ping(): Promise<void>;
  /** The service account whose key this is, for a protocol that takes one in a body. Throws UNAUTHENTICATED unless it is in force. */
  verifyKey(secret: string): Promise<Identity>;
  /** Logs a warning under the request's id. */
  logWarning(fields: { readonly event: string } & Record<string, unknown>, message: string): void;
  /** Throws once the client has left or the deadline has passed. Call it in any long loop of a read. */
  assertActive(): void;
  /** What the client's URLs for this server start with. It has a path if the public URL has one, and no final slash. */
  getOrigin(): string;
  /** The services, acting as the caller. Throws UNAUTHENTICATED for a request that has no identity. */
  requireServices(): RequestServices;
  /** The services, acting as a user or service account that the client names. It is a bug to call this unless `ownPort.trustsClient`. */
  openServicesAs(identity: Identity): RequestServices;
}

export interface ProtocolResponse {
  readonly status: number;
  /** These replace the defaults, which are the protocol's content type and `cache-control: no-store`. */
  readonly headers?: Readonly<Record<Lowercase<string>, string>>;
  /** A `Uint8Array` is sent as it is, which keeps 64-bit numbers exact. Undefined is no body. Anything else is JSON. */
  readonly body?: unknown;
}

/** Why a request failed, in a form that is safe to send to the client. */
export interface HttpError {
  /** Undefined for a bug in Lakegate. */
  readonly code: ErrorCode | undefined;
  readonly status: number;
  readonly message: string;
  readonly details?: ErrorDetails;
}

/**
 * Reads an Authorization header. Gives undefined for a request that has none and needs one. Bad credentials are never
 * anonymous: they throw UNAUTHENTICATED, or UNAVAILABLE if the keys to verify them cannot be fetched.
 */
export type Authenticator = (authorizationHeader: string | undefined) => Promise<Identity | undefined>;

export interface Authentication {
  /** The WWW-Authenticate header of a 401. */
  readonly challenge: string;
  /** Gives and throws what an `Authenticator` does. `authenticateHeader` is the server's own, to delegate to. */
  authenticate(request: RequestHead, authenticateHeader: Authenticator): Promise<Identity | undefined>;
}

/**
 * A port that serves one protocol alone, and is closed until its port setting is given. It rejects browsers. The
 * server's authentication does not apply there and identifies nobody, since the port may have a more public address.
 */
export interface OwnPort {
  readonly portSetting: { readonly variable: `LAKEGATE_${string}_PORT`; readonly help: string };
  readonly hostSetting: { readonly variable: `LAKEGATE_${string}_HOST`; readonly help: string };
  /** Lets the port require mutual TLS. Its settings are this with `_CERT`, `_KEY`, `_CLIENT_CA` and `_CLIENT_NAMES`. */
  readonly tlsSettingPrefix?: `LAKEGATE_${string}_TLS`;
  /** Whoever can connect is believed about who the user is, so such a protocol must only read. */
  readonly trustsClient?: boolean;
  /** Added to the 404 for any other path. */
  readonly notFoundHint: string;
  /** The line that `lakegate serve` prints for it. */
  formatBanner(url: string): string;
}

export interface Protocol {
  /** Its label in the metrics. */
  readonly name: string;
  /** Of its responses, unless one sets its own. */
  readonly contentType: string;
  /** Whether `X-Request-ID` is echoed even when it is too long or too odd to be the request's id in the log. */
  readonly echoesAnyRequestId?: boolean;
  /** Replaces the usual limit on a request's body. It can be at most 64 MiB. */
  readonly maxBodyBytes?: number;
  /** Leaves a large body unparsed until the protocol calls `parseLargeBody`, since it may have a cheaper way to read it. */
  readonly readsLargeBodies?: boolean;
  /** Replaces the server's authentication on this protocol's paths. */
  readonly authentication?: Authentication;
  /** Without it, the protocol is served on the main port. */
  readonly ownPort?: OwnPort;
  /** Whether a path is this protocol's. It runs for every request, so keep it to a prefix test. */
  matches(path: string): boolean;
  handle(request: ProtocolRequest): Promise<ProtocolResponse>;
  /** Puts an error in the protocol's format, whether `handle` threw it or the request never got that far. */
  formatError(error: HttpError): ProtocolResponse;
}
