import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { LakegateError } from '../../core/errors.ts';
import type { AccessService } from '../../services/access-service.ts';
import type { KeyState } from '../authn/key-cache.ts';
import { RequestObserver, type Telemetry } from '../telemetry/request-observer.ts';
import { type Admission, OverloadedError, type Permit } from './admission.ts';
import type { Endpoint } from './endpoint.ts';
import { sendGraphqlError, sendJson, sendText, toHttpError } from './responses.ts';

/** What all of a node's listeners share. */
export interface ServerDeps {
  readonly accessService: AccessService;
  readonly telemetry: Telemetry;
  readonly admission: Admission;
  readonly checkKeys: () => KeyState[];
  readonly readTimeoutSeconds: number;
}

/** What one listener serves. */
export interface ListenerConfig {
  /** A request goes to the first that matches its path. */
  readonly endpoints: readonly Endpoint[];
  /** Gives the URL to route by, in place of the request's own. */
  readonly rewriteUrl?: (url: string) => string;
  /** Throws for a request that must not be served. True if it has responded itself, as to a CORS preflight. */
  preHandle(request: IncomingMessage, response: ServerResponse): boolean;
  /** Gets the paths of no endpoint, without admission or authentication. True if it has responded. */
  serveOther?(request: IncomingMessage, response: ServerResponse, path: string): boolean;
  /** Added to the 404 for any other path. */
  readonly notFoundHint: string;
}

type Probe = (response: ServerResponse) => Promise<void>;

/**
 * The steps that every request goes through: probes, origin checks, admission, authentication, its endpoint, metrics.
 *
 * This is plain `node:http`, not a framework. The speed of a check is held to a share of a bare HTTP server's, with
 * little to spare, and the order of these steps matters: a request is admitted before its token is verified, and
 * authenticated before its body is read. What a framework would add, routing and body parsing, is in api/protocol.
 */
export function createRouter(
  { accessService, telemetry, admission, checkKeys, readTimeoutSeconds }: ServerDeps,
  config: ListenerConfig,
): RequestListener {
  const { registry } = telemetry.metrics;
  // A provider's outage hits every node, so it must not take them out of the balancer: other credentials still work.
  const sendReady: Probe = async (response) => {
    const states = checkKeys();
    await accessService.ping();
    const providerKeys = (['missing', 'stale'] as const).find((state) => states.includes(state));
    sendJson(response, 200, { status: 'ready', providerKeys });
  };
  // Probes reveal no names, so they are served under any host name that a balancer uses, however busy the node is.
  const probes = new Map<string, Probe>([
    ['/healthz', async (response) => sendJson(response, 200, { status: 'up' })],
    ['/readyz', sendReady],
    ['/metrics', async (response) => sendText(response, 200, registry.contentType, await registry.metrics())],
  ]);

  function sendFailure(response: ServerResponse, error: unknown, observer: RequestObserver, endpoint?: Endpoint): void {
    const failure = toHttpError(error);
    const { code } = failure;
    if (
      (code === undefined || code === 'UNAVAILABLE' || code === 'UNAUTHENTICATED') &&
      !(error instanceof OverloadedError)
    )
      observer.logFailure(error);
    if (response.headersSent) return void response.destroy();
    if (code === 'UNAUTHENTICATED' && endpoint)
      response.setHeader('www-authenticate', endpoint.authentication.challenge);
    if (code === 'UNAVAILABLE') response.setHeader('retry-after', '1');
    (endpoint?.sendError ?? sendGraphqlError)(response, failure);
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (config.rewriteUrl) request.url = config.rewriteUrl(request.url ?? '');
    const { url = '' } = request;
    const path = url.includes('?') ? url.slice(0, url.indexOf('?')) : url;
    const endpoint = config.endpoints.find((each) => each.matches(path));
    const observer = new RequestObserver(telemetry, request, readTimeoutSeconds, endpoint?.name ?? '');
    let permit: Permit | undefined;
    try {
      response.setHeader(
        'x-request-id',
        (endpoint?.echoesAnyRequestId && request.headers['x-request-id']) || observer.requestId,
      );
      const probe = probes.get(path);
      if (probe) return await probe(response);
      if (config.preHandle(request, response)) return;
      if (!endpoint) {
        if (config.serveOther?.(request, response, path)) return;
        throw new LakegateError('NOT_FOUND', `There is nothing at this path. ${config.notFoundHint}`);
      }
      permit = admission.acquire();
      const identity = await endpoint.authentication.identify(request, path);
      const services = identity && accessService.openRequest(identity, observer);
      await endpoint.serve({ request, response, path, permit, identity, observer, services });
    } catch (error) {
      sendFailure(response, error, observer, endpoint);
    } finally {
      permit?.release();
      if (endpoint && !permit?.isStream) observer.recordResponse(endpoint.name, response.statusCode);
    }
  }

  return (request, response) => void handle(request, response);
}
