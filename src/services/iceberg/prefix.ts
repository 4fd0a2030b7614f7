const PLAIN_PREFIX = /^[\w-]+$/;
const ENCODED_PREFIX = 'b64.';

/** A catalog's name as one segment that every client leaves as it is. */
export function toPrefix(catalog: string): string {
  return PLAIN_PREFIX.test(catalog) ? catalog : ENCODED_PREFIX + Buffer.from(catalog).toString('base64url');
}

export function parsePrefix(prefix: string): string {
  return prefix.startsWith(ENCODED_PREFIX)
    ? Buffer.from(prefix.slice(ENCODED_PREFIX.length), 'base64url').toString()
    : prefix;
}
