/** Whose access differs between two states, by trying every action of every user on every object. */
import { can } from './decide.ts';
import { compareByName } from './names.ts';
import { listActions, TYPES } from './rules.ts';
import { type Metalake, type Principal, type Ref, type Snapshot, type StoredObject, toObjectRef } from './state.ts';

export interface DiffRow {
  user: string;
  stored: number;
  earlierName: Ref;
  object: Ref;
  gained: string[];
  lost: string[];
}

export const listUsers = (metalake: Metalake): Principal[] =>
  metalake.principals.filter(({ type }) => type === 'USER').sort(compareByName);

/** The objects from the top of the tree down to this one, without the metalake. */
function listAncestry(metalake: Metalake, stored: StoredObject): StoredObject[] {
  const parent = metalake.objects.find(({ id }) => id === stored.parent);
  return parent ? [...listAncestry(metalake, parent), stored] : [];
}

function compareInTreeOrder([a, ...belowA]: StoredObject[], [b, ...belowB]: StoredObject[]): number {
  if (!a || !b) return Number(!!a) - Number(!!b);
  return compareByName(a, b) || TYPES.indexOf(a.type) - TYPES.indexOf(b.type) || compareInTreeOrder(belowA, belowB);
}

/** Each object with its name on each side. One that only one side has goes by the same name on the other. */
function listObjectPairs({ metalake: was }: Snapshot, { metalake: is }: Snapshot) {
  const later = is.objects.map((stored) => {
    const earlier = was.objects.find(({ id }) => id === stored.id);
    const after = toObjectRef(is, stored);
    return {
      stored: stored.id,
      isNew: !earlier,
      before: earlier ? toObjectRef(was, earlier) : after,
      after,
      ancestry: listAncestry(is, stored),
    };
  });
  const dropped = was.objects.flatMap((stored) => {
    const ref = toObjectRef(was, stored);
    const isCovered = later.some(
      (pair) =>
        pair.stored === stored.id ||
        (pair.isNew && pair.after.type === ref.type && pair.after.fullName === ref.fullName),
    );
    return isCovered ? [] : { stored: stored.id, before: ref, after: ref, ancestry: listAncestry(was, stored) };
  });
  return [...later, ...dropped].sort((a, b) => compareInTreeOrder(a.ancestry, b.ancestry));
}

const actionsBySnapshot = new WeakMap<Snapshot, Map<string, string[]>>();

function listAllowed(snapshot: Snapshot, user: string, object: Ref): string[] {
  const known = actionsBySnapshot.get(snapshot) ?? new Map<string, string[]>();
  const key = JSON.stringify([user, object]);
  const actions =
    known.get(key) ??
    listActions(object.type, object.type === 'SCHEMA').filter((action) => can(snapshot, { user }, action, object));
  actionsBySnapshot.set(snapshot, known.set(key, actions));
  return actions;
}

export function diffAccess(before: Snapshot, after: Snapshot): DiffRow[] {
  const users = new Set(
    [before, after]
      .flatMap(({ metalake }) => listUsers(metalake))
      .sort(compareByName)
      .map(({ name }) => name),
  );
  const pairs = listObjectPairs(before, after);
  return [...users].flatMap((user) =>
    pairs.flatMap((pair) => {
      const [had, has] = [listAllowed(before, user, pair.before), listAllowed(after, user, pair.after)];
      const gained = has.filter((action) => !had.includes(action));
      const lost = had.filter((action) => !has.includes(action));
      const row = { user, stored: pair.stored, earlierName: pair.before, object: pair.after, gained, lost };
      return gained.length + lost.length > 0 ? [row] : [];
    }),
  );
}
