import type { Delta, ObjectFact } from '../../model/facts.ts';
import { grantsOnObject, objectById, objectsOwnedBy } from '../../model/lookups.ts';
import { OBJECT_TYPES, type ObjectType } from '../../model/object-types.ts';
import type { RegisteredPath } from '../../model/path.ts';
import { justAfter, type KeyRange } from '../../model/tree-key.ts';
import type { ObjectScan } from '../../store/scan-objects.ts';
import { certain, type Facts, readAll } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { holderIds, withMembers } from './holders.ts';
import { entrantIds, type Regrant, regrantsIn } from './regrants.ts';

/** One object's path on each side. */
export interface PathPair {
  readonly before: RegisteredPath;
  readonly after: RegisteredPath;
}

interface Altered {
  readonly before: ObjectFact;
  readonly after: ObjectFact;
}

const FEW_HOLDERS = 4;
const BELOW_ROOT: KeyRange = { from: justAfter(''), to: null };

export type Scanner = (scan: ObjectScan) => Promise<ObjectFact[]>;

/** Two states of a metalake, and what lies between them: a stretch of history, or a simulated change. */
export class Transition {
  readonly before: View<Snapshot>;
  readonly after: View;
  /** Scans the later state. */
  readonly scan: Scanner;
  readonly #delta: Delta;
  readonly #earlierVersions: ReadonlyMap<number, ObjectFact>;
  readonly regranted: ReadonlyMap<number, Regrant>;
  readonly handedOver: readonly Altered[];
  readonly moved: readonly Altered[];
  #typesPresent: Promise<ObjectType[]> | undefined;

  constructor(before: View<Snapshot>, after: View, delta: Delta, scan: Scanner) {
    this.before = before;
    this.after = after;
    this.scan = scan;
    this.#delta = delta;
    this.#earlierVersions = new Map(delta.closed.object.map((object) => [object.id, object]));
    const altered = delta.opened.object.flatMap((object) => {
      const earlier = this.#earlierVersions.get(object.id);
      return earlier ? [{ before: earlier, after: object }] : [];
    });
    this.handedOver = altered.filter((pair) => pair.before.ownerId !== pair.after.ownerId);
    this.moved = altered.filter((pair) => pair.before.parentId !== pair.after.parentId);
    this.regranted = regrantsIn(delta);
  }

  /** Ids only grow, so a low one that exists on the later side existed on the earlier. */
  existedBefore({ id }: { readonly id: number }): boolean {
    return id < this.before.facts.nextId;
  }

  earlierVersionOf(object: ObjectFact): ObjectFact {
    return this.#earlierVersions.get(object.id) ?? object;
  }

  /** Those of these objects that exist on both sides, as they are on the later. */
  async survivors(ids: Iterable<number>): Promise<ObjectFact[]> {
    return readAll(
      this.after.facts,
      objectById,
      [...ids].filter((id) => this.existedBefore({ id })),
    );
  }

  async pathsOf(survivors: readonly ObjectFact[]): Promise<PathPair[]> {
    const [before, after] = await Promise.all([
      this.before.pathsOf(survivors.map((object) => this.earlierVersionOf(object))),
      this.after.pathsOf(survivors),
    ]);
    return after.map((path, at) => ({ before: certain(before[at]), after: path }));
  }

  /** What each of these principals owns on either side. Meant for groups, which seldom own anything. */
  async ownedBy(principalIds: readonly number[]): Promise<ObjectFact[]> {
    return (
      await Promise.all([this.before, this.after].map(({ facts }) => readAll(facts, objectsOwnedBy, principalIds)))
    ).flat();
  }

  /** The types of which the later side has an object below the metalake. */
  typesPresent(): Promise<ObjectType[]> {
    this.#typesPresent ??= Promise.all(
      OBJECT_TYPES.map((type) => this.scan({ lanes: [{ type, ranges: [BELOW_ROOT] }], containing: '', take: 1 })),
    ).then((found) => found.flat().map(({ type }) => type));
    return this.#typesPresent;
  }

  /** Those whom the regranted roles can affect are among their holders, and among those who can enter where they changed. */
  async #regrantedPrincipalIds(): Promise<number[]> {
    const sides = [this.before, this.after];
    const holders = (await Promise.all(sides.map(({ facts }) => holderIds(facts, this.regranted.keys())))).flat();
    if (holders.length <= FEW_HOLDERS) return holders;
    const objectIds = new Set([...this.regranted.values()].flatMap((regrant) => regrant.objectIds));
    // An object that only one side has matters only through what was moved into or out of it, which is counted apart.
    const pairs = await this.pathsOf(await this.survivors(objectIds));
    const [before, after] = await Promise.all(
      (['before', 'after'] as const).map((side) =>
        entrantIds(
          this[side].facts,
          pairs.map((pair) => pair[side]),
        ),
      ),
    );
    return before && after && before.length + after.length < holders.length ? [...before, ...after] : holders;
  }

  /** Every user whose access could differ, and usually few others. */
  async affectedUserIds(): Promise<Set<number>> {
    const { closed, opened } = this.#delta;
    const named = [
      ...(await this.#regrantedPrincipalIds()),
      ...closed.principal.map(({ id }) => id),
      ...[...closed.membership, ...opened.membership].map(({ userId }) => userId),
      ...[...closed.assignment, ...opened.assignment].map(({ principalId }) => principalId),
      ...this.handedOver.flatMap(({ before, after }) => [before.ownerId, after.ownerId]),
    ];
    // A move matters to those for whom the two schemas are not alike.
    const schemaIds = [...new Set(this.moved.flatMap(({ before, after }) => [before.parentId, after.parentId]))].filter(
      (id) => id !== null,
    );
    const onSide = async (facts: Facts): Promise<number[]> => {
      const [grants, schemas] = await Promise.all([
        readAll(facts, grantsOnObject, schemaIds),
        readAll(facts, objectById, schemaIds),
      ]);
      const holders = await holderIds(
        facts,
        grants.map(({ roleId }) => roleId),
      );
      return [...(await withMembers(facts, [...named, ...holders, ...schemas.map(({ ownerId }) => ownerId)]))];
    };
    return new Set((await Promise.all([onSide(this.before.facts), onSide(this.after.facts)])).flat());
  }
}
