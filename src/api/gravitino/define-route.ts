import { LakegateError } from '../../core/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { formatExactJson } from '../../lib/text/exact-json.ts';
import type { RequestServices } from '../../services/access-service.ts';
import type { VisibleMetalake } from '../../services/visibility/metalake.ts';
import type { ProtocolRequest, ProtocolResponse } from '../protocol/protocol.ts';
import type { Method, Route } from '../protocol/routes.ts';
import { type ExceptionMap, type ExceptionSubject, isNotFound, toErrorResponse } from './exceptions.ts';
import { type GetParam, toParamName, toRouteRef } from './object-refs.ts';
import { listSpacedNames, resolvePlusSigns, restorePlusSigns } from './plus-signs.ts';

export const METALAKE_PATH = '/metalakes/:metalake';

const MAX_LOGGED_NAMES = 50;

/** What a route's handler works with. */
export interface RouteContext extends RequestServices {
  readonly request: ProtocolRequest;
  readonly getParam: GetParam;
  /** The parameters that have a bare "+", with a space in its place. */
  readonly spacedNames: ReadonlyMap<string, string>;
  /** A boolean query parameter. As in Java, anything but "true" is false. */
  getFlag(name: string): boolean;
  /** The metalake that the path names. */
  requireMetalake(): Promise<VisibleMetalake>;
  /** Notes the name of a credential that is left out of a change. It is logged if the change is made. */
  noteDropped(name: string): void;
}

type Handle = (context: RouteContext) => Promise<object>;

/** The services name the object that was asked for, while clients expect the highest part of the path that is missing. */
async function findMissingParent(context: RouteContext, error: unknown): Promise<unknown> {
  if (!(error instanceof LakegateError) || error.code !== 'NOT_FOUND') return undefined;
  for (const type of ['CATALOG', 'SCHEMA'] as const) {
    if (!context.getParam(toParamName(type))) break;
    try {
      await (await context.requireMetalake()).requireObject(toRouteRef(context.getParam, type), 'LOAD');
    } catch (missing) {
      return isNotFound(missing, type) ? missing : undefined;
    }
  }
  return undefined;
}

function logDropped({ request, queries }: RouteContext, dropped: ReadonlySet<string>): void {
  if (dropped.size === 0) return;
  const names = [...dropped].slice(0, MAX_LOGGED_NAMES).map((name) => quoteForMessage(name));
  request.logWarning(
    { event: 'redaction', actor: queries.viewer.name, path: request.path, names, count: dropped.size },
    'Credentials were left out of a change',
  );
}

function buildRoute(
  [method, path, handle]: readonly [Method, string, Handle],
  exceptions: ExceptionMap,
  encode: (body: object) => unknown,
): Route {
  const pattern = `/api${path}`;
  async function serve(request: ProtocolRequest, getWritten: GetParam): Promise<ProtocolResponse> {
    const services = request.requireServices();
    const spacedNames = listSpacedNames(pattern, request.path, getWritten);
    const getParam = await resolvePlusSigns(services.queries, spacedNames, getWritten);
    const dropped = new Set<string>();
    const context: RouteContext = {
      ...services,
      request,
      getParam,
      spacedNames,
      getFlag: (name) => request.query.get(name)?.toLowerCase() === 'true',
      requireMetalake: () => services.queries.requireMetalake(getParam('metalake')),
      noteDropped: (name) => dropped.add(name),
    };
    try {
      const body = encode({ code: 0, ...(await handle(context)) });
      logDropped(context, dropped);
      return { status: 200, body };
    } catch (error) {
      const cause = (await findMissingParent(context, error)) ?? error;
      return toErrorResponse(cause, exceptions, (message) => restorePlusSigns(message, spacedNames, getWritten));
    }
  }
  return [method, pattern, serve];
}

/** A route below /api. `handle` gives the fields of a successful response, beside its code. */
export function defineRoute(method: Method, path: string, handle: Handle, exceptions: ExceptionMap = {}): Route {
  return buildRoute([method, path, handle], exceptions, (body) => body);
}

/** As `defineRoute`, for a response that holds definitions, whose numbers must stay exact. */
export function defineExactRoute(method: Method, path: string, handle: Handle, exceptions: ExceptionMap): Route {
  return buildRoute([method, path, handle], exceptions, (body) => Buffer.from(formatExactJson(body)));
}

/**
 * Awaits a removal, and gives false if there was nothing to remove. Only a caller who may remove it learns that. As in
 * Gravitino, a missing catalog above it is still an error.
 */
export async function deleteIfExists(
  context: RouteContext,
  removal: Promise<unknown>,
  kind: ExceptionSubject,
): Promise<boolean> {
  try {
    await removal;
    return true;
  } catch (error) {
    if (!isNotFound(error, kind)) throw error;
    if (kind !== 'CATALOG' && isNotFound(await findMissingParent(context, error), 'CATALOG')) throw error;
    return false;
  }
}
