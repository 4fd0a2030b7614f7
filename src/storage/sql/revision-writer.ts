import { LRUCache } from 'lru-cache';
import pg from 'pg';
import { metalakeExists } from '../../core/errors.ts';
import { assertDefined, InvariantError } from '../../lib/errors.ts';
import { MAX_CLOCK_STEP_MS } from '../connection/clock-monitor.ts';
import { getSqlState, toStorageError } from '../connection/errors.ts';
import type { StampedRevision } from '../facts/revision-rows.ts';
import { toEpochMs } from './columns.ts';
import type { Head, HeadRow } from './head-reader.ts';
import { HEAD_COLUMNS } from './head-reader.ts';
import { PreparedStatements } from './prepared.ts';
import type { WriteStep } from './write-steps.ts';
import { defineStep, listWriteSteps, toJsonRows, toParameterRow } from './write-steps.ts';

type Query = (text: string, values: unknown[]) => Promise<pg.QueryResult<{ now: number }>>;

/** Stores revisions on top of a head, and gives the time that they were logged at. Undefined if the head has moved on. */
export type StoreRevisions = (base: Head, revisions: readonly StampedRevision[]) => Promise<number | undefined>;

// Each statement is built on the event loop, so a large one would hold up other requests.
const ROWS_PER_STATEMENT = 1000;
const UNIQUE_VIOLATION = '23505';
// What a moved head gives where the database's default isolation is stricter than READ COMMITTED.
const SERIALIZATION_FAILURE = '40001';
// The connection, or the server, went away or gave up waiting for a standby: the commit may have happened.
const UNCERTAIN_STATES = /^(08|57P)/;

const NOTHING_CHANGED = 'Nothing was changed; try again.';
const OUTCOME_UNKNOWN = 'The change was stored whole or not at all; read the state before trying again.';

// The compare-and-swap. The change log's times stay in order through a small correction of the clock, but follow a large
// one: otherwise a clock that once ran ahead would keep them in the future.
const SWAP_HEAD = `
  step0 AS (
    UPDATE metalake SET name = $3, revision = $4, stamp = $5::uuid, next_id = $6 WHERE id = $1::int AND stamp = $2::uuid
    RETURNING greatest(date_trunc('milliseconds', clock_timestamp()), (
      SELECT CASE WHEN time < clock_timestamp() + interval '${MAX_CLOCK_STEP_MS} ms' THEN time END
      FROM change WHERE metalake_id = $1::int AND revision = $7::int)) AS time)`;

const SWAP_HEAD_VALUES = 7;

/** The step that adds the change log's rows. It can only be part of the statement that swaps the head. */
function createLogStep(revisions: readonly StampedRevision[]): WriteStep {
  return defineStep(
    'log',
    revisions,
    (each) => [
      each.revision,
      each.stamp,
      each.actor,
      each.operation,
      each.summary.toWellFormed(),
      each.nextId,
      each.auditEntries.length,
    ],
    (metalake, { from, selectCell }, condition) => `
      INSERT INTO change (metalake_id, revision, stamp, actor, operation, summary, next_id, detail_count, time)
      SELECT ${metalake}, ${['int', 'uuid', 'text', 'text', 'text', 'int', 'int'].map((type, index) => selectCell(index, type))}, (SELECT time FROM step0)
      ${from} WHERE ${condition}`,
  );
}

const hasOneRowEach = (steps: readonly WriteStep[]): boolean => steps.every(({ rowCount }) => rowCount === 1);

/**
 * One statement that swaps the head and runs these steps, or does nothing if the head has moved. Each step waits for the
 * one before it to have affected all its rows. If one has not, a cast fails the statement: that is a bug of ours.
 */
function buildSwapText(steps: readonly WriteStep[]): string {
  const isOneRow = hasOneRowEach(steps);
  let text = `WITH ${SWAP_HEAD}`;
  let isDone = 'EXISTS (SELECT FROM step0)';
  let parameter = SWAP_HEAD_VALUES + 1;
  for (const [index, step] of steps.entries()) {
    const name = `step${index + 1}`;
    const rows = isOneRow ? toParameterRow(parameter) : toJsonRows(parameter);
    text += `,\n${name} AS (${step.toSql('$1::int', rows, isDone)} RETURNING 1)`;
    isDone = isOneRow
      ? `(SELECT true FROM ${name})`
      : `(SELECT count(*) FROM ${name}) = jsonb_array_length($${parameter}::jsonb)`;
    parameter += isOneRow ? step.encode(0, 1).flat().length : 1;
  }
  return `${text}\nSELECT (CASE WHEN ${isDone} THEN ${toEpochMs('time')}::text ELSE 'a step missed a row' END)::json AS now FROM step0`;
}

/** By the names of the steps. Building a text of some kilobytes, and hashing it to find its statement, costs more than its rows do. */
const swapTexts = new LRUCache<string, string>({ max: 200 });

function getSwapText(steps: readonly WriteStep[]): string {
  let key = String(hasOneRowEach(steps));
  for (const { name } of steps) key += name;
  const text = swapTexts.get(key) ?? buildSwapText(steps);
  swapTexts.set(key, text);
  return text;
}

async function swapHead(
  query: Query,
  base: Head,
  revisions: readonly StampedRevision[],
  factSteps: readonly WriteStep[],
): Promise<number | undefined> {
  const { name, revision, stamp, nextId } = assertDefined(revisions.at(-1));
  const steps = [createLogStep(revisions), ...factSteps];
  const isOneRow = hasOneRowEach(steps);
  const values: unknown[] = [base.metalakeId, base.stamp, name, revision, stamp, nextId, base.revision];
  for (const step of steps) {
    const rows = step.encode(0, step.rowCount);
    if (isOneRow) values.push(...assertDefined(rows[0]));
    else values.push(JSON.stringify(rows));
  }
  try {
    return (await query(getSwapText(steps), values)).rows[0]?.now;
  } catch (error) {
    const isNameTaken =
      error instanceof pg.DatabaseError && error.code === UNIQUE_VIOLATION && error.table === 'metalake';
    throw isNameTaken && name !== null ? metalakeExists(name) : error;
  }
}

const fitsOneStatement = (steps: readonly WriteStep[]): boolean =>
  steps.reduce((sum, { rowCount, rowWeight }) => sum + rowCount * rowWeight, 0) <= ROWS_PER_STATEMENT;

/** As `swapHead`, with as many statements as it takes. The client must be in a transaction. */
async function storeInParts(
  client: pg.ClientBase,
  base: Head,
  revisions: readonly StampedRevision[],
  steps: readonly WriteStep[],
): Promise<number | undefined> {
  const query: Query = (text, values) => client.query(text, values);
  if (fitsOneStatement(steps)) return swapHead(query, base, revisions, steps);
  const now = await swapHead(query, base, revisions, []);
  const run = async (step: WriteStep, rows: string, expected: number): Promise<void> => {
    const { rowCount } = await query(step.toSql('$1::int', toJsonRows(2), 'true'), [base.metalakeId, rows]);
    if (rowCount !== expected) throw new InvariantError(`A statement hit ${rowCount} of ${expected} rows.`);
  };
  let running: Promise<void> | undefined;
  for (const step of now === undefined ? [] : steps) {
    const size = Math.ceil(ROWS_PER_STATEMENT / step.rowWeight);
    for (let start = 0; start < step.rowCount; start += size) {
      const end = Math.min(start + size, step.rowCount);
      // Each part is encoded while the database stores the one before it.
      const [rows] = await Promise.all([
        Promise.resolve().then(() => JSON.stringify(step.encode(start, end))),
        running,
      ]);
      running = run(step, rows, end - start);
    }
  }
  await running;
  return now;
}

function mapUncommittedErrors<T>(call: Promise<T>): Promise<T> {
  return call.catch((error: unknown) => Promise.reject(toStorageError(error, NOTHING_CHANGED)));
}

/** The error of a statement that commits. Only the server's own rejection shows that it did not. */
function toCommitError(error: unknown): unknown {
  const isRejected = error instanceof pg.DatabaseError && !UNCERTAIN_STATES.test(error.code ?? '');
  return toStorageError(error, isRejected ? NOTHING_CHANGED : OUTCOME_UNKNOWN);
}

/** Stores revisions, each only as the very next one. Whatever it returns from is durable. */
export class RevisionWriter {
  readonly #pool: pg.Pool;
  readonly #statements: PreparedStatements;

  constructor(pool: pg.Pool) {
    this.#pool = pool;
    this.#statements = new PreparedStatements(pool);
  }

  /** By compare-and-swap. Revisions of ordinary size take one prepared statement, and so one round trip. */
  readonly store: StoreRevisions = async (base, revisions) => {
    const steps = listWriteSteps(revisions);
    if (!fitsOneStatement(steps))
      return this.#transact((client) => mapUncommittedErrors(storeInParts(client, base, revisions, steps)));
    try {
      return await swapHead((text, values) => this.#statements.query(text, values), base, revisions, steps);
    } catch (error) {
      if (getSqlState(error) === SERIALIZATION_FAILURE) return undefined;
      throw toCommitError(error);
    }
  };

  /** Runs `work` while no other node can move the head, so that what it stores cannot lose the race. */
  withLock<T>(name: string, work: (head: Head | undefined, store: StoreRevisions) => Promise<T>): Promise<T> {
    return this.#transact(async (client) => {
      const readStartedAt = performance.now();
      // The outer query reads the clock after the wait for the lock.
      const lock = `SELECT ${HEAD_COLUMNS} FROM (SELECT * FROM metalake WHERE name = $1 FOR UPDATE) locked`;
      const [row] = (await mapUncommittedErrors(client.query<HeadRow>(lock, [name]))).rows;
      return work(row && { ...row, readStartedAt }, (base, revisions) =>
        mapUncommittedErrors(storeInParts(client, base, revisions, listWriteSteps(revisions))),
      );
    });
  }

  /** Creates a metalake with its first revision. */
  create(first: StampedRevision): Promise<Head> {
    const create = async (client: pg.ClientBase): Promise<Head> => {
      const readStartedAt = performance.now();
      // It has no name, and so cannot be found, until its head is swapped.
      const insert = `INSERT INTO metalake (revision, stamp, next_id) VALUES (1, gen_random_uuid(), 0) RETURNING ${HEAD_COLUMNS}`;
      const blank = { ...assertDefined((await client.query<HeadRow>(insert)).rows[0]), readStartedAt };
      const now = assertDefined(await storeInParts(client, blank, [first], listWriteSteps([first])));
      return { ...blank, name: first.name ?? '', stamp: first.stamp, nextId: first.nextId, now };
    };
    return this.#transact((client) => mapUncommittedErrors(create(client)));
  }

  /** An error of `work` passes through as it is, so that a bug in it is not taken for a failure of the database. */
  async #transact<T>(work: (client: pg.ClientBase) => Promise<T>): Promise<T> {
    const client = await mapUncommittedErrors(this.#pool.connect());
    let isCommitted = false;
    try {
      await mapUncommittedErrors(client.query('BEGIN ISOLATION LEVEL READ COMMITTED'));
      const result = await work(client);
      const { command } = await client.query('COMMIT').catch((error: unknown) => Promise.reject(toCommitError(error)));
      if (command !== 'COMMIT') throw new InvariantError('A transaction went on after an error.');
      isCommitted = true;
      return result;
    } finally {
      // Closing the connection undoes the transaction, even where a ROLLBACK would get no answer.
      client.release(!isCommitted);
    }
  }
}
