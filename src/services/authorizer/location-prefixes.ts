import { isStrictlyWithin, type StorageLocation } from '../../core/objects/location.ts';
import type { Authorizer } from './authorizer.ts';

/** The catalogs of the metalake for which the operator has allowed a prefix of this location. */
export function listCatalogsAllowing({ name, settings }: Authorizer, location: StorageLocation): string[] {
  return (settings.locationPrefixes ?? [])
    .filter((prefix) => prefix.metalake === name && isStrictlyWithin(location, prefix.location))
    .map(({ catalog }) => catalog);
}
