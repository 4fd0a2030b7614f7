import { principalByName } from '../../core/facts/kinds/principal.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { isRegistered, requireExists } from '../../core/objects/path.ts';
import { type PrincipalRef, parsePrincipal } from '../../core/principals/principal-ref.ts';
import type { Action } from '../../core/privileges/rules.ts';
import type { Paginator } from '../../lib/pagination/paginator.ts';
import { readOne } from '../../state/fact-reader.ts';
import { AUTHORIZER, type MetalakeHandle } from '../authorizer/metalake-handle.ts';
import { VisibleObject } from './object.ts';
import type { VisibleGrant } from './roles-and-principals.ts';

/** The object, if the caller may do this on it. Throws FORBIDDEN whether or not it exists, and only then NOT_FOUND. */
export async function requireAction(metalake: MetalakeHandle, action: Action, ref: ObjectRef): Promise<VisibleObject> {
  const authorizer = metalake[AUTHORIZER];
  // A name in the wrong letter case is unregistered, so it ends as NOT_FOUND and needs no guard.
  const path = { ...(await authorizer.loadPath(authorizer.parse(ref))), nameMismatch: false };
  // A read that goes ahead is logged here, and a change by its command.
  if (action !== 'ALTER' || !authorizer.can(action, path)) authorizer.require(action, path);
  return new VisibleObject(authorizer, { ...path, target: requireExists(path) });
}

/**
 * The grants on an object that the caller sees, even if they do not see the object: a role that they see names it anyway.
 * Throws NOT_FOUND only to a caller who would have seen it.
 */
export async function listGrantsOn(
  metalake: MetalakeHandle,
  ref: ObjectRef,
): Promise<Paginator<VisibleGrant> | undefined> {
  const authorizer = metalake[AUTHORIZER];
  const path = { ...(await authorizer.loadPath(authorizer.parse(ref))), nameMismatch: false };
  if (!isRegistered(path) && !authorizer.canSee(path)) return undefined;
  return new VisibleObject(authorizer, { ...path, target: requireExists(path) }).listGrants(false);
}

/**
 * Whether an object is registered, seen or not. It is for choosing between two readings of a name, and the answer must
 * not reach the client.
 */
export async function hasObject(metalake: MetalakeHandle, ref: ObjectRef): Promise<boolean> {
  const authorizer = metalake[AUTHORIZER];
  return isRegistered(await authorizer.loadPath(authorizer.parse(ref)));
}

/** As `hasObject`, for a user or a group. */
export async function hasPrincipal(metalake: MetalakeHandle, ref: PrincipalRef): Promise<boolean> {
  const { type, name } = parsePrincipal(ref);
  return (await readOne(metalake[AUTHORIZER].facts, principalByName[type], name)) !== undefined;
}
