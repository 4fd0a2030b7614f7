import type { Address } from '../model/address.ts';
import { LakegateError } from '../model/errors.ts';
import { isRegistered } from '../model/path.ts';
import type { Action } from '../model/rules.ts';
import { Standing } from '../model/standing.ts';
import { forEachCalmly } from './state/breathe.ts';
import { gatherEach } from './state/gather.ts';
import { pathTo } from './state/paths.ts';
import type { View } from './view.ts';

/** A check for an engine that names an object without saying what it is, as SQL does for tables and views. */
export interface AmbiguousCheck {
  readonly action: Action;
  /** It must be allowed on each of these that is registered, in any letter case. */
  readonly candidates: readonly Address[];
  /** What is judged when none is. Without it, there is then nothing to object to. */
  readonly otherwise?: Address;
}

function orNothing<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof LakegateError) return undefined;
    throw error;
  }
}

/** Whether the caller passes each check. A name that nothing can have, or an action that does not apply, is a no. */
export async function checkAmbiguous(view: View, checks: readonly AmbiguousCheck[]): Promise<boolean[]> {
  const decisions = await gatherEach(view.facts, checks, (reader, { action, candidates, otherwise }) =>
    orNothing(() => {
      const pathOf = (address: Address): ReturnType<typeof pathTo> =>
        pathTo(reader, view.root.target, view.parse(address));
      const known = candidates.map(pathOf).filter((path) => isRegistered(path) || path.nameMismatch);
      const judged = known.length === 0 && otherwise ? [pathOf(otherwise)] : known;
      return judged.map((path) => view.decide(new Standing(view.caller, path), action));
    }),
  );
  const passes: boolean[] = [];
  await forEachCalmly(decisions, (each) =>
    passes.push(each?.every((decision) => view.observed(decision).allowed) ?? false),
  );
  return passes;
}
