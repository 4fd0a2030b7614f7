import type { SyncServices } from '../../services/access-service.ts';
import type { Register } from '../reconciler/discovery.ts';
import type { ListingSource } from '../source.ts';
import { openDiscovery } from './open-discovery.ts';

/** Tells what a discovery would do now. Nothing is written. */
export async function planListing(
  source: ListingSource,
  services: SyncServices,
  remark: (text: string) => void,
): Promise<void> {
  const feed = services.openFeed();
  await feed.advance([]);
  if (!feed.position) return remark(`There is no metalake ${source.metalake}, so nothing would be registered.`);
  const discovery = await openDiscovery(source, services, feed, { isDryRun: true });
  const register: Register = async (discovered) => {
    const result = await feed.dryRun(discovered, []);
    remark(result?.summary ? `Discovery would do this: ${result.summary}` : 'Nothing to do.');
    return result;
  };
  await discovery
    .run(feed.position.metalakeId, register, new AbortController().signal)
    .finally(() => discovery.close?.());
  for (const problem of discovery.problems) remark(problem);
}
