import { yieldToEventLoop } from '../async/yield.ts';
import { compareCodePoints } from '../text/compare.ts';
import type { PageSource, Paginator, WithPosition } from './paginator.ts';
import { sumCounts } from './paginator.ts';

// Separates the outer position from the inner. No name and no tree key holds it.
const SEPARATOR = '\u0002';
const FIRST_BATCH_SIZE = 100;
const MAX_BATCH_SIZE = 2000;
const MAX_CONCURRENCY = 128;
const FIRST_CONCURRENCY = 8;

/** The rows that one outer item gives: up to `count`, past the inner position `after`. */
export type FetchRows<Row> = (count: number, after: string) => Promise<WithPosition<Row>[]>;

export interface Nesting<Outer, Row> {
  readonly outer: PageSource<Outer>;
  /**
   * Gives the rows of each item. It is called with a batch at a time, so that what the items need can be loaded
   * together.
   */
  prepareRows(items: readonly Outer[]): Promise<FetchRows<Row>[]>;
  /** The most items to work out side by side. They share their statements, but also take each step with no pause between them. */
  readonly maxConcurrency?: number;
}

/** Paginates the rows of each item of another list. It works out only as many items as a page needs. */
export function nestPaginators<Outer, Row>({
  outer,
  prepareRows,
  maxConcurrency = MAX_CONCURRENCY,
}: Nesting<Outer, Row>): Paginator<Row> {
  async function* listBatches(countWanted: () => number, after: string): AsyncGenerator<WithPosition<Row>[]> {
    const [resumeAt = '', innerAfter = ''] = after.split(SEPARATOR);
    // The item that the last page stopped in may have more rows, so start just before it.
    let position = [...resumeAt].slice(0, -1).join('');
    let size = FIRST_BATCH_SIZE;
    // One item can fill a page, so few are worked out at first, and more at once as they turn out to give little.
    let concurrency = FIRST_CONCURRENCY;
    for (;;) {
      const taken = await outer.fetch(size, position);
      const items = taken.filter((entry) => compareCodePoints(entry.position, resumeAt) >= 0);
      const sources = await prepareRows(items.map(({ item }) => item));
      const fetchRows = async (
        { position: outerPosition }: WithPosition<Outer>,
        index: number,
      ): Promise<WithPosition<Row>[]> => {
        const found = (await sources[index]?.(countWanted(), outerPosition === resumeAt ? innerAfter : '')) ?? [];
        return found.map((row) => ({ item: row.item, position: outerPosition + SEPARATOR + row.position }));
      };
      for (
        let start = 0;
        start < items.length;
        start += concurrency, concurrency = Math.min(concurrency * 4, maxConcurrency)
      ) {
        await yieldToEventLoop();
        yield (
          await Promise.all(
            items.slice(start, start + concurrency).map((item, index) => fetchRows(item, start + index)),
          )
        ).flat();
      }
      const last = taken.at(-1);
      if (!last || taken.length < size) return;
      position = last.position;
      size = Math.min(size * 4, MAX_BATCH_SIZE);
    }
  }

  return {
    async fetch(count, after) {
      let rows: WithPosition<Row>[] = [];
      for await (const batch of listBatches(() => count - rows.length, after)) {
        rows = rows.concat(batch);
        if (rows.length >= count) break;
      }
      return rows.slice(0, count);
    },
    async count() {
      let total = 0;
      for await (const batch of listBatches(() => Number.POSITIVE_INFINITY, '')) total += batch.length;
      return total;
    },
  };
}

/** Paginates one list after another. */
export function concatPaginators<Row>(parts: readonly Paginator<Row>[]): Paginator<Row> {
  return {
    async fetch(count, after) {
      const rows: WithPosition<Row>[] = [];
      for (const [index, part] of parts.entries()) {
        const mark = String(index);
        if (rows.length === count || mark < after.charAt(0)) continue;
        const found = await part.fetch(count - rows.length, after.startsWith(mark) ? after.slice(1) : '');
        rows.push(...found.map(({ item, position }) => ({ item, position: mark + position })));
      }
      return rows;
    },
    count: () => sumCounts(parts),
  };
}
