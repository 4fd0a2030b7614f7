import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';

/** By path below the metalake `lake`, with `?parentSchema=` where that is to matter. An undefined one is a 500. */
export type MockResponses = Record<string, object | undefined>;

export const toIdentifiers = (...names: string[]) => ({ identifiers: names.map((name) => ({ namespace: [], name })) });
export const toError = (status: number, type?: string) => ({ status, code: 1000, type, message: 'Down\n\tat a.b.C' });

const DEFAULTS: MockResponses = {
  '/api/authn/me': { principal: 'admin' },
  '': { metalake: { name: 'lake', properties: { 'in-use': 'true' } } },
  '/owners/metalake/lake': { owner: { name: 'admin', type: 'user' } },
  '/users': { users: [{ name: 'admin' }] },
  '/groups': { groups: [] },
  '/roles': { names: [] },
  '/tags': { names: [] },
  '/policies': { names: [] },
  '/jobs/templates': { names: [] },
  '/catalogs': { catalogs: [] },
};

function findDefault(path: string): object | undefined {
  if (path.startsWith('/owners/')) return {};
  return /\/schemas\/[^/]+\/\w+$/.test(path) ? toIdentifiers() : undefined;
}

/** Starts a Gravitino whose metalake is empty and owned by admin, but for these responses. */
export async function startMockGravitino(overrides: MockResponses) {
  const responses = { ...DEFAULTS, ...overrides };
  const credentials = new Set<string | undefined>();
  const server = createServer(({ url = '', headers }, response) => {
    credentials.add(headers.authorization);
    const target = decodeURIComponent(url).replace('/api/metalakes/lake', '');
    const path = target.split('?')[0] ?? '';
    const key = [target, path].find((each) => each in responses);
    const body = (key === undefined ? findDefault(path) : responses[key]) ?? toError(500, 'RuntimeException');
    response.writeHead('status' in body ? Number(body.status) : 200).end(JSON.stringify({ code: 0, ...body }));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, credentials };
}
