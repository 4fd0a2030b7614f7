import { addRoute, createRouter, findRoute, type MatchedRoute } from 'rou3';
import { badInput } from '../../core/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { Protocol, ProtocolRequest, ProtocolResponse } from './protocol.ts';

export type Method = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
/** `getParam` gives a decoded segment of the path, by its name in the route. */
export type Handler = (request: ProtocolRequest, getParam: (name: string) => string) => Promise<ProtocolResponse>;
/** A GET route does not serve HEAD, to which protocols such as Iceberg's give a meaning of its own. */
export type Route = readonly [method: Method, path: string, handler: Handler];

export function decodeSegment(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment;
  } catch {
    throw badInput(`The path's part ${quoteForMessage(segment)} is not percent-encoded UTF-8.`);
  }
}

/** Builds a protocol's `handle` from its routes. `fallback` gets the requests that match none. */
export function createRouteHandler(routes: readonly Route[], fallback: Protocol['handle']): Protocol['handle'] {
  const router = createRouter<Handler>();
  for (const [method, path, handler] of routes) addRoute(router, method, path, handler);
  // An engine sends all its checks to one URL, so the last match is kept.
  let last: { readonly method: string; readonly path: string; readonly match?: MatchedRoute<Handler> } | undefined;
  return (request) => {
    const { method, path } = request;
    if (last?.path !== path || last.method !== method) last = { method, path, match: findRoute(router, method, path) };
    const { match } = last;
    return match ? match.data(request, (name) => decodeSegment(match.params?.[name] ?? '')) : fallback(request);
  };
}
