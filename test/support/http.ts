import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Reply {
  readonly status: number;
  readonly data?: Record<string, unknown> | null;
  readonly errors?: { message: string; extensions?: { code?: string } }[];
}

export const toBasicAuth = (user: string): string => `Basic ${Buffer.from(`${user}:`).toString('base64')}`;

/** Sends GraphQL as a user, or as nobody. Most requests of a run come through here, and `fetch` costs several times as much. */
export async function sendAs(url: string, user: string | null, query: string, variables?: object) {
  const headers = { 'content-type': 'application/json', ...(user !== null && { authorization: toBasicAuth(user) }) };
  const sent = request(url, { method: 'POST', headers }).end(JSON.stringify({ query, variables }));
  // An error after the response has begun also fails the reading of its body.
  const [response] = (await once(
    sent.on('error', () => {}),
    'response',
  )) as [IncomingMessage];
  return JSON.parse(await text(response));
}

export async function post(url: string, authorization: string | undefined, query: string): Promise<Reply> {
  const headers = { 'content-type': 'application/json', ...(authorization !== undefined && { authorization }) };
  const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query }) });
  return { status: response.status, ...((await response.json()) as object) };
}
