import type { DefinedType, Definitions } from './shapes.ts';

/** A place in storage that a definition names. Whoever chooses it chooses what credentials for the object would open. */
export interface Location {
  readonly uri: string;
  readonly setBy: string;
  /** Whether that user owned the metalake at the time. */
  readonly setByMetalakeOwner: boolean;
}

function listUris(definition: Definitions[DefinedType]): string[] {
  if ('storageLocations' in definition) return Object.values(definition.storageLocations);
  return 'versions' in definition ? definition.versions.flatMap(({ uris }) => Object.values(uris)) : [];
}

/**
 * The locations of a definition that is being set. One that was there before keeps its record, so that the metalake's
 * owner does not vouch for it by changing something else.
 */
export function listLocations(
  definition: Definitions[DefinedType],
  before: readonly Location[],
  setter: Omit<Location, 'uri'>,
): Location[] {
  const known = new Map(before.map((location) => [location.uri, location]));
  return [...new Set(listUris(definition))].map((uri) => known.get(uri) ?? { uri, ...setter });
}
