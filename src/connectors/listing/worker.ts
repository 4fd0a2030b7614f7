import { setTimeout as sleep } from 'node:timers/promises';
import type { SyncServices } from '../../services/access-service.ts';
import { ListingError } from '../errors.ts';
import type { Register } from '../reconciler/discovery.ts';
import type { ListingSource } from '../source.ts';
import {
  formatMissingMetalake,
  formatProblems,
  HEARTBEAT_MS,
  type ProblemReporter,
  supervise,
  type WorkerListener,
} from '../supervise.ts';
import { ListingDiscovery } from './listing-discovery.ts';

const POLL_MS = 100;
const LEASE_POLL_MS = 1000;
const FIRST_RETRY_MS = 500;

async function keepLease({ repository }: SyncServices, signal: AbortSignal): Promise<never> {
  for (;;) {
    await sleep(HEARTBEAT_MS, undefined, { signal });
    await repository.renewLease();
  }
}

/** Discovers when that is due, and when the catalog has been changed in Lakegate. */
async function keepDiscovering(
  source: ListingSource,
  services: SyncServices,
  reportProblem: ProblemReporter,
  signal: AbortSignal,
): Promise<never> {
  const { repository } = services;
  const feed = services.openFeed();
  const discovery = await ListingDiscovery.open(source, repository);
  const report = async (lastError: string | null, discoveredAt?: Date): Promise<void> => {
    await repository.report({ lastError, discoveredAt, pushedRevision: null });
    reportProblem(lastError);
  };
  const register: Register = async (discovered) => {
    // A node that has been frozen must not register what it listed before.
    await repository.renewLease();
    return feed.register(discovered);
  };
  for (let dueAt = 0, restUntil = 0, failures = 0; ; await sleep(POLL_MS, undefined, { signal })) {
    if ((await feed.isBehind()) && (await feed.advance([])).catalogChanged) dueAt = Math.min(dueAt, restUntil);
    const startedAt = performance.now();
    if (startedAt < dueAt) continue;
    let pauseMs = source.discoverEveryMs;
    try {
      if (feed.position) {
        await discovery.run(feed.position.metalakeId, register, signal);
        await report(formatProblems(discovery.problems), new Date());
      } else await report(formatMissingMetalake(source.metalake));
      failures = 0;
    } catch (error) {
      if (!(error instanceof ListingError)) throw error;
      await report(error.message);
      pauseMs = Math.min(pauseMs, FIRST_RETRY_MS * 2 ** failures++);
    }
    const endedAt = performance.now();
    dueAt = endedAt + pauseMs;
    // A stream of changes in Lakegate keeps the source busy for half of the time at most.
    restUntil = 2 * endedAt - startedAt;
  }
}

/** Keeps a source that only lists names in sync until `signal` aborts, while this node has the lease on it. */
export async function runListingWorker(
  source: ListingSource,
  services: SyncServices,
  listener: WorkerListener,
  signal: AbortSignal,
): Promise<void> {
  await supervise(services, listener, signal, async (reportProblem) => {
    while (!(await services.repository.tryLease())) await sleep(LEASE_POLL_MS, undefined, { signal });
    const ending = new AbortController();
    const end = (): void => ending.abort();
    signal.throwIfAborted();
    signal.addEventListener('abort', end);
    const tasks = [keepLease(services, ending.signal), keepDiscovering(source, services, reportProblem, ending.signal)];
    await Promise.race(tasks).finally(() => {
      signal.removeEventListener('abort', end);
      end();
      return Promise.allSettled(tasks);
    });
  });
  // If this fails, the lease lapses.
  await services.repository.releaseLease().catch(() => {});
}
