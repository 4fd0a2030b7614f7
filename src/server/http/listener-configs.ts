import type { Authentication, Authenticator, OwnPort, Protocol } from '../../api/protocol/protocol.ts';
import type { AccessService } from '../../services/access-service.ts';
import type { Settings } from '../config/settings.ts';
import { applyActiveRoles } from './active-roles.ts';
import { CONSOLE_PATH, createConsole } from './console.ts';
import type { EndpointAuthentication } from './endpoint.ts';
import { createGraphqlEndpoint } from './graphql-endpoint.ts';
import { checkHostAndOrigin, handleCors, rejectBrowsers } from './origins.ts';
import { createProtocolEndpoint } from './protocol-endpoint.ts';
import { createPublicPathRemover } from './public-path.ts';
import type { ListenerConfig } from './router.ts';

const identifyNobody = async (): Promise<undefined> => undefined;

/** Whoever authenticates a caller, the header of active roles narrows them. */
function bindAuthentication(authentication: Authentication, authenticateHeader: Authenticator): EndpointAuthentication {
  return {
    challenge: authentication.challenge,
    async identify(request, path) {
      const { method = 'GET', headers } = request;
      return applyActiveRoles(
        await authentication.authenticate({ method, path, headers }, authenticateHeader),
        request,
      );
    },
  };
}

/** The main port: GraphQL, the console, and the protocols with no port of their own. `stopping` aborts on shutdown. */
export function configureMainListener(
  settings: Settings,
  protocols: readonly Protocol[],
  accessService: AccessService,
  authenticateHeader: Authenticator,
  stopping: AbortSignal,
): ListenerConfig {
  const standard: Authentication = {
    challenge: settings.auth.mode === 'jwt' ? 'Bearer error="invalid_token"' : 'Basic realm="Lakegate"',
    authenticate: ({ headers }) => authenticateHeader(headers.authorization),
  };
  const bind = (authentication: Authentication = standard): EndpointAuthentication =>
    bindAuthentication(authentication, authenticateHeader);
  const serveConsole = createConsole(settings);
  const endpoints = [
    createGraphqlEndpoint(settings, bind(), stopping),
    ...protocols
      .filter(({ ownPort }) => !ownPort)
      .map((protocol) => createProtocolEndpoint(protocol, bind(protocol.authentication), accessService, settings)),
  ];
  return {
    endpoints,
    rewriteUrl: createPublicPathRemover(
      settings.publicUrl,
      (path) => path.startsWith(CONSOLE_PATH) || endpoints.some((endpoint) => endpoint.matches(path)),
    ),
    preHandle(request, response) {
      checkHostAndOrigin(request, settings);
      return handleCors(request, response, settings);
    },
    // After the endpoints: a metalake may be called "console", and AuthZEN's paths start with the metalake.
    serveOther(request, response, path) {
      // Relative, so that it holds under a proxy's path.
      if (path === '/' || path === '/console') response.writeHead(302, { location: `.${CONSOLE_PATH}` }).end();
      else if (path.startsWith(CONSOLE_PATH)) serveConsole(request, response, path);
      else return false;
      return true;
    },
    notFoundHint: 'GraphQL is at /graphql, and the console at /console/.',
  };
}

/** A port that serves one protocol alone. */
export function configureOwnListener(
  protocol: Protocol,
  ownPort: OwnPort,
  accessService: AccessService,
): ListenerConfig {
  const authentication = protocol.authentication
    ? bindAuthentication(protocol.authentication, identifyNobody)
    : { challenge: 'None', identify: identifyNobody };
  return {
    endpoints: [createProtocolEndpoint(protocol, authentication, accessService)],
    preHandle(request) {
      rejectBrowsers(request);
      return false;
    },
    notFoundHint: ownPort.notFoundHint,
  };
}
