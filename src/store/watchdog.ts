import type pg from 'pg';
import type { Sockets } from './sockets.ts';

export interface Watched {
  readonly pools: readonly pg.Pool[];
  readonly sockets: Sockets;
  /** A trivial read on another connection, which gives up after `patienceMs`. */
  probe(): Promise<unknown>;
  readonly patienceMs: number;
}

const PERIOD_MS = 1000;
// One may be a single lost connection, which is no reason to undo a long write.
const SILENCES_TO_GIVE_UP = 2;

/**
 * Tells a slow statement from a database that has stopped answering, and then fails all the work that waits for it.
 * Otherwise each queued write would sit out a long time-out of its own, one after the other.
 */
export class Watchdog {
  readonly #watched: Watched;
  readonly #timer = setInterval(() => void this.#look(), PERIOD_MS).unref();
  #looking = false;

  constructor(watched: Watched) {
    this.#watched = watched;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  async #look(): Promise<void> {
    const { pools, sockets } = this.#watched;
    if (this.#looking || pools.every((pool) => pool.idleCount === pool.totalCount)) return;
    this.#looking = true;
    for (let silences = 1; await this.#isSilent(); silences++) {
      if (silences < SILENCES_TO_GIVE_UP) continue;
      sockets.refusing = true;
      sockets.cut();
    }
    sockets.refusing = false;
    this.#looking = false;
  }

  /** A quick failure is not silence: the work meets such a failure by itself. */
  #isSilent(): Promise<boolean> {
    const start = performance.now();
    return this.#watched.probe().then(
      () => false,
      () => performance.now() - start > this.#watched.patienceMs / 2,
    );
  }
}
