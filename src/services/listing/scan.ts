import type { KeyRange } from '../../core/objects/tree-key.ts';
import { intersectRanges, toKeyAfter, WHOLE_TREE } from '../../core/objects/tree-key.ts';
import { findFirstIndex } from '../../lib/collections/binary-search.ts';
import { assertDefined } from '../../lib/errors.ts';
import { compareCodePoints } from '../../lib/text/compare.ts';
import type { ObjectScan, ScanRange } from '../../storage/sql/scan-objects.ts';

const MAX_BATCH_SIZE = 2000;
const MIN_KEY_RANGES_PER_READ = 200;

/** The part of a range that lies in a window. A range that lies wholly in it is returned itself, with all that it carries. */
function clipRange(range: KeyRange, window: KeyRange): KeyRange | undefined {
  const part = intersectRanges(range, window);
  return part?.from === range.from && part.to === range.to ? range : part;
}

/** The parts of the scan ranges that lie in `within`, up to where the first of them has `maxKeyRanges` key ranges. */
function takeWindow(
  scanRanges: readonly ScanRange[],
  within: KeyRange,
  maxKeyRanges: number,
): { window: KeyRange; parts: ScanRange[] } {
  let window = within;
  const ahead = scanRanges.map(({ keyRanges }) => {
    const start = findFirstIndex(keyRanges, ({ to }) => to === null || compareCodePoints(to, within.from) > 0);
    const next = keyRanges[start + maxKeyRanges];
    if (next) window = intersectRanges(window, { from: '', to: next.from }) ?? window;
    return keyRanges.slice(start, start + maxKeyRanges);
  });
  const parts = scanRanges.map((scanRange, index) => ({
    ...scanRange,
    keyRanges: assertDefined(ahead[index])
      .map((range) => clipRange(range, window))
      .filter((range) => range !== undefined),
  }));
  return { window, parts: parts.filter(({ keyRanges }) => keyRanges.length > 0) };
}

/**
 * Reads the objects in the scan ranges past the tree key `after`, in growing batches. Each read is sent only the key ranges
 * that come next, so a page costs the same however many there are.
 */
export async function* scanInBatches<Found>(
  read: (scan: Pick<ObjectScan, 'scanRanges' | 'limit'>) => Promise<Found[]>,
  getKey: (found: Found) => string,
  scanRanges: readonly ScanRange[],
  after: string,
  firstBatch: number,
  within: KeyRange = WHOLE_TREE,
): AsyncGenerator<Found[]> {
  let from: string | null = toKeyAfter(after);
  for (let limit = Math.min(firstBatch, MAX_BATCH_SIZE); from !== null; limit = Math.min(limit * 4, MAX_BATCH_SIZE)) {
    const rest = intersectRanges(within, { from, to: null });
    if (!rest) return;
    const { window, parts } = takeWindow(scanRanges, rest, Math.max(limit, MIN_KEY_RANGES_PER_READ));
    const found = parts.length > 0 ? await read({ scanRanges: parts, limit }) : [];
    yield found;
    const last = found.at(-1);
    from = last && found.length === limit ? toKeyAfter(getKey(last)) : window.to;
  }
}
