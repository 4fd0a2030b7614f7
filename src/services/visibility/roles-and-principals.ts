import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { FactIndex } from '../../core/facts/fact-index.ts';
import type {
  AssignmentFact,
  DirectoryState,
  KeyFact,
  ObjectFact,
  PrincipalFact,
} from '../../core/facts/fact-types.ts';
import { isUnexpired } from '../../core/facts/fact-types.ts';
import { assignmentsByPrincipal } from '../../core/facts/kinds/assignment.ts';
import { formerNamesByGroup } from '../../core/facts/kinds/former-name.ts';
import { keysByUser } from '../../core/facts/kinds/key.ts';
import { membershipsByUser } from '../../core/facts/kinds/membership.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { principalById } from '../../core/facts/kinds/principal.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { getName } from '../../core/objects/object-ref.ts';
import type { RegisteredPath } from '../../core/objects/path.ts';
import { extendPath } from '../../core/objects/path.ts';
import type { PrincipalType } from '../../core/principals/principal-ref.ts';
import type { Condition, Privilege } from '../../core/privileges/privileges.ts';
import { type Action, isApplicable } from '../../core/privileges/rules.ts';
import { assertDefined } from '../../lib/errors.ts';
import { once } from '../../lib/once.ts';
import type { Paginator } from '../../lib/pagination/paginator.ts';
import { joinPosition, mapPaginator, paginateSorted } from '../../lib/pagination/paginator.ts';
import { sortByText } from '../../lib/text/compare.ts';
import { readAll, readById, readOne } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { listAssignees, listMembers, listRoleGrants } from '../listing/linked-facts.ts';
import { canSeePrincipal } from '../listing/principals.ts';
import { loadSortedGrants } from '../listing/sorted-facts.ts';
import type { VisibleMetadata } from './metadata.ts';
import { loadMetadata } from './metadata.ts';
import { formatNodeId } from './node-id.ts';

// Roles, users and groups, with the grants and assignments that link them. They refer to each other, so they share a file.

export interface VisibleGrant {
  readonly role: VisibleRole;
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly object: ObjectRef;
}

export interface VisibleAssignment {
  readonly role: VisibleRole;
  readonly principal: VisiblePrincipal;
  readonly expiresAt: number | null;
}

/** A key without its hash. */
export interface VisibleKey extends Pick<KeyFact, 'name' | 'createdBy' | 'createdAt' | 'expiresAt'> {
  readonly isExpired: boolean;
  loadLastUse(): Promise<number | undefined>;
}

/** Lists the grants that an index finds, by role and then by object in tree order. */
export function listGrants(
  authorizer: Authorizer<Snapshot>,
  factIndex: FactIndex<'grant'>,
  id: number,
  includes: (grant: VisibleGrant) => boolean = () => true,
): Paginator<VisibleGrant> {
  return paginateSorted(
    () => loadSortedGrants(authorizer.facts, factIndex, id),
    ({ grant: { privilege, condition }, role, object }) => {
      const grant = { role: new VisibleRole(authorizer, role), object, privilege, condition };
      return includes(grant) ? grant : undefined;
    },
  );
}

/** Resolves assignments to their roles and principals, leaving out the expired. */
export async function toVisibleAssignments(
  authorizer: Authorizer<Snapshot>,
  facts: readonly AssignmentFact[],
): Promise<VisibleAssignment[]> {
  const live = facts.filter((assignment) => isUnexpired(assignment, authorizer.facts.now));
  const [roleWithId, principalWithId] = await Promise.all([
    readById(
      authorizer.facts,
      objectById,
      live.map(({ roleId }) => roleId),
    ),
    readById(
      authorizer.facts,
      principalById,
      live.map(({ principalId }) => principalId),
    ),
  ]);
  return live.map(({ roleId, principalId, expiresAt }) => ({
    role: new VisibleRole(authorizer, roleWithId(roleId)),
    principal: new VisiblePrincipal(authorizer, principalWithId(principalId)),
    expiresAt,
  }));
}

export function toAssignmentPosition({ role, principal }: VisibleAssignment): string {
  return joinPosition(role.name, principal.name, principal.type);
}

/** A user or group that was reached through something visible. Unless it is visible itself, it shows only who it is. */
export class VisiblePrincipal {
  readonly #authorizer: Authorizer<Snapshot>;
  readonly #fact: PrincipalFact;

  static async load(authorizer: Authorizer<Snapshot>, id: number): Promise<VisiblePrincipal> {
    return new VisiblePrincipal(authorizer, assertDefined(await readOne(authorizer.facts, principalById, id)));
  }

  constructor(authorizer: Authorizer<Snapshot>, fact: PrincipalFact) {
    this.#authorizer = authorizer;
    this.#fact = fact;
  }

  get id(): string {
    return formatNodeId(this.type === 'USER' ? 'User' : 'Group', this.#authorizer, this.#fact.id);
  }

  get metalake(): string {
    return this.#authorizer.name;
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

  get isServiceAccount(): boolean | undefined {
    return this.#isVisible ? this.#fact.isServiceAccount : undefined;
  }

  get directoryState(): DirectoryState | undefined {
    return this.#isVisible ? this.#fact.directoryState : undefined;
  }

  async loadFormerNames(): Promise<string[] | undefined> {
    if (!this.#isVisible) return undefined;
    const facts = await readAll(this.#authorizer.facts, formerNamesByGroup, [this.#fact.id]);
    return sortByText(facts, ({ name }) => name).map(({ name }) => name);
  }

  async loadKeys(): Promise<VisibleKey[] | undefined> {
    if (!this.#isVisible) return undefined;
    const { facts } = this.#authorizer;
    const keys = this.#fact.isServiceAccount ? await readAll(facts, keysByUser, [this.#fact.id]) : [];
    const hashes = keys.map(({ hash }) => hash);
    const loadUses = once(() => facts.waitWhileActive(facts.store.keyUses.read(facts.metalakeId, hashes)));
    return sortByText(keys, ({ name }) => name).map(({ hash, name, createdBy, createdAt, expiresAt }) => ({
      name,
      createdBy,
      createdAt,
      expiresAt,
      isExpired: !isUnexpired({ expiresAt }, facts.now),
      loadLastUse: async () => (await loadUses()).get(hash),
    }));
  }

  async loadMetadata(): Promise<VisibleMetadata | undefined> {
    return this.#isVisible ? loadMetadata(this.#authorizer, this.#fact.id) : undefined;
  }

  /** A user's stored groups. */
  async loadGroups(): Promise<VisiblePrincipal[] | undefined> {
    return this.#isVisible
      ? sortByText(await this.#loadPrincipals(await this.#loadGroupIds()), ({ name }) => name)
      : undefined;
  }

  /** The principal's own assignments and, for a user, those of their stored groups. */
  async loadRoles(): Promise<VisibleAssignment[] | undefined> {
    if (!this.#isVisible) return undefined;
    const assignments = await readAll(this.#authorizer.facts, assignmentsByPrincipal, [
      this.#fact.id,
      ...(await this.#loadGroupIds()),
    ]);
    return sortByText(await toVisibleAssignments(this.#authorizer, assignments), toAssignmentPosition);
  }

  /**
   * The assignments made to the principal itself. Who may ASSIGN_ROLES gets them too, since they see the holders of
   * every role anyway.
   */
  async loadOwnRoles(): Promise<VisibleAssignment[] | undefined> {
    if (!this.#isVisible && !this.#authorizer.canOnMetalake('ASSIGN_ROLES')) return undefined;
    const assignments = await readAll(this.#authorizer.facts, assignmentsByPrincipal, [this.#fact.id]);
    return sortByText(await toVisibleAssignments(this.#authorizer, assignments), toAssignmentPosition);
  }

  listMembers(): Paginator<VisiblePrincipal> | undefined {
    if (!this.#isVisible) return undefined;
    const authorizer = this.#authorizer;
    const { id } = this.#fact;
    return authorizer.memoize(`members of ${id}`, () =>
      mapPaginator(listMembers(authorizer.facts, id), (user) => new VisiblePrincipal(authorizer, user)),
    );
  }

  get #isVisible(): boolean {
    return canSeePrincipal(this.#authorizer, this.#fact);
  }

  async #loadGroupIds(): Promise<number[]> {
    if (this.type === 'GROUP') return [];
    return (await readAll(this.#authorizer.facts, membershipsByUser, [this.#fact.id])).map(({ groupId }) => groupId);
  }

  async #loadPrincipals(ids: readonly number[]): Promise<VisiblePrincipal[]> {
    return (await readAll(this.#authorizer.facts, principalById, ids)).map(
      (fact) => new VisiblePrincipal(this.#authorizer, fact),
    );
  }
}

/** A role that was reached through something visible. Unless it is visible itself, it shows only who it is. */
export class VisibleRole {
  readonly #authorizer: Authorizer<Snapshot>;
  readonly #path: RegisteredPath;

  constructor(authorizer: Authorizer<Snapshot>, role: ObjectFact) {
    this.#authorizer = authorizer;
    this.#path = extendPath(authorizer.root, role);
  }

  get id(): string {
    return formatNodeId('Role', this.#authorizer, this.#path.target.id);
  }

  get metalake(): string {
    return this.#authorizer.name;
  }

  get name(): string {
    return getName(this.#path.target);
  }

  get isVisible(): boolean {
    return this.#authorizer.canSee(this.#path);
  }

  get canLoad(): boolean {
    return this.#authorizer.can('LOAD', this.#path);
  }

  can(action: Action): boolean {
    const authorizer = this.#authorizer;
    return (
      isApplicable(action, 'ROLE') &&
      authorizer.decideObserved(new EvaluationContext(authorizer.caller, this.#path), action).allowed
    );
  }

  async loadMetadata(): Promise<VisibleMetadata | undefined> {
    return this.isVisible ? loadMetadata(this.#authorizer, this.#path.target.id) : undefined;
  }

  async loadOwner(): Promise<VisiblePrincipal | undefined> {
    return this.isVisible ? VisiblePrincipal.load(this.#authorizer, this.#path.target.ownerId) : undefined;
  }

  listGrants(): Paginator<VisibleGrant> | undefined {
    if (!this.isVisible) return undefined;
    const authorizer = this.#authorizer;
    const { target } = this.#path;
    return authorizer.memoize(`grants of ${target.id}`, () =>
      mapPaginator(listRoleGrants(authorizer.facts, target), ({ grant: { privilege, condition }, object }) => ({
        role: this,
        object,
        privilege,
        condition,
      })),
    );
  }

  listHolders(): Paginator<VisibleAssignment> | undefined {
    const authorizer = this.#authorizer;
    if (!authorizer.canInspect && !authorizer.canOnMetalake('ASSIGN_ROLES') && !authorizer.can('ALTER', this.#path))
      return undefined;
    const { target } = this.#path;
    return authorizer.memoize(`holders of ${target.id}`, () =>
      mapPaginator(listAssignees(authorizer.facts, target), ({ assignment: { expiresAt }, principal }) => ({
        role: this,
        principal: new VisiblePrincipal(authorizer, principal),
        expiresAt,
      })),
    );
  }
}
