import { caseFold } from '../../core/names.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import { type ObjectRef, quotePart, toMetalakeRef } from '../../core/objects/object-ref.ts';
import { findCatalog, type TreeRef, toTreeRef } from '../../core/objects/tree-ref.ts';
import type { PrincipalRef, PrincipalType } from '../../core/principals/principal-ref.ts';
import type { Condition, Privilege } from '../../core/privileges/privileges.ts';
import { compareCodePoints } from '../../lib/text/compare.ts';
import { toObjectRef, toPrincipalRef } from '../api-client/inputs.ts';

export { toObjectRef, toPrincipalRef };

export interface ObjectState extends TreeRef {
  /** False only for a metalake or catalog that is disabled. */
  readonly enabled: boolean;
  readonly comment: string | null;
  readonly properties: StringMap;
  /** Undefined only in a metalake whose own owner is not known. */
  readonly owner: PrincipalRef | undefined;
}

export interface GrantState {
  readonly object: ObjectRef;
  readonly privilege: Privilege;
  readonly condition: Condition;
}

export interface PrincipalState extends PrincipalRef {
  readonly externalId: string | null;
  readonly enabled: boolean;
  readonly serviceAccount: boolean;
  /** The expiry of each role that is assigned to it, or null for none. */
  readonly roles: Map<string, number | null>;
  /** A group's users. */
  readonly members: Set<string>;
}

/** A whole metalake as plain data, keyed by name: what a server holds, or what a manifest asks for. */
export interface MetalakeState {
  readonly name: string;
  /** By `toObjectKey`, with the metalake itself and its roles. */
  readonly objects: Map<string, ObjectState>;
  /** By `toPrincipalKey`. */
  readonly principals: Map<string, PrincipalState>;
  /** By role, then by `toGrantKey`. Every role has an entry. */
  readonly grants: Map<string, Map<string, GrantState>>;
}

export interface Membership {
  readonly group: string;
  readonly user: string;
}

export interface Assignment {
  readonly principal: PrincipalRef;
  readonly role: string;
  readonly until: number | null;
}

export interface RoleGrant extends GrantState {
  readonly role: string;
}

/** One item of each kind of relation, with the names of both its ends. */
export interface RelationItems {
  readonly membership: Membership;
  readonly assignment: Assignment;
  readonly grant: RoleGrant;
}

/** The version of the manifest format. */
export const FORMAT_VERSION = 1;

export const toObjectKey = ({ type, fullName }: ObjectRef): string => `${type} ${fullName}`;
/** A key that is the same for names that differ only in letter case. */
export const toFoldedKey = (object: ObjectRef): string => caseFold(toObjectKey(object));
export const toPrincipalKey = ({ type, name }: PrincipalRef): string => `${type} ${name}`;
export const toGrantKey = ({ object, privilege, condition }: GrantState): string =>
  `${condition} ${privilege} ${toObjectKey(object)}`;
export const toRoleObjectRef = (name: string): ObjectRef => ({ type: 'ROLE', fullName: quotePart(name) });

export function isSamePrincipal(a: PrincipalRef | undefined, b: PrincipalRef | undefined): boolean {
  return a?.type === b?.type && a?.name === b?.name;
}

export function createObjectState(
  object: ObjectRef,
  owner: PrincipalRef | undefined,
  nestedSchemas: boolean = false,
): ObjectState {
  return { ...toTreeRef(object, nestedSchemas), enabled: true, comment: null, properties: {}, owner };
}

/** Gives a reference, registered or not, the nesting that its catalog has in a state. */
export function resolveTreeRef({ objects }: MetalakeState, ref: ObjectRef): TreeRef {
  const catalog = findCatalog(ref);
  return toTreeRef(ref, catalog !== undefined && objects.get(toObjectKey(catalog))?.nestedSchemas === true);
}

export function createPrincipalState({ type, name }: PrincipalRef): PrincipalState {
  return { type, name, externalId: null, enabled: true, serviceAccount: false, roles: new Map(), members: new Set() };
}

/** Creates the state of a new metalake, which `creator` owns. */
export function createMetalakeState(name: string, creator?: string): MetalakeState {
  const owner: PrincipalRef | undefined = creator === undefined ? undefined : { type: 'USER', name: creator };
  const root = createObjectState(toMetalakeRef(name), owner);
  const principals = new Map(owner ? [[toPrincipalKey(owner), createPrincipalState(owner)]] : []);
  return { name, objects: new Map([[toObjectKey(root), root]]), principals, grants: new Map() };
}

/** Gets the metalake's own object. */
export function getRoot({ name, objects }: MetalakeState): ObjectState {
  return objects.get(toObjectKey(toMetalakeRef(name))) ?? createObjectState(toMetalakeRef(name), undefined);
}

/** Lists the users or the groups, sorted by name. */
export function listPrincipals({ principals }: MetalakeState, type: PrincipalType): PrincipalState[] {
  return [...principals.values()]
    .filter((principal) => principal.type === type)
    .sort((a, b) => compareCodePoints(a.name, b.name));
}
