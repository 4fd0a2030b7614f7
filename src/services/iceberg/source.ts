import { setTimeout as sleep } from 'node:timers/promises';
import { LRUCache } from 'lru-cache';
import type { StorageLocation } from '../../core/objects/location.ts';
import type { WriteJob } from '../../state/write/write-job.ts';
import type { IntentRepository } from '../../storage/iceberg/intent-repository.ts';
import type { LocationRepository } from '../../storage/iceberg/location-repository.ts';
import { toRevision } from '../commands/revision.ts';
import type { WriteContext } from '../commands/write-context.ts';
import type { CredentialIssuer } from '../credential-vending/issuer.ts';
import { type Dependencies, RequestContext } from '../request-context.ts';
import { type IntentDetails, parseDetails, type RenameEffect } from './effects.ts';
import type { Upstream } from './upstream.ts';
import { UpstreamReader } from './upstream-reader.ts';

/** A catalog that stands in front of an upstream, as the operator has listed it. */
export interface FrontBinding {
  readonly metalake: string;
  readonly catalog: string;
  readonly upstream: Upstream;
  /** Hears of a failure that no client is told of. */
  onError(error: unknown): void;
}

const MAX_REMEMBERED_TABLES = 50_000;
const LOCATION_CHECK_LIFETIME_MS = 60_000;
const LIST_CACHE_BYTES = 16 * 1024 * 1024;
const MAX_BOOKKEEPING_WAIT_MS = 5000;

/** What a node's requests for one Iceberg source share. */
export class FrontSource {
  readonly binding: FrontBinding;
  readonly catalog: string;
  readonly upstream: Upstream;
  readonly reader: UpstreamReader;
  readonly intents: IntentRepository;
  readonly locations: LocationRepository;
  readonly dependencies: Dependencies;
  readonly issuer: CredentialIssuer | undefined;
  /** Whether it gives out storage credentials, its own or the upstream's. */
  readonly vends: boolean;
  /** By name, UUID and location. False is one that failed. */
  readonly checkedLocations = new LRUCache<string, StorageLocation | false>({
    max: MAX_REMEMBERED_TABLES,
    ttl: LOCATION_CHECK_LIFETIME_MS,
  });
  /** By name, a revision and the metadata file that the name was seen to have at it. */
  readonly confirmedLoads = new LRUCache<string, string>({ max: MAX_REMEMBERED_TABLES });
  /** By pages, revision and subject, what of a list may be seen, as JSON. */
  readonly visibleLists = new LRUCache<string, Buffer>({
    maxSize: LIST_CACHE_BYTES,
    sizeCalculation: (list, key) => list.length + key.length,
  });
  #renames: { readonly stamp: string; readonly open: Promise<RenameEffect[]> } | undefined;

  constructor(dependencies: Dependencies, binding: FrontBinding) {
    this.binding = binding;
    this.catalog = binding.catalog;
    this.upstream = binding.upstream;
    this.reader = new UpstreamReader(binding.upstream);
    [this.intents, this.locations] = dependencies.store.openIcebergRepositories(binding.metalake, binding.catalog);
    this.dependencies = dependencies;
    this.issuer = dependencies.findIssuer(binding.metalake, binding.catalog);
    this.vends = this.issuer !== undefined || binding.upstream.hasReadOnlyIdentity;
  }

  /**
   * The renames that are open. That there is none is read once for each revision: a rename that opens later has the DENYs of
   * this revision on both names, and any newer DENY makes a new one.
   */
  loadOpenRenames(stamp: string): Promise<RenameEffect[]> {
    if (this.#renames?.stamp === stamp) return this.#renames.open;
    const open = this.intents
      .list()
      .then((intents) => intents.flatMap(({ details }) => (details ? parseDetails(details).effects : [])))
      .then((effects) => effects.filter((effect) => effect.kind === 'RENAME'));
    const forget = (): void => {
      if (this.#renames?.open === open) this.#renames = undefined;
    };
    this.#renames = { stamp, open };
    open.then(({ length }) => length > 0 && forget(), forget);
    return open;
  }

  /**
   * Makes one revision or none under an actor's name, and authorizes nothing: it records what was authorized before. `edit`
   * gives the summary, and may be called more than once. False if the metalake is gone.
   */
  async write(
    { metalakeId, actor, operation }: Pick<IntentDetails, 'metalakeId' | 'actor' | 'operation'>,
    edit: (write: WriteContext) => Promise<string>,
  ): Promise<boolean> {
    const request = new RequestContext(this.dependencies, { user: actor, groups: [] }, undefined);
    const head = await request.readHead(metalakeId);
    const build: WriteJob['build'] = async (base) => {
      const summary = await edit(await request.openState(base.draft, base.head.name));
      return base.draft.isEmpty ? undefined : toRevision(base.draft, { actor, operation, summary });
    };
    return head !== undefined && (await this.dependencies.writes.submit({ head, isSmall: false, build })) !== undefined;
  }

  /** Waits a while for work whose failure or delay must not change the answer to a change that has been sent. */
  async tolerate<T>(work: Promise<T>, maxMs: number = MAX_BOOKKEEPING_WAIT_MS): Promise<T | undefined> {
    const done = new AbortController();
    const late = sleep(maxMs, undefined, { signal: done.signal }).catch(() => undefined);
    const safe = work.catch((error: unknown) => void this.binding.onError(error));
    return Promise.race([safe, late]).finally(() => done.abort());
  }
}
