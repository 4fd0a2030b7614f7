import { forEachYielding } from '../../lib/async/yield.ts';
import { Discovery, type Register, type SourceInventory } from '../reconciler/discovery.ts';
import type { ManagedGrants } from '../reconciler/managed-grants.ts';
import { isInScope } from '../reconciler/targets.ts';
import type { ListingSource } from '../source.ts';
import type { Target } from '../sql/driver.ts';
import type { Lister, SourceDiscovery } from './lister.ts';

const toTarget = (kind: Target['kind'], schema: string, name: string): Target => ({
  key: JSON.stringify([kind, schema, name]),
  kind,
  schema,
  name,
});

/** Discovery for a source that only lists names. */
export class ListingDiscovery implements SourceDiscovery {
  readonly followsChanges: boolean = true;
  readonly #source: ListingSource;
  readonly #lister: Lister;
  readonly #discovery: Discovery;

  constructor(source: ListingSource, lister: Lister, managed: ManagedGrants) {
    this.#source = source;
    this.#lister = lister;
    this.#discovery = new Discovery(source, managed);
  }

  get problems(): readonly string[] {
    return this.#discovery.problems;
  }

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
