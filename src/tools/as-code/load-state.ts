import type { EntityKind } from '../../core/facts/fact-types.ts';
import { parsePrivilege } from '../../core/privileges/privileges.ts';
import { type ApiClient, assertPresent, type MetalakeQuery } from '../api-client/client.ts';
import { graphql } from '../api-client/graphql.ts';
import { type Connection, paginate } from '../api-client/pagination.ts';
import type { RelationKind } from './file-kinds.ts';
import {
  createMetalakeState,
  createObjectState,
  createPrincipalState,
  getRoot,
  type MetalakeState,
  type ObjectState,
  type PrincipalState,
  resolveTreeRef,
  toGrantKey,
  toObjectKey,
  toPrincipalKey,
  toRoleObjectRef,
} from './metalake-state.ts';

export interface LoadedState {
  readonly state: MetalakeState;
  readonly revision: number;
  /** By the server's clock. */
  readonly now: number;
}

const REVISION = graphql('query Revision($metalake: String!) { metalake(name: $metalake) { revision time } }');
const ROOT = graphql(`query Root($metalake: String!) { metalake(name: $metalake) {
  name enabled comment properties owner { type name } } }`);
const OBJECTS = graphql(`query Objects($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: objects(first: 1000, after: $after) { nodes { type fullName enabled nestedSchemas
    comment properties owner { type name } } pageInfo { hasNextPage endCursor } } } }`);
const ROLES = graphql(`query Roles($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: roles(first: 1000, after: $after) { nodes { name
    comment properties owner { type name } } pageInfo { hasNextPage endCursor } } } }`);
const USERS = graphql(`query Users($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: users(first: 1000, after: $after) { nodes { type name externalId enabled serviceAccount } pageInfo { hasNextPage endCursor } } } }`);
const GROUPS = graphql(`query Groups($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: groups(first: 1000, after: $after) { nodes { type name externalId } pageInfo { hasNextPage endCursor } } } }`);

// Lists in lists. The outer page of 100, times the inner page of 1,000, stays under the limit on a query's cost.
const MEMBERS = graphql(`query Members($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: groups(first: 100, after: $after) { pageInfo { hasNextPage endCursor } nodes { name
    page: members(first: 1000) { nodes { name } pageInfo { hasNextPage endCursor } } } } } }`);
const MORE_MEMBERS = graphql(`query MoreMembers($metalake: String!, $name: String!, $after: String) {
  metalake(name: $metalake) { parent: group(name: $name) { page: members(first: 1000, after: $after) {
    nodes { name } pageInfo { hasNextPage endCursor } } } } }`);
const HOLDERS = graphql(`query Holders($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: roles(first: 100, after: $after) { pageInfo { hasNextPage endCursor } nodes { name
    page: holders(first: 1000) { nodes { principal { type name } expiresAt } pageInfo { hasNextPage endCursor } } } } } }`);
const MORE_HOLDERS = graphql(`query MoreHolders($metalake: String!, $name: String!, $after: String) {
  metalake(name: $metalake) { parent: role(name: $name) { page: holders(first: 1000, after: $after) {
    nodes { principal { type name } expiresAt } pageInfo { hasNextPage endCursor } } } } }`);
const GRANTS = graphql(`query Grants($metalake: String!, $after: String) { metalake(name: $metalake) {
  page: roles(first: 100, after: $after) { pageInfo { hasNextPage endCursor } nodes { name
    page: grants(first: 1000) { nodes { privilege condition object { type fullName } } pageInfo { hasNextPage endCursor } } } } } }`);
const MORE_GRANTS = graphql(`query MoreGrants($metalake: String!, $name: String!, $after: String) {
  metalake(name: $metalake) { parent: role(name: $name) { page: grants(first: 1000, after: $after) {
    nodes { privilege condition object { type fullName } } pageInfo { hasNextPage endCursor } } } } }`);

type ListQuery<Node> = MetalakeQuery<{ page: Connection<Node> }, { metalake: string; after?: string | null }>;
type InnerListQuery<Node> = MetalakeQuery<
  { parent: { page: Connection<Node> | null } | null },
  { metalake: string; name: string; after?: string | null }
>;

/** Reads one revision of a metalake, however many requests that takes. */
class RevisionReader {
  readonly #client: ApiClient;
  readonly #metalake: string;
  readonly #revision: number;

  constructor(client: ApiClient, metalake: string, revision: number) {
    this.#client = client;
    this.#metalake = metalake;
    this.#revision = revision;
  }

  read<Fields, Variables>(
    query: MetalakeQuery<Fields, Variables>,
    variables: Omit<NoInfer<Variables>, 'metalake'>,
  ): Promise<Fields> {
    return this.#client.readMetalake(query, this.#metalake, variables, { asOf: { revision: this.#revision } });
  }

  list<Node>(query: ListQuery<Node>): AsyncGenerator<Node> {
    return paginate(async (after) => (await this.read(query, { after })).page);
  }

  /** Yields the items of each role's or group's list, with its name. `inner` reads on where a list has more pages. */
  async *listNested<Node>(
    outer: ListQuery<{ name: string; page: Connection<Node> | null }>,
    inner: InnerListQuery<Node>,
  ): AsyncGenerator<[string, Node]> {
    for await (const { name, page } of this.list(outer)) {
      const loadPage = async (after: string | null): Promise<Connection<Node>> =>
        assertPresent((await this.read(inner, { name, after })).parent?.page);
      for await (const node of paginate(loadPage, assertPresent(page))) yield [name, node];
    }
  }
}

function addObject(state: MetalakeState, object: ObjectState): void {
  state.objects.set(toObjectKey(object), object);
}

async function loadRoles(reader: RevisionReader, state: MetalakeState): Promise<void> {
  for await (const { name, comment, properties, owner } of reader.list(ROLES)) {
    addObject(state, {
      ...createObjectState(toRoleObjectRef(name), assertPresent(owner)),
      comment,
      properties: assertPresent(properties),
    });
    state.grants.set(name, new Map());
  }
}

async function loadObjects(reader: RevisionReader, state: MetalakeState): Promise<void> {
  for await (const object of reader.list(OBJECTS)) addObject(state, object);
  await loadRoles(reader, state);
}

async function loadPrincipals(reader: RevisionReader, state: MetalakeState): Promise<void> {
  const add = (principal: PrincipalState): unknown => state.principals.set(toPrincipalKey(principal), principal);
  for await (const user of reader.list(USERS))
    add({
      ...createPrincipalState(user),
      externalId: user.externalId,
      enabled: assertPresent(user.enabled),
      serviceAccount: assertPresent(user.serviceAccount),
    });
  for await (const group of reader.list(GROUPS)) add({ ...createPrincipalState(group), externalId: group.externalId });
}

async function loadMemberships(reader: RevisionReader, state: MetalakeState): Promise<void> {
  for await (const [group, member] of reader.listNested(MEMBERS, MORE_MEMBERS))
    state.principals.get(toPrincipalKey({ type: 'GROUP', name: group }))?.members.add(member.name);
}

async function loadAssignments(reader: RevisionReader, state: MetalakeState, now: number): Promise<void> {
  for await (const [role, { principal, expiresAt }] of reader.listNested(HOLDERS, MORE_HOLDERS)) {
    const until = expiresAt === null ? null : Date.parse(expiresAt);
    // A revision shows what was held when it was made, which may have expired since.
    if (until === null || until > now) state.principals.get(toPrincipalKey(principal))?.roles.set(role, until);
  }
}

async function loadGrants(reader: RevisionReader, state: MetalakeState): Promise<void> {
  for await (const [role, { object, privilege, condition }] of reader.listNested(GRANTS, MORE_GRANTS)) {
    const grant = { object, privilege: parsePrivilege(privilege, resolveTreeRef(state, object)), condition };
    state.grants.get(role)?.set(toGrantKey(grant), grant);
  }
}

type Loader = (reader: RevisionReader, state: MetalakeState, now: number) => Promise<void>;

const ENTITY_LOADERS: Record<EntityKind, Loader> = { object: loadObjects, principal: loadPrincipals };
/** These run second, since they add to the objects and principals. */
const RELATION_LOADERS: Record<RelationKind, Loader> = {
  membership: loadMemberships,
  assignment: loadAssignments,
  grant: loadGrants,
};

async function loadRevision(
  client: ApiClient,
  name: string,
  time: number | undefined,
): Promise<{ revision: number; time: string }> {
  const current = await client.readMetalake(REVISION, name, {});
  if (time === undefined || time >= Date.parse(current.time)) return current;
  return client.readMetalake(REVISION, name, {}, { asOf: { time: new Date(time).toISOString() } });
}

/** Loads a whole metalake, now or at an earlier time. It requires INSPECT, without which lists would be partial. */
export async function loadState(client: ApiClient, name: string, time?: number): Promise<LoadedState> {
  const { revision, time: readTime } = await loadRevision(client, name, time);
  const now = Date.parse(readTime);
  const reader = new RevisionReader(client, name, revision);
  const { name: nameAtRevision, ...metadata } = await reader.read(ROOT, {});
  const state = createMetalakeState(nameAtRevision);
  addObject(state, { ...getRoot(state), ...metadata });
  for (const loaders of [ENTITY_LOADERS, RELATION_LOADERS])
    await Promise.all(Object.values(loaders).map((load) => load(reader, state, now)));
  return { state, revision, now };
}
