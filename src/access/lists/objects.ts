import type { Address } from '../../model/address.ts';
import type { ObjectFact } from '../../model/facts.ts';
import type { ObjectType } from '../../model/object-types.ts';
import type { Path, RegisteredPath } from '../../model/path.ts';
import type { Action } from '../../model/rules.ts';
import { Standing } from '../../model/standing.ts';
import { subtreeRange, treeKey } from '../../model/tree-key.ts';
import type { Lane } from '../../store/scan-objects.ts';
import { loadSubject, subjectKey } from '../checks.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { SubjectRef } from '../state/subjects.ts';
import type { View } from '../view.ts';
import { clipLanes, lanesFor, loadAnchors, scanLanes, WHOLE_TREE } from './lanes.ts';
import type { Listing } from './listing.ts';

export interface ObjectQuery {
  /** `can`, if given, applies to each of these. */
  readonly types: readonly ObjectType[];
  readonly under: Address;
  readonly can?: Action;
  /** Whom `can` is about, if not the caller. The caller must be an inspector. */
  readonly other?: SubjectRef;
  /** Folded text that the folded full name must hold. */
  readonly containing?: string;
  readonly matches?: (object: ObjectFact) => boolean;
}

interface Sieve {
  readonly lanes: readonly Lane[];
  keeps(path: Path): boolean;
}

const FIRST_COUNTING_BATCH = 250;

async function sieveFor(view: View<Snapshot>, { types, can, other }: ObjectQuery): Promise<Sieve> {
  const subject = other ? await loadSubject(view, other) : view.caller;
  const keeps = (path: Path): boolean =>
    view.sees(path) && (!can || view.decide(new Standing(subject, path), can).allowed);
  const isEverything = can ? !view.policy.authorization || new Standing(subject, view.root).controls() : view.inspects;
  if (isEverything) return { keeps, lanes: types.map((type) => ({ type, ranges: [WHOLE_TREE] })) };
  if (!subject.user?.enabled) return { keeps, lanes: [] };

  // The anchors are the subject's alone: either that is the caller, or the caller sees everything.
  const whose = other ? subjectKey(other) : '';
  const anchors = await view.once(`anchors ${whose}`, () => loadAnchors(view, subject));
  const lanes = types.flatMap((type) =>
    view.once(`lanes ${type} ${can} ${whose}`, () => lanesFor(anchors, subject, type, keeps)),
  );
  return { keeps, lanes };
}

/** The database narrows to the lanes; the evaluator has the last word on each object. */
async function* scan(
  view: View<Snapshot>,
  query: ObjectQuery,
  after: string,
  firstBatch: number,
): AsyncGenerator<RegisteredPath[]> {
  const sieve = await sieveFor(view, query);
  const lanes = clipLanes(sieve.lanes, subtreeRange(query.under));
  const containing = query.containing ?? '';
  for await (const found of scanLanes(
    (scan) => view.facts.scanObjects({ ...scan, containing }),
    lanes,
    after,
    firstBatch,
  )) {
    yield (await view.pathsOf(query.matches ? found.filter(query.matches) : found)).filter(sieve.keeps);
  }
}

/** The objects that the caller sees, in tree order. */
export function listObjects(view: View<Snapshot>, query: ObjectQuery): Listing<RegisteredPath> {
  return {
    async take(count, after) {
      const paths: RegisteredPath[] = [];
      for await (const batch of scan(view, query, after, count)) {
        if (paths.push(...batch) >= count) break;
      }
      return paths.slice(0, count).map((path) => ({ item: path, position: treeKey(path.target) }));
    },
    async count() {
      let total = 0;
      for await (const batch of scan(view, query, '', FIRST_COUNTING_BATCH)) total += batch.length;
      return total;
    },
  };
}
