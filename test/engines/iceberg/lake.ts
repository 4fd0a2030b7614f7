import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import { afterAll, beforeAll, beforeEach, vi } from 'vitest';
import { Client } from '../../support/client.ts';
import { explainMissingJava, findJavaHome } from '../../support/java.ts';
import { addServiceAccount, createSender } from '../../support/keys.ts';
import { startTestService } from '../../support/service.ts';
import { readStatus } from '../../support/sources/fixtures.ts';
import { JAVA } from './programs.ts';
import { startUpstream } from './upstream.ts';

/** Enough to download an engine and start it on a slow machine. */
export const START_MS = 900_000;

const JWT_SECRET = 'a secret that only the tests know';
const USE = 'ALLOW USE_CATALOG, USE_SCHEMA ON CATALOG ice';
const CREATE = 'ALLOW CREATE_SCHEMA, CREATE_TABLE, CREATE_VIEW ON CATALOG ice';
const READ = 'ALLOW SELECT_TABLE, SELECT_VIEW ON CATALOG ice';

export const USERS = ['writer', 'reader', 'denied'] as const;
export type User = (typeof USERS)[number];

/** What an engine signs in with, under the names that Iceberg's clients use. */
export type Credentials = { token: string } | { credential: string };

/** What the programs of a test file share: a folder, and an end. */
export interface Scope {
  readonly folder: string;
  readonly javaHome: string;
  /** Has a program stopped after the last test. */
  keep<Running extends { stop(): Promise<unknown> }>(running: Running): Running;
}

/** Runs `start` before the tests of the file, and gives its result to them. They are skipped where there is an obstacle. */
export function usePrograms<Started>(obstacles: (string | undefined)[], start: (scope: Scope) => Promise<Started>) {
  const obstacle = [explainMissingJava(JAVA), ...obstacles].find(Boolean);
  const stops: (() => unknown)[] = [];
  let started: Started | undefined;
  beforeAll(async () => {
    if (obstacle) return;
    const folder = mkdtempSync(join(tmpdir(), 'lakegate-iceberg-'));
    stops.push(() => rmSync(folder, { recursive: true }));
    const keep: Scope['keep'] = (running) => {
      stops.push(() => running.stop());
      return running;
    };
    started = await start({ folder, javaHome: findJavaHome(JAVA) ?? '', keep });
  }, START_MS);
  beforeEach(({ skip }) => skip(obstacle !== undefined, obstacle));
  afterAll(async () => {
    for (const stop of stops.reverse()) await stop();
  });
  return (): Started => {
    if (!started) throw new Error('The programs start before the first test.');
    return started;
  };
}

function signToken(user: string): Promise<string> {
  const token = new SignJWT({ sub: user }).setProtectedHeader({ alg: 'HS256' }).setExpirationTime('2h');
  return token.sign(Buffer.from(JWT_SECRET));
}

/**
 * Starts Lakegate in front of an upstream, as the catalog `ice` of the metalake `lake`. Each user signs in another way:
 *
 * - `writer`, with a token, may create, and so owns what they create.
 * - `reader`, with a key, may read everything.
 * - `denied`, with a key as client credentials, may create, read and write everything until `deny` says otherwise.
 */
export async function startLakegate(scope: Scope, iceberg: { uri: string; s3?: object }) {
  const file = join(scope.folder, 'sources.yaml');
  const source = { metalake: 'lake', catalog: 'ice', iceberg, discoverEvery: '1h' };
  writeFileSync(file, JSON.stringify({ sources: [source] }));
  const settings = { LAKEGATE_AUTH: 'jwt', LAKEGATE_JWT_SECRET: JWT_SECRET, LAKEGATE_SOURCES: file };
  const { url } = scope.keep(await startTestService(settings));
  const adminToken = await signToken('admin');
  const admin = new Client(createSender(url, `Bearer ${adminToken}`), 'lake', 'admin');
  await admin.createMetalake();
  // The first discovery registers the catalog.
  await vi.waitUntil(async () => (await readStatus(admin)).discoveredAt, { timeout: 60_000 });
  await admin.addUsers('writer');
  await admin.grantThroughRole('writer', 'writer_role', USE, CREATE);
  const deniedKey = await addServiceAccount(admin, 'denied', USE, CREATE, READ, 'ALLOW MODIFY_TABLE ON CATALOG ice');
  const credentials = {
    writer: { token: await signToken('writer') },
    reader: { token: await addServiceAccount(admin, 'reader', USE, READ) },
    denied: { credential: `denied:${deniedKey}` },
  };
  return {
    uri: new URL('/iceberg/lake', url).href,
    admin,
    adminToken,
    credentials,
    /** Keeps `denied` from reading and writing a table, such as `sales.cards`. */
    deny: (table: string) => admin.grant('denied_role', `DENY SELECT_TABLE, MODIFY_TABLE ON TABLE ice.${table}`),
  };
}

export type Lake = Awaited<ReturnType<typeof startLakegate>>;

/** Lakegate in front of Iceberg's reference catalog, with its tables in local files. */
export async function startLake(scope: Scope): Promise<Lake> {
  const upstream = scope.keep(await startUpstream(scope.folder, scope.javaHome));
  return startLakegate(scope, { uri: upstream.url });
}
