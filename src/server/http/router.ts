import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Gateway } from '../../access/gateway.ts';
import { excerpt, LakegateError } from '../../model/errors.ts';
import { createAuthenticator } from '../authentication/index.ts';
import { RequestObserver, type Telemetry } from '../observer.ts';
import type { Settings } from '../settings.ts';
import { withActiveRoles } from './active-roles.ts';
import { Admission, Overloaded, type Ticket } from './admission.ts';
import { createGraphqlRoute } from './graphql-route.ts';
import { handleCors, refuseForeigners } from './origins.ts';
import { sendError, sendJson, sendText } from './replies.ts';

type Probe = (response: ServerResponse) => Promise<void>;

export function createRouter(
  settings: Settings,
  gateway: Gateway,
  telemetry: Telemetry,
  stopping: AbortSignal,
): RequestListener {
  const { registry, load } = telemetry.metrics;
  const authenticate = createAuthenticator(settings.auth);
  const admission = new Admission(load, settings.maxRequests);
  const serveGraphql = createGraphqlRoute(settings, stopping);
  const challenge = settings.auth.mode === 'jwt' ? 'Bearer error="invalid_token"' : 'Basic realm="Lakegate"';

  // These tell no names, and are asked under whatever host name a balancer or a scraper likes, however busy the node is.
  const probes = new Map<string, Probe>([
    ['/healthz', async (response) => sendJson(response, 200, { status: 'up' })],
    ['/readyz', (response) => gateway.ping().then(() => sendJson(response, 200, { status: 'ready' }))],
    ['/metrics', async (response) => sendText(response, 200, registry.contentType, await registry.metrics())],
  ]);

  function refuse(response: ServerResponse, error: unknown, observer: RequestObserver): void {
    const code = error instanceof LakegateError ? error.code : undefined;
    if ((code === undefined || code === 'UNAVAILABLE') && !(error instanceof Overloaded)) observer.failed(error);
    if (response.headersSent) return void response.destroy();
    if (code === 'UNAUTHENTICATED') response.setHeader('www-authenticate', challenge);
    if (code === 'UNAVAILABLE') response.setHeader('retry-after', '1');
    sendError(response, error);
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const began = performance.now();
    const observer = new RequestObserver(telemetry, request.headers['x-request-id']);
    const { url = '' } = request;
    const path = url.includes('?') ? url.slice(0, url.indexOf('?')) : url;
    let ticket: Ticket | undefined;
    response.setHeader('x-request-id', observer.requestId);
    try {
      const probe = probes.get(path);
      if (probe) return await probe(response);
      refuseForeigners(request, settings);
      if (handleCors(request, response, settings)) return;
      if (path === '/') return void response.writeHead(302, { location: '/graphql' }).end();
      if (path !== '/graphql')
        throw new LakegateError('NOT_FOUND', `There is nothing at ${excerpt(path)}. GraphQL is at /graphql.`);
      ticket = admission.enter();
      const identity = withActiveRoles(await authenticate(request.headers.authorization), request);
      await serveGraphql({
        request,
        response,
        ticket,
        identity,
        observer,
        access: identity && gateway.access(identity, observer),
      });
    } catch (error) {
      refuse(response, error, observer);
    } finally {
      ticket?.release();
      if (path === '/graphql' && !ticket?.isStream)
        observer.answered('graphql', response.statusCode, performance.now() - began);
    }
  }

  return (request, response) => void handle(request, response);
}
