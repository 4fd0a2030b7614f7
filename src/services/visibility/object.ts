import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { grantsByObject } from '../../core/facts/kinds/grant.ts';
import { membershipsByGroup } from '../../core/facts/kinds/membership.ts';
import { getName } from '../../core/objects/object-ref.ts';
import { getKind, listChildTypes, type ObjectType } from '../../core/objects/object-types.ts';
import { getParentPath, isRegistered, type Path, type RegisteredPath } from '../../core/objects/path.ts';
import { isGrantableOn } from '../../core/privileges/privileges.ts';
import { type Action, isApplicable } from '../../core/privileges/rules.ts';
import { mapPaginator, mergePaginators, type Paginator } from '../../lib/pagination/paginator.ts';
import { readOne } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import { listAccessors, listGroupAccessors } from '../analysis/accessors.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { SubjectInput } from '../checks/check.ts';
import { Permissions } from '../checks/permissions.ts';
import { listObjects } from '../listing/objects.ts';
import { loadDefinition, type VisibleDefinition } from './definition.ts';
import { loadMetadata, type VisibleMetadata } from './metadata.ts';
import { formatNodeId } from './node-id.ts';
import type { VisibleGrant } from './roles-and-principals.ts';
import { listGrants, VisiblePrincipal } from './roles-and-principals.ts';

export interface VisibleAccessor {
  readonly user: VisiblePrincipal;
  readonly decision: Decision;
}

export interface VisibleGroupAccessor {
  readonly group: VisiblePrincipal;
  readonly decision: Decision;
  hasStoredMembers(): Promise<boolean>;
}

/** The types that a list holds. Roles are listed only when they are asked for. */
export function selectListedTypes(possible: readonly ObjectType[], asked: ObjectType | null | undefined): ObjectType[] {
  return possible.filter((type) => (asked ? type === asked : type !== 'ROLE'));
}

/** An object that the caller sees. */
export class VisibleObject {
  readonly #authorizer: Authorizer<Snapshot>;
  readonly #path: RegisteredPath;

  static createIfVisible(authorizer: Authorizer<Snapshot>, path: Path | undefined): VisibleObject | undefined {
    return path && isRegistered(path) && authorizer.canSee(path) ? new VisibleObject(authorizer, path) : undefined;
  }

  constructor(authorizer: Authorizer<Snapshot>, path: RegisteredPath) {
    this.#authorizer = authorizer;
    this.#path = path;
  }

  get id(): string {
    return formatNodeId('SecurableObject', this.#authorizer, this.#path.target.id);
  }

  get metalake(): string {
    return this.#authorizer.name;
  }

  get type(): ObjectType {
    return this.#path.target.type;
  }

  get name(): string {
    return getName(this.#path.target);
  }

  get fullName(): string {
    return this.#path.target.fullName;
  }

  /** False for a metalake or catalog that is disabled, and not for what lies in it. */
  get enabled(): boolean {
    return this.#path.target.enabled;
  }

  get nestedSchemas(): boolean {
    return this.#path.target.nestedSchemas;
  }

  loadMetadata(): Promise<VisibleMetadata> {
    return loadMetadata(this.#authorizer, this.#path.target.id);
  }

  loadDefinition(): Promise<VisibleDefinition | undefined> {
    return loadDefinition(this.#authorizer, this.#path);
  }

  loadOwner(): Promise<VisiblePrincipal> {
    return VisiblePrincipal.load(this.#authorizer, this.#path.target.ownerId);
  }

  findParent(): VisibleObject | undefined {
    return VisibleObject.createIfVisible(this.#authorizer, getParentPath(this.#path));
  }

  listChildren(type: ObjectType | null | undefined): Paginator<VisibleObject> {
    const paths = listObjects(this.#authorizer, {
      types: selectListedTypes(listChildTypes(getKind(this.#path.target)), type),
      under: this.#path.target,
      parentId: this.#path.target.id,
    });
    return mapPaginator(paths, (path) => new VisibleObject(this.#authorizer, path));
  }

  can(action: Action): boolean {
    const authorizer = this.#authorizer;
    return (
      isApplicable(action, getKind(this.#path.target)) &&
      authorizer.decideObserved(new EvaluationContext(authorizer.caller, this.#path), action).allowed
    );
  }

  listAccessors(action: Action): Paginator<VisibleAccessor> {
    const authorizer = this.#authorizer;
    return mapPaginator(listAccessors(authorizer, this.#path, action), ({ user, decision }) => ({
      user: new VisiblePrincipal(authorizer, user),
      decision,
    }));
  }

  listGroupAccessors(action: Action): Paginator<VisibleGroupAccessor> {
    const authorizer = this.#authorizer;
    return mapPaginator(listGroupAccessors(authorizer, this.#path, action), ({ group, decision }) => ({
      group: new VisiblePrincipal(authorizer, group),
      decision,
      hasStoredMembers: async () => (await readOne(authorizer.facts, membershipsByGroup, group.id)) !== undefined,
    }));
  }

  loadPermissions(subject: SubjectInput | null | undefined): Promise<Permissions> {
    return Permissions.load(this.#authorizer, this.#path, subject);
  }

  /**
   * Lists the grants on the object: all of them for who may know everyone's access to it; for others, those of the
   * roles that they see.
   */
  listGrants(inherited: boolean): Paginator<VisibleGrant> {
    const authorizer = this.#authorizer;
    const canViewAccess = authorizer.canViewAccess(this.#path);
    const kind = getKind(this.#path.target);
    const listGrantsOn = (id: number): Paginator<VisibleGrant> =>
      listGrants(
        authorizer,
        grantsByObject,
        id,
        ({ role, privilege }) => isGrantableOn(privilege, kind) && (canViewAccess || role.isVisible),
      );
    const ids = (inherited ? this.#path.nodes : [this.#path.target]).flatMap(({ id }) => id ?? []);
    return mergePaginators(
      ids.map((id) => authorizer.memoize(`grants on ${id} ${kind} ${canViewAccess}`, () => listGrantsOn(id))),
    );
  }
}
