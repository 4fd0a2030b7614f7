import { setTimeout as sleep } from 'node:timers/promises';
import type { SyncServices } from '../../services/access-service.ts';
import { connect } from '../connect.ts';
import type { SqlSource } from '../source.ts';
import type { SqlDriver } from '../sql/driver.ts';
import { HEARTBEAT_MS, type ProblemReporter, supervise, type WorkerListener } from '../supervise.ts';
import { ManagedGrants } from './managed-grants.ts';
import { SyncSession } from './sync-session.ts';

const POLL_MS = 100;
// Up to twice this, so that two nodes that got in each other's way do not again.
const LOCK_POLL_MS = 250;

/**
 * Keeps one source in sync until `signal` aborts. The lock is held by the very connection that grants, so a node that
 * has lost it can do nothing more to the database.
 */
export async function runSyncWorker(
  source: SqlSource,
  services: SyncServices,
  listener: WorkerListener,
  signal: AbortSignal,
): Promise<void> {
  const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal });

  async function runSession(driver: SqlDriver, reportProblem: ProblemReporter): Promise<never> {
    while (!(await driver.tryLock(`lakegate\n${source.metalake}\n${source.catalog}`)))
      await pause(LOCK_POLL_MS * (1 + Math.random()));
    await services.repository.takeOver();
    const session = new SyncSession(source, driver, await ManagedGrants.open(services.repository), services);
    for (let reported = '', heartbeatAt = 0; ; signal.throwIfAborted()) {
      const isBusy = await session.runOnce();
      const { progress } = session;
      const text = JSON.stringify(progress);
      if (text !== reported || performance.now() >= heartbeatAt) {
        await driver.ping();
        await services.repository.report(progress);
        reportProblem(progress.lastError ?? null);
        reported = text;
        heartbeatAt = performance.now() + HEARTBEAT_MS;
      }
      if (!isBusy) await pause(POLL_MS);
    }
  }

  await supervise(services, listener, signal, async (reportProblem) => {
    const driver = await connect(source, signal);
    await runSession(driver, reportProblem).finally(() => driver.close());
  });
}
