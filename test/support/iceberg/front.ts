import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { afterAll, afterEach, beforeAll, vi } from 'vitest';
import { formatExactJson, parseExactJson } from '../../../src/lib/text/exact-json.ts';
import { Client, type Data, type Sender } from '../client.ts';
import { TRAVERSAL_GRANT } from '../fixture.ts';
import { createScratchFolder } from '../process.ts';
import { startTestService, type TestService } from '../service.ts';
import { readStatus } from '../sources/fixtures.ts';
import { type MockOptions, type MockUpstream, startMockUpstream } from './mock-upstream.ts';

/** A snapshot id that a JavaScript number would round. */
export const SNAPSHOT_ID = '3051729675574597004';

export const toAppend = (id = SNAPSHOT_ID): Data =>
  parseExactJson(`{"requirements":[],"updates":[
    {"action":"add-snapshot","snapshot":{"snapshot-id":${id},"manifest-list":"s3://bucket/list.avro"}},
    {"action":"set-snapshot-ref","ref-name":"main","type":"branch","snapshot-id":${id}}]}`);

export const toUpdates = (...updates: object[]) => ({ requirements: [], updates });

/** The settings of a node with the catalog `ice` of the metalake `lake` in front of an upstream. */
export function createIcebergSettings(iceberg: object, source: object = {}, folder = createScratchFolder()) {
  const file = join(folder, 'sources.yaml');
  writeFileSync(
    file,
    JSON.stringify({ sources: [{ metalake: 'lake', catalog: 'ice', discoverEvery: '1h', iceberg, ...source }] }),
  );
  return { LAKEGATE_SOURCES: file };
}

/** Sends the path exactly as it is given, which `fetch` would not. */
export function sendRaw(
  origin: string,
  method: string,
  path: string,
  body?: string | Buffer,
  headers: Record<string, string> = {},
) {
  return new Promise<{ status: number; text: string; json: Data; headers: Data }>((resolve, reject) => {
    const { hostname, port } = new URL(origin);
    request({ hostname, port, method, path, headers }, (response) =>
      buffer(response).then((bytes) => {
        const text = bytes.toString();
        resolve({
          status: response.statusCode ?? 0,
          text,
          json: text && text.length < 1e6 ? JSON.parse(text) : undefined,
          headers: response.headers,
        });
      }, reject),
    )
      .on('error', reject)
      .end(body);
  });
}

const split = (name: string) => ({ namespace: name.split('.').slice(0, -1), name: name.split('.').at(-1) });
export const toNamespacePath = (name: string) => `namespaces/${name.split('.').map(encodeURIComponent).join('%1F')}`;
export const toPath = (name: string, kind = 'tables') =>
  `${toNamespacePath(split(name).namespace.join('.'))}/${kind}/${encodeURIComponent(split(name).name ?? '')}`;

/** An engine of one user's. Names are written with dots. */
export function createEngine(origin: string, user: string) {
  const send = (method: string, path: string, body?: object | string) =>
    sendRaw(origin, method, `/iceberg/lake/v1/ice/${path}`, typeof body === 'object' ? formatExactJson(body) : body, {
      authorization: `Basic ${btoa(`${user}:`)}`,
    });
  const create = (name: string, more: object = {}, kind = 'tables') =>
    send('POST', `${toNamespacePath(split(name).namespace.join('.'))}/${kind}`, { name: split(name).name, ...more });
  return {
    send,
    create,
    createNamespace: (name: string, properties?: object) =>
      send('POST', 'namespaces', { namespace: name.split('.'), properties }),
    load: (name: string, kind?: string) => send('GET', toPath(name, kind)),
    commit: (name: string, body: object = toAppend(), kind?: string) => send('POST', toPath(name, kind), body),
    drop: (name: string, kind?: string) => send('DELETE', toPath(name, kind)),
    rename: (from: string, to: string, kind = 'tables') =>
      send('POST', `${kind}/rename`, { source: split(from), destination: split(to) }),
    list: async (namespace: string, kind = 'tables') =>
      (await send('GET', `${toNamespacePath(namespace)}/${kind}`)).json.identifiers.map(({ name }: Data) => name),
    /** The commit that makes a staged table. */
    commitStaged: (name: string, { metadata }: Data, location = metadata.location) =>
      send('POST', toPath(name), {
        requirements: [{ type: 'assert-create' }],
        updates: [
          { action: 'assign-uuid', uuid: metadata['table-uuid'] },
          { action: 'set-location', location },
          ...toAppend().updates,
        ],
      }),
  };
}

/** The metalake `lake`, in which wen may create, rita may read everything, and max may write everything. Nia holds nothing. */
export async function seedLake(sender: Sender): Promise<Client> {
  const admin = new Client(sender, 'lake', 'admin');
  await admin.createMetalake();
  await admin.addUsers('wen', 'rita', 'max', 'nia');
  await admin.grantThroughRole(
    'wen',
    'creators',
    TRAVERSAL_GRANT,
    'ALLOW CREATE_SCHEMA, CREATE_TABLE, CREATE_VIEW ON METALAKE',
  );
  await admin.grantThroughRole('rita', 'readers', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE, SELECT_VIEW ON METALAKE');
  await admin.grantThroughRole(
    'max',
    'writers',
    TRAVERSAL_GRANT,
    'ALLOW MODIFY_TABLE, CREATE_TABLE, CREATE_VIEW ON METALAKE',
  );
  // So that no test meets the first discovery by chance.
  await vi.waitUntil(async () => (await readStatus(admin)).discoveredAt, { timeout: 30_000 });
  return admin;
}

/** A point at which the upstream waits. Give `hold` to a fault. */
export function createGate() {
  const gate = {} as { reached: Promise<void>; open(): void; hold(): Promise<void> };
  const opened = new Promise<void>((resolve) => Object.assign(gate, { open: resolve }));
  gate.reached = new Promise((resolve) => {
    gate.hold = () => {
      resolve();
      return opened;
    };
  });
  return gate;
}

/** An object's id and owner, or null if it is not registered. */
export async function readRecord(admin: Client, object: string) {
  const record = await admin.object(object, 'id owner { name }');
  return record && { id: record.id, owner: record.owner.name };
}

/** Why rita may or may not read each of these tables in `ice`, by `check`. */
export async function listReasons(admin: Client, ...tables: string[]) {
  const items = tables.map((table) => ({ action: 'READ', object: `TABLE ice.${table}` }));
  return (await admin.checks(items, { user: 'rita' })).map(({ reason }) => reason);
}

/** A node in front of a mock upstream, for the tests of one file. Each test works in namespaces of its own. */
export function useFront(options: MockOptions = {}, env: Record<string, string> = {}) {
  type Engine = ReturnType<typeof createEngine>;
  const front = {} as { upstream: MockUpstream; service: TestService; origin: string; admin: Client } & Record<
    'owner' | 'wen' | 'rita' | 'max' | 'nia',
    Engine
  >;
  const folder = mkdtempSync(join(tmpdir(), 'lakegate-scratch-'));
  beforeAll(async () => {
    const upstream = await startMockUpstream(options);
    const service = await startTestService({
      ...createIcebergSettings({ uri: upstream.uri, token: options.tokens?.[0] }, {}, folder),
      ...env,
    });
    const { origin } = new URL(service.url);
    const engines = Object.fromEntries(['wen', 'rita', 'max', 'nia'].map((user) => [user, createEngine(origin, user)]));
    Object.assign(front, engines, {
      upstream,
      service,
      origin,
      admin: await seedLake(service),
      owner: createEngine(origin, 'admin'),
    });
  });
  afterEach(() => front.upstream.clearFaults());
  afterAll(async () => {
    await front.service?.stop();
    front.upstream?.stop();
    rmSync(folder, { recursive: true });
  });
  return front;
}
