import { nameOf } from '../../model/address.ts';
import type { ObjectFact } from '../../model/facts.ts';
import { assignmentsOfRole, grantsOfRole } from '../../model/lookups.ts';
import { extendPath, type RegisteredPath } from '../../model/path.ts';
import { type Listing, listingOf } from '../lists/listing.ts';
import { readAll } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { type Detail, loadDetail } from './detail.ts';
import { assignmentPosition, listGrants, type SeenAssignment, type SeenGrant, seeAssignments } from './holdings.ts';
import { formatNodeId } from './node-id.ts';
import { SeenPrincipal } from './principal.ts';

/** A role that was reached through something visible. Unless it is visible itself, it shows only who it is. */
export class SeenRole {
  readonly #view: View<Snapshot>;
  readonly #path: RegisteredPath;

  constructor(view: View<Snapshot>, role: ObjectFact) {
    this.#view = view;
    this.#path = extendPath(view.root, role);
  }

  get id(): string {
    return formatNodeId('Role', this.#view, this.#path.target.id);
  }

  get metalake(): string {
    return this.#view.name;
  }

  get name(): string {
    return nameOf(this.#path.target);
  }

  get isVisible(): boolean {
    return this.#view.sees(this.#path);
  }

  get mayLoad(): boolean {
    return this.#view.may('LOAD', this.#path);
  }

  async detail(): Promise<Detail | undefined> {
    return this.isVisible ? loadDetail(this.#view, this.#path.target.id) : undefined;
  }

  async owner(): Promise<SeenPrincipal | undefined> {
    return this.isVisible ? SeenPrincipal.withId(this.#view, this.#path.target.ownerId) : undefined;
  }

  grants(): Listing<SeenGrant> | undefined {
    if (!this.isVisible) return undefined;
    const view = this.#view;
    const { id } = this.#path.target;
    return view.once(`grants of ${id}`, () => listGrants(view, () => readAll(view.facts, grantsOfRole, [id])));
  }

  holders(): Listing<SeenAssignment> | undefined {
    const view = this.#view;
    if (!view.inspects && !view.mayOnMetalake('ASSIGN_ROLES') && !view.may('ALTER', this.#path)) return undefined;
    const load = async (): Promise<SeenAssignment[]> =>
      seeAssignments(view, await readAll(view.facts, assignmentsOfRole, [this.#path.target.id]));
    return view.once(`holders of ${this.#path.target.id}`, () => listingOf(load, assignmentPosition));
  }
}
