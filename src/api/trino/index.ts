import { badInput, LakegateError } from '../../core/errors.ts';
import { filterValidNames, normalizeGivenNames, parseName } from '../../core/names.ts';
import { parseBody } from '../protocol/body.ts';
import type { Protocol, ProtocolRequest } from '../protocol/protocol.ts';
import { createRouteHandler, type Handler } from '../protocol/routes.ts';
import { OPERATIONS } from './operations.ts';
import { OPA_REQUEST, type OpaInput, type Resource } from './request.ts';
import { deny } from './required-checks.ts';

/** Decides the operation on each resource, all at one revision. */
async function decideEach(
  request: ProtocolRequest,
  metalakeParam: string,
  { context, action }: OpaInput,
  resources: readonly Resource[],
): Promise<boolean[]> {
  const metalake = parseName(metalakeParam, 'metalake name');
  const [user] = filterValidNames([context.identity.user]);
  if (user === undefined) return resources.map(() => false);
  const buildChecks = OPERATIONS.get(action.operation) ?? deny;
  const required = resources.map((resource) =>
    buildChecks({ metalake, user, resource, target: action.targetResource ?? {} }),
  );
  const { queries } = request.openServicesAs({ user, groups: normalizeGivenNames(context.identity.groups ?? []) });
  const passes = await queries.checkAnyType(
    metalake,
    required.flatMap((checks) => checks ?? []),
  );
  let next = 0;
  return required.map((checks) => {
    if (!checks) return false;
    next += checks.length;
    return passes.slice(next - checks.length, next).every((passed) => passed);
  });
}

const allow: Handler = async (request, getParam) => {
  const { input } = parseBody(request, OPA_REQUEST);
  const [result = false] = await decideEach(request, getParam('metalake'), input, [input.action.resource ?? {}]);
  return { status: 200, body: { result } };
};

const answerBatch: Handler = async (request, getParam) => {
  const { input } = parseBody(request, OPA_REQUEST);
  const { operation, filterResources: resources } = input.action;
  if (!resources) throw badInput('A batch needs "input.action.filterResources".');
  const isColumnFilter = operation === 'FilterColumns';
  if (isColumnFilter && resources.length !== 1) throw badInput('FilterColumns takes exactly one table.');
  const allowed = await decideEach(request, getParam('metalake'), input, resources);
  // A column follows its table.
  const verdicts = isColumnFilter ? (resources[0]?.table?.columns ?? []).map(() => allowed[0]) : allowed;
  return { status: 200, body: { result: verdicts.flatMap((isAllowed, index) => (isAllowed ? index : [])) } };
};

/**
 * Stands in for the Open Policy Agent behind Trino's OPA access control.
 *
 * @see https://trino.io/docs/current/security/opa-access-control.html
 */
export const trino: Protocol = {
  name: 'trino',
  contentType: 'application/json; charset=utf-8',
  ownPort: {
    portSetting: {
      variable: 'LAKEGATE_TRINO_PORT',
      help: "serve Trino's OPA access control on this port",
    },
    hostSetting: { variable: 'LAKEGATE_TRINO_HOST', help: "the address of Trino's port" },
    tlsSettingPrefix: 'LAKEGATE_TRINO_TLS',
    // Trino can send a client certificate, but no credentials of its user.
    trustsClient: true,
    notFoundHint: 'This port serves /trino/METALAKE/allow and /trino/METALAKE/batch.',
    formatBanner: (url) => `Trino's access control is at ${url}/trino/METALAKE/allow`,
  },
  matches: (path) => path.startsWith('/trino/'),
  handle: createRouteHandler(
    [
      ['POST', '/trino/:metalake/allow', allow],
      ['POST', '/trino/:metalake/batch', answerBatch],
    ],
    () => Promise.reject(new LakegateError('NOT_FOUND', 'POST to /trino/METALAKE/allow or /trino/METALAKE/batch.')),
  ),
  formatError: ({ status, code = 'INTERNAL_SERVER_ERROR', message }) => ({ status, body: { code, message } }),
};
