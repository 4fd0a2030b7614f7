import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Access } from '../../access/gateway.ts';
import type { Yoga } from '../../graphql/yoga.ts';
import { LakegateError } from '../../model/errors.ts';
import { readBody } from './body.ts';

/** `access` is undefined for a request with no identity, which may still ask about the schema. */
export async function serveGraphql(
  yoga: Yoga,
  access: Access | undefined,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const { method = 'GET', url, headers } = request;
  const body = method === 'POST' ? await readBody(request) : undefined;
  const answer = await yoga.fetch(
    `http://localhost${url}`,
    { method, body, headers: { accept: headers.accept ?? '*/*', 'content-type': headers['content-type'] ?? '' } },
    {
      access: (): Access => {
        if (access) return access;
        throw new LakegateError(
          'UNAUTHENTICATED',
          'This request needs a token: send the header "Authorization: Bearer TOKEN".',
        );
      },
    },
  );
  response.writeHead(answer.status, { ...Object.fromEntries(answer.headers), 'cache-control': 'no-store' });
  response.end(await answer.text());
}
