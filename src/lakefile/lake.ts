import { type Address, metalakeAddress, quotePart } from '../model/address.ts';
import type { StringMap } from '../model/description.ts';
import type { PrincipalName, PrincipalType } from '../model/facts.ts';
import { compareCodePoints } from '../model/names.ts';
import type { Condition, Privilege } from '../model/privileges.ts';

// A whole metalake as plain data, by name: what a server holds, or what a file asks for.

export interface Thing extends Address {
  readonly comment: string | null;
  readonly properties: StringMap;
  /** Undefined only in a lake whose own owner is not known. */
  readonly owner: PrincipalName | undefined;
}

export interface Grant {
  readonly object: Address;
  readonly privilege: Privilege;
  readonly condition: Condition;
}

export interface Principal extends PrincipalName {
  readonly externalId: string | null;
  readonly enabled: boolean;
  /** For each role that it was granted, when that expires. */
  readonly roles: Map<string, number | null>;
  /** A group's users. */
  readonly members: Set<string>;
}

export interface Lake {
  readonly name: string;
  /** By `keyOf`, with the metalake itself and its roles. */
  readonly things: Map<string, Thing>;
  /** By `principalKey`. */
  readonly principals: Map<string, Principal>;
  /** By role, then by `grantKey`. Every role has an entry. */
  readonly grants: Map<string, Map<string, Grant>>;
}

export const FORMAT_VERSION = 1;

export const keyOf = ({ type, fullName }: Address): string => `${type} ${fullName}`;
export const foldedKey = (address: Address): string => keyOf(address).toLowerCase();
export const principalKey = ({ type, name }: PrincipalName): string => `${type} ${name}`;
export const grantKey = ({ object, privilege, condition }: Grant): string =>
  `${condition} ${privilege} ${keyOf(object)}`;
export const addressOf = ({ type, fullName }: Address): Address => ({ type, fullName });
export const nameOfPrincipal = ({ type, name }: PrincipalName): PrincipalName => ({ type, name });
export const roleNamed = (name: string): Address => ({ type: 'ROLE', fullName: quotePart(name) });

export function isSamePrincipal(a: PrincipalName | undefined, b: PrincipalName | undefined): boolean {
  return a?.type === b?.type && a?.name === b?.name;
}

export function newThing(address: Address, owner: PrincipalName | undefined): Thing {
  return { ...addressOf(address), comment: null, properties: {}, owner };
}

export function newPrincipal({ type, name }: PrincipalName): Principal {
  return { type, name, externalId: null, enabled: true, roles: new Map(), members: new Set() };
}

/** As a metalake is just after `creator` has made it. */
export function newLake(name: string, creator?: string): Lake {
  const owner: PrincipalName | undefined = creator === undefined ? undefined : { type: 'USER', name: creator };
  const root = newThing(metalakeAddress(name), owner);
  const principals = new Map(owner ? [[principalKey(owner), newPrincipal(owner)]] : []);
  return { name, things: new Map([[keyOf(root), root]]), principals, grants: new Map() };
}

export function rootOf({ name, things }: Lake): Thing {
  return things.get(keyOf(metalakeAddress(name))) ?? newThing(metalakeAddress(name), undefined);
}

/** By name. */
export function principalsOf({ principals }: Lake, type: PrincipalType): Principal[] {
  return [...principals.values()].filter((one) => one.type === type).sort((a, b) => compareCodePoints(a.name, b.name));
}
