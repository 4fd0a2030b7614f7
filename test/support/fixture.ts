import { afterAll, beforeAll } from 'vitest';
import { createTestMetalake, type Sender } from './client.ts';
import { createDatabaseWithClock, readTimeInAnHour, setDatabaseTime } from './clock.ts';
import { startTestService, type TestService } from './service.ts';

type Settings = Record<string, string>;

/** A service that runs for as long as the tests of the file do. `env` is read when it starts. */
export function useService(
  env: () => Settings | Promise<Settings> = () => ({}),
): Sender & { getService(): TestService } {
  let service: TestService | undefined;
  beforeAll(async () => {
    service = await startTestService(await env());
  });
  afterAll(() => service?.stop());
  const getService = () => {
    if (!service) throw new Error('The service starts before the first test.');
    return service;
  };
  return { getService, send: (user, query, variables) => getService().send(user, query, variables) };
}

/** A service whose database's clock the tests of the file can move. */
export function useServiceWithClock(env: Settings = {}) {
  const service = useService(async () => ({ ...env, DATABASE_URL: await createDatabaseWithClock() }));
  return {
    ...service,
    readTimeInAnHour: () => readTimeInAnHour(service.getService().databaseUrl),
    setTime: (time: Date) => setDatabaseTime(service.getService().databaseUrl, time),
  };
}

export const SHOP = 'CATALOG shop';
export const WEB = 'SCHEMA shop.web';
export const CARTS = 'TABLE shop.web.carts';
export const CARDS = 'TABLE shop.web.cards';
export const TRAVERSAL_GRANT = 'ALLOW USE_CATALOG, USE_SCHEMA ON METALAKE';

/** A new metalake that `admin` owns, with two tables and two users who hold nothing. */
export async function createShop(service: Sender) {
  const admin = await createTestMetalake(service);
  await admin.create(SHOP, WEB, CARTS, CARDS);
  await admin.addUsers('kim', 'lee');
  return { admin, kim: admin.as('kim'), lee: admin.as('lee') };
}

export const ONE_OF_EACH = {
  METALAKE: 'METALAKE',
  CATALOG: 'CATALOG c',
  SCHEMA: 'SCHEMA c.s',
  TABLE: 'TABLE c.s.x',
  VIEW: 'VIEW c.s.x',
  TOPIC: 'TOPIC c.s.x',
  FILESET: 'FILESET c.s.x',
  MODEL: 'MODEL c.s.x',
  FUNCTION: 'FUNCTION c.s.x',
  ROLE: 'ROLE x',
  TAG: 'TAG x',
  POLICY: 'POLICY x',
  JOB_TEMPLATE: 'JOB_TEMPLATE x',
  JOB: 'JOB x',
};

/** A new metalake that holds `ONE_OF_EACH`, all owned by `admin`. */
export async function createOneOfEach(service: Sender) {
  const admin = await createTestMetalake(service);
  const { METALAKE: _metalake, ROLE: _role, JOB: _job, ...plain } = ONE_OF_EACH;
  await admin.create(...Object.values(plain));
  await admin.createRole('x');
  await admin.runJob('x', 'x');
  return admin;
}

/**
 * The shop with nested schemas, and a disabled catalog `old`. Kim may read every table but `cards` and those in the schema
 * `hr`, and may create schemas in `web`.
 */
export async function createNestedShop(service: Sender) {
  const shop = await createShop(service);
  const { admin } = shop;
  await admin.update(SHOP, { nestedSchemas: true });
  await admin.create('SCHEMA shop.hr', 'CATALOG old');
  await admin.update('CATALOG old', { enabled: false });
  await admin.grantThroughRole(
    'kim',
    'readers',
    TRAVERSAL_GRANT,
    'ALLOW SELECT_TABLE ON METALAKE',
    `ALLOW CREATE_SCHEMA ON ${WEB}`,
    `DENY SELECT_TABLE ON ${CARDS}`,
    'DENY SELECT_TABLE ON SCHEMA shop.hr',
  );
  return shop;
}

/** What Kim is told in that shop. Every protocol must agree. */
export const NESTED_SHOP_ANSWERS = [
  { action: 'READ', type: 'TABLE', fullName: 'shop.web:eu.carts$files', reason: 'GRANTED' },
  { action: 'READ', type: 'TABLE', fullName: 'shop.hr:eu.pay', reason: 'EXPLICIT_DENY' },
  { action: 'READ', type: 'TABLE', fullName: 'shop.web.cards$files', reason: 'EXPLICIT_DENY' },
  { action: 'READ', type: 'TABLE', fullName: 'old.web.carts', reason: 'DISABLED' },
  { action: 'CREATE_SCHEMA', type: 'SCHEMA', fullName: 'shop.web', reason: 'GRANTED' },
  { action: 'CREATE_SCHEMA', type: 'SCHEMA', fullName: 'shop.hr', reason: 'NOT_GRANTED' },
] as const;
