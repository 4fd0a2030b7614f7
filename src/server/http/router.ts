import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { Gateway } from '../../access/gateway.ts';
import { createGraphqlServer } from '../../graphql/yoga.ts';
import { excerpt, LakegateError } from '../../model/errors.ts';
import { createAuthenticator } from '../authentication/index.ts';
import { graphiqlOptions } from '../demo/examples.ts';
import type { Log } from '../log.ts';
import { createObserver } from '../observer.ts';
import type { Settings } from '../settings.ts';
import { withActiveRoles } from './active-roles.ts';
import { serveGraphql } from './graphql-route.ts';
import { handleCors, refuseForeigners } from './origins.ts';
import { sendError, sendJson } from './replies.ts';

export function createRouter(settings: Settings, gateway: Gateway, log: Log, stopping: AbortSignal): RequestListener {
  const authenticate = createAuthenticator(settings.auth);
  const report = (err: unknown): void => log.error({ err }, 'A request failed');
  const yoga = createGraphqlServer({ graphiql: graphiqlOptions(settings), report });

  const observer = createObserver(log, settings);

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path = ''] = (request.url ?? '').split('?', 1);
    // Probes come first: they tell nothing, and a balancer addresses a node by whatever name it likes.
    if (path === '/healthz') return sendJson(response, 200, { status: 'up' });
    if (path === '/readyz') return gateway.ping().then(() => sendJson(response, 200, { status: 'ready' }));
    refuseForeigners(request, settings);
    if (handleCors(request, response, settings)) return;
    if (path === '/') return void response.writeHead(302, { location: '/graphql' }).end();
    if (path !== '/graphql')
      throw new LakegateError('NOT_FOUND', `There is nothing at ${excerpt(path)}. GraphQL is at /graphql.`);
    const identity = withActiveRoles(await authenticate(request.headers.authorization), request);
    const access = identity && gateway.access(identity, observer);
    return serveGraphql(yoga, { request, response, identity, access, observer, stopping });
  }

  return (request, response) => {
    route(request, response).catch((error: unknown) => {
      const code = error instanceof LakegateError ? error.code : undefined;
      if (code === undefined || code === 'UNAVAILABLE') report(error);
      if (response.headersSent) return void response.destroy();
      if (code === 'UNAUTHENTICATED') {
        response.setHeader(
          'www-authenticate',
          settings.auth.mode === 'jwt' ? 'Bearer error="invalid_token"' : 'Basic realm="Lakegate"',
        );
      }
      sendError(response, error);
    });
  };
}
