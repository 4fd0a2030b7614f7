import type { Gateway } from '../access/gateway.ts';
import type { Source } from '../sources/config.ts';
import { type Listener, workOn } from '../sources/worker.ts';
import type { Log } from './log.ts';

/** Starts a worker for each source, and gives a function that stops them. */
export function startSources(sources: readonly Source[], gateway: Gateway, log: Log): () => Promise<void> {
  const workers = sources.map((source) => {
    const about = { event: 'source', metalake: source.metalake, catalog: source.catalog };
    const listener: Listener = {
      problem: (words) => (words === null ? log.info(about, 'The source is in order again') : log.warn(about, words)),
      fault: (err) => log.error({ ...about, err }, 'The work on a source failed'),
    };
    const stopping = new AbortController();
    return { stopping, ended: workOn(source, gateway.source(source), listener, stopping.signal) };
  });
  return async () => {
    for (const { stopping } of workers) stopping.abort();
    await Promise.all(workers.map(({ ended }) => ended));
  };
}
