import type { Address } from '../../model/address.ts';
import { allowedActions } from '../../model/decide.ts';
import { badInput } from '../../model/errors.ts';
import { type ObjectFact, type PrincipalFact, ROOT_ID } from '../../model/facts.ts';
import { LIMITS } from '../../model/limits.ts';
import { compareCodePoints } from '../../model/names.ts';
import { holdsObjects } from '../../model/object-types.ts';
import type { Path } from '../../model/path.ts';
import type { Action } from '../../model/rules.ts';
import { Standing } from '../../model/standing.ts';
import { treeKey } from '../../model/tree-key.ts';
import { scanLanes } from '../lists/lanes.ts';
import { deferredListing, type Listing, type Positioned, sortedBy } from '../lists/listing.ts';
import { nestedListing, type Rows } from '../lists/nested.ts';
import { breathe } from '../state/breathe.ts';
import { certain } from '../state/facts.ts';
import { loadStoredSubjects } from '../state/subjects.ts';
import { usersByName } from './holders.ts';
import { couldMatter, type SubjectPair, suspectLanes, touchedFor } from './suspects.ts';
import type { Transition } from './transition.ts';

export interface AccessDiff {
  readonly user: string;
  readonly object: Address;
  readonly gained: readonly Action[];
  readonly lost: readonly Action[];
}

// The metalake's own tree key is empty, which as a position would mean "from the start".
const positionOf = (object: Address): string => `.${treeKey(object)}`;

function rowsOfUser(transition: Transition, user: SubjectPair): Rows<AccessDiff> {
  const present = transition.before;
  // Others' rows go by the caller's rights on the earlier side, so that a simulated change cannot widen them. The
  // caller's own are judged by stored groups, so they too must not name what the token or the active roles hide.
  const isOwn = user.after.name === present.caller.name;
  const mayAsk = (before: Path, after: Path): boolean =>
    present.governs(before) || (isOwn && (present.sees(before) || transition.after.sees(after)));

  function compare(before: Path, after: Path): AccessDiff | undefined {
    if (!mayAsk(before, after)) return undefined;
    const had = allowedActions(new Standing(user.before, before), present.decide);
    const has = allowedActions(new Standing(user.after, after), present.decide);
    const gained = has.filter((action) => !had.includes(action));
    const lost = had.filter((action) => !has.includes(action));
    return gained.length + lost.length > 0 ? { user: user.after.name, object: after.target, gained, lost } : undefined;
  }

  async function* suspects(count: number, after: string): AsyncGenerator<readonly ObjectFact[]> {
    const { objects, types } = await touchedFor(transition, user);
    const pairs = await transition.pathsOf(objects);
    const touched = pairs.filter((pair) => couldMatter(user, pair)).map((pair) => pair.after.target);
    const isPending = (object: ObjectFact): boolean => compareCodePoints(positionOf(object), after) > 0;
    if (!touched.some(({ type }) => holdsObjects(type))) return yield sortedBy(touched.filter(isPending), treeKey);
    yield touched.filter((object) => object.id === ROOT_ID && isPending(object));
    const subjects = [user.before, user.after, ...(present.inspects ? [] : [present.caller, transition.after.caller])];
    const lanes = await suspectLanes(
      transition,
      subjects,
      { objects: touched, types },
      (was, is) => compare(was, is) !== undefined,
    );
    yield* scanLanes(
      (scan) => transition.scan({ ...scan, containing: '', idBelow: present.facts.nextId }),
      lanes,
      after.slice(1),
      count,
    );
  }

  return async (count, after) => {
    const rows: Positioned<AccessDiff>[] = [];
    for await (const objects of suspects(count, after)) {
      for (const pair of await transition.pathsOf(objects)) {
        const item = compare(pair.before, pair.after);
        if (item && rows.push({ item, position: positionOf(item.object) }) === count) return rows;
      }
    }
    return rows;
  };
}

function firstRows(rows: Rows<AccessDiff>, most: number): Rows<AccessDiff> {
  return async (count, after) =>
    (await rows(most, '')).filter(({ position }) => compareCodePoints(position, after) > 0).slice(0, count);
}

/** By user, then object in the later side's tree order. Users are judged by stored group membership. */
export function listAccessDiff(transition: Transition, perUser?: number | null): Listing<AccessDiff> {
  if (typeof perUser === 'number' && (perUser < 1 || perUser > LIMITS.pageSize))
    throw badInput(`\`perUser\` is ${perUser}, but must be from 1 to ${LIMITS.pageSize}.`);
  async function rowsOf(users: readonly PrincipalFact[]): Promise<Rows<AccessDiff>[]> {
    await breathe();
    const [before, after] = await Promise.all([
      loadStoredSubjects(transition.before.facts, users),
      loadStoredSubjects(transition.after.facts, users),
    ]);
    return users.map(({ id }, at) => {
      const user = { before: certain(before[at]), after: certain(after[at]) };
      if (user.after.user?.id !== id) return async () => [];
      return perUser ? firstRows(rowsOfUser(transition, user), perUser) : rowsOfUser(transition, user);
    });
  }
  return deferredListing(async () => {
    const affected = transition.before.policy.authorization ? await transition.affectedUserIds() : new Set<number>();
    return nestedListing({ outer: usersByName(transition.before.facts, affected), rowsOf });
  });
}
