import { LIMITS } from '../../../core/limits.ts';
import { formatObject } from '../../../core/objects/object-ref.ts';
import { CliError } from '../../../lib/errors.ts';
import type { Change } from '../../../services/commands/registry.ts';
import { getRoot, isSamePrincipal } from '../metalake-state.ts';
import { type Difference, findCaseConflictsIn, findDerivedNameChanges } from './difference.ts';
import { type AtomicGroup, orderForOneRevision, orderForSeveralRevisions } from './order.ts';

export interface RequestSize {
  readonly bytes: number;
  readonly changes: number;
  /** Items of all lists together. */
  readonly items: number;
}

/** The most that one request may hold: a little under the server's limits, to leave space for the rest of it. */
const MAX_REQUEST_SIZE: RequestSize = {
  bytes: LIMITS.bodyBytes - 512 * 1024,
  changes: LIMITS.listItems,
  items: LIMITS.queryCost - 1000,
};
/**
 * The most that a step holds when there are several anyway: small enough to show progress, and to let other writers
 * in.
 */
const MAX_STEP_SIZE: RequestSize = { bytes: 1024 * 1024, changes: 2000, items: 20_000 };

function countItems(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  return Object.values(value).reduce<number>(
    (sum, each) => sum + countItems(each),
    Array.isArray(value) ? value.length : 0,
  );
}

function measure(group: AtomicGroup): RequestSize {
  return { bytes: Buffer.byteLength(JSON.stringify(group)), changes: group.length, items: countItems(group) };
}

const isWithin = (size: RequestSize, limit: RequestSize): boolean =>
  size.bytes <= limit.bytes && size.changes <= limit.changes && size.items <= limit.items;
const addSizes = (a: RequestSize, b: RequestSize): RequestSize => ({
  bytes: a.bytes + b.bytes,
  changes: a.changes + b.changes,
  items: a.items + b.items,
});

/** Splits a difference into requests, each of which makes one revision. There is one unless it would be too large. */
export function splitIntoSteps(difference: Difference, caller: string): Change[][] {
  const all = orderForOneRevision(difference, caller);
  if (isWithin(measure(all), MAX_REQUEST_SIZE)) return [all];
  const tooLarge = 'The changes are too many for one request, and';
  if (!isSamePrincipal(getRoot(difference.before).owner, { type: 'USER', name: caller }))
    throw new CliError(
      `${tooLarge} only the user who owns the metalake may apply them in several. Apply a part of the file.`,
    );
  for (const [[object], why] of [
    [findCaseConflictsIn(difference), 'has a twin in letter case'],
    [findDerivedNameChanges(difference), "has a name that is derived from another's"],
    [difference.nestingChanged.map(({ after }) => after), 'changes its nestedSchemas'],
  ] as const)
    if (object)
      throw new CliError(
        `${tooLarge} the ${formatObject(object)} ${why}, which no order is safe for. Apply that change alone first.`,
      );

  const steps: { changes: Change[]; size: RequestSize }[] = [];
  for (const group of orderForSeveralRevisions(difference, caller)) {
    const size = measure(group);
    if (!isWithin(size, MAX_REQUEST_SIZE))
      throw new CliError(
        `${tooLarge} so are those to who holds existing roles and groups, which must be made at once. Apply a part of the file.`,
      );
    const last = steps.at(-1);
    if (!last || !isWithin(addSizes(last.size, size), MAX_STEP_SIZE)) steps.push({ changes: [...group], size });
    else {
      last.changes.push(...group);
      last.size = addSizes(last.size, size);
    }
  }
  return steps.map(({ changes }) => changes);
}
