import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { type ObjectFact, ROOT_ID } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { getKind, type ObjectType } from '../../core/objects/object-types.ts';
import { extendPath, getParentPath, type Path, type RegisteredPath } from '../../core/objects/path.ts';
import { toKeyAfter, toNestedSchemaEnd, toSubtreeRange, WHOLE_TREE } from '../../core/objects/tree-key.ts';
import { listAncestry } from '../../core/objects/tree-ref.ts';
import type { Subject } from '../../core/principals/subject.ts';
import type { Action } from '../../core/privileges/rules.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { Paginator, WithPosition } from '../../lib/pagination/paginator.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { SubjectRef } from '../../state/subjects.ts';
import type { ScanRange } from '../../storage/sql/scan-objects.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { loadSubject, toSubjectKey } from '../checks/check.ts';
import { scanThroughCache } from './cached-scan.ts';
import { hasUnknownReach } from './reach.ts';
import { scanInBatches } from './scan.ts';
import { planScanRanges } from './scan-plan.ts';

export interface ObjectQuery {
  /** `can`, if given, applies to each of these. */
  readonly types: readonly ObjectType[];
  readonly under: ObjectRef;
  /** Keeps only the children of `under`, which has this id. */
  readonly parentId?: number;
  readonly can?: Action;
  /** Whom `can` is about, if not the caller. The caller must be an inspector. */
  readonly other?: SubjectRef;
  /** Folded text that the folded full name must hold. */
  readonly containing?: string;
  readonly matches?: (object: ObjectFact) => boolean;
}

/** Which parts of the tree to read, and the test for each object found there. */
interface ScanPlan {
  readonly scanRanges: readonly ScanRange[];
  includesChild(parent: Path, path: RegisteredPath): boolean;
}

type Entry = WithPosition<RegisteredPath>;

const FIRST_COUNTING_BATCH = 250;

// Planning costs as much as the subject has grants. With more than this many, a short page is first looked for without a plan.
const MANY_GRANTS = 2000;
const MAX_UNPLANNED_PAGE = 250;
const CANDIDATES_PER_ITEM = 4;

/** Whether nothing but its type and its parent bears on these subjects' access to an object. So do holding a role, a catalog's switches and a name's bases. */
function isPlain(subjects: readonly Subject[], object: ObjectFact): boolean {
  const { id, type, ownerId } = object;
  if (type === 'ROLE' || type === 'CATALOG' || mayBeDerived(object)) return false;
  for (const { principalIds, roles } of subjects) {
    if (principalIds.includes(ownerId)) return false;
    for (const { grants } of roles) if (grants.mayHaveGrantOn(id) && grants.find(id) >= 0) return false;
  }
  return true;
}

/** Asks `includes` about one of a series of plain siblings, whose evaluation contexts are all equivalent, and about every other object. */
function shareAmongSiblings(
  includes: (path: Path) => boolean,
  subjects: readonly Subject[],
): ScanPlan['includesChild'] {
  if (hasUnknownReach()) return (_parent, path) => includes(path);
  let last: { readonly parent: Path; readonly type: ObjectType; readonly isIncluded: boolean } | undefined;
  return (parent, path) => {
    const { type } = path.target;
    if (!isPlain(subjects, path.target)) return includes(path);
    if (last?.parent !== parent || last.type !== type) last = { parent, type, isIncluded: includes(path) };
    return last.isIncluded;
  };
}

async function planScan(
  authorizer: Authorizer<Snapshot>,
  { types, can, other }: ObjectQuery,
  isWholeTree: boolean,
): Promise<ScanPlan> {
  const subject = other ? await loadSubject(authorizer, other) : authorizer.caller;
  const includes = (path: Path): boolean => {
    const context = new EvaluationContext(subject, path);
    if (can && !authorizer.canIn(context, can)) return false;
    return other ? authorizer.canSee(path) : authorizer.canSeeIn(context);
  };
  const includesChild = shareAmongSiblings(includes, other ? [subject, authorizer.caller] : [subject]);
  const isEverything = can
    ? !authorizer.settings.authorization || new EvaluationContext(subject, authorizer.root).hasOwnerRights()
    : authorizer.canInspect;
  if (isWholeTree || isEverything || hasUnknownReach())
    return { includesChild, scanRanges: types.map((type) => ({ type, keyRanges: [WHOLE_TREE] })) };
  if (!subject.user?.enabled) return { includesChild, scanRanges: [] };

  // The boundaries are the subject's alone: either that is the caller, or the caller sees everything.
  const whose = other ? toSubjectKey(other) : '';
  const testName = `${can} ${authorizer.canInspect}`;
  const plan = (type: ObjectType): Promise<ScanRange[]> =>
    authorizer.memoize(`scan ranges ${type} ${can} ${whose}`, () =>
      planScanRanges(authorizer, subject, type, testName, includes),
    );
  const scanRanges = (await Promise.all(types.map(plan))).flat();
  return { includesChild, scanRanges };
}

/** The paths of these objects' parents, by id. Planning has cached most of them by id, and the rest are loaded by name. */
async function loadParentPaths(
  authorizer: Authorizer<Snapshot>,
  entries: readonly WithPosition<ObjectFact>[],
): Promise<Map<number | null, Path>> {
  const paths = new Map<number | null, Path>([[ROOT_ID, authorizer.root]]);
  const findPath = (id: number | null): Path | undefined => {
    if (id === null || paths.has(id)) return paths.get(id);
    const object = authorizer.facts.getCached(objectById, id)?.[0];
    const parent = object && findPath(object.parentId);
    if (parent) paths.set(id, extendPath(parent, object));
    return paths.get(id);
  };
  const children = new Map<number | null, ObjectFact>();
  for (const { item } of entries)
    if (!children.has(item.parentId) && !findPath(item.parentId)) children.set(item.parentId, item);
  for (const path of await authorizer.loadObjectPaths([...children.values()]))
    paths.set(path.target.parentId, assertDefined(getParentPath(path)));
  return paths;
}

/** The position from which to look for the next child of `top`: past all that lies in the child that holds this object. */
function skipChild(top: Path, { item, position }: WithPosition<ObjectFact>): string {
  const child = listAncestry(item)[top.nodes.length - 1];
  return child && getKind(child) === 'NESTED_SCHEMA' ? toNestedSchemaEnd(child) : position;
}

/**
 * Reads the visible objects in batches. The database narrows to the scan ranges; the evaluator has the last word on
 * each object.
 */
async function* scan(
  authorizer: Authorizer<Snapshot>,
  query: ObjectQuery,
  after: string,
  firstBatch: number,
  isWholeTree: boolean = false,
): AsyncGenerator<Entry[]> {
  const [plan, top] = await Promise.all([planScan(authorizer, query, isWholeTree), authorizer.loadPath(query.under)]);
  const { containing, matches, parentId } = query;
  const subtree = toSubtreeRange(top.target);
  const isCandidate = (object: ObjectFact): boolean =>
    (parentId ?? object.parentId) === object.parentId && (matches?.(object) ?? true);
  for await (const found of scanInBatches(
    (scan) => scanThroughCache(authorizer.facts, { ...scan, containing }),
    (last) => (parentId === undefined ? last.position : skipChild(top, last)),
    plan.scanRanges,
    after,
    firstBatch,
    { from: toKeyAfter(subtree.from), to: subtree.to },
  )) {
    const candidates = found.filter(({ item }) => isCandidate(item));
    const [parents, derived] = await Promise.all([
      loadParentPaths(authorizer, candidates),
      authorizer.loadObjectPaths(candidates.flatMap(({ item }) => (mayBeDerived(item) ? item : []))),
    ]);
    const derivedById = new Map(derived.map((path) => [path.target.id, path]));
    const entries: Entry[] = [];
    await forEachYielding(candidates, ({ item: object, position }) => {
      const parent = assertDefined(parents.get(object.parentId));
      const path = derivedById.get(object.id) ?? extendPath(parent, object);
      if (plan.includesChild(parent, path)) entries.push({ item: path, position });
    });
    yield entries;
  }
}

/** A full page from the very next objects of the tree, if planning would cost far more and they give one. */
async function findUnplannedPage(
  authorizer: Authorizer<Snapshot>,
  query: ObjectQuery,
  count: number,
  after: string,
): Promise<Entry[] | undefined> {
  if (count > MAX_UNPLANNED_PAGE || query.containing) return undefined;
  const { roles } = query.other ? await loadSubject(authorizer, query.other) : authorizer.caller;
  if (roles.reduce((sum, { grants }) => sum + grants.size, 0) <= MANY_GRANTS) return undefined;
  const { done, value } = await scan(authorizer, query, after, CANDIDATES_PER_ITEM * count, true).next();
  return !done && value.length >= count ? value : undefined;
}

async function scanPage(
  authorizer: Authorizer<Snapshot>,
  query: ObjectQuery,
  count: number,
  after: string,
): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const batch of scan(authorizer, query, after, count)) if (entries.push(...batch) >= count) break;
  return entries;
}

/** The objects that the caller sees, in tree order. */
export function listObjects(authorizer: Authorizer<Snapshot>, query: ObjectQuery): Paginator<RegisteredPath> {
  return {
    async fetch(count, after) {
      const entries =
        (await findUnplannedPage(authorizer, query, count, after)) ?? (await scanPage(authorizer, query, count, after));
      return entries.slice(0, count);
    },
    async count() {
      let total = 0;
      for await (const batch of scan(authorizer, query, '', FIRST_COUNTING_BATCH)) total += batch.length;
      return total;
    },
  };
}
