import type { ObjectFact } from '../../../core/facts/fact-types.ts';
import type { ObjectRef } from '../../../core/objects/object-ref.ts';
import type { ObjectType } from '../../../core/objects/object-types.ts';
import { isContainer, listDescendantTypes } from '../../../core/objects/object-types.ts';
import type { KeyRange } from '../../../core/objects/tree-key.ts';
import { intersectRanges } from '../../../core/objects/tree-key.ts';
import type { Action } from '../../../core/privileges/rules.ts';
import { loadDescendants } from '../../../state/descendants.ts';
import { toRepresentativePath } from '../../listing/boundaries.ts';
import { findAffectedScope, loadBoundaryPairs } from './affected-scope.ts';
import type { ActionChanges } from './compare-actions.ts';
import { compareActions } from './compare-actions.ts';
import type { PathPair, StatePair, SubjectPair } from './state-pair.ts';

/**
 * What a user gains and loses on one object or, where `type` is not its type, on anything of that type in it, registered
 * or not. A later impact further down is an exception to it, and may be that nothing changes there.
 */
export interface Impact extends ActionChanges {
  readonly object: ObjectRef;
  readonly type: ObjectType;
}

/** Writes changes as text, so that those of two objects can be compared. */
const toKey = ({ gained, lost }: ActionChanges): string => `${gained}/${lost}`;
const NO_CHANGE = toKey({ gained: [], lost: [] });

function compareTypeAt(user: SubjectPair, { before, after }: PathPair, type: ObjectType): ActionChanges {
  const { gained, lost } = compareActions(user, toRepresentativePath(before, type), toRepresentativePath(after, type));
  // Seeing a role that one holds is no access to speak of.
  const isShown = (action: Action): boolean => type !== 'ROLE' || action !== 'LOAD';
  return { gained: gained.filter(isShown), lost: lost.filter(isShown) };
}

/** The objects, beyond the usual boundaries, that can be exceptions: those that the user owns, or all if nothing is known. */
async function loadExceptions(states: StatePair, { before, after }: SubjectPair): Promise<ObjectFact[]> {
  if (states.hasUnknownReach)
    return [
      ...(await loadDescendants(states.after.facts, states.after.root.target)),
      ...states.objects.dropped.values(),
    ];
  const principalIds = new Set([...before.principalIds, ...after.principalIds]);
  return states.loadOwnedBy([...principalIds].filter((id) => !states.ownsMetalakeThroughout(id)));
}

function listTypesAt({ object }: PathPair, types: ReadonlySet<ObjectType>): ObjectType[] {
  return [object.type, ...listDescendantTypes(object.type)].filter((type) => types.has(type));
}

/** Whether `summarizeAccessDiff` would give any impact. A change at the top of the scope usually settles it. */
export async function hasImpact(
  states: StatePair,
  user: SubjectPair,
  types: ReadonlySet<ObjectType>,
): Promise<boolean> {
  const scope = await findAffectedScope(states, user);
  const differs = (pair: PathPair): boolean =>
    (isContainer(pair.object.type) || scope.types.includes(pair.object.type)) &&
    listTypesAt(pair, types).some((type) => toKey(compareTypeAt(user, pair, type)) !== NO_CHANGE);
  return (
    scope.pairs.length > 0 && (scope.pairs.some(differs) || (await summarizeAccessDiff(states, user, types)).length > 0)
  );
}

/**
 * One user's access diff rolled up, in tree order: an impact only where the difference is another than just above.
 * `catalogIds` are the catalogs that are exceptions to a change on the metalake, since they are disabled.
 */
export async function summarizeAccessDiff(
  states: StatePair,
  user: SubjectPair,
  types: ReadonlySet<ObjectType>,
  catalogIds: readonly number[] = [],
): Promise<Impact[]> {
  const scope = await findAffectedScope(states, user);
  if (scope.pairs.length === 0) return [];
  const exceptionIds = [...catalogIds, ...(await loadExceptions(states, user)).map(({ id }) => id)];
  const impacts: Impact[] = [];
  const enclosing: { readonly range: KeyRange; readonly changes: Map<ObjectType, string> }[] = [];
  for (const boundary of await loadBoundaryPairs(states, [user.before, user.after], scope, exceptionIds)) {
    const { object, range } = boundary;
    const above = enclosing.findLast((each) => intersectRanges(each.range, range));
    enclosing.length = above ? enclosing.lastIndexOf(above) + 1 : 0;
    const changes = new Map<ObjectType, string>();
    enclosing.push({ range, changes });
    for (const type of listTypesAt(boundary, types)) {
      const found = compareTypeAt(user, boundary, type);
      changes.set(type, toKey(found));
      if (toKey(found) !== (above?.changes.get(type) ?? NO_CHANGE)) impacts.push({ object, type, ...found });
    }
  }
  return impacts;
}
