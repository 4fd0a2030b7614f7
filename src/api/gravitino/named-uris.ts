import { badInput } from '../../core/errors.ts';
import type { StringMap } from '../../core/objects/metadata.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { type Exception, GravitinoError } from './exceptions.ts';

// A fileset and a model version each have locations by name. Older clients send and read one, which has no name.

export const UNNAMED = 'unknown';

export function mergeUris(unnamed: string | null | undefined, named: StringMap | null | undefined): StringMap {
  return { ...(unnamed ? { [UNNAMED]: unnamed } : {}), ...named };
}

/** The location with this name, or the only one if no name is given. */
export function requireUri(uris: StringMap, name: string | undefined, missing: Exception): string {
  const entries = Object.entries(uris);
  if (name === undefined && entries.length > 1)
    throw badInput('There are several locations, and no default. Name one.');
  const [, uri] = entries.find(([each]) => name === undefined || each === name) ?? [];
  if (uri !== undefined) return uri;
  throw new GravitinoError(missing, `There is no location${name === undefined ? '' : ` ${quoteForMessage(name)}`}.`);
}
