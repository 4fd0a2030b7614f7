import { runListingWorker } from '../connectors/listing/worker.ts';
import { runSyncWorker } from '../connectors/reconciler/worker.ts';
import { isSqlSource, type Source } from '../connectors/source.ts';
import type { WorkerListener } from '../connectors/supervise.ts';
import type { AccessService } from '../services/access-service.ts';
import type { Log } from './telemetry/log.ts';

/** Starts a worker for each source, and gives a function that stops them. */
export function startSyncWorkers(
  sources: readonly Source[],
  accessService: AccessService,
  log: Log,
): () => Promise<void> {
  const workers = sources.map((source) => {
    const about = { event: 'source', metalake: source.metalake, catalog: source.catalog };
    const listener: WorkerListener = {
      onProblem: (message) =>
        message === null ? log.info(about, 'The source is in order again') : log.warn(about, message),
      onBug: (err) => log.error({ ...about, err }, 'The work on a source failed'),
    };
    const stopping = new AbortController();
    const services = accessService.openSource(source);
    const ended = isSqlSource(source)
      ? runSyncWorker(source, services, listener, stopping.signal)
      : runListingWorker(source, services, listener, stopping.signal);
    return { stopping, ended };
  });
  return async () => {
    for (const { stopping } of workers) stopping.abort();
    await Promise.all(workers.map(({ ended }) => ended));
  };
}
