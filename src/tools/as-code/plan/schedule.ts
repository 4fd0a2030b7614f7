import { formatObject } from '../../../core/objects/object-ref.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { formatList } from '../../../lib/text/format-list.ts';
import type { Change } from '../../../services/commands/registry.ts';
import {
  createPrincipalState,
  getRoot,
  isSamePrincipal,
  type MetalakeState,
  toObjectKey,
  toPrincipalKey,
} from '../metalake-state.ts';
import { type Difference, diffStates } from './difference.ts';
import type { Plan } from './plan.ts';
import { splitIntoSteps } from './split-into-steps.ts';

/** The requests that apply a plan, each of which makes one revision. */
export interface Schedule {
  readonly steps: readonly (readonly Change[])[];
  readonly notes: readonly string[];
}

/**
 * Finds the state to apply instead, if the caller is to transfer the metalake and then be removed or disabled. They
 * stay an enabled user in it, who holds nothing more.
 */
function findStateKeepingCaller({ before, after }: Difference, caller: PrincipalRef): MetalakeState | undefined {
  const self = after.principals.get(toPrincipalKey(caller));
  if (!isSamePrincipal(getRoot(before).owner, caller) || self?.enabled) return undefined;
  const kept = self ? { ...self, enabled: true } : createPrincipalState(caller);
  return { ...after, principals: new Map(after.principals).set(toPrincipalKey(caller), kept) };
}

/** Says which metalake or catalogs the steps enable only to change what is in them. */
function listDisabledNotes({ after }: Difference, steps: Schedule['steps']): string[] {
  const names = steps
    .flat()
    .flatMap(({ name, input }) =>
      name === 'updateObject' && input.enabled && !after.objects.get(toObjectKey(input.object))?.enabled
        ? formatObject(input.object)
        : [],
    );
  return names.length === 0
    ? []
    : [
        `This changes what is in the disabled ${formatList([...new Set(names)])}, which takes ALTER there: a revision enables, changes and disables again, so nothing opens in between.`,
      ];
}

/** Splits a plan into steps. Throws, before anything is changed, if there is no safe way to apply it. */
export function schedulePlan({ difference, caller, revision }: Plan): Schedule {
  const steps = splitIntoSteps(difference, caller);
  const notes = listDisabledNotes(difference, steps);
  // Only the request that creates a metalake can go on acting for a caller who has transferred it.
  const kept =
    revision === undefined && steps.length === 1
      ? undefined
      : findStateKeepingCaller(difference, { type: 'USER', name: caller });
  if (!kept) return { steps, notes };
  const note = `If ${caller} applies this, they stay an enabled user with what they hold, because they hand the metalake over first. Its new owner can finish the job.`;
  return { steps: splitIntoSteps(diffStates(difference.before, kept), caller), notes: [...notes, note] };
}
