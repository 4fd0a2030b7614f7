import { badInput } from '../../core/errors.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { formatType } from '../../core/objects/object-types.ts';
import { requireExists } from '../../core/objects/path.ts';
import { findCatalog } from '../../core/objects/tree-ref.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { vendTable } from '../iceberg/credentials.ts';
import type { IcebergFront } from '../iceberg/front.ts';
import type { RequestContext } from '../request-context.ts';
import { requireFilesetLocation } from './filesets.ts';
import type { StorageAccess, StorageCredential } from './issuer.ts';
import { issueCredential, requireEntitlement } from './vend.ts';

export interface CredentialsInput {
  readonly object: ObjectRef;
  /** Left out for the most that the caller may have. */
  readonly access?: StorageAccess | null;
  /** Which of a fileset's locations. Left out for its default, or its only one. */
  readonly locationName?: string | null;
}

export const hasCredentials = ({ type }: ObjectRef): boolean => type === 'TABLE' || type === 'FILESET';

/**
 * Credentials for the files of a table or a fileset, for the caller, at the latest revision. There are none where the
 * operator has not set vending up. A table's location comes from its Iceberg catalog alone, since nothing records who
 * set a `location` property.
 */
export async function vendCredentials(
  request: RequestContext,
  front: IcebergFront,
  authorizer: Authorizer<Snapshot>,
  input: CredentialsInput,
): Promise<readonly StorageCredential[]> {
  const ref = authorizer.parse(input.object);
  if (!hasCredentials(ref))
    throw badInput(`Credentials are vended for a table or a fileset, and not for a ${formatType(ref.type)}.`);
  const path = await authorizer.loadPath(ref);
  const entitlement = requireEntitlement(authorizer, path, input.access ?? undefined);
  const catalog = getName(assertDefined(findCatalog(ref)));
  if (ref.type === 'TABLE' && front.find(authorizer.name, catalog)?.vends)
    return vendTable(
      await front.openSession(request, authorizer.name, catalog, 'loadTable'),
      ref,
      input.access ?? undefined,
    );
  const registered = { ...path, target: requireExists(path) };
  const issuer = request.dependencies.findIssuer(authorizer.name, catalog);
  if (!issuer || ref.type === 'TABLE') return [];
  const uri = await requireFilesetLocation(authorizer, catalog, registered, input.locationName ?? undefined);
  return [await issueCredential(authorizer, issuer, entitlement, ref, uri)];
}
