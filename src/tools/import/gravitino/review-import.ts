import { decide } from '../../../core/evaluator/decide.ts';
import { mayBeDerived } from '../../../core/objects/derived-names.ts';
import { formatObject } from '../../../core/objects/object-ref.ts';
import { formatPrincipal } from '../../../core/principals/principal-ref.ts';
import { OfflineEvaluator } from '../../as-code/evaluation/offline-evaluator.ts';
import type { ImportDraft } from './import-draft.ts';

/** Notes where the imported grants, though they are the same, decide otherwise than in Gravitino. */
export function reviewImport({ state, notes }: ImportDraft): void {
  const evaluator = new OfflineEvaluator(state);
  const allGrants = [...state.grants].map(([role, grants]) => [role, [...grants.values()]] as const);
  const denyingRoles = new Set<string>();
  for (const [role, grants] of allGrants)
    for (const { object, condition } of grants) {
      if (condition === 'DENY') denyingRoles.add(role);
      else if (object.type === 'TABLE' || object.type === 'VIEW') notes.add('derivedName', `role ${role}`);
    }

  const nobody = evaluator.getSubject('');
  for (const object of state.objects.values())
    if (mayBeDerived(object) && evaluator.getContext(nobody, object).path.derivation)
      notes.add('boundByBase', formatObject(object));

  const governed = new Map(
    allGrants.map(([role, grants]) => [
      role,
      grants.flatMap(({ object, privilege, condition }) =>
        privilege === 'MANAGE_GRANTS' && condition === 'ALLOW' ? object : [],
      ),
    ]),
  );
  for (const principal of state.principals.values()) {
    const { type, name } = principal;
    const roles = [...principal.roles.keys()];
    if (type === 'GROUP' && roles.some((role) => denyingRoles.has(role))) notes.add('groupDeny', name);
    for (const object of roles.flatMap((role) => governed.get(role) ?? [])) {
      const subject = type === 'USER' ? evaluator.getSubject(name) : evaluator.getGroupMember(name);
      const { reason } = decide(evaluator.getContext(subject, object), 'GRANT');
      if (reason === 'NOT_GRANTED' || reason === 'EXPLICIT_DENY')
        notes.add('grantWithoutReach', `${formatPrincipal(principal)} on ${formatObject(object)}`);
    }
  }
}
