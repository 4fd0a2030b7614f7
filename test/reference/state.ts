/** The reference model's state: plain lists that `structuredClone` copies whole, searched from end to end. */
import { isCaseConflict, joinName, splitName } from './names.ts';
import { rejectIf, requireExists } from './rejection.ts';
import { listPathTypes, type ObjectType } from './rules.ts';

export type Condition = 'ALLOW' | 'DENY';
export type PrincipalType = 'USER' | 'GROUP';

/** A securable object. The metalake and its roles are among them. An id survives a rename and is never used again. */
export interface StoredObject {
  id: number;
  type: ObjectType;
  name: string;
  parent: number | null;
  owner: number;
  comment: string | null;
  properties: Record<string, string>;
  /** On a metalake or catalog. */
  disabled?: true;
  /** On a catalog. */
  nestedSchemas?: true;
}
export interface Principal {
  id: number;
  type: PrincipalType;
  name: string;
  externalId: string | null;
  enabled: boolean;
  directoryState?: 'SYNCED' | 'REMOVED';
  formerNames?: string[];
}
export interface Grant {
  role: number;
  object: number;
  privilege: string;
  condition: Condition;
}
export interface Assignment {
  role: number;
  principal: number;
  expiresAt: string | null;
}
export interface Metalake {
  revision: number;
  lastId: number;
  objects: StoredObject[];
  principals: Principal[];
  members: { group: number; user: number }[];
  assignments: Assignment[];
  grants: Grant[];
}
export interface ServerState {
  settings: { serviceAdmins: string[]; groupOwners: boolean };
  /** An ISO time, against which assignments expire. */
  now: string;
  metalakes: Metalake[];
}

/** One metalake at one moment. */
export interface Snapshot {
  metalake: Metalake;
  now: string;
}
export interface Ref {
  type: ObjectType;
  fullName: string;
}
/** One part of an asked path, registered or not. */
export interface PathNode extends Ref {
  name: string;
  stored: StoredObject | undefined;
  /** The registered siblings of the same type that differ from it only in letter case. */
  caseConflicts: StoredObject[];
}

export const getRoot = (metalake: Metalake): StoredObject =>
  requireExists(metalake.objects.find((stored) => stored.parent === null));
export const getObject = (metalake: Metalake, id: number): StoredObject =>
  requireExists(metalake.objects.find((stored) => stored.id === id));
export const getPrincipal = (metalake: Metalake, id: number): Principal =>
  requireExists(metalake.principals.find((one) => one.id === id));
export const findMetalake = (server: ServerState, name: string) =>
  server.metalakes.find((metalake) => getRoot(metalake).name === name);
export const findPrincipal = (metalake: Metalake, type: PrincipalType, name: string) =>
  metalake.principals.find((one) => one.type === type && one.name === name.normalize('NFC'));

/** The metalake, and so on down to the object itself. */
export const listAncestry = (metalake: Metalake, stored: StoredObject): StoredObject[] =>
  stored.parent === null ? [stored] : [...listAncestry(metalake, getObject(metalake, stored.parent)), stored];

export function toObjectRef(metalake: Metalake, stored: StoredObject): Ref {
  // A nested schema's name holds those of the schemas above it.
  const names = listAncestry(metalake, stored)
    .filter(({ type }, depth, all) => type !== 'SCHEMA' || all[depth + 1]?.type !== 'SCHEMA')
    .map(({ name }) => name);
  return { type: stored.type, fullName: joinName(names.length > 1 ? names.slice(1) : names) };
}
export const toRootRef = (metalake: Metalake): Ref => toObjectRef(metalake, getRoot(metalake));
export const toRoleRef = (name: string): Ref => ({ type: 'ROLE', fullName: joinName([name]) });

export const listChildren = (metalake: Metalake, parent: StoredObject | undefined): StoredObject[] =>
  metalake.objects.filter((stored) => stored.parent === parent?.id);

export function buildPath(metalake: Metalake, ref: Ref): PathNode[] {
  const root = getRoot(metalake);
  const names = splitName(ref.fullName);
  const types = listPathTypes(ref.type).slice(1);
  rejectIf({
    BAD_USER_INPUT: ref.type === 'METALAKE' ? joinName(names) !== joinName([root.name]) : names.length !== types.length,
  });
  const path: PathNode[] = [{ ...toRootRef(metalake), name: root.name, stored: root, caseConflicts: [] }];
  for (const [index, type] of types.entries()) {
    const whole = requireExists(names[index]);
    const levels = type === 'SCHEMA' && path[1]?.stored?.nestedSchemas ? whole.split(':') : [whole];
    for (const name of levels.map((_level, count) => levels.slice(0, count + 1).join(':'))) {
      const siblings = listChildren(metalake, path.at(-1)?.stored).filter((stored) => stored.type === type);
      path.push({
        type,
        name,
        fullName: joinName([...names.slice(0, index), name]),
        stored: siblings.find((stored) => stored.name === name),
        caseConflicts: siblings.filter((stored) => isCaseConflict(stored.name, name)),
      });
    }
  }
  return path;
}

export const findObject = (metalake: Metalake, ref: Ref): StoredObject | undefined =>
  buildPath(metalake, ref).at(-1)?.stored;

export const listUnexpiredAssignments = ({ metalake, now }: Snapshot): Assignment[] =>
  metalake.assignments.filter(({ expiresAt }) => expiresAt === null || expiresAt > now);

/** Whether this is a schema that can hold schemas. */
export const nests = (metalake: Metalake, ref: Ref): boolean =>
  ref.type === 'SCHEMA' && buildPath(metalake, ref)[1]?.stored?.nestedSchemas === true;
