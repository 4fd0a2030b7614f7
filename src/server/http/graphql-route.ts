import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Access } from '../../access/gateway.ts';
import type { Observer } from '../../access/observer.ts';
import type { Context } from '../../graphql/builder.ts';
import type { Yoga } from '../../graphql/yoga.ts';
import { LakegateError } from '../../model/errors.ts';
import type { Identity } from '../../model/identity.ts';
import { readBody } from './body.ts';
import { sendJson } from './replies.ts';
import { sendStream, streamSignal } from './streams.ts';

export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** Both are undefined for a request with no identity, which may still ask about the schema. */
  readonly identity: Identity | undefined;
  readonly access: Access | undefined;
  readonly observer: Observer;
  /** Aborts when the server begins to stop. */
  readonly stopping: AbortSignal;
}

// Yoga sends these statuses with no body.
const UNSUPPORTED: Readonly<Record<number, string>> = {
  406: 'The Accept header must allow application/json or application/graphql-response+json; for a subscription, text/event-stream.',
  415: 'Send the request with the header "Content-Type: application/json".',
};

function contextOf({ response, identity, access, observer, stopping }: Exchange): Context {
  return {
    access() {
      if (access) return access;
      throw new LakegateError(
        'UNAUTHENTICATED',
        'This request needs a token: send the header "Authorization: Bearer TOKEN".',
      );
    },
    streamSignal: () => streamSignal(response, stopping),
    refused: (operation, error) => observer.refused({ actor: identity?.user, operation }, error),
  };
}

export async function serveGraphql(yoga: Yoga, exchange: Exchange): Promise<void> {
  const { request, response } = exchange;
  const { method = 'GET', url, headers } = request;
  const body = method === 'POST' ? await readBody(request) : undefined;
  const answer = await yoga.fetch(
    `http://localhost${url}`,
    { method, body, headers: { accept: headers.accept ?? '*/*', 'content-type': headers['content-type'] ?? '' } },
    contextOf(exchange),
  );
  const unsupported = UNSUPPORTED[answer.status];
  if (unsupported)
    return sendJson(response, answer.status, {
      errors: [{ message: unsupported, extensions: { code: 'BAD_REQUEST' } }],
    });
  response.writeHead(answer.status, { ...Object.fromEntries(answer.headers), 'cache-control': 'no-store' });
  const isStream = /^(text\/event-stream|multipart\/mixed)/.test(answer.headers.get('content-type') ?? '');
  if (isStream && answer.body) await sendStream(answer.body, response);
  else response.end(await answer.text());
}
