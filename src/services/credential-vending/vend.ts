import { LakegateError } from '../../core/errors.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { parseLocation, type StorageLocation } from '../../core/objects/location.ts';
import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import type { Path } from '../../core/objects/path.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { CredentialIssuer, StorageAccess, StorageCredential } from './issuer.ts';

/** The operation under which a vending is in the decision log. */
export const VENDING = 'vendCredentials';

/** What a caller may have, and the decision that says so. */
export interface Entitlement {
  readonly access: StorageAccess;
  readonly decision: Decision;
}

/** The caller may have credentials for the object, but its location is not one for which any are vended. */
export class LocationRefusedError extends LakegateError {}

/** The access that was asked for, or else the most that the caller may have. Throws FORBIDDEN if they may have none. */
export function requireEntitlement(authorizer: Authorizer, path: Path, asked?: StorageAccess): Entitlement {
  const context = new EvaluationContext(authorizer.caller, path);
  const [reading, writing] = [authorizer.decide(context, 'READ'), authorizer.decide(context, 'WRITE')];
  if (asked === 'WRITE' && !writing.allowed) authorizer.require('WRITE', path);
  // A writable credential reads too.
  if (!reading.allowed) authorizer.require('READ', path);
  return writing.allowed && asked !== 'READ'
    ? { access: 'WRITE', decision: writing }
    : { access: 'READ', decision: reading };
}

/** Reports the refusal, and makes its error. `objection` is a clause about the location, and names no other object. */
export function refuseLocation(authorizer: Authorizer, object: ObjectRef, objection: string): LocationRefusedError {
  const cause = `No credentials are vended for the location of ${formatObject(object)}: ${objection}.`;
  authorizer.reportRefusal({ operation: VENDING, cause, object, isNamedByUser: true });
  return new LocationRefusedError('FORBIDDEN', cause);
}

export function requireUnambiguous(authorizer: Authorizer, object: ObjectRef, uri: string): StorageLocation {
  const location = parseLocation(uri);
  if (!location) throw refuseLocation(authorizer, object, 'a storage policy could read it as another place');
  return location;
}

/** Gets a credential for a location that has been found to be the object's own, and logs that. */
export async function issueCredential(
  authorizer: Authorizer,
  issuer: CredentialIssuer,
  { access, decision }: Entitlement,
  object: ObjectRef,
  uri: string,
): Promise<StorageCredential> {
  const location = requireUnambiguous(authorizer, object, uri);
  const objection = issuer.findObjection(location);
  if (objection) throw refuseLocation(authorizer, object, objection);
  const keys = await issuer.issue({ location, access, user: authorizer.caller.name });
  authorizer.observe(decision, VENDING);
  return { ...keys, prefix: uri.replace(/\/$/, ''), access };
}
