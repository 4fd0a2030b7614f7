import type { ObjectFact } from '../../../core/facts/fact-types.ts';
import { isInRange, toTreeKey } from '../../../core/objects/tree-key.ts';
import { sortByText } from '../../../lib/text/compare.ts';
import type { Draft } from '../../../state/draft/draft.ts';
import type { Snapshot } from '../../../state/snapshot/snapshot.ts';
import type { ScanRange } from '../../../storage/sql/scan-objects.ts';
import { scanInBatches } from '../../listing/scan.ts';
import type { Scanner } from './diff-candidates.ts';

function isInScanRange({ type, ownerId, keyRanges }: ScanRange, object: ObjectFact, key: string): boolean {
  if (type !== object.type || (ownerId !== undefined && ownerId !== object.ownerId)) return false;
  return keyRanges.some((range) => isInRange(range, key));
}

/** Scans the objects of a draft: the stored ones that it leaves as they are, merged with those that it adds or alters. */
export function createDraftScanner(draft: Draft, stored: Snapshot): Scanner {
  const edits = draft.listEdits('object');
  const outdated = new Set(edits.map(({ before }) => before?.id));
  const edited = sortByText(
    edits.flatMap(({ after }) => (after?.parentId ? [{ object: after, key: toTreeKey(after) }] : [])),
    ({ key }) => key,
  );
  return async ({ scanRanges, limit }) => {
    const found: ObjectFact[] = [];
    for await (const batch of scanInBatches((scan) => stored.scanObjects(scan), toTreeKey, scanRanges, '', limit)) {
      if (found.push(...batch.filter(({ id }) => !outdated.has(id))) >= limit) break;
    }
    const fromDraft: ObjectFact[] = [];
    for (const { object, key } of edited) {
      if (scanRanges.some((range) => isInScanRange(range, object, key)) && fromDraft.push(object) === limit) break;
    }
    return (fromDraft.length > 0 ? sortByText([...found, ...fromDraft], toTreeKey) : found).slice(0, limit);
  };
}
