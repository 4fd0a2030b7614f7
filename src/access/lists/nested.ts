import { compareCodePoints } from '../../model/names.ts';
import { breathe } from '../state/breathe.ts';
import type { Listing, Positioned } from './listing.ts';

// In no name and no tree key.
const SEPARATOR = '\u0002';
const ITEMS = 100;
const MOST_ITEMS = 2000;
const MOST_AT_ONCE = 128;
const FIRST_AT_ONCE = 8;

/** The rows that one outer item gives: up to `count`, past the inner position `after`. */
export type Rows<Row> = (count: number, after: string) => Promise<Positioned<Row>[]>;

export interface Nesting<Outer, Row> {
  readonly outer: Pick<Listing<Outer>, 'take'>;
  /** Called with a batch at a time, so that what the items need can be loaded together. */
  rowsOf(items: readonly Outer[]): Promise<Rows<Row>[]>;
  /** Set where an item gives at most one row, so a page needs at least as many items as rows. */
  readonly oneRowEach?: true;
}

/** A list of the rows of each item of another list. It works out only as many items as a page needs. */
export function nestedListing<Outer, Row>({ outer, rowsOf, oneRowEach }: Nesting<Outer, Row>): Listing<Row> {
  async function* batches(wanted: () => number, after: string): AsyncGenerator<Positioned<Row>[]> {
    const [resumeAt = '', innerAfter = ''] = after.split(SEPARATOR);
    // The item that the last page stopped in may have more rows, so start just before it.
    let position = [...resumeAt].slice(0, -1).join('');
    let size = oneRowEach ? Math.max(Math.min(wanted() + 1, MOST_ITEMS), ITEMS) : ITEMS;
    // One item can fill a page, so few are worked out at first, and more at once as they turn out to give little.
    let atOnce = oneRowEach ? size : FIRST_AT_ONCE;
    for (;;) {
      const taken = await outer.take(size, position);
      const items = taken.filter((entry) => compareCodePoints(entry.position, resumeAt) >= 0);
      const sources = await rowsOf(items.map(({ item }) => item));
      const rowsAt = async ({ position: outerPosition }: Positioned<Outer>, at: number): Promise<Positioned<Row>[]> => {
        const found = (await sources[at]?.(wanted(), outerPosition === resumeAt ? innerAfter : '')) ?? [];
        return found.map((row) => ({ item: row.item, position: outerPosition + SEPARATOR + row.position }));
      };
      for (let start = 0; start < items.length; start += atOnce, atOnce = Math.min(atOnce * 4, MOST_AT_ONCE)) {
        await breathe();
        yield (
          await Promise.all(items.slice(start, start + atOnce).map((item, at) => rowsAt(item, start + at)))
        ).flat();
      }
      const last = taken.at(-1);
      if (!last || taken.length < size) return;
      position = last.position;
      size = Math.min(size * 4, MOST_ITEMS);
    }
  }

  return {
    async take(count, after) {
      let rows: Positioned<Row>[] = [];
      for await (const batch of batches(() => count - rows.length, after)) {
        rows = rows.concat(batch);
        if (rows.length >= count) break;
      }
      return rows.slice(0, count);
    },
    async count() {
      let total = 0;
      for await (const batch of batches(() => Number.POSITIVE_INFINITY, '')) total += batch.length;
      return total;
    },
  };
}

/** One list after another. */
export function joinedListing<Row>(parts: readonly Listing<Row>[]): Listing<Row> {
  return {
    async take(count, after) {
      const rows: Positioned<Row>[] = [];
      for (const [at, part] of parts.entries()) {
        const mark = String(at);
        if (rows.length === count || mark < after.charAt(0)) continue;
        const found = await part.take(count - rows.length, after.startsWith(mark) ? after.slice(1) : '');
        rows.push(...found.map(({ item, position }) => ({ item, position: mark + position })));
      }
      return rows;
    },
    count: async () => (await Promise.all(parts.map((part) => part.count()))).reduce((sum, count) => sum + count, 0),
  };
}
