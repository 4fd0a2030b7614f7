import { PrismaPg } from '@prisma/adapter-pg';
import DataLoader from 'dataloader';
import type pg from 'pg';
import { OperatorError } from '../model/errors.ts';
import type { Delta, Fact, FactLists, ObjectFact } from '../model/facts.ts';
import { ChangeLog } from './change-log.ts';
import { Directory } from './directory.ts';
import { PrismaClient } from './generated/client.ts';
import { HeadReader } from './heads.ts';
import { migrate } from './migrate.ts';
import { openPool, schemaOf, waitIndefinitely } from './pools.ts';
import { Pruner } from './pruner.ts';
import { readDelta, readTouchedFacts, type Side } from './read-changes.ts';
import { type FactRequest, readFacts } from './read-facts.ts';
import { type ScanRequest, scanObjects } from './scan-objects.ts';
import { Sockets } from './sockets.ts';
import { SourceBook } from './source-book.ts';
import type { StampedMoment } from './sql.ts';
import { Watchdog } from './watchdog.ts';
import { Writer } from './writer.ts';

// Separate pools: a writer reads facts while it holds a connection, and nothing may queue in front of the heads.
const HEADS = { size: 1, patienceMs: 3000 };
const READS = { size: 8, patienceMs: 15_000 };
const WRITES = { size: 4, patienceMs: 60_000 };
const MIGRATION = { size: 1, patienceMs: 10_000 };

const MOST_SHARED_LOOKUPS = 64;

function whyUnreachable(error: unknown): string {
  const [first] = error instanceof AggregateError ? error.errors : [error];
  return first instanceof Error ? first.message : String(first);
}

async function bringUpToDate(databaseUrl: string): Promise<void> {
  const pool = openPool(databaseUrl, MIGRATION);
  try {
    const client = await pool.connect().catch((error: unknown) => {
      throw new OperatorError(`Cannot connect to the database in DATABASE_URL: ${whyUnreachable(error)}.`);
    });
    // A migration, or the wait for another node's, takes as long as it takes.
    waitIndefinitely(client);
    await migrate(client).finally(() => client.release());
  } finally {
    await pool.end();
  }
}

/** Everything that talks to Postgres. It authorizes nothing. */
export class Store {
  readonly heads: HeadReader;
  readonly directory: Directory;
  readonly changeLog: ChangeLog;
  readonly writer: Writer;
  readonly pruner: Pruner;
  readonly #reads: pg.Pool;
  readonly #reading: PrismaClient;
  readonly #pools: Readonly<Record<string, pg.Pool>>;
  readonly #headSockets = new Sockets();
  readonly #workSockets = new Sockets();
  readonly #watchdog: Watchdog;

  /** The few misses of each of many concurrent checks go out as one statement. */
  readonly #sharedReads = new DataLoader<readonly FactRequest[], Fact[][]>(
    async (batches) => {
      const found = await readFacts(this.#reads, batches.flat());
      return batches.map(({ length }) => found.splice(0, length));
    },
    { cache: false, maxBatchSize: 64, batchScheduleFn: setImmediate },
  );

  /** Connects and migrates. */
  static async open(databaseUrl: string): Promise<Store> {
    await bringUpToDate(databaseUrl);
    return new Store(databaseUrl);
  }

  private constructor(databaseUrl: string) {
    const prismaOn = (pool: pg.Pool): PrismaClient =>
      new PrismaClient({ adapter: new PrismaPg(pool, { schema: schemaOf(databaseUrl) }) });
    const heads = openPool(databaseUrl, { ...HEADS, openSocket: this.#headSockets.open });
    const writes = openPool(databaseUrl, { ...WRITES, openSocket: this.#workSockets.open });
    this.#reads = openPool(databaseUrl, { ...READS, openSocket: this.#workSockets.open });
    this.#pools = { heads, reads: this.#reads, writes };
    this.heads = new HeadReader(heads);
    this.#watchdog = new Watchdog({
      pools: [this.#reads, writes],
      sockets: this.#workSockets,
      probe: () => this.heads.read(0),
      patienceMs: HEADS.patienceMs,
    });
    const reading = prismaOn(this.#reads);
    this.#reading = reading;
    const writing = prismaOn(writes);
    this.directory = new Directory(reading, this.#reads);
    this.changeLog = new ChangeLog(reading);
    this.writer = new Writer(writing);
    this.pruner = new Pruner(writing);
  }

  readFacts(requests: readonly FactRequest[]): Promise<Fact[][]> {
    return requests.length > MOST_SHARED_LOOKUPS ? readFacts(this.#reads, requests) : this.#sharedReads.load(requests);
  }

  scanObjects(requests: readonly ScanRequest[]): Promise<ObjectFact[][]> {
    return scanObjects(this.#reads, requests);
  }

  readTouchedFacts(from: StampedMoment, to: StampedMoment, limit: number): Promise<FactLists | undefined> {
    return readTouchedFacts(this.#reads, from, to, limit);
  }

  readDelta(before: Side, after: Side): Promise<Delta> {
    return readDelta(this.#reads, before, after);
  }

  /** It writes through the larger pool, so that writers who wait for a lock do not hold a source up. */
  sourceBook(metalake: string, catalog: string): SourceBook {
    return new SourceBook(this.#reading, metalake, catalog);
  }

  poolStatistics(): { pool: string; busy: number; idle: number; waiting: number }[] {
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
      this.#headSockets.cut();
      this.#workSockets.cut();
    }, HEADS.patienceMs).unref();
    await Promise.all(Object.values(this.#pools).map((pool) => pool.end()));
  }
}
