import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 2;

let turn: { readonly began: number; readonly ended: Promise<void> } | undefined;

/**
 * Await it inside long work. All such work together gets a short slice of each turn of the event loop, so that other
 * requests are not held up. Those who wait resume together, so their reads still share a statement.
 */
export function breathe(): Promise<void> | undefined {
  turn ??= {
    began: performance.now(),
    ended: setImmediate().then(() => {
      turn = undefined;
    }),
  };
  return performance.now() - turn.began < SLICE_MS ? undefined : turn.ended;
}

const ITEMS_PER_BREATH = 512;

/** A loop that may be long. */
export async function forEachCalmly<T>(items: readonly T[], visit: (item: T, at: number) => void): Promise<void> {
  const visitFrom = (start: number): void =>
    items.slice(start, start + ITEMS_PER_BREATH).forEach((item, at) => {
      visit(item, start + at);
    });
  for (let start = 0; start < items.length; start += ITEMS_PER_BREATH) {
    if (start > 0) await breathe();
    visitFrom(start);
  }
}

const ITEMS_PER_PART = 1000;

/** For reads of many keys, whose one answer would be long enough to hold up other requests. */
export async function inParts<T>(items: readonly T[], read: (part: T[]) => Promise<unknown>): Promise<void> {
  for (let at = 0; at < items.length; at += ITEMS_PER_PART) await read(items.slice(at, at + ITEMS_PER_PART));
}
