import { typicalPath } from '../access/lists/lanes.ts';
import { sortedBy } from '../access/lists/listing.ts';
import { type Address, lineage, parentOf } from '../model/address.ts';
import { allowedActions, decide } from '../model/decide.ts';
import { groupBy } from '../model/group-by.ts';
import { compareCodePoints } from '../model/names.ts';
import { type ObjectType, typesBelow } from '../model/object-types.ts';
import type { Path } from '../model/path.ts';
import { typesGovernedBy } from '../model/routes.ts';
import type { Action } from '../model/rules.ts';
import { Standing } from '../model/standing.ts';
import { treeKey } from '../model/tree-key.ts';
import { type Difference, twinsIn } from './difference.ts';
import { isSamePrincipal, keyOf, type Lake, principalKey, rootOf, type Thing } from './lake.ts';
import { standInFor, World } from './world.ts';

/**
 * What a user gains and loses on one object or, where `type` is not its type, on anything of that type in it, registered
 * or not. A later effect further down is an exception to it, and may be that nothing changes there.
 */
export interface Effect {
  readonly object: Address;
  readonly type: ObjectType;
  readonly gained: readonly Action[];
  readonly lost: readonly Action[];
}

type Shifts = Partial<Record<ObjectType, string>>;

const NO_SHIFT = '/';

/** Types that the metalake has no use for would only lengthen what is said of an owner. */
function typesInUse({ before, after }: Difference): Set<ObjectType> {
  const roles = [...before.grants.values(), ...after.grants.values()];
  const privileges = new Set(roles.flatMap((grants) => [...grants.values()].map(({ privilege }) => privilege)));
  const aimedAt = [...privileges]
    .map((privilege) => typesGovernedBy(new Set([privilege])))
    .filter(({ length }) => length === 1);
  const registered = [before, after].flatMap(({ things }) => [...things.values()].map(({ type }) => type));
  return new Set(['CATALOG', 'SCHEMA', 'TABLE', ...registered, ...aimedAt.flat()]);
}

/** Who gains and loses what between two lakes. An answer can differ from the one above it only where a user holds or owns something. */
export class Effects {
  readonly #difference: Difference;
  readonly #worlds: readonly [World, World];
  readonly #types: ReadonlySet<ObjectType>;
  readonly #owned: ReadonlyMap<string, readonly Thing[]>;
  /** Adding or dropping one of these changes what its name answers, for anybody. */
  readonly #twins: readonly Thing[];
  readonly #treeKeys = new Map<string, string>();

  constructor(difference: Difference, after: World) {
    this.#difference = difference;
    this.#worlds = [new World(difference.before), after];
    this.#types = typesInUse(difference);
    this.#twins = twinsIn(difference);
    // The metalake's owner gets nothing more from owning what is in it.
    const ownedIn = (lake: Lake): Thing[] => {
      const { owner: top } = rootOf(lake);
      return [...lake.things.values()].filter(({ owner }) => !isSamePrincipal(owner, top));
    };
    this.#owned = groupBy([difference.before, difference.after].flatMap(ownedIn), ({ owner }) =>
      owner ? principalKey(owner) : '',
    );
  }

  /** By name, every user whose access could differ, and a stand-in for each such group that has no stored members. */
  suspects(): string[] {
    const { before, after, things, handedOver, principals, updated, grants, memberships, assignments } =
      this.#difference;
    const both = <T>({ added, removed }: { added: readonly T[]; removed: readonly T[] }): T[] => added.concat(removed);
    const roles = new Set(both(grants).map(({ role }) => role));
    const owners = [...both(things), ...handedOver.flatMap((pair) => [pair.before, pair.after])].flatMap(
      ({ owner }) => owner ?? [],
    );
    const named = [
      ...both(principals),
      ...updated.map((pair) => pair.after),
      ...both(assignments).map(({ principal }) => principal),
      ...owners,
    ];
    const keys = new Set(named.map(principalKey));
    const users = new Set(both(memberships).map(({ user }) => user));
    for (const [key, { type, name, members, roles: held }] of [...before.principals, ...after.principals]) {
      if (this.#twins.length === 0 && !keys.has(key) && ![...held.keys()].some((role) => roles.has(role))) continue;
      for (const user of type === 'USER' ? [name] : members.size > 0 ? members : [standInFor(name)]) users.add(user);
    }
    return [...users].sort(compareCodePoints);
  }

  /** In tree order. */
  *of(user: string): Generator<Effect> {
    const sides = this.#worlds.map((world) => ({ world, subject: world.subject(user) }));
    const shiftsAt = new Map<string, Shifts>();
    for (const object of this.#anchorsOf(user)) {
      const above =
        object.type === 'METALAKE'
          ? {}
          : (shiftsAt.get(keyOf(parentOf(object) ?? rootOf(this.#difference.after))) ?? {});
      const [before, after] = sides.map(({ world, subject }) => world.standing(subject, object));
      if (!before || !after) continue;
      const isSame =
        object.type !== 'ROLE' && before.path.nameMismatch === after.path.nameMismatch && before.isLike(after);
      const shifts: Shifts = {};
      shiftsAt.set(keyOf(object), shifts);
      for (const type of [object.type, ...typesBelow(object.type)]) {
        if (!this.#types.has(type)) continue;
        const [had = [], has = []] = isSame
          ? []
          : [before, after].map(({ subject, path }) => this.#actions(subject, path, type));
        const gained = has.filter((action) => !had.includes(action));
        const lost = had.filter((action) => !has.includes(action));
        shifts[type] = `${gained}/${lost}`;
        if (shifts[type] !== (above[type] ?? NO_SHIFT)) yield { object, type, gained, lost };
      }
    }
  }

  #actions(subject: Standing['subject'], path: Path, type: ObjectType): Action[] {
    const actions = allowedActions(new Standing(subject, typicalPath(path, type)), decide);
    // Seeing a role that one holds is no access to speak of.
    return type === 'ROLE' ? actions.filter((action) => action !== 'LOAD') : actions;
  }

  #anchorsOf(user: string): Address[] {
    const anchors = new Map<string, Address>();
    const add = (object: Address): void => {
      if (!anchors.has(keyOf(object))) for (const step of lineage(object)) anchors.set(keyOf(step), step);
    };
    for (const twin of this.#twins) add(twin);
    for (const world of this.#worlds) {
      for (const principal of world.principalsOf(user)) {
        for (const thing of this.#owned.get(principalKey(principal)) ?? []) add(thing);
        for (const role of principal.roles.keys())
          for (const { object } of world.lake.grants.get(role)?.values() ?? []) add(object);
      }
    }
    const inOrder = sortedBy([...anchors], ([key, object]) => {
      const position = this.#treeKeys.get(key) ?? treeKey(object);
      this.#treeKeys.set(key, position);
      return position;
    });
    return [rootOf(this.#difference.after), ...inOrder.map(([, object]) => object)];
  }
}
