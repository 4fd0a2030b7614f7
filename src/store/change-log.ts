import type { ChangeDetail, NotedDetail } from '../model/change-details.ts';
import { guarded } from './failures.ts';
import type { Change, Prisma, PrismaClient } from './generated/client.ts';
import type { Moment } from './sql.ts';

export type LogEntry = Omit<Change, 'time'> & { readonly time: number };

export interface LogFilter {
  readonly metalakeId: number;
  /** Both ends are included. */
  readonly from: number;
  readonly to: number;
  readonly actor?: string;
  /** An entry must touch one id of each list. */
  readonly touching?: readonly (readonly number[])[];
}

export interface DetailsRequest extends Moment {
  readonly start: number;
  readonly end: number;
}

// Details are stored in runs, so that a page of a very large change reads only a little of it.
const DETAILS_PER_RUN = 200;
const RUNS_PER_STATEMENT = 4;

export async function writeDetails(
  tx: Prisma.TransactionClient,
  at: Moment,
  noted: readonly NotedDetail[],
): Promise<void> {
  const data: Prisma.ChangeDetailsCreateManyInput[] = [];
  for (let start = 0; start < noted.length; start += DETAILS_PER_RUN) {
    const run = noted.slice(start, start + DETAILS_PER_RUN);
    const end = start + run.length;
    const touchedIds = [...new Set(run.flatMap(({ touchedIds }) => touchedIds))];
    data.push({ ...at, start, end, touchedIds, details: JSON.stringify(run.map(({ detail }) => detail)) });
    if (data.length === RUNS_PER_STATEMENT || end === noted.length)
      await tx.changeDetails.createMany({ data: data.splice(0) });
  }
}

function whereOf({ metalakeId, from, to, actor, touching = [] }: LogFilter): Prisma.ChangeWhereInput {
  const AND = touching.map((ids) => ({ details: { some: { touchedIds: { hasSome: [...ids] } } } }));
  return { metalakeId, revision: { gte: from, lte: to }, actor, AND };
}

function entryOf(row: Change): LogEntry {
  return { ...row, time: row.time.getTime() };
}

/** Reads the audit log. */
export class ChangeLog {
  readonly #prisma: PrismaClient;

  constructor(prisma: PrismaClient) {
    this.#prisma = prisma;
  }

  async entries(filter: LogFilter, order: 'asc' | 'desc', take: number): Promise<LogEntry[]> {
    return (
      await guarded(this.#prisma.change.findMany({ where: whereOf(filter), orderBy: { revision: order }, take }))
    ).map(entryOf);
  }

  count(filter: LogFilter): Promise<number> {
    return guarded(this.#prisma.change.count({ where: whereOf(filter) }));
  }

  /** The entry of the revision that was current at `time`, among those that the filter keeps. */
  async entryAt(filter: LogFilter, time: number): Promise<LogEntry | undefined> {
    const where = { ...whereOf(filter), time: { lte: new Date(time) } };
    const row = await guarded(
      this.#prisma.change.findFirst({ where, orderBy: [{ time: 'desc' }, { revision: 'desc' }] }),
    );
    return row ? entryOf(row) : undefined;
  }

  /** The details in each range of positions, with one statement. */
  async details(requests: readonly DetailsRequest[]): Promise<ChangeDetail[][]> {
    const OR = requests.map(({ metalakeId, revision, start, end }) => ({
      metalakeId,
      revision,
      start: { lt: end },
      end: { gt: start },
    }));
    const runs = await guarded(
      this.#prisma.changeDetails.findMany({ where: { OR }, omit: { touchedIds: true }, orderBy: { start: 'asc' } }),
    );
    return requests.map(({ metalakeId, revision, start, end }) =>
      runs
        .filter((run) => run.metalakeId === metalakeId && run.revision === revision && run.start < end)
        .flatMap((run): ChangeDetail[] =>
          JSON.parse(run.details).slice(Math.max(start - run.start, 0), end - run.start),
        ),
    );
  }
}
