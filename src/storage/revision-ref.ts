/** One revision of one metalake. */
export interface RevisionRef {
  readonly metalakeId: number;
  readonly revision: number;
  /** Throws once the request that reads at this revision has been given up, which stops its statements. */
  assertActive?(): void;
}

/**
 * A revision with its random stamp, which tells it from one of the same number in a history that a restore has
 * replaced.
 */
export interface VerifiedRevisionRef extends RevisionRef {
  readonly stamp: string;
}

/** `valid_to` of a fact that is still valid. */
export const STILL_VALID = 2 ** 31 - 1;
