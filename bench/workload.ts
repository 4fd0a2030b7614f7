import { Random, times } from './random.ts';

export const METALAKE = 'bench';

export interface Thing {
  readonly type: 'METALAKE' | 'CATALOG' | 'SCHEMA' | 'TABLE';
  readonly fullName: string;
  readonly parent: Thing | undefined;
  readonly children: Thing[];
  owner: User | undefined;
}

export interface Grant {
  readonly on: Thing;
  readonly privilege: string;
  readonly condition: 'ALLOW' | 'DENY';
}

export interface Role {
  readonly name: string;
  readonly grants: readonly Grant[];
}

export interface Group {
  readonly name: string;
  readonly roles: Role[];
}

export interface User extends Group {
  readonly groups: readonly Group[];
}

export interface Workload {
  readonly root: Thing;
  readonly schemas: readonly Thing[];
  readonly tables: readonly Thing[];
  /** The schema that holds a tenth of all tables. */
  readonly bigSchema: Thing;
  readonly users: readonly User[];
  readonly groups: readonly Group[];
  readonly roles: readonly Role[];
  /** `lister` reads the big schema through a group, less some DENYs; `few` reads ten tables, and `many` all. */
  readonly probes: readonly User[];
}

const GRANTS_IN_LARGE_ROLE = 1000;

function addThing(type: Thing['type'], name: string, parent?: Thing): Thing {
  const fullName = parent?.parent ? `${parent.fullName}.${name}` : name;
  const thing: Thing = { type, fullName, parent, children: [], owner: undefined };
  parent?.children.push(thing);
  return thing;
}

const allow = (on: Thing, privilege: string): Grant => ({ on, privilege, condition: 'ALLOW' });
const deny = (on: Thing, privilege: string): Grant => ({ on, privilege, condition: 'DENY' });

/** A team's role: the way into a few schemas of a catalog or two, some of them readable whole, and single tables there. */
function makeRole(random: Random, name: string, size: number, catalogs: readonly Thing[]): Role {
  const grants = new Map<string, Grant>();
  const add = (grant: Grant): unknown =>
    grants.size < size && grants.set(`${grant.on.fullName} ${grant.privilege} ${grant.condition}`, grant);
  while (grants.size < size) {
    const catalog = random.pick(catalogs);
    add(allow(catalog, 'USE_CATALOG'));
    for (const schema of times(3, () => random.pick(catalog.children))) {
      add(allow(schema, 'USE_SCHEMA'));
      if (random.chance(0.4)) add(allow(schema, 'SELECT_TABLE'));
      for (const table of times(8, () => random.pick(schema.children))) {
        add((random.chance(0.061) ? deny : allow)(table, random.chance(0.7) ? 'SELECT_TABLE' : 'MODIFY_TABLE'));
      }
    }
  }
  return { name, grants: [...grants.values()] };
}

function makeProbes(random: Random, root: Thing, bigSchema: Thing, tables: readonly Thing[]): User[] {
  const reach = [allow(root, 'USE_CATALOG'), allow(root, 'USE_SCHEMA')];
  const denials = [...new Set(times(50, () => random.pick(bigSchema.children)))].map((on) => deny(on, 'SELECT_TABLE'));
  const grantsOf = {
    lister: [...reach, allow(bigSchema.parent ?? root, 'SELECT_TABLE'), ...denials],
    few: [...reach, ...times(10, () => allow(random.pick(tables), 'SELECT_TABLE'))],
    many: [...reach, allow(root, 'SELECT_TABLE')],
  };
  return Object.entries(grantsOf).map(([name, grants]) => ({
    name,
    roles: [],
    groups: [{ name: `${name}_group`, roles: [{ name: `${name}_role`, grants }] }],
  }));
}

/** The same for every run. At scale 1: 300 catalogs, 3,000 schemas, 100,000 tables, 10,000 users, 90,000 grants. */
export function makeWorkload(scale: number): Workload {
  const random = new Random(1);
  const scaled = (count: number): number => Math.max(1, Math.round(count * scale));
  const root = addThing('METALAKE', METALAKE);
  const catalogs = times(scaled(300), (at) => addThing('CATALOG', `catalog_${at}`, root));
  const schemas = catalogs.flatMap((catalog) => times(10, (at) => addThing('SCHEMA', `schema_${at}`, catalog)));
  const bigSchema = random.pick(schemas);
  const others = schemas.filter((schema) => schema !== bigSchema);
  const tables = times(scaled(100_000), (at) =>
    addThing('TABLE', `table_${at}`, at < scaled(10_000) ? bigSchema : others[at % others.length]),
  );

  const large = Math.round(5 * scale);
  const [roleCount, grantCount] = [scaled(1500), scaled(90_000)];
  const usual = (grantCount - large * GRANTS_IN_LARGE_ROLE) / (roleCount - large);
  const sizeOf = (at: number): number =>
    at < large ? GRANTS_IN_LARGE_ROLE : Math.round(usual * (at + 1)) - Math.round(usual * at);
  const roles = times(roleCount, (at) => makeRole(random, `role_${at}`, sizeOf(at), catalogs));
  const groups = times(scaled(500), (at): Group => ({ name: `group_${at}`, roles: [] }));
  for (const [at, role] of roles.entries()) groups[at % groups.length]?.roles.push(role);
  const users = times(scaled(10_000), (at) => ({
    name: `user_${at}`,
    groups: [...new Set(times(1 + random.below(3), () => random.pick(groups)))],
    roles: random.chance(0.1) ? [random.pick(roles)] : [],
  }));
  for (const thing of [...catalogs, ...schemas, ...tables]) if (random.chance(0.05)) thing.owner = random.pick(users);
  return {
    root,
    schemas,
    tables,
    bigSchema,
    users,
    groups,
    roles,
    probes: makeProbes(random, root, bigSchema, tables),
  };
}

export function rolesOf(user: User): Role[] {
  return [...user.roles, ...user.groups.flatMap((group) => group.roles)];
}

/** From the metalake down. */
export function pathTo(thing: Thing): Thing[] {
  return thing.parent ? [...pathTo(thing.parent), thing] : [thing];
}
