import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { type ObjectRef, quotePart } from '../../core/objects/object-ref.ts';
import { isRegistered } from '../../core/objects/path.ts';
import { isBelow } from '../../core/objects/tree-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { Draft } from '../../state/draft/draft.ts';
import { readIndex } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { WriteJob } from '../../state/write/write-job.ts';
import type { Head } from '../../storage/sql/head-reader.ts';
import { StatePair } from '../analysis/diff/state-pair.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { toRevision } from '../commands/revision.ts';
import { type Dependencies, RequestContext } from '../request-context.ts';
import { type DiscoveredCatalog, type SyncResult, syncCatalog } from './catalog-sync.ts';
import { UserDecisions } from './user-decisions.ts';

/** What changed in a metalake since a source last looked. */
export interface ChangeSet {
  /** By user, the objects on and under which their answers may have changed. Undefined is all, for everyone. */
  readonly touched: ReadonlyMap<string, readonly number[]> | undefined;
  /** Something in the catalog was created, renamed or dropped, other than by discovery. */
  readonly catalogChanged: boolean;
}

/**
 * Takes out of a discovery what these objects of the catalog outdate, which were changed after the feed's revision. They are
 * undefined if that cannot be told.
 */
export type Narrow = (touched: readonly ObjectFact[] | undefined) => DiscoveredCatalog;

const MAX_FACTS_TO_COMPARE = 20_000;

/** Follows a metalake's revisions for one source, and registers what the source holds. */
export class ChangeFeed {
  decisions: UserDecisions = UserDecisions.NONE;
  readonly #request: RequestContext;
  readonly #metalake: string;
  readonly #catalog: string;
  #authorizer: Authorizer<Snapshot> | undefined;
  #registeredNames = new Map<number, string>();
  #hasDerivedNames: boolean = false;

  constructor(dependencies: Dependencies, metalake: string, catalog: string) {
    // The colon keeps it apart from any user of simple authentication.
    this.#request = new RequestContext(dependencies, { user: `source:${catalog}`, groups: [] }, undefined);
    this.#metalake = metalake;
    this.#catalog = catalog;
  }

  /** The revision that the feed has reached. Undefined while there is no such metalake. */
  get position(): { readonly metalakeId: number; readonly revision: number } | undefined {
    return this.#authorizer?.facts;
  }

  /** Whether there is a newer revision, or a role of one of the users has expired. */
  async isBehind(): Promise<boolean> {
    const head = await this.#readHead();
    return (
      head?.stamp !== this.#authorizer?.facts.stamp || (head !== undefined && head.now >= this.decisions.validUntil)
    );
  }

  /** Whether the metalake has been created, dropped or replaced. */
  async hasOtherMetalake(): Promise<boolean> {
    return (await this.#readHead())?.metalakeId !== this.position?.metalakeId;
  }

  /** Moves to the present, with decisions for these users. */
  async advance(users: readonly string[]): Promise<ChangeSet> {
    const [before, earlier] = [this.#authorizer, this.decisions];
    const head = await this.#readHead();
    const after = head && (await this.#request.fork().openHead(head));
    this.#authorizer = after;
    this.decisions = after ? await UserDecisions.load(after, users) : UserDecisions.NONE;
    if (!before && !after) return { touched: new Map(), catalogChanged: false };
    const { store } = this.#request.dependencies;
    const facts =
      after && before?.facts.metalakeId === after.facts.metalakeId
        ? await store.readTouchedFacts(before.facts, after.facts, MAX_FACTS_TO_COMPARE)
        : undefined;
    // Another metalake, a history that was restored or pruned, or too much to tell.
    if (!before || !after || !facts) return { touched: undefined, catalogChanged: true };
    const delta = await store.readDelta(before.facts, after.facts);
    const states = new StatePair(before, after, delta);
    return {
      touched: await earlier.findAffectedIn(this.decisions, states),
      catalogChanged: await this.#hasCatalogChanged(after, facts.object),
    };
  }

  /**
   * Makes the catalog match what was discovered, as one revision or none.
   * Undefined when the metalake is no longer the one that the discovered ids are from.
   */
  async register(discovered: DiscoveredCatalog, narrow?: Narrow): Promise<SyncResult | undefined> {
    const request = this.#request.fork();
    const sync = async (head: Head, draft: Draft): Promise<SyncResult | undefined> =>
      head.metalakeId === this.position?.metalakeId
        ? syncCatalog(
            await request.openState(draft, head.name),
            narrow ? narrow(await this.#listTouchedUpTo(head)) : discovered,
          )
        : undefined;
    const head = await this.#readHead();
    if (!head) return undefined;
    // Mostly nothing has changed, and that is found out without holding up writers.
    const trial = new Draft(await request.openSnapshot(head), head.nextId);
    let result = await sync(head, trial);
    const build: WriteJob['build'] = async (base) => {
      result = await sync(base.head, base.draft);
      if (!result || base.draft.isEmpty) return undefined;
      return toRevision(base.draft, { actor: request.identity.user, operation: 'discover', summary: result.summary });
    };
    if (!trial.isEmpty && !(await request.dependencies.writes.submit({ head, isSmall: false, build })))
      return undefined;
    this.#registeredNames = new Map();
    await forEachYielding([...(result?.objects.values() ?? [])], ({ id, fullName }) =>
      this.#registeredNames.set(id, fullName),
    );
    this.#hasDerivedNames = (result?.derivedNames.size ?? 0) > 0;
    return result;
  }

  /** As `register`, on a draft that is never stored. `decisions` are then those of the draft. */
  async dryRun(discovered: DiscoveredCatalog, users: readonly string[]): Promise<SyncResult | undefined> {
    if (!this.#authorizer) return undefined;
    const draft = new Draft(this.#authorizer.facts, this.#authorizer.facts.nextId);
    const registration = await syncCatalog(await this.#request.openState(draft, this.#metalake), discovered);
    this.decisions = await UserDecisions.load(await this.#request.openState(draft, this.#metalake), users);
    return registration;
  }

  /** Objects as they are at the feed's revision. */
  async loadObjects(ids: readonly number[]): Promise<(id: number) => ObjectFact | undefined> {
    const getAll = this.#authorizer && (await readIndex(this.#authorizer.facts, objectById, ids));
    return (id) => getAll?.(id)[0];
  }

  async findObject(ref: ObjectRef): Promise<ObjectFact | undefined> {
    const path = await this.#authorizer?.loadPath(ref);
    return path && isRegistered(path) ? path.target : undefined;
  }

  /** Each form that a changed object in the catalog has had since the feed's revision. Undefined if that cannot be told. */
  async listTouchedObjects(): Promise<ObjectFact[] | undefined> {
    const head = await this.#readHead();
    return head && this.#listTouchedUpTo(head);
  }

  async #listTouchedUpTo(head: Head): Promise<ObjectFact[] | undefined> {
    const from = this.#authorizer?.facts;
    if (from?.metalakeId !== head.metalakeId) return undefined;
    if (from.stamp === head.stamp) return [];
    const facts = await this.#request.dependencies.store.readTouchedFacts(from, head, MAX_FACTS_TO_COMPARE);
    return facts?.object.filter((object) => isBelow(object, { type: 'CATALOG', fullName: quotePart(this.#catalog) }));
  }

  #readHead(): Promise<Head | undefined> {
    return this.#request.dependencies.store.heads.read(this.#metalake);
  }

  async #hasCatalogChanged(authorizer: Authorizer, touched: readonly ObjectFact[]): Promise<boolean> {
    const catalog = { type: 'CATALOG', fullName: quotePart(this.#catalog) } as const;
    const ids = touched.flatMap((object) =>
      this.#registeredNames.has(object.id) || isBelow(object, catalog) ? object.id : [],
    );
    const now = await readIndex(authorizer.facts, objectById, ids);
    return ids.some((id) => {
      const [object] = now(id);
      // What is dropped may have been a base, even if the source does not hold it.
      return object?.fullName !== this.#registeredNames.get(id) || (!object && this.#hasDerivedNames);
    });
  }
}
