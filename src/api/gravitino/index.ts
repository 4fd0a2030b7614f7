import { quoteForMessage } from '../../lib/text/escape.ts';
import type { Protocol, ProtocolRequest, ProtocolResponse } from '../protocol/protocol.ts';
import { createRouteHandler, type Route } from '../protocol/routes.ts';
import { BULK_ROUTES } from './bulk.ts';
import { CATALOG_ROUTES } from './catalogs.ts';
import { CREDENTIAL_ROUTES } from './credentials.ts';
import { defineRoute } from './define-route.ts';
import { formatError, toUnsupportedResponse } from './exceptions.ts';
import { FILESET_ROUTES } from './filesets.ts';
import { HEALTH_ROUTES } from './health.ts';
import { JOB_TEMPLATE_ROUTES } from './job-templates.ts';
import { METALAKE_ROUTES } from './metalakes.ts';
import { MODEL_ROUTES } from './models.ts';
import { OWNER_ROUTES } from './owners.ts';
import { POLICY_ROUTES } from './policies.ts';
import { PRINCIPAL_ROUTES } from './principals.ts';
import { PRIVILEGE_ROUTES } from './privileges.ts';
import { ROLE_ROUTES } from './roles.ts';
import { SCHEMA_ROUTES } from './schemas.ts';
import { TABLE_ROUTES, VIEW_ROUTES } from './tables.ts';
import { TAG_ROUTES } from './tags.ts';
import { TOPIC_ROUTES } from './topics.ts';

// The API is that of Gravitino 2.0. Clients reject a server older than themselves, and some Python releases compare
// each of the three numbers on its own. The other two fields must not be blank.
const VERSION = { version: '2.99.99', compileDate: 'unknown', gitCommit: 'lakegate' };

export const ROUTES: readonly Route[] = [
  defineRoute('GET', '/version', async () => ({ version: VERSION })),
  defineRoute('GET', '/authn/me', async ({ queries }) => ({ principal: queries.viewer.name })),
  ...HEALTH_ROUTES,
  ...METALAKE_ROUTES,
  ...PRINCIPAL_ROUTES,
  ...BULK_ROUTES,
  ...ROLE_ROUTES,
  ...PRIVILEGE_ROUTES,
  ...OWNER_ROUTES,
  ...CATALOG_ROUTES,
  ...SCHEMA_ROUTES,
  ...TABLE_ROUTES,
  ...VIEW_ROUTES,
  ...TOPIC_ROUTES,
  ...FILESET_ROUTES,
  ...CREDENTIAL_ROUTES,
  ...MODEL_ROUTES,
  ...TAG_ROUTES,
  ...POLICY_ROUTES,
  ...JOB_TEMPLATE_ROUTES,
];

async function handleUnknownRoute(request: ProtocolRequest): Promise<ProtocolResponse> {
  // A caller who is not authenticated gets a 401 on every path.
  request.requireServices();
  return toUnsupportedResponse(`${request.method} ${quoteForMessage(request.path)}`);
}

/**
 * Apache Gravitino's REST API: its access control, and the objects that access is about.
 *
 * @see https://github.com/apache/gravitino/tree/main/docs/open-api
 */
export const gravitino: Protocol = {
  name: 'gravitino',
  contentType: 'application/vnd.gravitino.v1+json',
  matches: (path) => path.startsWith('/api/'),
  handle: createRouteHandler(ROUTES, handleUnknownRoute),
  formatError,
};
