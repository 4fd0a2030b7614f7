import type { PrincipalFact, PrincipalType } from '../../model/facts.ts';
import { assignmentsOfPrincipal, membershipsOfGroup, membershipsOfUser, principalById } from '../../model/lookups.ts';
import { type Listing, listingOf, sortedBy } from '../lists/listing.ts';
import { seesPrincipal } from '../lists/principals.ts';
import { certain, readAll, readOne } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { type Detail, loadDetail } from './detail.ts';
import { assignmentPosition, type SeenAssignment, seeAssignments } from './holdings.ts';
import { formatNodeId } from './node-id.ts';

/** A user or group that was reached through something visible. Unless it is visible itself, it shows only who it is. */
export class SeenPrincipal {
  readonly #view: View<Snapshot>;
  readonly #fact: PrincipalFact;

  static async withId(view: View<Snapshot>, id: number): Promise<SeenPrincipal> {
    return new SeenPrincipal(view, certain(await readOne(view.facts, principalById, id)));
  }

  constructor(view: View<Snapshot>, fact: PrincipalFact) {
    this.#view = view;
    this.#fact = fact;
  }

  get id(): string {
    return formatNodeId(this.type === 'USER' ? 'User' : 'Group', this.#view, this.#fact.id);
  }

  get metalake(): string {
    return this.#view.name;
  }

  get type(): PrincipalType {
    return this.#fact.type;
  }

  get name(): string {
    return this.#fact.name;
  }

  get externalId(): string | null | undefined {
    return this.#isVisible ? this.#fact.externalId : undefined;
  }

  get enabled(): boolean | undefined {
    return this.#isVisible ? this.#fact.enabled : undefined;
  }

  async detail(): Promise<Detail | undefined> {
    return this.#isVisible ? loadDetail(this.#view, this.#fact.id) : undefined;
  }

  /** A user's stored groups. */
  async groups(): Promise<SeenPrincipal[] | undefined> {
    return this.#isVisible ? sortedBy(await this.#withIds(await this.#groupIds()), ({ name }) => name) : undefined;
  }

  /** Its own and, for a user, those of their stored groups. */
  async roles(): Promise<SeenAssignment[] | undefined> {
    if (!this.#isVisible) return undefined;
    const assignments = await readAll(this.#view.facts, assignmentsOfPrincipal, [
      this.#fact.id,
      ...(await this.#groupIds()),
    ]);
    return sortedBy(await seeAssignments(this.#view, assignments), assignmentPosition);
  }

  /** Not those of a user's groups. Also for who may ASSIGN_ROLES, who sees the holders of every role anyway. */
  async ownRoles(): Promise<SeenAssignment[] | undefined> {
    if (!this.#isVisible && !this.#view.mayOnMetalake('ASSIGN_ROLES')) return undefined;
    const assignments = await readAll(this.#view.facts, assignmentsOfPrincipal, [this.#fact.id]);
    return sortedBy(await seeAssignments(this.#view, assignments), assignmentPosition);
  }

  members(): Listing<SeenPrincipal> | undefined {
    if (!this.#isVisible) return undefined;
    const load = async (): Promise<SeenPrincipal[]> => {
      const memberships = await readAll(this.#view.facts, membershipsOfGroup, [this.#fact.id]);
      return this.#withIds(memberships.map(({ userId }) => userId));
    };
    return this.#view.once(`members of ${this.#fact.id}`, () => listingOf(load, ({ name }) => name));
  }

  get #isVisible(): boolean {
    return seesPrincipal(this.#view, this.#fact);
  }

  async #groupIds(): Promise<number[]> {
    if (this.type === 'GROUP') return [];
    return (await readAll(this.#view.facts, membershipsOfUser, [this.#fact.id])).map(({ groupId }) => groupId);
  }

  async #withIds(ids: readonly number[]): Promise<SeenPrincipal[]> {
    return (await readAll(this.#view.facts, principalById, ids)).map((fact) => new SeenPrincipal(this.#view, fact));
  }
}
