import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { getName } from '../../core/objects/object-ref.ts';
import type { RegisteredPath } from '../../core/objects/path.ts';
import { toSubtreeRange, toTreeKey } from '../../core/objects/tree-key.ts';
import { collectGrantedObjectIds } from '../../core/principals/subject.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { ScanRange } from '../../storage/sql/scan-objects.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { loadSubjectKey } from '../listing/boundaries.ts';
import { scanInBatches } from '../listing/scan.ts';

const FIRST_BATCH = 2000;

async function findDistinct(facts: Snapshot, { caller }: Authorizer, catalog: RegisteredPath): Promise<ObjectFact[]> {
  const keyRanges = [toSubtreeRange(catalog.target)];
  // Owning a table adds nothing to owning its catalog.
  const ownerIds = new EvaluationContext(caller, catalog).ownedDepth < 0 ? caller.principalIds : [];
  const scanRanges: ScanRange[] = [
    { type: 'VIEW', keyRanges },
    ...ownerIds.map((ownerId): ScanRange => ({ type: 'TABLE', keyRanges, ownerId })),
  ];
  const found = await readAll(facts, objectById, [...collectGrantedObjectIds(caller)]);
  for await (const objects of scanInBatches((scan) => facts.scanObjects(scan), toTreeKey, scanRanges, '', FIRST_BATCH))
    found.push(...objects);
  return found;
}

/**
 * The folded names, by their schema's id, on which the caller's answers can differ from those on an unregistered table:
 * a catalog's views, and what they own or have a grant on. Derived names are not among them.
 */
export async function loadDistinctNames(
  facts: Snapshot,
  authorizer: Authorizer,
  catalog: RegisteredPath,
): Promise<ReadonlyMap<number | null, ReadonlySet<string>>> {
  const key = await loadSubjectKey(facts, authorizer.caller);
  // A list outlives the adding of an object, which can change this one.
  const name = `distinct in ${catalog.target.id} at ${facts.revision} ${key.name}`;
  const objects = await facts.loadList({ ...key, name }, () => findDistinct(facts, authorizer, catalog));
  const names = new Map<number | null, Set<string>>();
  await forEachYielding(objects, (object) =>
    names.set(object.parentId, (names.get(object.parentId) ?? new Set<string>()).add(caseFold(getName(object)))),
  );
  return names;
}
