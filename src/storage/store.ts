import DataLoader from 'dataloader';
import type pg from 'pg';
import type { Delta, Fact, FactLists, ObjectFact, PrincipalFact } from '../core/facts/fact-types.ts';
import { CliError } from '../lib/errors.ts';
import { classifyPostgresFailure, listPostgresAddresses, type PostgresAddress } from '../lib/postgres-tls.ts';
import { tryInTurn } from '../lib/tls-parameters.ts';
import { ChangeLog } from './audit/change-log.ts';
import { type Waiter, waitWhileActive } from './connection/cancellation.ts';
import { type Database, openPool, removeTimeout } from './connection/pools.ts';
import { SocketSet } from './connection/socket-set.ts';
import { Watchdog } from './connection/watchdog.ts';
import { KeyUses } from './facts/key-uses.ts';
import { LocationQueries } from './facts/location-queries.ts';
import { NameQueries } from './facts/name-queries.ts';
import { Pruner } from './facts/pruner.ts';
import type { PrismaClient } from './generated/client.ts';
import { IntentRepository } from './iceberg/intent-repository.ts';
import { LocationRepository } from './iceberg/location-repository.ts';
import { migrate } from './migrations/migrate.ts';
import { RefusalRepository } from './refusals/refusal-repository.ts';
import type { VerifiedRevisionRef } from './revision-ref.ts';
import { SourceRepository } from './sources/source-repository.ts';
import { bindWaiter } from './sql/cancellable.ts';
import { HeadReader } from './sql/head-reader.ts';
import { listUsersAmong } from './sql/list-principals.ts';
import { PreparedStatements } from './sql/prepared.ts';
import { createPrisma } from './sql/prisma-client.ts';
import { type DiffEndpoint, readDelta, readTouchedFacts } from './sql/read-delta.ts';
import { type FactRequest, type Narrowing, readFacts } from './sql/read-facts.ts';
import { RevisionWriter } from './sql/revision-writer.ts';
import { type ScanRequest, scanObjects } from './sql/scan-objects.ts';
import { resolveSchema } from './sql/schema.ts';
import { readClock } from './sql/session.ts';
import { isolateLostRevisions } from './sql/statement.ts';

// Separate pools: a writer reads facts while it holds a connection, and nothing may queue in front of the heads.
const HEADS = { size: 1, timeoutMs: 3000 };
const READS = { size: 8, timeoutMs: 15_000 };
const WRITES = { size: 4, timeoutMs: 60_000 };
const MIGRATION = { size: 1, timeoutMs: 10_000 };

const MAX_SHARED_REQUESTS = 64;

const listWaiters = (requests: readonly { readonly at: Waiter }[]): Waiter[] => [
  ...new Set(requests.map(({ at }) => at)),
];

function explainUnreachable(error: unknown): string {
  const [first] = error instanceof AggregateError ? error.errors : [error];
  return first instanceof Error ? first.message : String(first);
}

/** Finds out how to connect, and where the tables are, and migrates them. */
async function connectAndMigrate(databaseUrl: string): Promise<Required<Database>> {
  const connect = async (address: PostgresAddress): Promise<[PostgresAddress, pg.Pool, pg.PoolClient]> => {
    const pool = openPool(address, MIGRATION);
    return [address, pool, await pool.connect()];
  };
  const addresses = listPostgresAddresses(databaseUrl);
  const [address, pool, client] = await tryInTurn(addresses, connect, classifyPostgresFailure).catch(
    (error: unknown) => {
      throw new CliError(`Cannot connect to the database in DATABASE_URL: ${explainUnreachable(error)}.`);
    },
  );
  try {
    const schema = await resolveSchema(client, databaseUrl);
    // A migration, or the wait for another node's, takes as long as it takes.
    removeTimeout(client);
    await migrate(client, { schema });
    return { ...address, schema };
  } finally {
    client.release();
    await pool.end();
  }
}

/** Everything that talks to Postgres. It authorizes nothing. */
export class Store {
  readonly heads: HeadReader;
  readonly names: NameQueries;
  readonly locations: LocationQueries;
  readonly keyUses: KeyUses;
  readonly changeLog: ChangeLog;
  readonly refusals: RefusalRepository;
  readonly writer: RevisionWriter;
  readonly pruner: Pruner;
  readonly #reads: pg.Pool;
  readonly #preparedReads: PreparedStatements;
  readonly #reading: PrismaClient;
  readonly #pools: Readonly<Record<string, pg.Pool>>;
  readonly #headSockets = new SocketSet();
  readonly #workSockets = new SocketSet();
  readonly #watchdog: Watchdog;

  /** The few misses of each of many concurrent checks go out as one statement. */
  readonly #sharedReads = new DataLoader<readonly FactRequest[], (Fact[] | Error)[]>(
    async (batches) => {
      const found = await this.#readFactsNow(batches.flat());
      return batches.map(({ length }) => found.splice(0, length));
    },
    { cache: false, maxBatchSize: 64, batchScheduleFn: setImmediate },
  );

  /** Connects and migrates. */
  static async open(databaseUrl: string): Promise<Store> {
    return new Store(await connectAndMigrate(databaseUrl));
  }

  private constructor(database: Required<Database>) {
    const heads = openPool(database, { ...HEADS, openSocket: this.#headSockets.open });
    const writes = openPool(database, { ...WRITES, openSocket: this.#workSockets.open });
    this.#reads = openPool(database, { ...READS, openSocket: this.#workSockets.open });
    this.#preparedReads = new PreparedStatements(this.#reads);
    this.#pools = { heads, reads: this.#reads, writes };
    this.heads = new HeadReader(heads);
    this.#watchdog = new Watchdog({
      pools: [this.#reads, writes],
      sockets: this.#workSockets,
      probe: () => this.heads.read(0),
      timeoutMs: HEADS.timeoutMs,
    });
    const reading = createPrisma(this.#reads, database.schema);
    this.#reading = reading;
    this.names = new NameQueries(reading, (at) => bindWaiter(this.#reads, at));
    this.locations = new LocationQueries(reading);
    this.keyUses = new KeyUses(reading);
    this.changeLog = new ChangeLog(reading);
    this.refusals = new RefusalRepository(reading, this.#reads);
    this.writer = new RevisionWriter(writes);
    this.pruner = new Pruner(createPrisma(writes, database.schema));
  }

  /** A request at a revision that is no longer kept gets an error in place of its answer. */
  readFacts(requests: readonly FactRequest[]): Promise<(Fact[] | Error)[]> {
    if (requests.length > MAX_SHARED_REQUESTS) return this.#readFactsNow(requests);
    return waitWhileActive(listWaiters(requests), this.#sharedReads.load(requests));
  }

  #readFactsNow(requests: readonly FactRequest[]): Promise<(Fact[] | Error)[]> {
    return isolateLostRevisions(requests, (some) =>
      readFacts(this.#preparedReads.bindWaiters(listWaiters(some)), some),
    );
  }

  /** Gives errors as `readFacts` does. */
  readSomeFacts(requests: readonly FactRequest[], narrowing: Narrowing): Promise<(Fact[] | Error)[]> {
    return isolateLostRevisions(requests, (some) =>
      readFacts(this.#preparedReads.bindWaiters(listWaiters(some)), some, narrowing),
    );
  }

  /** Gives errors as `readFacts` does. */
  scanObjects(requests: readonly ScanRequest[]): Promise<(ObjectFact[] | Error)[]> {
    return isolateLostRevisions(requests, (some) =>
      scanObjects(this.#preparedReads.bindWaiters(listWaiters(some)), some),
    );
  }

  readClock(): Promise<Date> {
    return readClock(this.#reads);
  }

  listUsersAmong(
    at: VerifiedRevisionRef,
    ids: readonly number[],
    after: string,
    limit: number,
  ): Promise<PrincipalFact[]> {
    return listUsersAmong(bindWaiter(this.#reads, at), at, ids, after, limit);
  }

  /** It always runs to its end, since the cache and subscriptions share what it finds. */
  readTouchedFacts(from: VerifiedRevisionRef, to: VerifiedRevisionRef, limit: number): Promise<FactLists | undefined> {
    return readTouchedFacts(this.#preparedReads, from, to, limit);
  }

  readDelta(before: DiffEndpoint, after: DiffEndpoint): Promise<Delta> {
    return readDelta(bindWaiter(this.#reads, after), before, after);
  }

  /**
   * Opens the records of one source. They are written through the larger pool, so that writers who wait for a lock do
   * not hold a source up.
   */
  openSourceRepository(metalake: string, catalog: string): SourceRepository {
    return new SourceRepository(this.#reading, this.#reads, metalake, catalog);
  }

  openIcebergRepositories(metalake: string, catalog: string): [IntentRepository, LocationRepository] {
    const source = { metalake, catalog };
    return [new IntentRepository(this.#reading, this.#reads, source), new LocationRepository(this.#reading, source)];
  }

  getPoolStatistics(): { pool: string; busy: number; idle: number; waiting: number }[] {
    return Object.entries(this.#pools).map(([pool, { totalCount, idleCount, waitingCount }]) => ({
      pool,
      busy: totalCount - idleCount,
      idle: idleCount,
      waiting: waitingCount,
    }));
  }

  async close(): Promise<void> {
    this.#watchdog.stop();
    // A frozen database never closes its end, and an open socket would keep the process alive.
    setTimeout(() => {
      this.#headSockets.destroyAll();
      this.#workSockets.destroyAll();
    }, HEADS.timeoutMs).unref();
    await Promise.all(Object.values(this.#pools).map((pool) => pool.end()));
  }
}
