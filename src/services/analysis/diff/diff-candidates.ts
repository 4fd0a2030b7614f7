import type { ObjectFact } from '../../../core/facts/fact-types.ts';
import { ROOT_ID } from '../../../core/facts/fact-types.ts';
import type { ObjectType } from '../../../core/objects/object-types.ts';
import { isContainer, OBJECT_TYPES } from '../../../core/objects/object-types.ts';
import type { Path } from '../../../core/objects/path.ts';
import type { KeyRange } from '../../../core/objects/tree-key.ts';
import { isInRange, toKeyAfter, toSubtreeRange, toTreeKey, WHOLE_TREE } from '../../../core/objects/tree-key.ts';
import type { Subject } from '../../../core/principals/subject.ts';
import { yieldToEventLoop } from '../../../lib/async/yield.ts';
import { chunk } from '../../../lib/collections/chunk.ts';
import type { WithPosition } from '../../../lib/pagination/paginator.ts';
import { compareCodePoints, sortByText } from '../../../lib/text/compare.ts';
import type { ObjectScan, ScanRange } from '../../../storage/sql/scan-objects.ts';
import { toRepresentativePath } from '../../listing/boundaries.ts';
import { scanInBatches } from '../../listing/scan.ts';
import { selectKeyRanges } from '../../listing/scan-plan.ts';
import type { AffectedScope } from './affected-scope.ts';
import { findAffectedScope, loadBoundaryPairs } from './affected-scope.ts';
import type { StatePair, SubjectPair } from './state-pair.ts';

/** Reads objects of the later state in tree order. */
export type Scanner = (scan: Pick<ObjectScan, 'scanRanges' | 'limit'>) => Promise<ObjectFact[]>;

/** What a comparison of one user reads. */
export interface Comparison {
  readonly user: SubjectPair;
  /** The user on both sides, and the caller if rows are hidden from them. */
  readonly subjects: readonly Subject[];
  differs(before: Path, after: Path): boolean;
}

const BELOW_ROOT: KeyRange = { from: toKeyAfter(''), to: null };
const DROPPED_PER_BATCH = 500;

/** Lists, in tree order, the objects on which a user's access could differ, without reading the others. */
export class DiffCandidates {
  readonly #states: StatePair;
  readonly #scan: Scanner;
  #typesPresent: Promise<ObjectType[]> | undefined;
  #dropped: WithPosition<ObjectFact>[] | undefined;

  constructor(states: StatePair, scan: Scanner) {
    this.#states = states;
    this.#scan = scan;
  }

  /**
   * The tree key with a dot before it, since the metalake's is empty. A dropped object comes just after any that was
   * renamed to its name.
   */
  getPosition(object: ObjectFact): string {
    const key = toTreeKey(object);
    return `.${this.#states.objects.dropped.has(object.id) ? toKeyAfter(key) : key}`;
  }

  /** The candidates past the position `after`, in batches, of which the first holds about `count`. */
  async *list(comparison: Comparison, count: number, after: string): AsyncGenerator<readonly ObjectFact[]> {
    const scope = await findAffectedScope(this.#states, comparison.user);
    const objects = scope.pairs.map(({ object }) => object);
    const isPending = (object: ObjectFact): boolean => compareCodePoints(this.getPosition(object), after) > 0;
    const sort = (items: ObjectFact[]): ObjectFact[] => sortByText(items, (object) => this.getPosition(object));
    if (!objects.some(({ type }) => isContainer(type))) return yield sort(objects.filter(isPending));
    yield objects.filter((object) => object.id === ROOT_ID && isPending(object));
    // The scan cannot find what was dropped, so that is merged into its batches.
    const dropped = this.#listDropped(scope, after);
    let next = 0;
    const scanRanges = await this.#planScan(comparison, scope);
    for await (const found of scanInBatches(this.#scan, toTreeKey, scanRanges, after.slice(1), count)) {
      const last = found.at(-1);
      const end = last ? this.getPosition(last) : '';
      const start = next;
      while (compareCodePoints(dropped[next]?.position ?? end, end) < 0) next++;
      yield* next > start
        ? chunk(sort(found.concat(dropped.slice(start, next).map(({ item }) => item))), DROPPED_PER_BATCH)
        : [found];
    }
    for (const part of chunk(dropped.slice(next), DROPPED_PER_BATCH)) yield part.map(({ item }) => item);
  }

  #listDropped({ pairs, types }: AffectedScope, after: string): WithPosition<ObjectFact>[] {
    const { dropped, replacements } = this.#states.objects;
    this.#dropped ??= sortByText(
      [...dropped.values()].flatMap((item) =>
        replacements.has(item.id) ? [] : { item, position: this.getPosition(item) },
      ),
      ({ position }) => position,
    );
    if (this.#dropped.length === 0) return [];
    // Under their earlier names, which are the ones that dropped objects have.
    const ranges = pairs.map(({ before }) => toSubtreeRange(before.target));
    const isInScope = ({ item, position }: WithPosition<ObjectFact>): boolean =>
      types.includes(item.type) && ranges.some((range) => isInRange(range, position.slice(1)));
    return this.#dropped.filter((each) => compareCodePoints(each.position, after) > 0 && isInScope(each));
  }

  /** Scan ranges that hold every object of the later state for which `differs` could be true. */
  async #planScan({ subjects, differs }: Comparison, scope: AffectedScope): Promise<ScanRange[]> {
    const states = this.#states;
    const types = (await this.#loadTypesPresent()).filter((type) => scope.types.includes(type));
    if (types.length === 0 || states.hasUnknownReach) return types.map((type) => ({ type, keyRanges: [WHOLE_TREE] }));
    const [pairs, ownerIds] = await Promise.all([
      loadBoundaryPairs(states, subjects, { ...scope, types }),
      this.#loadPossibleOwners(subjects),
    ]);
    const boundaries = pairs.flatMap((pair) =>
      states.objects.dropped.has(pair.object.id) ? [] : { ...pair, path: pair.after },
    );
    const scanRanges: ScanRange[] = [];
    for (const type of types) {
      for (const ownerId of isContainer(type) ? [undefined] : [undefined, ...ownerIds]) {
        const keyRanges = await selectKeyRanges(boundaries, type, ({ before, after }) =>
          // A boundary itself is found by the scan range that has no owner.
          ownerId !== undefined && after.target.type === type
            ? false
            : differs(toRepresentativePath(before, type, ownerId), toRepresentativePath(after, type, ownerId)),
        );
        if (keyRanges.length > 0) scanRanges.push({ type, ownerId, keyRanges });
        await yieldToEventLoop();
      }
    }
    return scanRanges;
  }

  /** Of the principals that these subjects are, those that could own a leaf. */
  async #loadPossibleOwners(subjects: readonly Subject[]): Promise<Set<number>> {
    const groupIds = [...new Set(subjects.flatMap(({ groups }) => groups.map(({ id }) => id)))];
    const owned = await this.#states.loadOwnedBy(groupIds);
    return new Set([...subjects.flatMap(({ user }) => user?.id ?? []), ...owned.map(({ ownerId }) => ownerId)]);
  }

  /** The types of which the later state has an object below the metalake. */
  #loadTypesPresent(): Promise<ObjectType[]> {
    this.#typesPresent ??= Promise.all(
      OBJECT_TYPES.map((type) => this.#scan({ scanRanges: [{ type, keyRanges: [BELOW_ROOT] }], limit: 1 })),
    ).then((found) => found.flat().map(({ type }) => type));
    return this.#typesPresent;
  }
}
