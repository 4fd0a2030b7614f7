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
export async function forEachCalmly<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let visited = 0;
  for (const item of items) {
    visit(item);
    if (++visited % ITEMS_PER_BREATH === 0) await breathe();
  }
}

const ITEMS_PER_PART = 1000;

/** For reads of many keys, whose one answer would be long enough to hold up other requests. */
export async function inParts<T>(items: readonly T[], read: (part: T[]) => Promise<unknown>): Promise<void> {
  for (let at = 0; at < items.length; at += ITEMS_PER_PART) await read(items.slice(at, at + ITEMS_PER_PART));
}
