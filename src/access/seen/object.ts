import { nameOf } from '../../model/address.ts';
import type { Decision } from '../../model/decide.ts';
import { grantsOnObject } from '../../model/lookups.ts';
import { childTypes, type ObjectType } from '../../model/object-types.ts';
import { isRegistered, type Path, parentPath, type RegisteredPath } from '../../model/path.ts';
import { binds } from '../../model/privileges.ts';
import { type Action, applies } from '../../model/rules.ts';
import { Standing } from '../../model/standing.ts';
import type { SubjectInput } from '../checks.ts';
import { listAccessors } from '../insight/accessors.ts';
import { type Listing, mapListing, mergedListing } from '../lists/listing.ts';
import { listObjects } from '../lists/objects.ts';
import { Permissions } from '../permissions.ts';
import { readAll } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { type Detail, loadDetail } from './detail.ts';
import { listGrants, type SeenGrant } from './holdings.ts';
import { formatNodeId } from './node-id.ts';
import { SeenPrincipal } from './principal.ts';

export interface SeenAccessor {
  readonly user: SeenPrincipal;
  readonly decision: Decision;
}

/** Roles are listed only when they are asked for. */
export function typesToList(possible: readonly ObjectType[], asked: ObjectType | null | undefined): ObjectType[] {
  return possible.filter((type) => (asked ? type === asked : type !== 'ROLE'));
}

/** An object that the caller sees. */
export class SeenObject {
  readonly #view: View<Snapshot>;
  readonly #path: RegisteredPath;

  static ifSeen(view: View<Snapshot>, path: Path | undefined): SeenObject | undefined {
    return path && isRegistered(path) && view.sees(path) ? new SeenObject(view, path) : undefined;
  }

  constructor(view: View<Snapshot>, path: RegisteredPath) {
    this.#view = view;
    this.#path = path;
  }

  get id(): string {
    return formatNodeId('SecurableObject', this.#view, this.#path.target.id);
  }

  get metalake(): string {
    return this.#view.name;
  }

  get type(): ObjectType {
    return this.#path.target.type;
  }

  get name(): string {
    return nameOf(this.#path.target);
  }

  get fullName(): string {
    return this.#path.target.fullName;
  }

  detail(): Promise<Detail> {
    return loadDetail(this.#view, this.#path.target.id);
  }

  owner(): Promise<SeenPrincipal> {
    return SeenPrincipal.withId(this.#view, this.#path.target.ownerId);
  }

  parent(): SeenObject | undefined {
    return SeenObject.ifSeen(this.#view, parentPath(this.#path));
  }

  children(type: ObjectType | null | undefined): Listing<SeenObject> {
    const paths = listObjects(this.#view, {
      types: typesToList(childTypes(this.type), type),
      under: this.#path.target,
    });
    return mapListing(paths, (path) => new SeenObject(this.#view, path));
  }

  can(action: Action): boolean {
    const view = this.#view;
    return applies(action, this.type) && view.answer(new Standing(view.caller, this.#path), action).allowed;
  }

  accessors(action: Action): Listing<SeenAccessor> {
    const view = this.#view;
    return mapListing(listAccessors(view, this.#path, action), ({ user, decision }) => ({
      user: new SeenPrincipal(view, user),
      decision,
    }));
  }

  permissions(subject: SubjectInput | null | undefined): Promise<Permissions> {
    return Permissions.of(this.#view, this.#path, subject);
  }

  /** All of them for who governs the object; for others, those of the roles that they see. */
  grants(inherited: boolean): Listing<SeenGrant> {
    const view = this.#view;
    const governs = view.governs(this.#path);
    const madeOn = (id: number): Listing<SeenGrant> =>
      listGrants(
        view,
        async () =>
          (await readAll(view.facts, grantsOnObject, [id])).filter(({ privilege }) => binds(privilege, this.type)),
        ({ role }) => governs || role.isVisible,
      );
    const ids = (inherited ? this.#path.nodes : [this.#path.target]).flatMap(({ id }) => id ?? []);
    return mergedListing(ids.map((id) => view.once(`grants on ${id} ${this.type} ${governs}`, () => madeOn(id))));
  }
}
