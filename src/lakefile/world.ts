import { type Address, parentOf } from '../model/address.ts';
import { type ObjectFact, type PrincipalFact, ROOT_ID } from '../model/facts.ts';
import { groupBy } from '../model/group-by.ts';
import { extendPath, type Path, rootPath, unregisteredPath } from '../model/path.ts';
import { RoleGrants } from '../model/role-grants.ts';
import { Standing } from '../model/standing.ts';
import { type HeldRole, type Subject, stranger } from '../model/subject.ts';
import {
  addressOf,
  foldedKey,
  keyOf,
  type Lake,
  newPrincipal,
  type Principal,
  principalKey,
  principalsOf,
  roleNamed,
  rootOf,
  type Thing,
} from './lake.ts';

// No user's name has a space at its end.
const STAND_IN = /^\(whoever a token puts in group (.*)\) $/su;

/** The name of an imagined user who has nothing but this group. */
export const standInFor = (group: string): string => `(whoever a token puts in group ${group}) `;

/** A lake made ready for the evaluator, so that it can be asked with no server. */
export class World {
  readonly lake: Lake;
  readonly #ids = new Map<string, number>();
  readonly #paths = new Map<string, Path>();
  readonly #roleGrants = new Map<string, RoleGrants>();
  readonly #groupsOf: ReadonlyMap<string, readonly { readonly group: Principal }[]>;
  #namedAlike: ReadonlyMap<string, readonly Thing[]> | undefined;

  constructor(lake: Lake) {
    this.lake = lake;
    this.#idOf(keyOf(rootOf(lake)));
    const memberships = principalsOf(lake, 'GROUP').flatMap((group) =>
      [...group.members].map((user) => ({ group, user })),
    );
    this.#groupsOf = groupBy(memberships, ({ user }) => user);
  }

  /** Registered or not. */
  pathTo(address: Address): Path {
    const key = keyOf(address);
    const path = this.#paths.get(key) ?? this.#walkTo(address);
    this.#paths.set(key, path);
    return path;
  }

  /** The user, and their groups. */
  principalsOf(name: string): Principal[] {
    const imagined = STAND_IN.exec(name)?.[1];
    if (imagined !== undefined) {
      const group = this.lake.principals.get(principalKey({ type: 'GROUP', name: imagined }));
      return [newPrincipal({ type: 'USER', name }), ...(group ? [group] : [])];
    }
    const user = this.lake.principals.get(principalKey({ type: 'USER', name }));
    return user ? [user, ...(this.#groupsOf.get(name) ?? []).map(({ group }) => group)] : [];
  }

  subject(name: string): Subject {
    const [user, ...groups] = this.principalsOf(name);
    if (!user) return stranger(name);
    const roles = [user, ...groups].flatMap((holder) =>
      [...holder.roles].map(([name, expiresAt]): HeldRole => {
        const via = holder === user ? null : holder.name;
        return {
          id: this.#idOf(keyOf(roleNamed(name))),
          name,
          via,
          expiresAt,
          active: true,
          grants: this.#grantsOf(name),
        };
      }),
    );
    const factOf = ({ type, name, externalId, enabled }: Principal): PrincipalFact => {
      return { id: this.#idOf(principalKey({ type, name })), type, name, externalId, enabled };
    };
    const principalIds = [user, ...groups].map((principal) => this.#idOf(principalKey(principal)));
    return { name: name.trim(), user: factOf(user), groups: groups.map(factOf), principalIds, roles };
  }

  standing(subject: Subject, address: Address): Standing {
    return new Standing(subject, this.pathTo(address));
  }

  #idOf(key: string): number {
    const id = this.#ids.get(key) ?? ROOT_ID + this.#ids.size;
    this.#ids.set(key, id);
    return id;
  }

  #factOf(thing: Thing): ObjectFact {
    const parentId = thing.type === 'METALAKE' ? null : this.#idOf(keyOf(parentOf(thing) ?? rootOf(this.lake)));
    const ownerId = thing.owner ? this.#idOf(principalKey(thing.owner)) : 0;
    return { ...addressOf(thing), id: this.#idOf(keyOf(thing)), parentId, ownerId };
  }

  #walkTo(address: Address): Path {
    const root = rootOf(this.lake);
    if (address.type === 'METALAKE') return rootPath(this.#factOf(root));
    const parent = this.pathTo(parentOf(address) ?? root);
    const thing = this.lake.things.get(keyOf(address));
    if (thing) return extendPath(parent, this.#factOf(thing));
    this.#namedAlike ??= groupBy(this.lake.things.values(), foldedKey);
    const alike = this.#namedAlike.get(foldedKey(address)) ?? [];
    return unregisteredPath(
      parent,
      address,
      alike.map((twin) => this.#factOf(twin)),
    );
  }

  #grantsOf(role: string): RoleGrants {
    const known = this.#roleGrants.get(role);
    if (known) return known;
    const roleId = this.#idOf(keyOf(roleNamed(role)));
    const written = [...(this.lake.grants.get(role)?.values() ?? [])];
    const grants = new RoleGrants(
      written.map(({ object, privilege, condition }) => ({
        roleId,
        objectId: this.#idOf(keyOf(object)),
        privilege,
        condition,
      })),
    );
    this.#roleGrants.set(role, grants);
    return grants;
  }
}
