import { EMPTY } from '../../lib/collections/empty.ts';
import { getKind, getWidestKind } from '../objects/object-types.ts';
import type { NameDerivation, Path } from '../objects/path.ts';
import { findCatalogPath, isRegistered } from '../objects/path.ts';
import { findHeldRole, type Subject } from '../principals/subject.ts';
import type { Requirement, RequirementSet } from '../privileges/requirements.ts';
import { getRuleForPath } from '../privileges/requirements.ts';
import { type Action, getRule, isApplicable, isCreateAction, listActions } from '../privileges/rules.ts';
import { Decision, DerivedDecision } from './decision.ts';
import { EvaluationContext } from './evaluation-context.ts';

/** Builds a no, with the reason that is of most use. */
function deny(context: EvaluationContext, action: Action, alternatives: readonly RequirementSet[]): Decision {
  const least = alternatives[0];
  if (!least) return new Decision(context, action, 'NOT_OWNER');
  if (context.hasDenials) {
    const hasAllow = (requirement: Requirement): boolean => context.hasGrant(requirement, 'ALLOW');
    const blocked = least.concat(
      ...alternatives.filter((requirementSet) => requirementSet !== least && requirementSet.every(hasAllow)),
    );
    if (blocked.some((requirement) => context.hasGrant(requirement, 'DENY')))
      return new Decision(context, action, 'EXPLICIT_DENY', blocked);
  }
  return new Decision(context, action, 'NOT_GRANTED', least);
}

/** Judges a path as it stands, whatever its name is derived from. */
function decideOnPath(context: EvaluationContext, action: Action): Decision {
  const { subject, path } = context;
  // An outsider gets the same answer whether or not a catalog nests its schemas.
  const kind = subject.user?.enabled ? getKind(path.target) : getWidestKind(path.target.type);
  const { rule, byOwnedDepth } = getRuleForPath(action, kind, path.nodes);
  if (!subject.user) return new Decision(context, action, 'NOT_A_MEMBER');
  if (!subject.user.enabled) return new Decision(context, action, 'USER_DISABLED');
  if (path.disabledAncestor || (path.target.enabled === false && isCreateAction(action)))
    return new Decision(context, action, 'DISABLED');

  const alternatives = byOwnedDepth[context.ownedDepth + 1] ?? EMPTY;
  const holdsRole =
    rule.allowsHolder === true && findHeldRole(subject, ({ id }) => id === path.target.id) !== undefined;
  const satisfied = holdsRole ? EMPTY : alternatives.find((requirementSet) => context.hasAll(requirementSet));
  if (!satisfied) return deny(context, action, alternatives);
  if (path.nameMismatch) return new Decision(context, action, 'NAME_MISMATCH');
  return context.hasOwnerRights()
    ? new Decision(context, action, 'OWNER')
    : new Decision(context, action, 'GRANTED', satisfied);
}

/** Judges a base. A view cannot be written, so writing a table that is derived from one takes altering the view. */
function decideOnBase({ context, action }: Decision, base: Path): Decision {
  const onBase = new EvaluationContext(context.subject, base);
  return decideOnPath(onBase, isApplicable(action, base.target.type) ? action : 'ALTER');
}

/** A registered name that is derived from another is its own object, but the DENYs of its bases bind it, and its owner too. */
function applyBaseDenials(own: Decision, { bases }: NameDerivation): Decision {
  if (!own.allowed) return own;
  for (const base of bases.map((path) => decideOnBase(own, path))) {
    if (base.allowed) continue;
    if (base.reason === 'EXPLICIT_DENY') return new DerivedDecision(own, base);
    if (own.reason === 'GRANTED' && own.requirements.some((each) => base.context.hasGrant(each, 'DENY')))
      return new DerivedDecision(own, new Decision(base.context, base.action, 'EXPLICIT_DENY', own.requirements));
  }
  return own;
}

/** An unregistered name that is derived from others is allowed only if each of them is. */
function applyBases(own: Decision, { bases, isAlias }: NameDerivation): Decision {
  const decisions = bases.map((path) => decideOnBase(own, path));
  const settling = decisions.find(({ allowed }) => !allowed) ?? decisions[0];
  if (!settling || (!isAlias && settling.allowed)) return own;
  // A no does not tell that a base exists to somebody who holds nothing on it.
  if (!own.allowed && !settling.allowed && settling.context.holdsSameAs(own.context)) return own;
  return new DerivedDecision(own, settling);
}

/** The one evaluator. Throws BAD_USER_INPUT when the action does not apply to the object's type. */
export function decide(context: EvaluationContext, action: Action): Decision {
  const own = decideOnPath(context, action);
  const { path } = context;
  if (!path.derivation || path.disabledAncestor || !context.subject.user?.enabled) return own;
  return isRegistered(path) ? applyBaseDenials(own, path.derivation) : applyBases(own, path.derivation);
}

/** Stands in for `decide` when authorization is off. The question must still make sense. */
export function decidePassThrough(context: EvaluationContext, action: Action): Decision {
  getRule(action, getKind(context.path.target));
  return new Decision(context, action, 'PASS_THROUGH');
}

export type Decider = typeof decide;

export function listAllowedActions(context: EvaluationContext): Action[] {
  return listActions(getKind(context.path.target)).filter((action) => decide(context, action).allowed);
}

/** Whether the subject may do nothing on the path's catalog, and so nothing in it. That spares judging each thing there. */
export function hasNoCatalogAccess(subject: Subject, path: Path): boolean {
  const catalog = findCatalogPath(path);
  if (!catalog) return false;
  const context = new EvaluationContext(subject, catalog);
  return !decide(context, 'LOAD').allowed && !decide(context, 'GRANT').allowed;
}
