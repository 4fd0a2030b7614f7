import { decide } from '../../core/evaluator/decide.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { Path } from '../../core/objects/path.ts';
import type { Subject } from '../../core/principals/subject.ts';
import type { Action } from '../../core/privileges/rules.ts';

// Findings are about grants and owners, which disabling leaves as they are. So they are those of the enabled state.

/** The path as it would be if its metalake and catalog were enabled. */
export function toEnabledPath(path: Path): Path {
  const { target, disabledAncestor, derivation } = path;
  if (!disabledAncestor && target.enabled !== false) return path;
  const bases = derivation?.bases.map((base) => ({ ...base, disabledAncestor: undefined })) ?? [];
  return {
    ...path,
    target: target.enabled === false ? { ...target, enabled: true } : target,
    disabledAncestor: undefined,
    derivation: derivation && { ...derivation, bases },
  };
}

export function decideAsEnabled(subject: Subject, path: Path, action: Action): Decision {
  return decide(new EvaluationContext(subject, toEnabledPath(path)), action);
}
