import { expect, onTestFinished, vi } from 'vitest';
import { type Client, createTestMetalake, type Sender } from './client.ts';
import { sendAs } from './http.ts';
import { type PostgresProxy, startPostgresProxy } from './postgres-proxy.ts';
import { type Server, spawnServer, type Variables } from './process.ts';

export interface Node extends Server, Sender {
  status(path: '/healthz' | '/readyz'): Promise<number>;
}

export const TABLE = 'TABLE c.s.t';
export const SELECT = `ALLOW SELECT_TABLE ON ${TABLE}`;

/** Starts a server as a process of its own. */
export async function startNode(databaseUrl: string, env: Variables = {}): Promise<Node> {
  const server = await spawnServer({ DATABASE_URL: databaseUrl, LAKEGATE_SERVICE_ADMINS: 'admin', ...env });
  return {
    ...server,
    status: async (path) => (await fetch(new URL(path, server.url))).status,
    send: (user, query, variables) => sendAs(server.url, user, query, variables),
  };
}

/** The environment of a node with one safeguard taken out. */
export function withPlantedBug(name: 'reuse-heads' | 'read-latest'): Variables {
  return { NODE_OPTIONS: `--import ${new URL(`../e2e/faults/planted-bugs/${name}.mjs`, import.meta.url).href}` };
}

/**
 * The environment of a node whose time-outs of at least this length never end. What would wait for one then hangs, and
 * nothing is cut short by one, however slow the machine.
 */
export function withoutTimeouts(fromMs: number): Variables {
  return { NODE_OPTIONS: `--import ${new URL(`without-timeouts.mjs?fromMs=${fromMs}`, import.meta.url).href}` };
}

export async function startProxy(databaseUrl: string): Promise<PostgresProxy> {
  const proxy = await startPostgresProxy(databaseUrl);
  onTestFinished(proxy.stop);
  return proxy;
}

/** A metalake in which ana may read TABLE, through the role readers. Returns its owner's client. */
export async function seedMetalake(node: Node): Promise<Client> {
  const admin = await createTestMetalake(node);
  await admin.create('CATALOG c', 'SCHEMA c.s', TABLE);
  await admin.addUsers('ana');
  await admin.grantThroughRole('ana', 'readers', 'ALLOW USE_CATALOG, USE_SCHEMA ON METALAKE', SELECT);
  return admin;
}

/** Repeats each of `steps` for as long as `work` runs. */
export async function repeatDuring(steps: (() => Promise<unknown>)[], work: () => Promise<void>): Promise<void> {
  let done = false;
  const repeat = async (step: () => Promise<unknown>): Promise<void> => {
    while (!done) await step();
  };
  const working = work().finally(() => {
    done = true;
  });
  await Promise.all([working, ...steps.map(repeat)]);
}

export async function expectGaplessLog(admin: Client): Promise<void> {
  const logged = await admin.readAll('changes(first: 1000, after: $after)', 'revision');
  const expected = Array.from({ length: await admin.revision() }, (_, index) => index + 1);
  expect(logged.map(({ revision }) => revision).sort((a, b) => a - b)).toEqual(expected);
}

/** The same process becomes ready, still allows what `seedMetalake` allowed, and can write. */
export async function expectRecovery(node: Node, admin: Client): Promise<void> {
  await vi.waitFor(async () => expect(await node.status('/readyz')).toBe(200), 30_000);
  await vi.waitFor(() => admin.names('users'), 30_000);
  expect(await admin.as('ana').can('READ', TABLE)).toBe(true);
  await admin.revoke('readers', SELECT);
  expect(await admin.as('ana').can('READ', TABLE)).toBe(false);
  await admin.grant('readers', SELECT);
  await expectGaplessLog(admin);
}
