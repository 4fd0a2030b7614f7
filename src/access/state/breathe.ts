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

const ITEMS_PER_BREATH = 200;

/** A loop that may be long. */
export async function forEachCalmly<T>(items: Iterable<T>, visit: (item: T) => void): Promise<void> {
  let visited = 0;
  for (const item of items) {
    visit(item);
    if (++visited % ITEMS_PER_BREATH === 0) await breathe();
  }
}
