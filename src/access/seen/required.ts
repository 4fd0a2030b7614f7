import { type Address, roleAddress } from '../../model/address.ts';
import { LakegateError } from '../../model/errors.ts';
import type { PrincipalType } from '../../model/facts.ts';
import { principalNamed } from '../../model/lookups.ts';
import type { RegisteredPath } from '../../model/path.ts';
import { describePrincipal, parsePrincipal, registered } from '../changes/editor.ts';
import { seesPrincipal } from '../lists/principals.ts';
import { readOne } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { SeenObject } from './object.ts';
import { SeenPrincipal } from './principal.ts';
import { SeenRole } from './role.ts';

// Reads for an API that refuses where GraphQL gives null. As for a change, authorization comes before look-up: they
// throw FORBIDDEN whether or not the thing exists, and NOT_FOUND only to a caller who would have been shown it.

async function requirePath(view: View<Snapshot>, address: Address, need: 'LOAD' | 'SIGHT'): Promise<RegisteredPath> {
  // A name in the wrong letter case is unregistered, so it ends as NOT_FOUND and needs no guard.
  const path = { ...(await view.path(address)), nameMismatch: false };
  if (need === 'LOAD' || !view.sees(path)) view.require('LOAD', path);
  return { ...path, target: registered(path) };
}

export async function requireObject(view: View<Snapshot>, input: Address, need: 'LOAD' | 'SIGHT'): Promise<SeenObject> {
  return new SeenObject(view, await requirePath(view, view.parse(input), need));
}

export async function requireRole(view: View<Snapshot>, name: string): Promise<SeenRole> {
  return new SeenRole(view, (await requirePath(view, roleAddress(name), 'LOAD')).target);
}

export async function requirePrincipal(
  view: View<Snapshot>,
  type: PrincipalType,
  name: string,
): Promise<SeenPrincipal> {
  const wanted = parsePrincipal({ type, name });
  const fact = await readOne(view.facts, principalNamed[type], wanted.name);
  if (fact && seesPrincipal(view, fact)) return new SeenPrincipal(view, fact);
  if (!view.inspects) view.require(type === 'USER' ? 'MANAGE_USERS' : 'MANAGE_GROUPS');
  throw new LakegateError('NOT_FOUND', `There is no ${describePrincipal(wanted)} in metalake ${view.name}.`);
}
