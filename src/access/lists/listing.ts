import { compareCodePoints } from '../../model/names.ts';

/** An ordered list that is read by position, so that a page never depends on what was on the ones before it. */
export interface Listing<T> {
  /** Up to `count` items past the position `after`; the empty string is before them all. */
  take(count: number, after: string): Promise<Positioned<T>[]>;
  count(): Promise<number>;
}

export interface Positioned<T> {
  readonly item: T;
  /** Positions grow in code point order. */
  readonly position: string;
}

/** Joins the parts of a position with a character that sorts below any in a name. */
export function positionOf(...parts: readonly string[]): string {
  return parts.join('\u0001');
}

/** For lists that one look-up loads whole. */
export function listingOf<T>(load: () => Promise<readonly T[]>, position: (item: T) => string): Listing<T> {
  let loaded: Promise<readonly T[]> | undefined;
  const items = (): Promise<readonly T[]> => {
    loaded ??= load();
    return loaded;
  };
  return {
    count: async () => (await items()).length,
    take: async (count, after) =>
      (await items())
        .map((item) => ({ item, position: position(item) }))
        .filter((entry) => compareCodePoints(entry.position, after) > 0)
        .sort((a, b) => compareCodePoints(a.position, b.position))
        .slice(0, count),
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
  return items.toSorted((a, b) => compareCodePoints(position(a), position(b)));
}
