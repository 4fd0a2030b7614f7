import { LakegateError } from '../../model/errors.ts';
import { applyChange, type Change } from '../changes/catalogue.ts';
import { inParts } from '../state/breathe.ts';
import { Draft } from '../state/draft.ts';
import type { Snapshot } from '../state/snapshot.ts';
import { View } from '../view.ts';

/** The refusal that each change would meet if it were made alone. Nothing is stored or logged. */
export async function tryEach(
  view: View<Snapshot>,
  changes: readonly Change[],
): Promise<(LakegateError | undefined)[]> {
  const unobserved = { identity: view.viewpoint.identity, policy: view.policy };
  const attempt = async (change: Change): Promise<LakegateError | undefined> => {
    const draft = new Draft(view.facts, view.facts.nextId);
    try {
      await applyChange(new View(draft, unobserved, view.caller, view.root.target), change);
      return undefined;
    } catch (error) {
      if (error instanceof LakegateError && error.code !== 'UNAVAILABLE') return error;
      throw error;
    }
  };
  const refusals: (LakegateError | undefined)[] = [];
  // Side by side, so that their reads share statements.
  await inParts(changes, async (part) => refusals.push(...(await Promise.all(part.map(attempt)))));
  return refusals;
}
