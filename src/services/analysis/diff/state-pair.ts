import type { Delta, ObjectFact, PrincipalFact } from '../../../core/facts/fact-types.ts';
import { DERIVED_MARK, objectById, objectsByDerivedMark, objectsByOwner } from '../../../core/facts/kinds/object.ts';
import { mayBeDerived } from '../../../core/objects/derived-names.ts';
import { formatObject } from '../../../core/objects/object-ref.ts';
import type { Path, PathNode, RegisteredPath } from '../../../core/objects/path.ts';
import type { Subject } from '../../../core/principals/subject.ts';
import { forEachChunk } from '../../../lib/async/yield.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { findSymmetricDifference } from '../../../lib/collections/symmetric-difference.ts';
import { assertDefined } from '../../../lib/errors.ts';
import type { FactReader } from '../../../state/fact-reader.ts';
import { readAll } from '../../../state/fact-reader.ts';
import { loadObjectPaths, loadPaths } from '../../../state/paths.ts';
import { resolveEachWithLoads } from '../../../state/resolve-with-loads.ts';
import { buildGroupMember, loadStoredSubjects } from '../../../state/subjects.ts';
import { hasUnknownReach } from '../../listing/reach.ts';
import type { GrantChange } from './grant-changes.ts';
import { groupGrantChanges } from './grant-changes.ts';
import { PrincipalChanges } from './principal-changes.ts';

/** One state of a metalake, stored or not. */
export interface MetalakeReader {
  readonly facts: FactReader;
  readonly root: RegisteredPath;
}

/** One object's path on each side. Where only one side has the object, the other has the path to its name. */
export interface PathPair {
  /** As it is on the later side, or on the earlier if it was dropped. */
  readonly object: ObjectFact;
  readonly before: Path;
  readonly after: Path;
}

/** Whoever has one name on each side, since a name is what somebody signs in with. Where nobody has it, a non-member. */
export interface SubjectPair {
  readonly before: Subject;
  readonly after: Subject;
}

/** How the objects of two states differ. */
interface ObjectChanges {
  readonly created: ReadonlyMap<number, ObjectFact>;
  readonly dropped: ReadonlyMap<number, ObjectFact>;
  /** The two versions of each that both sides have. */
  readonly altered: ReadonlyMap<number, { readonly before: ObjectFact; readonly after: ObjectFact }>;
  /** By the id of a dropped one, the created one that has its name. */
  readonly replacements: ReadonlyMap<number, ObjectFact>;
}

function classifyObjects(closed: readonly ObjectFact[], opened: readonly ObjectFact[]): ObjectChanges {
  const dropped = new Map(closed.map((entity) => [entity.id, entity]));
  const created = new Map<number, ObjectFact>();
  const altered = new Map<number, { before: ObjectFact; after: ObjectFact }>();
  for (const after of opened) {
    const before = dropped.get(after.id);
    if (before) altered.set(after.id, { before, after });
    else created.set(after.id, after);
    dropped.delete(after.id);
  }
  const createdByName = new Map(
    dropped.size > 0 ? [...created.values()].map((entity) => [formatObject(entity), entity]) : [],
  );
  const replacements = new Map<number, ObjectFact>();
  for (const [id, entity] of dropped) {
    const replacement = createdByName.get(formatObject(entity));
    if (replacement) replacements.set(id, replacement);
  }
  return { created, dropped, altered, replacements };
}

/** What lies in a catalog only follows its nesting, so the catalog stands for all of it. */
function hasSameSwitches(a: PathNode, b: PathNode): boolean {
  return (a.enabled ?? true) === (b.enabled ?? true) && (a.type !== 'CATALOG' || a.nestedSchemas === b.nestedSchemas);
}

/** Text that is equal for two paths that their bases bind in the same way. */
function formatDerivation({ target, derivation }: Path): string {
  return `${target.id} ${derivation?.bases.map((base) => base.target.id)}`;
}

/** The path of each object on one side: its own, or that of its name where `absent` holds its id. */
async function loadSide(
  { facts, root }: MetalakeReader,
  objects: readonly ObjectFact[],
  absent: ReadonlyMap<number, unknown>,
): Promise<Path[]> {
  const [own, named] = await Promise.all([
    loadObjectPaths(
      facts,
      root.target,
      objects.filter(({ id }) => !absent.has(id)),
    ),
    loadPaths(
      facts,
      root.target,
      objects.filter(({ id }) => absent.has(id)),
    ),
  ]);
  const [ownPaths, namedPaths] = [own.values(), named.values()];
  return objects.map(({ id }) => assertDefined((absent.has(id) ? namedPaths : ownPaths).next().value));
}

/** Two states of a metalake and their difference: a stretch of history, a simulated change, or the plan of a file. */
export class StatePair {
  readonly before: MetalakeReader;
  readonly after: MetalakeReader;
  readonly delta: Delta;
  /** True if nothing can be narrowed, so that every user must be judged on every object. */
  readonly hasUnknownReach: boolean;
  readonly objects: ObjectChanges;
  readonly principals: PrincipalChanges;
  /** By role. */
  readonly grantChanges: ReadonlyMap<number, GrantChange>;
  /** By principal, the objects that it owns on one side only. */
  readonly ownershipChanges: ReadonlyMap<number, readonly { readonly objectId: number }[]>;
  /** The objects that have another parent, as they are on the later side. */
  readonly moved: readonly ObjectFact[];
  #misaligned: Promise<ObjectFact[]> | undefined;
  #derived: Promise<PathPair[]> | undefined;
  #moves: Promise<{ object: ObjectFact; ancestorIds: number[] }[]> | undefined;

  constructor(before: MetalakeReader, after: MetalakeReader, delta: Delta) {
    const { closed, opened } = delta;
    this.before = before;
    this.after = after;
    this.delta = delta;
    this.hasUnknownReach = hasUnknownReach();
    this.objects = classifyObjects(closed.object, opened.object);
    this.principals = new PrincipalChanges(closed.principal, opened.principal);
    this.grantChanges = groupGrantChanges(delta);
    const altered = [...this.objects.altered.values()];
    this.moved = altered.flatMap((pair) => (pair.before.parentId === pair.after.parentId ? [] : pair.after));
    const ownerships = [
      ...altered.flatMap((pair) => (pair.before.ownerId === pair.after.ownerId ? [] : [pair.before, pair.after])),
      ...[...this.objects.created.values(), ...this.objects.dropped.values()].filter(
        ({ ownerId }) => !this.ownsMetalakeThroughout(ownerId),
      ),
    ];
    this.ownershipChanges = groupBy(
      ownerships.map(({ id, ownerId }) => ({ objectId: id, ownerId })),
      ({ ownerId }) => ownerId,
    );
  }

  /** Whether a principal owns the metalake on both sides. Owning something in it then adds nothing. */
  ownsMetalakeThroughout(principalId: number): boolean {
    return this.before.root.target.ownerId === principalId && this.after.root.target.ownerId === principalId;
  }

  /** The objects with these ids, each once. A dropped one gives way to a created one of its name. */
  async loadObjects(ids: Iterable<number>): Promise<ObjectFact[]> {
    const { dropped, replacements } = this.objects;
    const distinct = [...new Set([...ids].map((id) => replacements.get(id)?.id ?? id))];
    const present = await readAll(
      this.after.facts,
      objectById,
      distinct.filter((id) => !dropped.has(id)),
    );
    return present.concat(distinct.flatMap((id) => dropped.get(id) ?? []));
  }

  async loadPathPairs(objects: readonly ObjectFact[]): Promise<PathPair[]> {
    const { altered, created, dropped } = this.objects;
    const [before, after] = await Promise.all([
      loadSide(
        this.before,
        objects.map((object) => altered.get(object.id)?.before ?? object),
        created,
      ),
      loadSide(this.after, objects, dropped),
    ]);
    return objects.map((object, index) => ({
      object,
      before: assertDefined(before[index]),
      after: assertDefined(after[index]),
    }));
  }

  /** Judges users by their stored groups. */
  async loadSubjectPairs(users: readonly PrincipalFact[]): Promise<SubjectPair[]> {
    const [before, after] = await Promise.all([
      loadStoredSubjects(this.before.facts, users.map(this.principals.getBefore)),
      loadStoredSubjects(this.after.facts, users.map(this.principals.getAfter)),
    ]);
    return after.map((subject, index) => ({ before: assertDefined(before[index]), after: subject }));
  }

  /** Judges groups by an imagined member of each. */
  async loadGroupPairs(groups: readonly PrincipalFact[]): Promise<SubjectPair[]> {
    const load = ({ facts }: MetalakeReader, each: readonly PrincipalFact[]): Promise<Subject[]> =>
      resolveEachWithLoads(facts, each, (reader, group) => buildGroupMember(reader, group));
    const [before, after] = await Promise.all([
      load(this.before, groups.map(this.principals.getBefore)),
      load(this.after, groups.map(this.principals.getAfter)),
    ]);
    return after.map((subject, index) => ({ before: assertDefined(before[index]), after: subject }));
  }

  /** What these principals own, on either side. Meant for those who own little, such as groups. */
  async loadOwnedBy(principalIds: readonly number[]): Promise<ObjectFact[]> {
    return (
      await Promise.all([this.before, this.after].map(({ facts }) => readAll(facts, objectsByOwner, principalIds)))
    ).flat();
  }

  /**
   * The objects on which anybody's access can differ, whatever they hold: those whose switches or bases differ, and the
   * created and dropped ones whose names, on the other side, meet the letter-case guard or pass through one that was renamed.
   */
  loadMisaligned(): Promise<ObjectFact[]> {
    this.#misaligned ??= this.#findMisaligned();
    return this.#misaligned;
  }

  /** The objects whose names are derived from another's on either side. A change to a base reaches them too. */
  loadDerived(): Promise<PathPair[]> {
    this.#derived ??= this.#findDerived();
    return this.#derived;
  }

  /** Each moved object, with the ancestors that it has on one side only. */
  loadMoves(): Promise<{ object: ObjectFact; ancestorIds: number[] }[]> {
    const listIds = ({ nodes }: Path): number[] => nodes.flatMap(({ id }) => id ?? []);
    this.#moves ??= this.loadPathPairs(this.moved).then((pairs) =>
      pairs.map(({ object, before, after }) => ({
        object,
        ancestorIds: findSymmetricDifference(listIds(before), listIds(after), (id) => id),
      })),
    );
    return this.#moves;
  }

  async #findDerived(): Promise<PathPair[]> {
    const marked = await readAll(this.after.facts, objectsByDerivedMark, [DERIVED_MARK]);
    const ids = [...marked, ...this.delta.closed.object.filter(mayBeDerived)].map(({ id }) => id);
    const derived: PathPair[] = [];
    await forEachChunk(await this.loadObjects(ids), async (objects) => {
      derived.push(
        ...(await this.loadPathPairs(objects)).filter(({ before, after }) => before.derivation ?? after.derivation),
      );
    });
    return derived;
  }

  async #findMisaligned(): Promise<ObjectFact[]> {
    const { altered, created, dropped } = this.objects;
    const isOneSided = (id: number | undefined): boolean => id === undefined || created.has(id) || dropped.has(id);
    const isAligned = ({ before, after }: PathPair): boolean =>
      !before.nameMismatch &&
      !after.nameMismatch &&
      hasSameSwitches(before.target, after.target) &&
      before.nodes.length === after.nodes.length &&
      before.nodes.every(({ id }, depth) => {
        const other = after.nodes[depth]?.id;
        return id === other || (isOneSided(id) && isOneSided(other));
      });
    const misaligned = [...altered.values()].flatMap(({ before, after }) =>
      hasSameSwitches(before, after) ? [] : after,
    );
    if (this.delta.closed.object.length + this.delta.opened.object.length === 0) return misaligned;
    for (const { object, before, after } of await this.loadDerived())
      if (formatDerivation(before) !== formatDerivation(after)) misaligned.push(object);
    await forEachChunk([...created.values(), ...dropped.values()], async (objects) => {
      for (const pair of await this.loadPathPairs(objects)) if (!isAligned(pair)) misaligned.push(pair.object);
    });
    return misaligned;
  }
}
