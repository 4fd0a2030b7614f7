import { createHash } from 'node:crypto';
import { type KeptRefusal, NO_USER_ID, type RefusalReport } from '../../core/refusals.ts';
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import type { RefusalRepository } from '../../storage/refusals/refusal-repository.ts';
import { type BufferedRefusal, RefusalBuffer } from './buffer.ts';
import { describeForUser, describeInFull, toStoredText } from './describe.ts';

const DAY_MS = 86_400_000;
const SWEEP_INTERVAL_MS = 600_000;
const MIN_WAIT_MS = 1000;
// Holds a node to 20 new rows a second, however many checks say no.
const WAIT_MS_PER_ROW = 50;

function toKeptRefusal({ report, caller, ...counted }: BufferedRefusal): KeptRefusal {
  const { userId = NO_USER_ID, user, decision, cause, isNamedByUser } = report;
  const operation = report.operation && toStoredText(report.operation);
  const full = describeInFull(report);
  const what = [counted.protocol, operation, full.action, full.object, decision?.reason, cause, isNamedByUser];
  return {
    ...counted,
    key: createHash('sha256')
      .update(JSON.stringify([report.userId ?? user, ...what]))
      .digest('base64url'),
    userId,
    user: toStoredText(user),
    askedBy: isNamedByUser || caller === user ? undefined : toStoredText(caller),
    operation,
    reason: decision?.reason,
    full,
    own: isNamedByUser ? describeForUser(report) : undefined,
  };
}

/** Keeps a node's recent refusals in the database. It writes in the background, so that no check waits or fails for it. */
export class RefusalRecorder {
  /** The refusals that were not kept, for want of room or of the database. */
  droppedCount: number = 0;
  readonly #repository: RefusalRepository;
  readonly #days: number;
  #buffer = new RefusalBuffer();
  #writing: Promise<void> = Promise.resolve();
  #queued: Promise<void> | undefined;
  #waitMs: number = MIN_WAIT_MS;
  #writeTimer: NodeJS.Timeout | undefined;
  #sweepTimer: NodeJS.Timeout | undefined;
  /** Set while it runs. */
  #onFailure: ((error: unknown) => void) | undefined;

  /** With 0 days it keeps nothing. */
  constructor(repository: RefusalRepository, days: number) {
    this.#repository = repository;
    this.#days = days;
  }

  /** A refusal from this time or before is too old to keep. */
  get cutoff(): number {
    return Date.now() - this.#days * DAY_MS;
  }

  start(onFailure: (error: unknown) => void): void {
    this.#onFailure = onFailure;
    this.#sweepTimer = setInterval(() => this.#repository.sweep(this.cutoff).catch(onFailure), SWEEP_INTERVAL_MS);
    this.#sweepTimer.unref();
  }

  /** Writes what is buffered, but does not wait long for a database that is gone. */
  async stop(): Promise<void> {
    clearInterval(this.#sweepTimer);
    await Promise.race([this.flush(), new Promise((resolve) => setTimeout(resolve, MIN_WAIT_MS).unref())]);
    this.#onFailure = undefined;
  }

  record(report: RefusalReport, protocol: string, caller: string): void {
    if (report.metalakeId === undefined || this.#days === 0 || !this.#onFailure) return;
    if (!this.#buffer.add(report.metalakeId, report, protocol, caller)) this.droppedCount++;
    else this.#writeTimer ??= setTimeout(() => void this.flush(), this.#waitMs).unref();
  }

  /** Resolves once all that was recorded so far is stored, or has failed to be. One write runs at a time. */
  flush(): Promise<void> {
    this.#queued ??= this.#writing.then(() => {
      this.#queued = undefined;
      this.#writing = this.#write();
      return this.#writing;
    });
    return this.#queued;
  }

  async #write(): Promise<void> {
    const { refusals } = this.#buffer;
    clearTimeout(this.#writeTimer);
    this.#writeTimer = undefined;
    if (refusals.length === 0) return;
    this.#buffer = new RefusalBuffer();
    this.#waitMs = Math.max(MIN_WAIT_MS, refusals.length * WAIT_MS_PER_ROW);
    try {
      const kept: KeptRefusal[] = [];
      for (const refusal of refusals) {
        kept.push(toKeptRefusal(refusal));
        await yieldToEventLoop();
      }
      await this.#repository.save(kept);
    } catch (error) {
      this.droppedCount += refusals.reduce((sum, { count }) => sum + count, 0);
      this.#onFailure?.(error);
    }
  }
}
