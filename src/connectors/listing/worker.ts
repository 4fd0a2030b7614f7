import { setTimeout as sleep } from 'node:timers/promises';
import type { SyncServices } from '../../services/access-service.ts';
import type { ChangeFeed } from '../../services/sync/change-feed.ts';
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
import type { SourceDiscovery } from './lister.ts';
import { openDiscovery } from './open-discovery.ts';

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
  { repository }: SyncServices,
  [feed, discovery]: readonly [ChangeFeed, SourceDiscovery],
  reportProblem: ProblemReporter,
  signal: AbortSignal,
): Promise<never> {
  const report = async (lastError: string | null, discoveredAt?: Date): Promise<void> => {
    await repository.report({ lastError, discoveredAt, pushedRevision: null });
    reportProblem(lastError);
  };
  const register: Register = async (discovered, narrow) => {
    // A node that has been frozen must not register what it listed before.
    await repository.renewLease();
    return feed.register(discovered, narrow);
  };
  for (let dueAt = 0, restUntil = 0, failures = 0; ; await sleep(POLL_MS, undefined, { signal })) {
    const isDue = performance.now() >= dueAt;
    // A feed that need not follow the changes moves only for a pass, or for a metalake that has come or gone.
    if (await (discovery.followsChanges || isDue ? feed.isBehind() : feed.hasOtherMetalake()))
      if ((await feed.advance([])).catalogChanged) dueAt = Math.min(dueAt, restUntil);
    if (!isDue) continue;
    const startedAt = performance.now();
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

/** Keeps a source that is only discovered in sync until `signal` aborts, while this node has the lease on it. */
export async function runListingWorker(
  source: ListingSource,
  services: SyncServices,
  listener: WorkerListener,
  signal: AbortSignal,
): Promise<void> {
  await supervise(services, listener, signal, async (reportProblem) => {
    while (!(await services.repository.tryLease())) await sleep(LEASE_POLL_MS, undefined, { signal });
    const feed = services.openFeed();
    const discovery = await openDiscovery(source, services, feed, { isDryRun: false });
    const ending = new AbortController();
    const end = (): void => ending.abort();
    signal.throwIfAborted();
    signal.addEventListener('abort', end);
    const tasks = [
      keepLease(services, ending.signal),
      keepDiscovering(source, services, [feed, discovery], reportProblem, ending.signal),
    ];
    await Promise.race(tasks).finally(() => {
      signal.removeEventListener('abort', end);
      end();
      return Promise.allSettled(tasks).then(() => discovery.close?.());
    });
  });
  // If this fails, the lease lapses.
  await services.repository.releaseLease().catch(() => {});
}
