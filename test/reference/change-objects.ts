/** The mutations of objects. */

import { findBases } from './derived-names.ts';
import type { Draft } from './draft.ts';
import { joinName, parseName, splitName } from './names.ts';
import { rejectIf, requireExists } from './rejection.ts';
import { getCreateAction } from './rules.ts';
import {
  buildPath,
  findMetalake,
  findObject,
  findPrincipal,
  listAncestry,
  nests,
  type PathNode,
  type PrincipalType,
  type Ref,
  type StoredObject,
} from './state.ts';

export interface Metadata {
  comment?: string | null;
  properties?: Record<string, string> | null;
}

export function setMetadata(stored: StoredObject, { comment, properties }: Metadata): void {
  if (comment !== undefined) stored.comment = comment;
  if (properties !== undefined) stored.properties = properties ?? {};
}

/** The last two nodes of a path: where an object of that name is, or would be. */
export function locate(draft: Draft, object: Ref): { parent: PathNode; target: PathNode } {
  const path = buildPath(draft.metalake, object);
  return { parent: requireExists(path.at(-2)), target: requireExists(path.at(-1)) };
}

function checkLevels({ metalake }: Draft, schema: Ref): void {
  if (!nests(metalake, schema)) return;
  const levels = requireExists(splitName(schema.fullName)[1]).split(':');
  rejectIf({ BAD_USER_INPUT: levels.length > 10 });
  for (const level of levels) parseName(level);
}

function requireBases(draft: Draft, object: Ref): void {
  if (findObject(draft.metalake, object)) return;
  for (const { ref } of findBases(draft.metalake, buildPath(draft.metalake, object)).bases) draft.require('GRANT', ref);
}

interface Switches {
  enabled?: boolean;
  nestedSchemas?: boolean;
}

function checkSwitches({ type }: Ref, { enabled, nestedSchemas }: Switches): void {
  rejectIf({ BAD_USER_INPUT: enabled !== undefined && type !== 'CATALOG' && type !== 'METALAKE' });
  rejectIf({ BAD_USER_INPUT: nestedSchemas !== undefined && type !== 'CATALOG' });
}

function setSwitches({ metalake }: Draft, stored: StoredObject, { enabled, nestedSchemas }: Switches): void {
  if (enabled === false) stored.disabled = true;
  if (enabled === true) delete stored.disabled;
  if (nestedSchemas === undefined || nestedSchemas === (stored.nestedSchemas ?? false)) return;
  const schemas = metalake.objects.filter(
    (each) => each.type === 'SCHEMA' && listAncestry(metalake, each).includes(stored),
  );
  const isGranted = ({ id }: StoredObject) =>
    metalake.grants.some(({ object, privilege }) => object === id && privilege === 'CREATE_SCHEMA');
  rejectIf({ CONFLICT: schemas.some((schema) => schema.name.includes(':') || isGranted(schema)) });
  if (nestedSchemas) stored.nestedSchemas = true;
  else delete stored.nestedSchemas;
}

export const isTaken = (draft: Draft, target: PathNode, renamed?: StoredObject): boolean =>
  target.stored !== undefined ||
  target.caseConflicts.some((other) => other !== renamed && !draft.can('GRANT', draft.ref(other)));

export function addObject(draft: Draft, parent: PathNode, { type, name }: PathNode, details: Metadata): StoredObject {
  const id = ++draft.metalake.lastId;
  const stored = {
    id,
    type,
    name,
    parent: requireExists(parent.stored).id,
    owner: draft.callerId,
    comment: null,
    properties: {},
  };
  setMetadata(stored, details);
  draft.metalake.objects.push(stored);
  return stored;
}

export function removeObject({ metalake }: Draft, top: StoredObject): void {
  const gone = metalake.objects.filter((stored) => listAncestry(metalake, stored).includes(top)).map(({ id }) => id);
  metalake.objects = metalake.objects.filter(({ id }) => !gone.includes(id));
  metalake.grants = metalake.grants.filter(({ role, object }) => !gone.includes(role) && !gone.includes(object));
  metalake.assignments = metalake.assignments.filter(({ role }) => !gone.includes(role));
}

const hasOwnMutations = ({ type }: Ref) => type === 'METALAKE' || type === 'ROLE';

function renameMetalake(draft: Draft, object: Ref, name: string): void {
  draft.require('DROP', object);
  rejectIf({ FORBIDDEN: !draft.server.settings.serviceAdmins.includes(draft.caller.user) });
  rejectIf({ ALREADY_EXISTS: findMetalake(draft.server, name) });
  requireExists(findObject(draft.metalake, object)).name = name;
}

function rename(draft: Draft, object: Ref, fullName: string, switches: Switches): void {
  const renamed = { type: object.type, fullName };
  const { parent, target } = locate(draft, renamed);
  const [from, to] = [splitName(object.fullName), splitName(fullName)];
  rejectIf({ BAD_USER_INPUT: object.type === 'JOB' || (from.length > 1 && from[0] !== to[0]) });
  const isOnTheWay = (node: PathNode) => node.type === object.type && node.fullName === joinName(from);
  rejectIf({ BAD_USER_INPUT: buildPath(draft.metalake, renamed).some(isOnTheWay) });
  draft.require('DROP', object);
  checkLevels(draft, renamed);
  draft.require(getCreateAction(object.type), parent);
  requireBases(draft, renamed);
  const stored = findObject(draft.metalake, object);
  if (stored) setSwitches(draft, stored, switches);
  rejectIf({ NOT_FOUND: !stored || !parent.stored });
  rejectIf({ ALREADY_EXISTS: isTaken(draft, target, stored) });
  for (const below of draft.metalake.objects) {
    if (
      below.type === 'SCHEMA' &&
      stored?.type === 'SCHEMA' &&
      listAncestry(draft.metalake, below).slice(0, -1).includes(stored)
    ) {
      below.name = target.name + below.name.slice(stored.name.length);
      rejectIf({ BAD_USER_INPUT: below.name.split(':').length > 10 });
    }
  }
  Object.assign(requireExists(stored), { name: target.name, parent: requireExists(parent.stored).id });
}

export const objectChanges = {
  createObjects(
    draft: Draft,
    input: { objects: (Ref & Metadata & { jobTemplate?: string; nestedSchemas?: boolean })[]; ifNotExists?: boolean },
  ) {
    for (const object of input.objects) {
      rejectIf({ BAD_USER_INPUT: hasOwnMutations(object) || (object.type === 'JOB') !== 'jobTemplate' in object });
      checkSwitches(object, object);
      checkLevels(draft, object);
      const { parent, target } = locate(draft, object);
      const source: Ref = object.jobTemplate ? { type: 'JOB_TEMPLATE', fullName: object.jobTemplate } : parent;
      draft.require(object.jobTemplate ? 'RUN' : getCreateAction(object.type), source);
      requireBases(draft, object);
      requireExists(findObject(draft.metalake, source));
      if (target.stored && input.ifNotExists) continue;
      rejectIf({ ALREADY_EXISTS: isTaken(draft, target) });
      setSwitches(draft, addObject(draft, parent, target, object), object);
    }
  },

  updateObject(
    draft: Draft,
    { object, fullName, ...details }: Metadata & Switches & { object: Ref; fullName?: string },
  ) {
    checkSwitches(object, details);
    const stored = findObject(draft.metalake, object);
    const names = splitName(fullName ?? object.fullName);
    if (!fullName || JSON.stringify(names) === JSON.stringify(splitName(object.fullName)))
      draft.require('ALTER', object);
    else if (object.type === 'METALAKE')
      renameMetalake(draft, object, parseName(names.length === 1 ? requireExists(names[0]) : ''));
    else rename(draft, object, fullName, details);
    setSwitches(draft, requireExists(stored), details);
    setMetadata(requireExists(stored), details);
  },

  dropObject(draft: Draft, { object, cascade }: { object: Ref; cascade?: boolean }) {
    rejectIf({ BAD_USER_INPUT: hasOwnMutations(object) });
    draft.require('DROP', object);
    const stored = requireExists(findObject(draft.metalake, object));
    rejectIf({ CONFLICT: !cascade && draft.metalake.objects.some(({ parent }) => parent === stored.id) });
    removeObject(draft, stored);
  },

  setOwner(draft: Draft, { object, owner }: { object: Ref; owner: { type: PrincipalType; name: string } }) {
    rejectIf({ BAD_USER_INPUT: owner.type === 'GROUP' && !draft.server.settings.groupOwners });
    draft.require('SET_OWNER', object);
    const stored = requireExists(findObject(draft.metalake, object));
    const principal = requireExists(findPrincipal(draft.metalake, owner.type, parseName(owner.name)));
    rejectIf({ CONFLICT: !principal.enabled });
    stored.owner = principal.id;
  },
};
