import type { IcebergSource, Source } from '../connectors/source.ts';
import type { AccessService } from '../services/access-service.ts';
import type { RateLimitedLog } from './telemetry/rate-limited-log.ts';

/** Puts the front before the upstream of each Iceberg source, and gives a function that ends that. */
export async function startIcebergFronts(
  sources: readonly Source[],
  accessService: AccessService,
  log: RateLimitedLog,
): Promise<() => Promise<void>> {
  const start = async ({ metalake, catalog, iceberg }: IcebergSource): Promise<() => Promise<unknown>> => {
    const { IcebergClient } = await import('../connectors/iceberg/client.ts');
    const upstream = new IcebergClient(iceberg);
    const stopping = new AbortController();
    const onError = (err: unknown): void => {
      if (stopping.signal.aborted) return;
      log.warn(
        `iceberg ${metalake} ${catalog}`,
        { event: 'source', metalake, catalog, err },
        'Work beside a change to an Iceberg source failed',
      );
    };
    const served = accessService.iceberg.serve({ metalake, catalog, upstream, onError }, stopping.signal);
    return () => {
      stopping.abort();
      return Promise.all([upstream.close(), served]);
    };
  };
  const stops = await Promise.all(sources.filter((source) => source.kind === 'ICEBERG').map(start));
  return async () => void (await Promise.all(stops.map((stop) => stop())));
}
