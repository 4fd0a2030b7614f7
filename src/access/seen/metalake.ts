import { type Address, nameOf, parseAnyAddress, roleAddress } from '../../model/address.ts';
import type { LakegateError } from '../../model/errors.ts';
import { type PrincipalType, ROOT_ID } from '../../model/facts.ts';
import { objectById, principalById, principalNamed } from '../../model/lookups.ts';
import { fold, parseName } from '../../model/names.ts';
import { inWords, type ObjectType, typesBelow } from '../../model/object-types.ts';
import { isRegistered } from '../../model/path.ts';
import { type Action, applies, ruleFor } from '../../model/rules.ts';
import type { Change } from '../changes/catalogue.ts';
import { parseOtherSubject, type SubjectInput } from '../checks.ts';
import type { Finding, FindingKind } from '../findings/finding.ts';
import { listFindings } from '../findings/findings.ts';
import type { AccessDiff } from '../insight/access-diff.ts';
import { type ChangeFilter, listChanges, type SeenChange } from '../insight/change-log.ts';
import { diffRevisions, simulate } from '../insight/compare.ts';
import { type MomentInput, refuseInThePast, viewOfPast, viewOfPastId } from '../insight/past.ts';
import { type Listing, mapListing } from '../lists/listing.ts';
import { listObjects } from '../lists/objects.ts';
import { listPrincipals, seesPrincipal } from '../lists/principals.ts';
import { parseSearch } from '../lists/search.ts';
import { Permissions } from '../permissions.ts';
import { listSources, type SeenSource } from '../sources/status.ts';
import { readOne } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { formatNodeId, type NodeId } from './node-id.ts';
import { SeenObject, typesToList } from './object.ts';
import { SeenPrincipal } from './principal.ts';
import { requireObject, requirePrincipal, requireRole } from './required.ts';
import { SeenRole } from './role.ts';
import { tryEach } from './trial.ts';

export interface ObjectFilter {
  readonly type?: ObjectType | null;
  readonly under?: Address | null;
  readonly can?: Action | null;
  readonly subject?: SubjectInput | null;
  readonly search?: string | null;
}

export type SeenNode = SeenMetalake | SeenObject | SeenRole | SeenPrincipal;

/** A metalake as one of its members sees it. What they may not see is undefined, like what does not exist. */
export class SeenMetalake {
  readonly #view: View<Snapshot>;
  /** The metalake as an object. */
  readonly root: SeenObject;

  static of(view: View<Snapshot> | undefined): SeenMetalake | undefined {
    return view?.mayOnMetalake('LOAD') ? new SeenMetalake(view) : undefined;
  }

  private constructor(view: View<Snapshot>) {
    this.#view = view;
    this.root = new SeenObject(view, view.root);
  }

  get id(): string {
    return formatNodeId('Metalake', this.#view, ROOT_ID);
  }

  get name(): string {
    return this.#view.name;
  }

  get revision(): number {
    return this.#view.facts.revision;
  }

  get time(): number {
    return this.#view.facts.now;
  }

  async object(input: Address): Promise<SeenObject | undefined> {
    const address = parseAnyAddress(input, this.name);
    const path = await this.#view.path(address);
    return path.target.fullName === address.fullName ? SeenObject.ifSeen(this.#view, path) : undefined;
  }

  objects({ type, under, can, subject, search }: ObjectFilter): Listing<SeenObject> {
    const view = this.#view;
    const top = under ? view.parse(under) : view.root.target;
    const action = can ?? (subject ? 'LOAD' : undefined);
    if (type && action) ruleFor(action, type);
    const other = parseOtherSubject(view, subject);
    if (other) view.requireToInspect("Listing another user's objects");
    const types = typesToList(typesBelow(top.type), type).filter((listed) => !action || applies(action, listed));
    const paths = listObjects(view, { types, under: top, can: action, other, containing: parseSearch(search) });
    return mapListing(paths, (path) => new SeenObject(view, path));
  }

  async principal(type: PrincipalType, name: string): Promise<SeenPrincipal | undefined> {
    const fact = await readOne(this.#view.facts, principalNamed[type], parseName(name, `${inWords(type)} name`));
    return fact && seesPrincipal(this.#view, fact) ? new SeenPrincipal(this.#view, fact) : undefined;
  }

  principals(type: PrincipalType, search: string | null | undefined): Listing<SeenPrincipal> {
    return mapListing(
      listPrincipals(this.#view, type, parseSearch(search)),
      (fact) => new SeenPrincipal(this.#view, fact),
    );
  }

  async role(name: string): Promise<SeenRole | undefined> {
    const path = await this.#view.path(roleAddress(name));
    return isRegistered(path) && this.#view.sees(path) ? new SeenRole(this.#view, path.target) : undefined;
  }

  requireObject(object: Address, need: 'LOAD' | 'SIGHT'): Promise<SeenObject> {
    return requireObject(this.#view, object, need);
  }

  requirePrincipal(type: PrincipalType, name: string): Promise<SeenPrincipal> {
    return requirePrincipal(this.#view, type, name);
  }

  requireRole(name: string): Promise<SeenRole> {
    return requireRole(this.#view, name);
  }

  roles(search: string | null | undefined): Listing<SeenRole> {
    const text = parseSearch(search);
    const paths = listObjects(this.#view, {
      types: ['ROLE'],
      under: this.#view.root.target,
      // The store knows a role by its full name, in which quotes are doubled.
      containing: text.replaceAll('"', '""'),
      matches: (role) => fold(nameOf(role)).includes(text),
    });
    return mapListing(paths, ({ target }) => new SeenRole(this.#view, target));
  }

  async permissions(object: Address, subject: SubjectInput | null | undefined): Promise<Permissions> {
    return Permissions.of(this.#view, await this.#view.path(this.#view.parse(object)), subject);
  }

  async asOf(moment: MomentInput): Promise<SeenMetalake> {
    refuseInThePast(this.#view, 'asOf');
    return new SeenMetalake(await viewOfPast(this.#view, moment));
  }

  changes(filter: ChangeFilter): Listing<SeenChange> {
    return listChanges(this.#view, filter);
  }

  accessDiff(from: number, to: number | null | undefined): Promise<Listing<AccessDiff>> {
    return diffRevisions(this.#view, from, to);
  }

  simulate(changes: readonly Change[], perUser?: number | null): Promise<Listing<AccessDiff>> {
    return simulate(this.#view, changes, perUser);
  }

  tryEach(changes: readonly Change[]): Promise<(LakegateError | undefined)[]> {
    return tryEach(this.#view, changes);
  }

  findings(kind: FindingKind | null | undefined): Listing<Finding> {
    return listFindings(this.#view, kind);
  }

  sources(): Promise<SeenSource[]> {
    return listSources(this.#view);
  }

  async node({ kind, id, past }: NodeId): Promise<SeenNode | undefined> {
    const view = this.#view;
    if (past) {
      const then = await viewOfPastId(view, past);
      return then && new SeenMetalake(then).node({ kind, id, metalakeId: then.facts.metalakeId });
    }
    if (kind === 'Metalake') return id === ROOT_ID ? this : undefined;
    if (kind === 'User' || kind === 'Group') {
      const fact = await readOne(view.facts, principalById, id);
      return fact?.type === kind.toUpperCase() && seesPrincipal(view, fact) ? new SeenPrincipal(view, fact) : undefined;
    }
    const fact = await readOne(view.facts, objectById, id);
    const [path] = await view.pathsOf(fact ? [fact] : []);
    if (!path || !view.sees(path)) return undefined;
    if (kind === 'SecurableObject') return new SeenObject(view, path);
    return path.target.type === 'ROLE' ? new SeenRole(view, path.target) : undefined;
  }
}
