import type { GrantFact, PrincipalFact } from './facts.ts';

/** A role as one assignment gives it. A role that is held in two ways is two of these. */
export interface HeldRole {
  readonly id: number;
  readonly name: string;
  /** The group that it came through, or null when the user holds it directly. */
  readonly via: string | null;
  readonly expiresAt: number | null;
  readonly grantsByObject: ReadonlyMap<number, readonly GrantFact[]>;
}

/** Whom a decision is about, at one revision and one moment. */
export interface Subject {
  readonly name: string;
  /** Undefined when the metalake has no such user. */
  readonly user: PrincipalFact | undefined;
  readonly groups: readonly PrincipalFact[];
  /** The user's id and their groups' ids: what any of these owns, the user owns. */
  readonly principalIds: readonly number[];
  readonly roles: readonly HeldRole[];
}

export function stranger(name: string): Subject {
  return { name, user: undefined, groups: [], principalIds: [], roles: [] };
}
