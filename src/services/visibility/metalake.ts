import { ROOT_ID } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { principalById, principalByName } from '../../core/facts/kinds/principal.ts';
import { caseFold, parseName } from '../../core/names.ts';
import { getName, type ObjectRef, parseAnyObjectRef, toRoleRef } from '../../core/objects/object-ref.ts';
import { formatType, getWidestKind, listDescendantTypes, type ObjectType } from '../../core/objects/object-types.ts';
import { isRegistered } from '../../core/objects/path.ts';
import type { PrincipalType } from '../../core/principals/principal-ref.ts';
import { type Action, getRule, isApplicable } from '../../core/privileges/rules.ts';
import { mapPaginator, type Paginator } from '../../lib/pagination/paginator.ts';
import { readOne } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import { type AsOfInput, assertNotHistorical, openAsOf, openForHistoricalId } from '../analysis/as-of.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { MetalakeHandle } from '../authorizer/metalake-handle.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';
import { parseOtherSubject, type SubjectInput } from '../checks/check.ts';
import { Permissions } from '../checks/permissions.ts';
import { listObjects } from '../listing/objects.ts';
import { canSeePrincipal, listPrincipals } from '../listing/principals.ts';
import { parseSearch } from '../listing/search.ts';
import { requireObject, requirePrincipal, requireRole } from './get-or-throw.ts';
import { formatNodeId, type NodeId } from './node-id.ts';
import { selectListedTypes, VisibleObject } from './object.ts';
import { VisiblePrincipal, VisibleRole } from './roles-and-principals.ts';

export interface ObjectFilter {
  readonly type?: ObjectType | null;
  readonly under?: ObjectRef | null;
  readonly can?: Action | null;
  readonly subject?: SubjectInput | null;
  readonly search?: string | null;
}

export type VisibleNode = VisibleMetalake | VisibleObject | VisibleRole | VisiblePrincipal;

/**
 * A metalake as one of its members sees it. What they may not see is undefined, like what does not exist. Other
 * features are functions in their own folders, which take it as a `MetalakeHandle`.
 */
export class VisibleMetalake implements MetalakeHandle {
  readonly #authorizer: Authorizer<Snapshot>;
  /** The metalake as an object. */
  readonly root: VisibleObject;

  static createIfVisible(authorizer: Authorizer<Snapshot> | undefined): VisibleMetalake | undefined {
    return authorizer?.canOnMetalake('LOAD') ? new VisibleMetalake(authorizer) : undefined;
  }

  private constructor(authorizer: Authorizer<Snapshot>) {
    this.#authorizer = authorizer;
    this.root = new VisibleObject(authorizer, authorizer.root);
  }

  get [AUTHORIZER](): Authorizer<Snapshot> {
    return this.#authorizer;
  }

  get id(): string {
    return formatNodeId('Metalake', this.#authorizer, ROOT_ID);
  }

  get name(): string {
    return this.#authorizer.name;
  }

  get revision(): number {
    return this.#authorizer.facts.revision;
  }

  get time(): number {
    return this.#authorizer.facts.now;
  }

  async findObject(input: ObjectRef): Promise<VisibleObject | undefined> {
    const ref = parseAnyObjectRef(input, this.name);
    const path = await this.#authorizer.loadPath(ref);
    return path.target.fullName === ref.fullName ? VisibleObject.createIfVisible(this.#authorizer, path) : undefined;
  }

  listObjects({ type, under, can, subject, search }: ObjectFilter): Paginator<VisibleObject> {
    const authorizer = this.#authorizer;
    const top = under ? authorizer.parse(under) : authorizer.root.target;
    const action = can ?? (subject ? 'LOAD' : undefined);
    if (type && action) getRule(action, getWidestKind(type));
    const other = parseOtherSubject(authorizer, subject);
    if (other) authorizer.requireInspect("Listing another user's objects");
    const types = selectListedTypes(listDescendantTypes(getWidestKind(top.type)), type).filter(
      (listed) => !action || isApplicable(action, getWidestKind(listed)),
    );
    const paths = listObjects(authorizer, { types, under: top, can: action, other, containing: parseSearch(search) });
    return mapPaginator(paths, (path) => new VisibleObject(authorizer, path));
  }

  async findPrincipal(type: PrincipalType, name: string): Promise<VisiblePrincipal | undefined> {
    const fact = await readOne(
      this.#authorizer.facts,
      principalByName[type],
      parseName(name, `${formatType(type)} name`),
    );
    return fact && canSeePrincipal(this.#authorizer, fact) ? new VisiblePrincipal(this.#authorizer, fact) : undefined;
  }

  listPrincipals(type: PrincipalType, search: string | null | undefined): Paginator<VisiblePrincipal> {
    return mapPaginator(
      listPrincipals(this.#authorizer, type, parseSearch(search)),
      (fact) => new VisiblePrincipal(this.#authorizer, fact),
    );
  }

  async findRole(name: string): Promise<VisibleRole | undefined> {
    const path = await this.#authorizer.loadPath(toRoleRef(name));
    return isRegistered(path) && this.#authorizer.canSee(path)
      ? new VisibleRole(this.#authorizer, path.target)
      : undefined;
  }

  requireObject(object: ObjectRef, need: 'LOAD' | 'SIGHT'): Promise<VisibleObject> {
    return requireObject(this.#authorizer, object, need);
  }

  requirePrincipal(type: PrincipalType, name: string): Promise<VisiblePrincipal> {
    return requirePrincipal(this.#authorizer, type, name);
  }

  requireRole(name: string): Promise<VisibleRole> {
    return requireRole(this.#authorizer, name);
  }

  listRoles(search: string | null | undefined): Paginator<VisibleRole> {
    const text = parseSearch(search);
    const paths = listObjects(this.#authorizer, {
      types: ['ROLE'],
      under: this.#authorizer.root.target,
      // The store knows a role by its full name, in which quotes are doubled.
      containing: text.replaceAll('"', '""'),
      matches: (role) => caseFold(getName(role)).includes(text),
    });
    return mapPaginator(paths, ({ target }) => new VisibleRole(this.#authorizer, target));
  }

  async loadPermissions(object: ObjectRef, subject: SubjectInput | null | undefined): Promise<Permissions> {
    return Permissions.load(this.#authorizer, await this.#authorizer.loadPath(this.#authorizer.parse(object)), subject);
  }

  async openAsOf(input: AsOfInput): Promise<VisibleMetalake> {
    assertNotHistorical(this.#authorizer, 'asOf');
    return new VisibleMetalake(await openAsOf(this.#authorizer, input));
  }

  async findNode({ kind, id, past }: NodeId): Promise<VisibleNode | undefined> {
    const authorizer = this.#authorizer;
    if (past) {
      const then = await openForHistoricalId(authorizer, past);
      return then && new VisibleMetalake(then).findNode({ kind, id, metalakeId: then.facts.metalakeId });
    }
    if (kind === 'Metalake') return id === ROOT_ID ? this : undefined;
    if (kind === 'User' || kind === 'Group') {
      const fact = await readOne(authorizer.facts, principalById, id);
      return fact?.type === kind.toUpperCase() && canSeePrincipal(authorizer, fact)
        ? new VisiblePrincipal(authorizer, fact)
        : undefined;
    }
    const fact = await readOne(authorizer.facts, objectById, id);
    const [path] = await authorizer.loadObjectPaths(fact ? [fact] : []);
    if (!path || !authorizer.canSee(path)) return undefined;
    if (kind === 'SecurableObject') return new VisibleObject(authorizer, path);
    return path.target.type === 'ROLE' ? new VisibleRole(authorizer, path.target) : undefined;
  }
}
