import { forEachYielding } from '../../lib/async/yield.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import { Discovery, type Register, type SourceInventory } from '../reconciler/discovery.ts';
import { ManagedGrants, type TargetRepository } from '../reconciler/managed-grants.ts';
import { isInScope } from '../reconciler/targets.ts';
import type { ListingSource } from '../source.ts';
import type { Target } from '../sql/driver.ts';
import type { Lister } from './lister.ts';

const TARGETS_PER_SAVE = 1000;

async function openLister(source: ListingSource): Promise<Lister> {
  return (await import('../trino/lister.ts')).createTrinoLister(source);
}

const toTarget = (kind: Target['kind'], schema: string, name: string): Target => ({
  key: JSON.stringify([kind, schema, name]),
  kind,
  schema,
  name,
});

/** Discovery for a source that only lists names. */
export class ListingDiscovery {
  readonly #source: ListingSource;
  readonly #lister: Lister;
  readonly #discovery: Discovery;

  static async open(source: ListingSource, repository: TargetRepository): Promise<ListingDiscovery> {
    const managed = await ManagedGrants.open({
      listTargets: () => repository.listTargets(),
      // No grant is recorded here, so a part that is lost only makes the next pass repeat its work.
      async save(kept, removedKeys) {
        for (const part of chunk(kept, TARGETS_PER_SAVE)) await repository.save(part, []);
        for (const part of chunk(removedKeys, TARGETS_PER_SAVE)) await repository.save([], part);
      },
    });
    return new ListingDiscovery(source, await openLister(source), new Discovery(source, managed));
  }

  private constructor(source: ListingSource, lister: Lister, discovery: Discovery) {
    this.#source = source;
    this.#lister = lister;
    this.#discovery = discovery;
  }

  /** What the last pass had to leave out. */
  get problems(): readonly string[] {
    return this.#discovery.problems;
  }

  /** Runs one pass. After a `ListingError` nothing has changed, and it may be run again. */
  async run(metalakeId: number, register: Register, signal: AbortSignal): Promise<void> {
    await this.#discovery.run(await this.#readInventory(signal), metalakeId, register);
  }

  async #readInventory(signal: AbortSignal): Promise<SourceInventory> {
    const { origin, ignoresCase } = this.#lister;
    const listing = await this.#lister.list(signal);
    const targets: Target[] = [];
    for (const [schema, objects] of listing) {
      targets.push(toTarget('SCHEMA', schema, ''));
      await forEachYielding(objects, ({ type, name }) => targets.push(toTarget(type, schema, name)));
    }
    // What cannot be read is often listed as empty, so an empty catalog or schema proves nothing.
    const hasObjects = targets.length > listing.size;
    const isGone = async (target: Target): Promise<boolean> =>
      hasObjects && isInScope(this.#source, target) && listing.get(target.schema)?.length !== 0;
    return { origin, targets, hasStableKeys: false, ignoresCase, isGone };
  }
}
