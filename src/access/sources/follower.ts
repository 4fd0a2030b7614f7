import { isBelow, quotePart } from '../../model/address.ts';
import type { ObjectFact } from '../../model/facts.ts';
import { objectById } from '../../model/lookups.ts';
import type { Head } from '../../store/heads.ts';
import { toRevision } from '../changes/revision.ts';
import { Transition } from '../insight/transition.ts';
import { type Backend, Scope } from '../scope.ts';
import { Draft } from '../state/draft.ts';
import { readIndex } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { Decisions } from './decisions.ts';
import { type Registration, register, type Survey } from './register.ts';

export interface News {
  /** By user, the objects on and under which their answers may have changed. Undefined is all, for everyone. */
  readonly touched: ReadonlyMap<string, readonly number[]> | undefined;
  /** Something in the catalog was created, renamed or dropped, other than by discovery. */
  readonly isReshaped: boolean;
}

interface Attempt extends Registration {
  readonly draft: Draft;
}

const MOST_FACTS_TO_SIFT = 20_000;

/** One source's way into its metalake: it follows the revisions, and registers what the source holds. */
export class Follower {
  decisions: Decisions = Decisions.NONE;
  readonly #scope: Scope;
  readonly #metalake: string;
  readonly #catalog: string;
  #view: View<Snapshot> | undefined;
  #registeredNames = new Map<number, string>();

  constructor(backend: Backend, metalake: string, catalog: string) {
    // The colon keeps it apart from any user of simple authentication.
    this.#scope = new Scope(backend, { user: `source:${catalog}`, groups: [] }, undefined);
    this.#metalake = metalake;
    this.#catalog = catalog;
  }

  /** Undefined while there is no such metalake. */
  get position(): { readonly metalakeId: number; readonly revision: number } | undefined {
    return this.#view?.facts;
  }

  /** Whether there is a newer revision, or a role of one of the users has expired. */
  async isBehind(): Promise<boolean> {
    const head = await this.#head();
    return head?.stamp !== this.#view?.facts.stamp || (head !== undefined && head.now >= this.decisions.validUntil);
  }

  /** Moves to the present, with decisions for these users. */
  async advance(users: readonly string[]): Promise<News> {
    const [before, earlier] = [this.#view, this.decisions];
    const head = await this.#head();
    const after = head && (await this.#scope.afresh().viewAt(head));
    this.#view = after;
    this.decisions = after ? await Decisions.load(after, users) : Decisions.NONE;
    if (!before && !after) return { touched: new Map(), isReshaped: false };
    const { store } = this.#scope.backend;
    const facts =
      after && before?.facts.metalakeId === after.facts.metalakeId
        ? await store.readTouchedFacts(before.facts, after.facts, MOST_FACTS_TO_SIFT)
        : undefined;
    // Another metalake, a history that was restored or pruned, or too much to tell.
    if (!before || !after || !facts) return { touched: undefined, isReshaped: true };
    const delta = await store.readDelta(before.facts, after.facts);
    const transition = new Transition(before, after, delta, (scan) => after.facts.scanObjects(scan));
    return {
      touched: await earlier.touchedIn(this.decisions, transition),
      isReshaped: await this.#isReshaped(after, facts.object),
    };
  }

  /**
   * Makes the catalog match the survey, as one revision or none, and gives the object of each key. Undefined when the
   * metalake is no longer the one that the survey's ids are from.
   */
  async register(survey: Survey): Promise<ReadonlyMap<string, ObjectFact> | undefined> {
    const scope = this.#scope.afresh();
    const attempt = async (head: Head | undefined): Promise<Attempt | undefined> => {
      if (!head || head.metalakeId !== this.position?.metalakeId) return undefined;
      const draft = new Draft(await scope.snapshotAt(head), head.nextId);
      return { draft, ...(await register(await scope.viewOf(draft, head.name), survey)) };
    };
    // Mostly nothing has changed, and that is found out without holding up writers.
    let result = await attempt(await this.#head());
    if (result && !result.draft.isEmpty) {
      const head = await scope.backend.store.writer.change(this.#metalake, async (locked) => {
        result = await attempt(locked);
        if (!result || result.draft.isEmpty) return undefined;
        return toRevision(result.draft, { actor: scope.identity.user, operation: 'discover', summary: result.summary });
      });
      if (!head) return undefined;
    }
    this.#registeredNames = new Map([...(result?.objects.values() ?? [])].map(({ id, fullName }) => [id, fullName]));
    return result?.objects;
  }

  /** As `register`, on a draft that is never stored. `decisions` are then those of the draft. */
  async rehearse(survey: Survey, users: readonly string[]): Promise<Registration | undefined> {
    if (!this.#view) return undefined;
    const draft = new Draft(this.#view.facts, this.#view.facts.nextId);
    const registration = await register(await this.#scope.viewOf(draft, this.#metalake), survey);
    this.decisions = await Decisions.load(await this.#scope.viewOf(draft, this.#metalake), users);
    return registration;
  }

  #head(): Promise<Head | undefined> {
    return this.#scope.backend.store.heads.read(this.#metalake);
  }

  async #isReshaped(view: View, touched: readonly ObjectFact[]): Promise<boolean> {
    const catalog = { type: 'CATALOG', fullName: quotePart(this.#catalog) } as const;
    const ids = touched.flatMap((object) =>
      this.#registeredNames.has(object.id) || isBelow(object, catalog) ? object.id : [],
    );
    const now = await readIndex(view.facts, objectById, ids);
    return ids.some((id) => now(id)[0]?.fullName !== this.#registeredNames.get(id));
  }
}
