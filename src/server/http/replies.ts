import type { ServerResponse } from 'node:http';
import { type ErrorCode, LakegateError } from '../../model/errors.ts';

const STATUS: Readonly<Record<ErrorCode, number>> = {
  BAD_USER_INPUT: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 413,
  UNAVAILABLE: 503,
};

export function sendText(response: ServerResponse, status: number, type: string, text: string): void {
  response.writeHead(status, {
    'content-type': type,
    'content-length': Buffer.byteLength(text),
    'cache-control': 'no-store',
  });
  response.end(text);
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  sendText(response, status, 'application/json; charset=utf-8', JSON.stringify(body));
}

/** For a request that is refused before it reaches GraphQL, in the shape that GraphQL clients read. */
export function sendError(response: ServerResponse, error: unknown): void {
  const known = error instanceof LakegateError ? error : undefined;
  const message = known?.message ?? "Something went wrong in Lakegate. The server's log has the cause.";
  sendJson(response, known ? STATUS[known.code] : 500, {
    errors: [{ message, extensions: { code: known?.code ?? 'INTERNAL_SERVER_ERROR' } }],
  });
}
