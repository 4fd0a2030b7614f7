import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { joinParts } from '../../../src/core/objects/object-ref.ts';
import { Client, type Data } from '../client.ts';
import { createMigratedDatabase } from '../database.ts';
import { TRAVERSAL_GRANT } from '../fixture.ts';
import { startPostgresProxy } from '../postgres-proxy.ts';
import { createScratchFolder } from '../process.ts';
import { startTestService } from '../service.ts';
import { createPostgresWarehouse, type Warehouse } from './warehouse.ts';

type SourceAddress = Pick<Warehouse, 'url' | 'tag'>;

export const toTable = (...names: string[]) => `TABLE ${joinParts(['db', ...names])}`;
export const eventually = <Value>(read: () => Promise<Value>) => expect.poll(read, { timeout: 30_000, interval: 50 });

/** The settings of a node that has this source, as the catalog `db` of a metalake named after the warehouse's tag. */
export async function createSourceSettings({ url, tag }: SourceAddress, source: object = {}, databaseUrl?: string) {
  const file = join(createScratchFolder(), 'sources.yaml');
  const usual = { metalake: tag, catalog: 'db', url: `\${SOURCE_URL}`, pushdown: true, discoverEvery: '1h' };
  writeFileSync(file, JSON.stringify({ sources: [{ ...usual, ...source }] }));
  return { LAKEGATE_SOURCES: file, SOURCE_URL: url, DATABASE_URL: databaseUrl ?? (await createMigratedDatabase()) };
}

export async function readStatus(admin: Client): Promise<Data> {
  const { revision, sources } =
    await admin.read(`revision sources { pushedRevision lastError discoveredAt comparedAt driftCount
    drift { nodes { account user object { type fullName } privileges through } } }`);
  return { revision, ...sources[0] };
}

/** Waits until all that has happened in Lakegate is in the database. */
export async function waitUntilPushed(admin: Client): Promise<void> {
  await eventually(async () => {
    const { revision, pushedRevision, lastError } = await readStatus(admin);
    return { behind: revision - pushedRevision, lastError };
  }).toEqual({ behind: 0, lastError: null });
}

/** Has discovery run now, by registering a name in the catalog, and waits for what follows from it. */
export async function rediscover(admin: Client): Promise<void> {
  await admin.create(`SCHEMA db.nudge${await admin.revision()}`);
  await waitUntilPushed(admin);
}

export async function startSourceNode(warehouse: SourceAddress, source: object = {}, databaseUrl?: string) {
  const service = await startTestService(await createSourceSettings(warehouse, source, databaseUrl));
  onTestFinished(service.stop);
  return { service, admin: new Client(service, warehouse.tag, 'admin') };
}

/** A warehouse with two tables and the accounts of two users. */
export async function seedWarehouse(warehouse: Warehouse) {
  const [sales, kim, lee] = [`sales${warehouse.tag}`, `kim${warehouse.tag}`, `lee${warehouse.tag}`];
  await warehouse.addSchema(sales);
  for (const name of ['orders', 'cards']) await warehouse.addTable(sales, name);
  for (const name of [kim, lee]) await warehouse.addAccount(name);
  const tryAccess = (account: string, ...names: string[]) =>
    warehouse.tryAs(
      account,
      (names.length > 0 ? names : ['orders', 'cards']).map((name) => [sales, name]),
    );
  return { sales, kim, lee, tryAccess, orders: toTable(sales, 'orders'), cards: toTable(sales, 'cards') };
}

/** That warehouse, discovered by a running node, with the two as users who hold nothing. */
export async function createSourceFixture(warehouse: Warehouse, source: object = {}, databaseUrl?: string) {
  const seeded = await seedWarehouse(warehouse);
  const { admin, service } = await startSourceNode(warehouse, source, databaseUrl);
  await admin.createMetalake();
  await admin.addUsers(seeded.kim, seeded.lee);
  await waitUntilPushed(admin);
  return { ...seeded, admin, service, warehouse };
}

/** A warehouse behind a proxy, and a node that takes the mutations but has no source of its own. */
export async function createProxiedSource(source: object = {}) {
  const warehouse = await createPostgresWarehouse();
  const seeded = await seedWarehouse(warehouse);
  const proxy = await startPostgresProxy(warehouse.url);
  onTestFinished(proxy.stop);
  const settings = await createSourceSettings({ ...warehouse, url: proxy.url }, source);
  const front = await startTestService({ DATABASE_URL: settings.DATABASE_URL });
  onTestFinished(front.stop);
  const admin = new Client(front, warehouse.tag, 'admin');
  await admin.createMetalake();
  await admin.addUsers(seeded.kim);
  await admin.createRole('reader', TRAVERSAL_GRANT, 'ALLOW SELECT_TABLE ON METALAKE');
  return { ...seeded, warehouse, proxy, settings, admin };
}
