import { LakegateError } from '../../core/errors.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { getParentPath, isRegistered, type Path } from '../../core/objects/path.ts';
import { requireValidNesting } from '../../core/objects/tree-ref.ts';
import { type Action, isApplicable } from '../../core/privileges/rules.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { buildPath } from '../../state/paths.ts';
import { resolveEachWithLoads } from '../../state/resolve-with-loads.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';

/** A check for an engine that names an object without saying what it is, as SQL does for tables and views. */
export interface AnyTypeCheck {
  readonly action: Action;
  /** It must be allowed on each of these that is registered, in any letter case. */
  readonly candidates: readonly ObjectRef[];
  /** What is judged when none is. Without it, there is then nothing to object to. */
  readonly otherwise?: ObjectRef;
  /**
   * What is judged in place of the object: the parent that it would be created in; whatever lies in it, which is out of
   * reach while it is disabled; or the tables and views, if any, from which its name is derived.
   */
  readonly on?: 'parent' | 'contents' | 'bases';
}

function listJudged({ action, on }: AnyTypeCheck, path: Path): (readonly [Action, Path])[] {
  switch (on) {
    case undefined:
      return [[action, path]];
    case 'parent':
      requireValidNesting(path.target);
      return [[action, assertDefined(getParentPath(path))]];
    case 'contents': {
      const disabledAncestor = path.disabledAncestor ?? (path.target.enabled === false ? path.target : undefined);
      return [[action, { ...path, disabledAncestor }]];
    }
    case 'bases':
      // A view cannot be written, so it takes altering.
      return (
        path.derivation?.bases.map((base) => [isApplicable(action, base.target.type) ? action : 'ALTER', base]) ?? []
      );
  }
}

/** Engines write the levels of a nested schema with dots. Taken as a schema of its own, `a.b` would escape the DENYs on `a`. */
function hasDottedSchema({ nodes }: Path): boolean {
  return nodes.some(
    (node) => node.nestedSchemas && node.type === 'SCHEMA' && node.id === undefined && getName(node).includes('.'),
  );
}

function ignoreClientError<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof LakegateError) return undefined;
    throw error;
  }
}

/** Whether the caller passes each check. A name that nothing can have, or an action that does not apply, is a no. */
export async function checkAnyType(authorizer: Authorizer, checks: readonly AnyTypeCheck[]): Promise<boolean[]> {
  const decisions = await resolveEachWithLoads(authorizer.facts, checks, (reader, check) =>
    ignoreClientError(() => {
      const { candidates, otherwise } = check;
      const toPath = (ref: ObjectRef): Path => buildPath(reader, authorizer.root.target, authorizer.parse(ref));
      const known = candidates.map(toPath).filter((path) => isRegistered(path) || path.nameMismatch);
      const judged = known.length === 0 && otherwise ? [toPath(otherwise)] : known;
      if (authorizer.settings.authorization && judged.some(hasDottedSchema)) return undefined;
      return judged
        .flatMap((path) => listJudged(check, path))
        .map(([action, path]) => authorizer.decide(new EvaluationContext(authorizer.caller, path), action));
    }),
  );
  const passes: boolean[] = [];
  await forEachYielding(decisions, (each) =>
    passes.push(each?.every((decision) => authorizer.observe(decision).allowed) ?? false),
  );
  return passes;
}
