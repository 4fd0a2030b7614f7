import type { IncomingHttpHeaders, ServerResponse } from 'node:http';
import { decodeBody } from '../../api/protocol/body.ts';
import type { Protocol, ProtocolRequest, ProtocolResponse, ProtocolSettings } from '../../api/protocol/protocol.ts';
import { badInput, LakegateError } from '../../core/errors.ts';
import type { Identity } from '../../core/principals/identity.ts';
import { InvariantError } from '../../lib/errors.ts';
import { fitsAsJson } from '../../lib/text/json-chunks.ts';
import { parseJsonYielding } from '../../lib/text/parse-json-yielding.ts';
import type { AccessService, RequestServices } from '../../services/access-service.ts';
import { MAX_WHOLE_BODY_BYTES, meterWholeBody, readBody } from './body.ts';
import { type HttpContext, requireServices } from './context.ts';
import type { Endpoint, EndpointAuthentication } from './endpoint.ts';
import { sendText } from './responses.ts';
import { sendJsonStream } from './streams.ts';

const NO_BODY = Buffer.alloc(0);

/** The query and the signal are made on first use, since a check needs neither. */
class HttpProtocolRequest implements ProtocolRequest {
  readonly method: string;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: Buffer;
  parsedBody: unknown;
  readonly #http: HttpContext;
  readonly settings: ProtocolSettings;
  readonly #accessService: AccessService;
  readonly #trustsClient: boolean;
  #isUnmetered: boolean;
  #query: URLSearchParams | undefined;
  #signal: AbortSignal | undefined;

  constructor(
    http: HttpContext,
    body: Buffer,
    accessService: AccessService,
    protocol: Protocol,
    settings: ProtocolSettings,
  ) {
    this.method = http.request.method ?? 'GET';
    this.path = http.path;
    this.headers = http.request.headers;
    this.body = body;
    this.#http = http;
    this.#accessService = accessService;
    this.#trustsClient = protocol.ownPort?.trustsClient ?? false;
    this.#isUnmetered = protocol.readsLargeBodies ?? false;
    this.settings = settings;
  }

  get query(): URLSearchParams {
    this.#query ??= new URLSearchParams(this.#http.request.url?.slice(this.path.length));
    return this.#query;
  }

  get signal(): AbortSignal {
    this.#signal ??= createDisconnectSignal(this.#http.response);
    return this.#signal;
  }

  async parseLargeBody(): Promise<void> {
    const { body } = this;
    if (this.#isUnmetered) await meterWholeBody(body, this.#http.permit);
    this.#isUnmetered = false;
    if (body.length <= MAX_WHOLE_BODY_BYTES) return;
    try {
      this.parsedBody = await parseJsonYielding(decodeBody(body));
    } catch {
      // That it is not JSON is for the protocol to say.
    }
  }

  ping(): Promise<void> {
    return this.#accessService.ping();
  }

  verifyKey(secret: string): Promise<Identity> {
    return this.#accessService.verifyKey(secret);
  }

  logWarning(fields: object, message: string): void {
    this.#http.observer.logWarning(fields, message);
  }

  assertActive(): void {
    this.#http.observer.assertActive();
  }

  getOrigin(): string {
    return (
      this.settings.publicUrl ??
      `${this.headers['x-forwarded-proto'] === 'https' ? 'https' : 'http'}://${this.headers.host}`
    );
  }

  requireServices(): RequestServices {
    return requireServices(this.#http);
  }

  openServicesAs(identity: Identity): RequestServices {
    if (!this.#trustsClient) throw new InvariantError('Only a protocol that trusts its client may choose its user.');
    return this.#accessService.openRequest({ ...identity, isVouchedFor: true }, this.#http.observer);
  }
}

/** Its reason is a client's error, so that a handler that it interrupts is not logged as a bug. */
function createDisconnectSignal(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  const abort = (): void => {
    if (!response.writableEnded) controller.abort(badInput('The client has left.'));
  };
  if (response.destroyed) abort();
  else response.once('close', abort);
  return controller.signal;
}

/** Node's own functions wrap a signal's reason in an AbortError. */
function unwrapAbort(error: unknown): unknown {
  const isWrapped = error instanceof Error && error.name === 'AbortError' && error.cause instanceof LakegateError;
  return isWrapped ? error.cause : error;
}

function send(response: ServerResponse, contentType: string, { status, headers, body }: ProtocolResponse): void {
  const content = body === undefined || body instanceof Uint8Array ? body : JSON.stringify(body);
  // The usual case, in one call.
  if (!headers && typeof content === 'string') {
    sendText(response, status, contentType, content);
    return;
  }
  response.statusCode = status;
  response.setHeader('cache-control', 'no-store');
  if (content !== undefined) response.setHeader('content-type', contentType);
  for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, value);
  if (headers && response.hasHeader('access-control-allow-origin'))
    response.setHeader('access-control-expose-headers', Object.keys(headers).join(', '));
  // Node works out the length, and leaves out the body where HTTP has none: after HEAD, and in a 204 or 304.
  response.end(content);
}

/** Sends a body that is too large to be turned into text in one go. */
function sendLarge(response: ServerResponse, contentType: string, { status, body }: ProtocolResponse): Promise<void> {
  response.writeHead(status, { 'content-type': contentType, 'cache-control': 'no-store' });
  return sendJsonStream(body, response);
}

function isLarge({ headers, body }: ProtocolResponse): boolean {
  return !headers && !(body instanceof Uint8Array) && !fitsAsJson(body, MAX_WHOLE_BODY_BYTES);
}

/** Serves a protocol over Node's HTTP. */
export function createProtocolEndpoint(
  protocol: Protocol,
  authentication: EndpointAuthentication,
  accessService: AccessService,
  settings: ProtocolSettings = {},
): Endpoint {
  return {
    name: protocol.name,
    authentication,
    echoesAnyRequestId: protocol.echoesAnyRequestId,
    matches: (path) => protocol.matches(path),
    sendError: (response, error) => send(response, protocol.contentType, protocol.formatError(error)),
    async serve(http) {
      const { request, response, permit } = http;
      const body =
        request.method === 'GET' || request.method === 'HEAD' ? NO_BODY : await readBody(request, permit, protocol);
      try {
        const protocolRequest = new HttpProtocolRequest(http, body, accessService, protocol, settings);
        if (body.length > MAX_WHOLE_BODY_BYTES && !protocol.readsLargeBodies) await protocolRequest.parseLargeBody();
        const answer = await protocol.handle(protocolRequest);
        if (isLarge(answer)) await sendLarge(response, protocol.contentType, answer);
        else send(response, protocol.contentType, answer);
      } catch (error) {
        throw unwrapAbort(error);
      }
    },
  };
}
