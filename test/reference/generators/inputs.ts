/** Random arguments for one metalake: mostly names that exist, sometimes near misses. */
import type { GrantInput, PrincipalInput } from '../change-roles.ts';
import type { Subject } from '../decide.ts';
import { joinName, splitName } from '../names.ts';
import {
  DEPRECATED_PRIVILEGES,
  isGrantableOn,
  LEAF_TYPES,
  listPathTypes,
  type ObjectType,
  PRIVILEGES,
  RULES,
  TYPES,
} from '../rules.ts';
import { getObject, type Metalake, nests, type PrincipalType, type Ref, toObjectRef, toRootRef } from '../state.ts';
import type { Random } from './random.ts';

// Few names, so that they collide. 'a' sorts before 'a b' although 'a.' does not; U+FF5E sorts before the astral
// letters by code point but after them in UTF-16; the two Deseret letters differ only in case; '%' and '_' mean something
// to LIKE; and the last name is not in NFC.
const OBJECT_NAMES = ['a', 'A', 'a b', 'a.b', 'b', 'B', 'say "b"', '%_\\', '～', '𐐀', '𐐨', 'É', 'e\u0301'];
const DERIVATIONS = [
  '*$files',
  '*$a.b',
  '*__dbt_tmp1',
  '*__DBT_backup',
  '*__dbt_backup$x',
  '_*_gho',
  '_*_NEW',
  '_*_old$x',
];
const ROLE_NAMES = ['r', 'R', 'r.1', '"r"', 'a', 'ops', '～', '𐐨'];
export const USER_NAMES = ['admin', 'ana', 'Ana', 'b.o"b', '～', '𐐨', 'zoé'];
export const GROUP_NAMES = ['ana', 'g.1', 'G.1', '𐐀', 'h'];
export const SEARCHES = ['a', 'A', 'B', '.', '"', '%', '_', '\\', 'a.', '𐐀', 'É', ' ', 'r', 'nothing'];
export const CREATABLE = TYPES.filter((type) => type !== 'METALAKE' && type !== 'ROLE');

const swapCase = (name: string) => (name === name.toLowerCase() ? name.toUpperCase() : name.toLowerCase());

export class InputGenerator {
  readonly random: Random;
  readonly metalake: Metalake;
  /** How often a name is that of something registered. */
  readonly hitRate: number;

  constructor(random: Random, metalake: Metalake, hitRate = 0.92) {
    this.hitRate = hitRate;
    this.random = random;
    this.metalake = metalake;
  }

  #preferExisting<T>(existing: T[], other: () => T): T {
    return existing.length > 0 && this.random.chance(this.hitRate) ? this.random.pick(existing) : other();
  }

  registered = (type?: ObjectType): Ref[] =>
    this.metalake.objects
      .filter((stored) => !type || stored.type === type)
      .map((stored) => toObjectRef(this.metalake, stored));

  /** The upper levels come up more often than any one leaf type, since they decide more. */
  type = (among: readonly ObjectType[] = TYPES): ObjectType =>
    this.random.pick([...among, ...among.filter((type) => ['METALAKE', 'CATALOG', 'SCHEMA', 'TABLE'].includes(type))]);

  name = (type: ObjectType) => this.random.pick(type === 'ROLE' ? ROLE_NAMES : OBJECT_NAMES);

  /** A name that is made from a registered one: that of a schema in a schema, or one derived from a table's or view's. */
  relatedName(type: ObjectType): Ref | undefined {
    const { random } = this;
    const sources =
      type === 'SCHEMA' ? this.registered(type) : [...this.registered('TABLE'), ...this.registered('VIEW')];
    if (sources.length === 0 || !['SCHEMA', 'TABLE', 'VIEW'].includes(type)) return undefined;
    const names = splitName(random.pick(sources).fullName);
    const last = names.pop() ?? '';
    const base = random.chance(0.15) ? swapCase(last) : last;
    const name = type === 'SCHEMA' ? `${base}:${this.name(type)}` : random.pick(DERIVATIONS).replace('*', () => base);
    return { type, fullName: joinName([...names, name]) };
  }

  /** A name under some parent, which may be free or taken. */
  anyName(type: ObjectType): Ref {
    if (type === 'METALAKE') return toRootRef(this.metalake);
    const related = this.random.chance(0.45) && this.relatedName(type);
    if (related) return related;
    const parentType = listPathTypes(type).at(-2) ?? 'METALAKE';
    const above = parentType === 'METALAKE' ? [] : splitName(this.object(parentType).fullName);
    return { type, fullName: joinName([...above, this.name(type)]) };
  }

  /** The same name with the letter case of one part swapped. */
  caseVariant({ type, fullName }: Ref): Ref {
    const names = splitName(fullName);
    const swapped = type === 'METALAKE' ? -1 : this.random.between(0, names.length - 1);
    return { type, fullName: joinName(names.map((name, index) => (index === swapped ? swapCase(name) : name))) };
  }

  object(type = this.type()): Ref {
    const existing = this.registered(type);
    return this.#preferExisting(existing, () =>
      existing.length > 0 && this.random.chance(0.5)
        ? this.caseVariant(this.random.pick(existing))
        : this.anyName(type),
    );
  }

  /** An object, or now and then a name that is made from one. */
  objectToCheck(): Ref {
    const type = this.random.pick(['SCHEMA', 'TABLE', 'TABLE', 'VIEW'] as const);
    return (this.random.chance(0.25) && this.relatedName(type)) || this.object();
  }

  principalName(type: PrincipalType): string {
    const existing = this.metalake.principals.filter((one) => one.type === type).map(({ name }) => name);
    return this.#preferExisting(existing, () => this.random.pick(type === 'USER' ? USER_NAMES : GROUP_NAMES));
  }

  user = () => this.principalName('USER');
  group = () => this.principalName('GROUP');
  role = () => splitName(this.object('ROLE').fullName).join();

  principal(groupChance = 0.35): PrincipalInput {
    const type = this.random.chance(groupChance) ? 'GROUP' : 'USER';
    return { type, name: this.principalName(type) };
  }

  /** A group's name as a token may spell it. */
  #givenGroup = (): string => {
    const name = this.group();
    return this.random.pick([name, name, name, swapCase(name), `/${name}`, `${name} `, `other,${name}`, 'x1']);
  };

  subject(): Subject {
    const groups = this.random.maybe(0.25, () => this.random.several(0, 2, this.#givenGroup));
    return groups ? { user: this.user(), groups } : { user: this.user() };
  }

  /** Privileges that bind to the object, leaning towards those that open or close the way to other objects. */
  grant(condition: GrantInput['condition'] = this.random.chance(0.3) ? 'DENY' : 'ALLOW'): GrantInput {
    const object = this.object(this.type(TYPES.filter((type) => 'GRANT' in RULES[type])));
    const fitting = [...PRIVILEGES, ...Object.keys(DEPRECATED_PRIVILEGES)].filter((privilege) =>
      isGrantableOn(
        DEPRECATED_PRIVILEGES[privilege] ?? privilege,
        object.type,
        object.type === 'SCHEMA' && this.random.chance(nests(this.metalake, object) ? 1 : 0.05),
      ),
    );
    const keys = ['USE_CATALOG', 'USE_SCHEMA', 'MANAGE_GRANTS'].filter((privilege) => fitting.includes(privilege));
    const privileges = [
      ...this.random.sample(fitting, this.random.between(1, Math.ceil(fitting.length / 3))),
      ...keys.filter(() => this.random.chance(0.2)),
    ];
    return { object, privileges, condition };
  }

  /** The grants that a role has now. */
  listGrantsOf(role: string): GrantInput[] {
    return this.metalake.grants
      .filter((grant) => getObject(this.metalake, grant.role).name === role)
      .map(({ object, privilege, condition }) => ({
        object: toObjectRef(this.metalake, getObject(this.metalake, object)),
        privileges: [privilege],
        condition,
      }));
  }

  /** A new name for the object: beside it, in another letter case, or under another parent. */
  newName(object: Ref): string {
    if (this.random.chance(0.15)) return this.caseVariant(object).fullName;
    const names = splitName(object.fullName);
    const isLeaf = LEAF_TYPES.some((type) => type === object.type);
    if (this.random.chance(0.1)) return this.anyName(object.type).fullName;
    if (!isLeaf || this.random.chance(0.4)) return joinName([...names.slice(0, -1), this.name(object.type)]);
    const schemas = this.registered('SCHEMA').map(({ fullName }) => splitName(fullName));
    const schema = this.#preferExisting(
      schemas.filter(([catalog]) => catalog === names[0]),
      () => [...names.slice(0, 1), this.name('SCHEMA')],
    );
    return joinName([...schema, ...names.slice(-1)]);
  }
}
