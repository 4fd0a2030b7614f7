import { LakegateError } from './errors.ts';

/** The limits on a request. Past one, the answer is LIMIT_EXCEEDED and nothing is changed. */
export const LIMITS = {
  bodyBytes: 16 * 1024 * 1024,
  responseCharacters: 128 * 1024 * 1024,
  listItems: 10_000,
  pageSize: 1000,
  commentBytes: 4 * 1024,
  propertiesBytes: 64 * 1024,
  /** One object's definition, as JSON. A model's holds all its versions. */
  definitionBytes: 512 * 1024,
  /** What a directory says about one user or group, as JSON. */
  profileBytes: 16 * 1024,
  /** Roles times principals in one grant or revoke. */
  assignments: 100_000,
  /** Objects, principals, members, assignments and grants that one revision adds. */
  additions: 1_000_000,
  /** One group that a token or a subject gives. It may be a list written as a string. */
  groupCharacters: 100_000,
  /** The distinct groups that one call gives, with the items of those that could be lists. */
  givenGroups: 100_000,
  /** The keys of one service account, with those that have expired. */
  keys: 20,
  queryDepth: 15,
  queryTokens: 500_000,
  queryFields: 20_000,
  queryCost: 1_000_000,
} as const;

export const DEFAULT_PAGE_SIZE = 100;

export function limitExceeded(what: string, limit: number, unit: string, advice?: string): LakegateError {
  return new LakegateError(
    'LIMIT_EXCEEDED',
    `${what} is over the limit of ${limit.toLocaleString('en-US')} ${unit}.${advice ? ` ${advice}` : ''}`,
    { details: { limit } },
  );
}
