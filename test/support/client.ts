/**
 * A test client: one user's view of one metalake.
 *
 * Things are written as text, in arguments and in results, so that a test reads like the model:
 *
 *   object     'TABLE hive.sales.orders', or 'METALAKE' for the client's own
 *   grant      'ALLOW USE_CATALOG, USE_SCHEMA ON CATALOG hive', 'DENY SELECT_TABLE ON METALAKE'
 *   principal  'ana', 'GROUP analysts'
 */
import { randomUUID } from 'node:crypto';

// biome-ignore lint/suspicious/noExplicitAny: the shape of a response depends on the query, which is a string.
export type Data = any;
export type Variables = Record<string, unknown>;
export interface Sender {
  send(user: string | null, query: string, variables?: Variables): Promise<{ data?: Data; errors?: Data }>;
}
export interface Ref {
  type: string;
  fullName: string;
}
export interface Subject {
  user: string;
  groups?: string[];
}
export interface Verdict {
  allowed: boolean;
  reason: string;
  message: string;
  owns: string | null;
  /** Sorted, as 'DENY SELECT_TABLE ON SCHEMA hive.hr IN role', with ' VIA group' where there is one. */
  grants: string[];
  /** Sorted, as 'ALLOW USE_CATALOG ON CATALOG hive', ready to be granted. */
  missing: string[];
}

/** The first error of a response. */
export class Refused extends Error {
  readonly code: string;

  constructor(error: Data) {
    super(error.message);
    this.code = error.extensions?.code ?? 'NO_CODE';
  }
}

/** 'OK', or the error code that the call was refused with. */
export async function outcome(call: Promise<unknown>): Promise<string> {
  try {
    await call;
    return 'OK';
  } catch (error) {
    if (error instanceof Refused) return error.code;
    throw error;
  }
}

export const HELD_GRANT = 'role via privilege condition object { type fullName }';
export const DECISION = `allowed reason message owns { type fullName } grants { ${HELD_GRANT} }
  missing { privilege object { type fullName } }`;

const DIFF = 'user object { type fullName } gained lost';

export const showRef = ({ type, fullName }: Ref): string => (type === 'METALAKE' ? type : `${type} ${fullName}`);
export const showGrant = (grant: Data): string =>
  `${grant.condition ?? 'ALLOW'} ${grant.privilege} ON ${showRef(grant.object)}`;
export const showHeld = (grant: Data): string =>
  `${showGrant(grant)} IN ${grant.role}${grant.via ? ` VIA ${grant.via}` : ''}`;
/** As 'kim TABLE shop.web.carts +LOAD +READ -WRITE'. */
export const showDiff = ({ user, object, gained, lost }: Data): string =>
  [
    user,
    showRef(object),
    ...gained.map((action: string) => `+${action}`).sort(),
    ...lost.map((action: string) => `-${action}`).sort(),
  ].join(' ');
export const toVerdict = (decision: Data): Verdict => ({
  ...decision,
  owns: decision.owns && showRef(decision.owns),
  grants: decision.grants.map(showHeld).sort(),
  missing: decision.missing.map(showGrant).sort(),
});

/** A variable's type follows from its name, so that a test need not declare it. The others are strings. */
const VARIABLE_TYPES: Record<string, string> = {
  id: 'ID',
  type: 'ObjectType',
  object: 'ObjectInput',
  under: 'ObjectInput',
  action: 'Action',
  can: 'Action',
  subject: 'SubjectInput',
  items: '[CheckInput!]',
  first: 'Int',
  cascade: 'Boolean',
  inherited: 'Boolean',
  changes: '[ChangeInput!]',
  principal: 'PrincipalInput',
  kind: 'FindingKind',
  time: 'DateTime',
  revision: 'Int',
  afterRevision: 'Int',
  ifRevision: 'Int',
  from: 'Int',
  to: 'Int',
};

/** A mutation's input type is its capitalised name plus 'Input', except for these. */
const SHARED_INPUTS: Record<string, string> = {
  removeUsers: 'NamesInput',
  removeGroups: 'NamesInput',
  addGroupMembers: 'GroupMembersInput',
  removeGroupMembers: 'GroupMembersInput',
  grantPrivileges: 'RoleGrantsInput',
  revokePrivileges: 'RoleGrantsInput',
  replacePrivileges: 'RoleGrantsInput',
};

const principal = (text: string) =>
  text.startsWith('GROUP ') ? { type: 'GROUP', name: text.slice('GROUP '.length) } : { type: 'USER', name: text };

/** Creates a metalake with a name of its own, and returns its creator's client. */
export async function newMetalake(service: Sender, creator = 'admin'): Promise<Client> {
  const client = new Client(service, `lake-${randomUUID().slice(0, 8)}`, creator);
  await client.createMetalake();
  return client;
}

export class Client {
  readonly service: Sender;
  readonly metalake: string;
  readonly user: string | null;

  constructor(service: Sender, metalake: string, user: string | null) {
    this.service = service;
    this.metalake = metalake;
    this.user = user;
  }

  as = (user: string | null) => new Client(this.service, this.metalake, user);
  in = (metalake: string) => new Client(this.service, metalake, this.user);
  on = (service: Sender) => new Client(service, this.metalake, this.user);

  ref(object: string): Ref {
    const [type = '', ...name] = object.split(' ');
    return { type, fullName: object === 'METALAKE' ? this.metalake : name.join(' ') };
  }

  grantInput(grant: string) {
    const [, condition, privileges, object] = /^(ALLOW|DENY) (.+?) ON (.+)$/s.exec(grant) ?? [];
    if (!privileges || !object) throw new Error(`Not a grant: ${grant}`);
    return { condition, privileges: privileges.split(', '), object: this.ref(object) };
  }

  // Requests

  /** Sends the selection as it is, with `$metalake` and any other variables declared, and returns data and errors. */
  send(operation: 'query' | 'mutation', selection: string, variables: Variables = {}, types = VARIABLE_TYPES) {
    const given: Variables = { metalake: this.metalake, ...variables };
    const used = [...new Set(selection.match(/(?<=\$)\w+/g))];
    const declared = used.map((name) => `$${name}: ${types[name] ?? 'String'}${given[name] == null ? '' : '!'}`);
    const document = `${operation}${used.length > 0 ? `(${declared.join(', ')})` : ''} { ${selection} }`;
    return this.service.send(this.user, document, Object.fromEntries(used.map((name) => [name, given[name]])));
  }

  async #data(...request: Parameters<Client['send']>): Promise<Data> {
    const { data, errors } = await this.send(...request);
    if (errors?.length) throw new Refused(errors[0]);
    return data;
  }

  /** Selects root fields. Like every method below, it throws `Refused` on any error. */
  query = (selection: string, variables?: Variables) => this.#data('query', selection, variables);

  /** Selects fields of the metalake; null when it is not visible. */
  async read(selection: string, variables?: Variables): Promise<Data> {
    return (await this.query(`metalake(name: $metalake) { ${selection} }`, variables)).metalake;
  }

  /** Selects fields of an object; null when it is not visible. */
  async object(object: string, selection: string, variables?: Variables): Promise<Data> {
    const field = `object(type: $type, fullName: $fullName) { ${selection} }`;
    return (await this.read(field, { ...variables, ...this.ref(object) }))?.object ?? null;
  }

  /** Selects fields of a user, group or role; null when it is not visible. */
  async named(field: 'user' | 'group' | 'role', name: string, selection: string): Promise<Data> {
    return (await this.read(`${field}(name: $name) { ${selection} }`, { name }))?.[field] ?? null;
  }

  /** Every node of a connection on the metalake. The field must take `after: $after`. */
  async all(field: string, selection: string, variables?: Variables): Promise<Data[]> {
    const query = `page: ${field} { nodes { ${selection} } pageInfo { hasNextPage endCursor } }`;
    const nodes: Data[] = [];
    for (let after: string | undefined; ; ) {
      const { page } = await this.read(query, { ...variables, after });
      nodes.push(...page.nodes);
      if (!page.pageInfo.hasNextPage) return nodes;
      after = page.pageInfo.endCursor;
    }
  }

  /** What `objects` lists, in its order. */
  async objects(filter: { type?: string; under?: string; can?: string; subject?: Subject; search?: string } = {}) {
    const field =
      'objects(type: $type, under: $under, can: $can, subject: $subject, search: $search, first: 1000, after: $after)';
    const nodes = await this.all(field, 'type fullName', { ...filter, under: filter.under && this.ref(filter.under) });
    return nodes.map(showRef);
  }

  async names(field: 'users' | 'groups' | 'roles'): Promise<string[]> {
    return (await this.all(`${field}(first: 1000, after: $after)`, 'name')).map((node) => node.name);
  }

  revision = async (): Promise<number> => (await this.read('revision')).revision;
  owner = async (object: string): Promise<string> => (await this.object(object, 'owner { name }')).owner.name;

  async check(action: string, object: string, subject?: Subject): Promise<Verdict> {
    const field = `check(metalake: $metalake, action: $action, object: $object, subject: $subject) { ${DECISION} }`;
    return toVerdict((await this.query(field, { action, object: this.ref(object), subject })).check);
  }

  async checks(items: { action: string; object: string; subject?: Subject }[], subject?: Subject): Promise<Verdict[]> {
    const field = `checks(metalake: $metalake, items: $items, subject: $subject) { ${DECISION} }`;
    const inputs = items.map((item) => ({ ...item, object: this.ref(item.object) }));
    return (await this.query(field, { items: inputs, subject })).checks.map(toVerdict);
  }

  may = async (action: string, object: string) => (await this.check(action, object)).allowed;
  reason = async (action: string, object: string) => (await this.check(action, object)).reason;

  async accessDiff(from: number, to?: number, first = 1000): Promise<string[]> {
    const field = 'accessDiff(from: $from, to: $to, first: $first, after: $after)';
    return (await this.all(field, DIFF, { from, to, first })).map(showDiff);
  }

  async simulate(changes: object[], first = 1000): Promise<string[]> {
    const field = 'simulate(changes: $changes, first: $first, after: $after)';
    return (await this.all(field, DIFF, { changes, first })).map(showDiff);
  }

  /** Every accessor of an object, with the decision. */
  async accessors(action: string, object: string, first = 1000): Promise<(Verdict & { user: string })[]> {
    const field = `accessors(action: $action, first: $first, after: $after) {
      nodes { user { name } decision { ${DECISION} } } pageInfo { hasNextPage endCursor } }`;
    const nodes: Data[] = [];
    for (let after: string | undefined; ; ) {
      const { accessors } = await this.object(object, field, { action, first, after });
      nodes.push(...accessors.nodes);
      if (!accessors.pageInfo.hasNextPage) break;
      after = accessors.pageInfo.endCursor;
    }
    return nodes.map(({ user, decision }) => ({ user: user.name, ...toVerdict(decision) }));
  }

  // Mutations. Each returns its payload, which by default holds the revision.

  async mutate(name: string, input: Data, selection = 'revision'): Promise<Data> {
    const type = SHARED_INPUTS[name] ?? `${name.charAt(0).toUpperCase()}${name.slice(1)}Input`;
    const special: Record<string, string> = {
      createMetalake: 'input: $input',
      dropMetalake: 'metalake: $metalake, cascade: $cascade',
    };
    const field = `${name}(${special[name] ?? 'metalake: $metalake, input: $input'}) { ${selection} }`;
    const variables = { input, cascade: input.cascade };
    return (await this.#data('mutation', field, variables, { ...VARIABLE_TYPES, input: type }))[name];
  }

  async applyChanges(changes: object[], ifRevision?: number): Promise<{ revision: number }> {
    const field = 'applyChanges(metalake: $metalake, changes: $changes, ifRevision: $ifRevision) { revision }';
    return (await this.#data('mutation', field, { changes, ifRevision })).applyChanges;
  }

  createMetalake = () => this.mutate('createMetalake', { name: this.metalake });
  dropMetalake = (cascade = false) => this.mutate('dropMetalake', { cascade });

  create = (...objects: string[]) => this.mutate('createObjects', { objects: objects.map((each) => this.ref(each)) });
  runJob = (fullName: string, jobTemplate: string) =>
    this.mutate('createObjects', { objects: [{ type: 'JOB', fullName, jobTemplate }] });
  update = (object: string, fields: Variables) => this.mutate('updateObject', { object: this.ref(object), ...fields });
  rename = (object: string, fullName: string) => this.update(object, { fullName });
  drop = (object: string, cascade = false) => this.mutate('dropObject', { object: this.ref(object), cascade });
  setOwner = (object: string, owner: string) =>
    this.mutate('setOwner', { object: this.ref(object), owner: principal(owner) });

  addUsers = (...names: string[]) => this.mutate('addUsers', { users: names.map((name) => ({ name })) });
  setEnabled = (name: string, enabled: boolean) => this.mutate('updateUser', { name, enabled });
  removeUsers = (...names: string[]) => this.mutate('removeUsers', { names });
  addGroups = (...names: string[]) => this.mutate('addGroups', { groups: names.map((name) => ({ name })) });
  removeGroups = (...names: string[]) => this.mutate('removeGroups', { names });
  addMembers = (group: string, ...users: string[]) => this.mutate('addGroupMembers', { group, users });
  removeMembers = (group: string, ...users: string[]) => this.mutate('removeGroupMembers', { group, users });

  #inputs = (grants: string[]) => grants.map((grant) => this.grantInput(grant));
  createRole = (name: string, ...grants: string[]) => this.mutate('createRole', { name, grants: this.#inputs(grants) });
  dropRole = (name: string) => this.mutate('dropRole', { name });
  grant = (role: string, ...grants: string[]) => this.mutate('grantPrivileges', { role, grants: this.#inputs(grants) });
  revoke = (role: string, ...grants: string[]) =>
    this.mutate('revokePrivileges', { role, grants: this.#inputs(grants) });
  replace = (role: string, ...grants: string[]) =>
    this.mutate('replacePrivileges', { role, grants: this.#inputs(grants) });
  assign = (role: string, to: string, expiresAt?: Date) =>
    this.mutate('grantRoles', { roles: [role], to: [principal(to)], expiresAt: expiresAt?.toISOString() });
  unassign = (role: string, from: string) => this.mutate('revokeRoles', { roles: [role], from: [principal(from)] });

  /** Creates a role of these grants and assigns it. */
  async give(to: string, role: string, ...grants: string[]): Promise<void> {
    await this.createRole(role, ...grants);
    await this.assign(role, to);
  }
}
