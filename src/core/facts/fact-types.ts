import type { TreeRef } from '../objects/tree-ref.ts';
import type { PrincipalRef } from '../principals/principal-ref.ts';
import type { Condition, Privilege } from '../privileges/privileges.ts';

// What is true of a metalake at one revision. Objects, users and groups draw their ids from one counter.
// Times are milliseconds since the epoch.

/** The id of the metalake's own object. */
export const ROOT_ID = 1;

/** An object's place in the tree, and its owner. The metalake and its roles are objects too. */
export interface ObjectFact extends TreeRef {
  readonly id: number;
  readonly parentId: number | null;
  readonly ownerId: number;
  /** False only for a metalake or catalog that is disabled. */
  readonly enabled: boolean;
}

/** The switches of an object on which none was set. */
export const OBJECT_DEFAULTS: Pick<ObjectFact, 'enabled' | 'nestedSchemas'> = { enabled: true, nestedSchemas: false };

/** Whether a directory keeps a user or group. One that it has REMOVED stays behind, disabled or empty, with its DENYs. */
export type DirectoryState = 'NONE' | 'SYNCED' | 'REMOVED';

/** A user or a group. */
export interface PrincipalFact extends PrincipalRef {
  readonly id: number;
  readonly externalId: string | null;
  readonly enabled: boolean;
  /** A user that signs in with a key only. */
  readonly isServiceAccount: boolean;
  readonly directoryState: DirectoryState;
}

/** The fields of a user or group of whom only the name is given. */
export const PRINCIPAL_DEFAULTS: Omit<PrincipalFact, 'id' | 'type' | 'name'> = {
  externalId: null,
  enabled: true,
  isServiceAccount: false,
  directoryState: 'NONE',
};

/** A name that a group has had. */
export interface FormerNameFact {
  readonly groupId: number;
  readonly name: string;
}

/** A service account's key. */
export interface KeyFact {
  /** The hash of the secret, which is not stored. */
  readonly hash: string;
  readonly userId: number;
  readonly name: string;
  readonly createdBy: string;
  readonly createdAt: number;
  readonly expiresAt: number | null;
}

/** The comment, properties and audit fields of an object, user or group. */
export interface MetadataFact {
  readonly id: number;
  readonly comment: string | null;
  /** A JSON object with its keys in order. */
  readonly properties: string;
  readonly createdBy: string;
  readonly createdAt: number;
  readonly updatedBy: string | null;
  readonly updatedAt: number | null;
}

/** What a client said an object is, such as a table's columns. No decision reads it. */
export interface DefinitionFact {
  readonly objectId: number;
  /** A JSON object, in the shape that `services/definitions` has for the object's type. */
  readonly content: string;
  /** A JSON list of the locations in it, each with who set it. */
  readonly locations: string;
}

/** What a directory says about a user or group, and no decision reads. */
export interface ProfileFact {
  readonly principalId: number;
  /** The directory's id for one whose own `externalId` it may not set, which is the metalake's owner. No token is matched with it. */
  readonly externalId: string | null;
  /** A JSON object. */
  readonly attributes: string;
}

/** A user's stored membership of a group. */
export interface MembershipFact {
  readonly userId: number;
  readonly groupId: number;
}

/** A role granted to a user or a group. */
export interface AssignmentFact {
  readonly principalId: number;
  readonly roleId: number;
  readonly expiresAt: number | null;
}

/** A privilege that a role allows or denies on an object. */
export interface GrantFact {
  readonly roleId: number;
  readonly objectId: number;
  readonly privilege: Privilege;
  readonly condition: Condition;
}

/** Every kind of fact. The compiler asks for a definition of each in `registry.ts`. */
export interface FactTypes {
  object: ObjectFact;
  principal: PrincipalFact;
  formerName: FormerNameFact;
  key: KeyFact;
  metadata: MetadataFact;
  definition: DefinitionFact;
  profile: ProfileFact;
  membership: MembershipFact;
  assignment: AssignmentFact;
  grant: GrantFact;
}

export type FactKind = keyof FactTypes;
export type Fact = FactTypes[FactKind];
export type FactLists = { readonly [Kind in FactKind]: readonly FactTypes[Kind][] };

/** The difference between two states. A fact that was altered is in both lists. */
export interface Delta {
  readonly closed: FactLists;
  readonly opened: FactLists;
}

/** Whether an assignment or a key still holds. An expired assignment is absent everywhere. */
export function isUnexpired(assignment: Pick<AssignmentFact, 'expiresAt'>, now: number): boolean {
  return assignment.expiresAt === null || assignment.expiresAt > now;
}

/** One fact's two versions. An added fact has no `before`, and a removed one no `after`. */
export interface Edit<T> {
  readonly before: T | undefined;
  readonly after: T | undefined;
}

/** The kinds of fact that have an id of their own, to which other facts refer. */
export type EntityKind = 'object' | 'principal';
export type Entity = FactTypes[EntityKind];
