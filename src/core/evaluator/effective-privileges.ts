import { getKind } from '../objects/object-types.ts';
import { isRegistered } from '../objects/path.ts';
import { type Condition, isGrantableOn, PRIVILEGES, type Privilege } from '../privileges/privileges.ts';
import { type EffectiveGrant, EvaluationContext } from './evaluation-context.ts';

export interface EffectivePrivilege {
  readonly privilege: Privilege;
  readonly condition: Condition;
  readonly grants: readonly EffectiveGrant[];
}

/** The contexts that must all allow, and those of which only the DENYs count. They differ for a derived name alone. */
function listContexts(context: EvaluationContext): { judged: EvaluationContext[]; binding: EvaluationContext[] } {
  const { path, subject } = context;
  const bases = path.derivation?.bases.map((base) => new EvaluationContext(subject, base)) ?? [];
  if (isRegistered(path)) return { judged: [context], binding: bases };
  return { judged: path.derivation?.isAlias ? bases : [context, ...bases], binding: [] };
}

/** Whether the subject controls the target, or for a derived name all that it is judged as. */
export function isOwner(context: EvaluationContext): boolean {
  return listContexts(context).judged.every((each) => each.hasOwnerRights());
}

/** The outcome of each privilege that binds to the target's type and that a held role mentions on the path. */
export function listEffectivePrivileges(context: EvaluationContext): EffectivePrivilege[] {
  const { judged, binding } = listContexts(context);
  const { nodes, target, disabledAncestor } = context.path;
  // No privilege is in effect under a name that would walk round the DENYs on the same name in another letter case.
  if (!context.subject.user?.enabled || disabledAncestor || judged.some(({ path }) => path.nameMismatch)) return [];
  const depth = nodes.length - 1;
  const all = [
    ...context.listGrants(() => true),
    ...judged.flatMap((each) => (each === context ? [] : each.listGrants((_kind, level) => level === depth))),
    ...binding.flatMap((each) => each.listGrants(({ condition }, level) => level === depth && condition === 'DENY')),
  ];
  return PRIVILEGES.flatMap((privilege): EffectivePrivilege[] => {
    if (!isGrantableOn(privilege, getKind(target))) return [];
    const grants = all.filter((grant) => grant.privilege === privilege);
    const isAllowed =
      judged.every((each) => each.has({ privilege, depth })) && grants.every(({ condition }) => condition === 'ALLOW');
    return grants.length > 0 ? [{ privilege, condition: isAllowed ? 'ALLOW' : 'DENY', grants }] : [];
  });
}
