import { badInput, type ErrorCode, LakegateError } from '../../core/errors.ts';
import { CatalogError } from '../../services/iceberg/errors.ts';
import { parsePrefix } from '../../services/iceberg/prefix.ts';
import { UpstreamError } from '../../services/iceberg/upstream.ts';
import type { Protocol, ProtocolRequest, ProtocolResponse } from '../protocol/protocol.ts';
import { decodeSegment } from '../protocol/routes.ts';
import { getConfig } from './config.ts';
import { LEVEL_SEPARATOR, ROUTES } from './routes.ts';
import { getToken } from './tokens.ts';

const MAX_BODY_BYTES = 64 * 1024 * 1024;
/** AuthZEN's routes for a metalake called "iceberg". None is one of Iceberg's for a metalake called "access". */
const AUTHZEN_PATH = /^\/iceberg\/access\/v1\/(evaluations?|search\/(subject|resource|action))\/?$/;
const TOKEN_PATH = /^\/iceberg\/[^/]+\/v1\/oauth\/tokens$/;
const PLACEHOLDERS: Readonly<Record<string, string>> = { tables: '{table}', views: '{view}' };

const ERROR_TYPES: Readonly<Record<ErrorCode, string>> = {
  BAD_USER_INPUT: 'BadRequestException',
  UNAUTHENTICATED: 'NotAuthorizedException',
  FORBIDDEN: 'ForbiddenException',
  NOT_FOUND: 'NotFoundException',
  ALREADY_EXISTS: 'AlreadyExistsException',
  CONFLICT: 'CommitFailedException',
  LIMIT_EXCEEDED: 'BadRequestException',
  UNAVAILABLE: 'ServiceUnavailableException',
};

/** Clients go by the code in the body, so it is always the status. */
const toError = (code: number, type: string, message: string): ProtocolResponse => ({
  status: code,
  body: { error: { message, type, code } },
});

/** Iceberg's Java client writes a space as a plus. */
const decodeName = (segment: string = ''): string => decodeSegment(segment.replaceAll('+', ' '));

/** The endpoint that the segments after the prefix stand for. No router is used, since one would resolve or skip some segments. */
function toEndpoint(method: string, segments: readonly string[]): string {
  const parts = [...segments];
  if (parts[0] === 'namespaces' && parts.length > 1) parts[1] = '{namespace}';
  if (parts[0] === 'namespaces' && parts.length > 3) parts[3] = PLACEHOLDERS[parts[2] ?? ''] ?? '';
  return `${method} /v1/{prefix}/${parts.join('/')}`;
}

async function route(request: ProtocolRequest): Promise<ProtocolResponse> {
  const { method, path } = request;
  if (method === 'POST' && TOKEN_PATH.test(path)) return getToken(request);
  const [, , metalake = '', version, prefix = '', ...segments] = path.split('/');
  if (version === 'v1' && prefix === 'config' && segments.length === 0 && method === 'GET')
    return getConfig(request, decodeSegment(metalake));
  const found = version === 'v1' ? ROUTES.get(toEndpoint(method, segments)) : undefined;
  // A 404 would tell a client that a table is missing.
  if (!found)
    return toError(
      406,
      'UnsupportedOperationException',
      'Lakegate does not serve this route of an Iceberg REST catalog.',
    );
  // The upstream would be sent bytes that it might read otherwise.
  if (request.body[0] === 0xef) throw badInput('The request body starts with a byte order mark.');
  const services = request.requireServices();
  const catalog = await services.openIcebergCatalog(
    decodeSegment(metalake),
    parsePrefix(decodeSegment(prefix)),
    found.operation,
  );
  const namespace = decodeName(segments[1]).split(LEVEL_SEPARATOR);
  const body = await found.handle({ request, catalog, namespace, name: decodeName(segments[3]) });
  return body ? { status: 200, body } : { status: 204 };
}

/** @see https://github.com/apache/iceberg/blob/main/open-api/rest-catalog-open-api.yaml */
export const iceberg: Protocol = {
  name: 'iceberg',
  contentType: 'application/json',
  maxBodyBytes: MAX_BODY_BYTES,
  authentication: {
    challenge: 'Bearer',
    async authenticate({ method, path, headers }, authenticateHeader) {
      if (method === 'POST' && TOKEN_PATH.test(path)) return undefined;
      const identity = await authenticateHeader(headers.authorization);
      if (identity) return identity;
      throw new LakegateError('UNAUTHENTICATED', "Sign in with a token or a service account's key.");
    },
  },
  matches: (path) => path.startsWith('/iceberg/') && !AUTHZEN_PATH.test(path),
  handle: (request) =>
    route(request).catch((error: unknown) => {
      if (!(error instanceof CatalogError || error instanceof UpstreamError)) throw error;
      const { status, type } = error instanceof CatalogError ? error : { status: 502, type: 'ServiceFailureException' };
      if (status >= 500)
        request.logWarning({ event: 'upstream', status, reason: error.message }, 'An upstream catalog failed');
      return toError(status, type, error.message);
    }),
  formatError: ({ code, status, message }) =>
    toError(status, code ? ERROR_TYPES[code] : 'ServiceFailureException', message),
};
