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
export interface DecisionSummary {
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
export class ResponseError extends Error {
  readonly code: string;

  constructor(error: Data) {
    super(error.message);
    this.code = error.extensions?.code ?? 'NO_CODE';
  }
}

/** 'OK', or the error code that the call failed with. */
export async function getOutcome(call: Promise<unknown>): Promise<string> {
  try {
    await call;
    return 'OK';
  } catch (error) {
    if (error instanceof ResponseError) return error.code;
    throw error;
  }
}

export const EFFECTIVE_GRANT = 'role via privilege condition object { type fullName }';
export const DECISION = `allowed reason message owns { type fullName } grants { ${EFFECTIVE_GRANT} }
  missing { privilege object { type fullName } }`;

const DIFF = 'user object { type fullName } gained lost';

export const formatRef = ({ type, fullName }: Ref): string => (type === 'METALAKE' ? type : `${type} ${fullName}`);
export const formatGrant = (grant: Data): string =>
  `${grant.condition ?? 'ALLOW'} ${grant.privilege} ON ${formatRef(grant.object)}`;
export const formatEffectiveGrant = (grant: Data): string =>
  `${formatGrant(grant)} IN ${grant.role}${grant.via ? ` VIA ${grant.via}` : ''}`;
/** As 'kim TABLE shop.web.carts +LOAD +READ -WRITE'. */
export const formatDiff = ({ user, object, gained, lost }: Data): string =>
  [
    user,
    formatRef(object),
    ...gained.map((action: string) => `+${action}`).sort(),
    ...lost.map((action: string) => `-${action}`).sort(),
  ].join(' ');
export const toDecisionSummary = (decision: Data): DecisionSummary => ({
  ...decision,
  owns: decision.owns && formatRef(decision.owns),
  grants: decision.grants.map(formatEffectiveGrant).sort(),
  missing: decision.missing.map(formatGrant).sort(),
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
  setDefinition: 'DefinitionInput',
  linkModelVersion: 'DefinitionInput',
  removeUsers: 'NamesInput',
  removeGroups: 'NamesInput',
  addGroupMembers: 'GroupMembersInput',
  removeGroupMembers: 'GroupMembersInput',
  grantPrivileges: 'RoleGrantsInput',
  revokePrivileges: 'RoleGrantsInput',
  replacePrivileges: 'RoleGrantsInput',
};

const parsePrincipal = (text: string) =>
  text.startsWith('GROUP ') ? { type: 'GROUP', name: text.slice('GROUP '.length) } : { type: 'USER', name: text };

/** Creates a metalake with a name of its own, and returns its creator's client. */
export async function createTestMetalake(service: Sender, creator = 'admin'): Promise<Client> {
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

  toGrantInput(grant: string) {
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

  async #request(...request: Parameters<Client['send']>): Promise<Data> {
    const { data, errors } = await this.send(...request);
    if (errors?.length) throw new ResponseError(errors[0]);
    return data;
  }

  /** Selects root fields. Like every method below, it throws `ResponseError` on any error. */
  query = (selection: string, variables?: Variables) => this.#request('query', selection, variables);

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
  async readNamed(field: 'user' | 'group' | 'role', name: string, selection: string): Promise<Data> {
    return (await this.read(`${field}(name: $name) { ${selection} }`, { name }))?.[field] ?? null;
  }

  /** Every node of a connection on the metalake. The field must take `after: $after`. */
  async readAll(field: string, selection: string, variables?: Variables): Promise<Data[]> {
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
    const nodes = await this.readAll(field, 'type fullName', {
      ...filter,
      under: filter.under && this.ref(filter.under),
    });
    return nodes.map(formatRef);
  }

  async names(field: 'users' | 'groups' | 'roles'): Promise<string[]> {
    return (await this.readAll(`${field}(first: 1000, after: $after)`, 'name')).map((node) => node.name);
  }

  revision = async (): Promise<number> => (await this.read('revision')).revision;
  owner = async (object: string): Promise<string> => (await this.object(object, 'owner { name }')).owner.name;

  async check(action: string, object: string, subject?: Subject): Promise<DecisionSummary> {
    const field = `check(metalake: $metalake, action: $action, object: $object, subject: $subject) { ${DECISION} }`;
    return toDecisionSummary((await this.query(field, { action, object: this.ref(object), subject })).check);
  }

  async checks(
    items: { action: string; object: string; subject?: Subject }[],
    subject?: Subject,
  ): Promise<DecisionSummary[]> {
    const field = `checks(metalake: $metalake, items: $items, subject: $subject) { ${DECISION} }`;
    const inputs = items.map((item) => ({ ...item, object: this.ref(item.object) }));
    return (await this.query(field, { items: inputs, subject })).checks.map(toDecisionSummary);
  }

  /** The reason that `checks` gives when it has been asked the same often enough to cache the decision. */
  async repeatedReason(action: string, object: string, subject?: Subject): Promise<string> {
    const reasons = new Set<string | undefined>();
    for (let time = 0; time < 4; time++) reasons.add((await this.checks([{ action, object, subject }]))[0]?.reason);
    return [...reasons].join(' then ');
  }

  can = async (action: string, object: string) => (await this.check(action, object)).allowed;
  reason = async (action: string, object: string) => (await this.check(action, object)).reason;

  async accessDiff(from: number, to?: number, first = 1000): Promise<string[]> {
    const field = 'accessDiff(from: $from, to: $to, first: $first, after: $after)';
    return (await this.readAll(field, DIFF, { from, to, first })).map(formatDiff);
  }

  async simulate(changes: object[], first = 1000): Promise<string[]> {
    const field = 'simulate(changes: $changes, first: $first, after: $after)';
    return (await this.readAll(field, DIFF, { changes, first })).map(formatDiff);
  }

  /** Every accessor of an object, with the decision. */
  async accessors(action: string, object: string, first = 1000): Promise<(DecisionSummary & { user: string })[]> {
    const field = `accessors(action: $action, first: $first, after: $after) {
      nodes { user { name } decision { ${DECISION} } } pageInfo { hasNextPage endCursor } }`;
    const nodes: Data[] = [];
    for (let after: string | undefined; ; ) {
      const { accessors } = await this.object(object, field, { action, first, after });
      nodes.push(...accessors.nodes);
      if (!accessors.pageInfo.hasNextPage) break;
      after = accessors.pageInfo.endCursor;
    }
    return nodes.map(({ user, decision }) => ({ user: user.name, ...toDecisionSummary(decision) }));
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
    return (await this.#request('mutation', field, variables, { ...VARIABLE_TYPES, input: type }))[name];
  }

  async applyChanges(changes: object[], ifRevision?: number): Promise<{ revision: number }> {
    const field = 'applyChanges(metalake: $metalake, changes: $changes, ifRevision: $ifRevision) { revision }';
    return (await this.#request('mutation', field, { changes, ifRevision })).applyChanges;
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
    this.mutate('setOwner', { object: this.ref(object), owner: parsePrincipal(owner) });

  addUsers = (...names: string[]) => this.mutate('addUsers', { users: names.map((name) => ({ name })) });
  setEnabled = (name: string, enabled: boolean) => this.mutate('updateUser', { name, enabled });
  removeUsers = (...names: string[]) => this.mutate('removeUsers', { names });
  addGroups = (...names: string[]) => this.mutate('addGroups', { groups: names.map((name) => ({ name })) });
  removeGroups = (...names: string[]) => this.mutate('removeGroups', { names });
  addMembers = (group: string, ...users: string[]) => this.mutate('addGroupMembers', { group, users });
  removeMembers = (group: string, ...users: string[]) => this.mutate('removeGroupMembers', { group, users });

  #toGrantInputs = (grants: string[]) => grants.map((grant) => this.toGrantInput(grant));
  createRole = (name: string, ...grants: string[]) =>
    this.mutate('createRole', { name, grants: this.#toGrantInputs(grants) });
  dropRole = (name: string) => this.mutate('dropRole', { name });
  grant = (role: string, ...grants: string[]) =>
    this.mutate('grantPrivileges', { role, grants: this.#toGrantInputs(grants) });
  revoke = (role: string, ...grants: string[]) =>
    this.mutate('revokePrivileges', { role, grants: this.#toGrantInputs(grants) });
  replace = (role: string, ...grants: string[]) =>
    this.mutate('replacePrivileges', { role, grants: this.#toGrantInputs(grants) });
  assign = (role: string, to: string, expiresAt?: Date) =>
    this.mutate('grantRoles', { roles: [role], to: [parsePrincipal(to)], expiresAt: expiresAt?.toISOString() });
  unassign = (role: string, from: string) =>
    this.mutate('revokeRoles', { roles: [role], from: [parsePrincipal(from)] });

  /** Creates a role of these grants and assigns it. */
  async grantThroughRole(to: string, role: string, ...grants: string[]): Promise<void> {
    await this.createRole(role, ...grants);
    await this.assign(role, to);
  }
}
