import { isDeepStrictEqual } from 'node:util';
import { listBaseNames, mayBeDerived } from '../../../core/objects/derived-names.ts';
import { toTreeKey } from '../../../core/objects/tree-key.ts';
import { replaceName } from '../../../core/objects/tree-ref.ts';
import { sortByText } from '../../../lib/text/compare.ts';
import type { RelationKind } from '../file-kinds.ts';
import {
  isSamePrincipal,
  type MetalakeState,
  type ObjectState,
  type PrincipalState,
  type RelationItems,
  toFoldedKey,
} from '../metalake-state.ts';
import { RELATION_KINDS, RELATIONS, type Relation } from './relations.ts';

export interface Update<T> {
  readonly before: T;
  readonly after: T;
}

export interface SetDifference<T> {
  readonly added: readonly T[];
  readonly removed: readonly T[];
}

export type RelationDifferences = { readonly [Kind in RelationKind]: SetDifference<RelationItems[Kind]> };

/** All that differs between two states of a metalake, including what is removed along with something else. */
export interface Difference extends RelationDifferences {
  readonly before: MetalakeState;
  readonly after: MetalakeState;
  /** In tree order. */
  readonly objects: SetDifference<ObjectState>;
  readonly metadataChanged: readonly Update<ObjectState>[];
  readonly ownerChanged: readonly Update<ObjectState>[];
  readonly enabledChanged: readonly Update<ObjectState>[];
  /** Catalogs only. What is in them follows. */
  readonly nestingChanged: readonly Update<ObjectState>[];
  readonly principals: SetDifference<PrincipalState>;
  /** Principals whose `enabled` or `externalId` differs. */
  readonly updated: readonly Update<PrincipalState>[];
}

function diffMaps<T>(
  before: ReadonlyMap<string, T>,
  after: ReadonlyMap<string, T>,
  hasChanged?: (before: T, after: T) => boolean,
): SetDifference<T> {
  return {
    added: [...after].flatMap(([key, item]) => {
      const earlier = before.get(key);
      return earlier === undefined || hasChanged?.(earlier, item) ? [item] : [];
    }),
    removed: [...before].flatMap(([key, item]) => (after.has(key) ? [] : [item])),
  };
}

function diffRelation<Item>(
  relation: Relation<Item>,
  before: MetalakeState,
  after: MetalakeState,
): SetDifference<Item> {
  const toMap = (state: MetalakeState): Map<string, Item> =>
    new Map(relation.list(state).map((item) => [relation.toKey(item), item]));
  return diffMaps(toMap(before), toMap(after), relation.hasChanged);
}

/** Pairs up the values that are in both maps, and are not the same instance. */
function listPairs<T>(earlier: ReadonlyMap<string, T>, later: ReadonlyMap<string, T>): Update<T>[] {
  return [...later].flatMap(([key, after]) => {
    const before = earlier.get(key);
    return before && before !== after ? [{ before, after }] : [];
  });
}

export function diffStates(before: MetalakeState, after: MetalakeState): Difference {
  const { added, removed } = diffMaps(before.objects, after.objects);
  const objectPairs = listPairs(before.objects, after.objects);
  return {
    before,
    after,
    objects: { added: sortByText(added, toTreeKey), removed: sortByText(removed, toTreeKey) },
    metadataChanged: objectPairs.filter(
      (pair) =>
        pair.before.comment !== pair.after.comment || !isDeepStrictEqual(pair.before.properties, pair.after.properties),
    ),
    ownerChanged: objectPairs.filter((pair) => !isSamePrincipal(pair.before.owner, pair.after.owner)),
    enabledChanged: objectPairs.filter((pair) => pair.before.enabled !== pair.after.enabled),
    nestingChanged: objectPairs.filter(
      (pair) => pair.after.type === 'CATALOG' && pair.before.nestedSchemas !== pair.after.nestedSchemas,
    ),
    principals: diffMaps(before.principals, after.principals),
    updated: listPairs(before.principals, after.principals).filter(
      (pair) => pair.before.enabled !== pair.after.enabled || pair.before.externalId !== pair.after.externalId,
    ),
    membership: diffRelation(RELATIONS.membership, before, after),
    assignment: diffRelation(RELATIONS.assignment, before, after),
    grant: diffRelation(RELATIONS.grant, before, after),
  };
}

export function countDifferences(difference: Difference): number {
  const { objects, principals, metadataChanged, ownerChanged, enabledChanged, nestingChanged, updated } = difference;
  const sets = [objects, principals, ...RELATION_KINDS.map((kind) => difference[kind])];
  const lists = [
    ...sets.flatMap(({ added, removed }) => [added, removed]),
    metadataChanged,
    ownerChanged,
    enabledChanged,
    nestingChanged,
    updated,
  ];
  return lists.reduce((sum, { length }) => sum + length, 0);
}

/**
 * Finds the added or dropped objects whose name differs from another only in letter case. Such a change alone turns
 * the letter-case guard off or on for that name.
 */
export function findCaseConflictsIn({ before, after, objects }: Difference): ObjectState[] {
  const filterConflicting = (changed: readonly ObjectState[], { objects: others }: MetalakeState): ObjectState[] => {
    const names = new Set(changed.length > 0 ? [...others.values()].map(toFoldedKey) : []);
    return changed.filter((object) => names.has(toFoldedKey(object)));
  };
  return [...filterConflicting(objects.added, before), ...filterConflicting(objects.removed, after)];
}

/**
 * Finds the added or dropped objects whose name is derived from a table or view that the other side has. There the name
 * is judged as that base, so such a change alone can both give and take access.
 */
export function findDerivedNameChanges({ before, after, objects }: Difference): ObjectState[] {
  const filterDerived = (changed: readonly ObjectState[], { objects: others }: MetalakeState): ObjectState[] => {
    const names = new Set(changed.some(mayBeDerived) ? [...others.values()].map(toFoldedKey) : []);
    return changed.filter((object) =>
      listBaseNames(object).some(({ name }) =>
        (['TABLE', 'VIEW'] as const).some((type) =>
          names.has(toFoldedKey({ type, fullName: replaceName(object, name) })),
        ),
      ),
    );
  };
  return [...filterDerived(objects.added, before), ...filterDerived(objects.removed, after)];
}
