import { chunk } from '../../lib/collections/chunk.ts';
import type { SyncServices } from '../../services/access-service.ts';
import type { ChangeFeed } from '../../services/sync/change-feed.ts';
import { ManagedGrants, type TargetRepository } from '../reconciler/managed-grants.ts';
import type { ListingSource } from '../source.ts';
import type { SourceDiscovery } from './lister.ts';
import { ListingDiscovery } from './listing-discovery.ts';

const TARGETS_PER_SAVE = 1000;

/** In a dry run, the discovery stores nothing of its own. */
export async function openDiscovery(
  source: ListingSource,
  services: SyncServices,
  feed: ChangeFeed,
  { isDryRun }: { readonly isDryRun: boolean },
): Promise<SourceDiscovery> {
  const { repository } = services;
  const targets: TargetRepository = {
    listTargets: () => repository.listTargets(),
    // No grant is recorded here, so a part that is lost only makes the next pass repeat its work.
    async save(kept, removedKeys) {
      if (isDryRun) return;
      for (const part of chunk(kept, TARGETS_PER_SAVE)) await repository.save(part, []);
      for (const part of chunk(removedKeys, TARGETS_PER_SAVE)) await repository.save([], part);
    },
  };
  if (source.kind === 'ICEBERG') {
    const { IcebergDiscovery } = await import('../iceberg/discovery.ts');
    return new IcebergDiscovery(source, { services, feed, targets, isDryRun });
  }
  const { createTrinoLister } = await import('../trino/lister.ts');
  return new ListingDiscovery(source, createTrinoLister(source), await ManagedGrants.open(targets));
}
