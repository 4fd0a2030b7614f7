/** A place in storage, in a form in which two spellings of one place are equal. */
export interface StorageLocation {
  /** In lower case. `s3a` and `s3n` are `s3`. */
  readonly scheme: string;
  /** The bucket or host, which may be empty. */
  readonly authority: string;
  readonly segments: readonly string[];
}

/** A folder below which the operator lets anybody choose the locations of one catalog's objects. */
export interface LocationPrefix {
  readonly metalake: string;
  readonly catalog: string;
  readonly location: StorageLocation;
}

const MAX_LOCATION_LENGTH = 1024;
const URI = /^([a-z][a-z0-9+.-]*):(?:\/\/([^/]*))?(\/.*)?$/i;
// Wildcards and variables of storage policies, quotes, and what one file system decodes or cuts off and another keeps.
const AMBIGUOUS = /[*?$'"`\\%#{}\p{Cc}]/u;

/** Undefined for anything but an absolute URI that every file system and storage policy reads the same way. */
export function parseLocation(text: string): StorageLocation | undefined {
  if (text.length > MAX_LOCATION_LENGTH || AMBIGUOUS.test(text) || !text.isWellFormed()) return undefined;
  const [, scheme, authority = '', path = ''] = URI.exec(text) ?? [];
  if (scheme === undefined || (authority === '' && path === '')) return undefined;
  const segments = path.replace(/\/$/, '').split('/').slice(1);
  if (segments.some((segment) => ['', '.', '..'].includes(segment) || segment !== segment.trim())) return undefined;
  return { scheme: scheme.toLowerCase().replace(/^s3[an]$/, 's3'), authority, segments };
}

/** Whether a location is a folder, or lies in it. */
export function isWithin(location: StorageLocation, folder: StorageLocation): boolean {
  return (
    location.scheme === folder.scheme &&
    location.authority === folder.authority &&
    folder.segments.every((segment, index) => location.segments[index] === segment)
  );
}

export function isStrictlyWithin(location: StorageLocation, folder: StorageLocation): boolean {
  return location.segments.length > folder.segments.length && isWithin(location, folder);
}
