import { compareCodePoints } from '../../model/names.ts';

/** An ordered list that is read by position, so that a page never depends on what was on the ones before it. */
export interface Listing<T> {
  /** Up to `count` items past the position `after`; the empty string is before them all. */
  take(count: number, after: string): Promise<Positioned<T>[]>;
  count(): Promise<number>;
}

export interface Positioned<T> {
  readonly item: T;
  /** Never empty. Only the list that gave it can read it. */
  readonly position: string;
}

/** Joins the parts of a position with a character that sorts below any in a name. */
export function positionOf(...parts: readonly string[]): string {
  return parts.join('\u0001');
}

function lazily<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => {
    made ??= make();
    return made;
  };
}

/** For lists that are loaded whole. One that a query can reach many times should be made through `View.once`. */
export function listingOf<T>(load: () => Promise<readonly T[]>, position: (item: T) => string): Listing<T> {
  const items = lazily(load);
  const sorted = lazily(async () =>
    (await items())
      .map((item) => ({ item, position: position(item) }))
      .sort((a, b) => compareCodePoints(a.position, b.position)),
  );
  return {
    count: async () => (await items()).length,
    take: async (count, after) => {
      const entries = await sorted();
      let start = 0;
      for (let end = entries.length; start < end; ) {
        const middle = (start + end) >> 1;
        if (compareCodePoints(entries[middle]?.position ?? '', after) > 0) end = middle;
        else start = middle + 1;
      }
      return entries.slice(start, start + count);
    },
  };
}

/** For lists that take some loading to set up, which is done only if they are read. */
export function deferredListing<T>(make: () => Promise<Listing<T>>): Listing<T> {
  const listing = lazily(make);
  return {
    count: async () => (await listing()).count(),
    take: async (count, after) => (await listing()).take(count, after),
  };
}

/** Lists whose positions are in code point order, as one. */
export function mergedListing<T>(parts: readonly Listing<T>[]): Listing<T> {
  return {
    count: async () => (await Promise.all(parts.map((part) => part.count()))).reduce((sum, count) => sum + count, 0),
    take: async (count, after) =>
      sortedBy(
        (await Promise.all(parts.map((part) => part.take(count, after)))).flat(),
        ({ position }) => position,
      ).slice(0, count),
  };
}

export function mapListing<T, U>(listing: Listing<T>, map: (item: T) => U): Listing<U> {
  return {
    count: () => listing.count(),
    take: async (count, after) =>
      (await listing.take(count, after)).map(({ item, position }) => ({ item: map(item), position })),
  };
}

export function sortedBy<T>(items: readonly T[], position: (item: T) => string): T[] {
  return items
    .map((item) => ({ item, at: position(item) }))
    .sort((a, b) => compareCodePoints(a.at, b.at))
    .map(({ item }) => item);
}
