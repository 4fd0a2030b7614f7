import { decide } from '../../../core/evaluator/decide.ts';
import { explainCause } from '../../../core/evaluator/explain.ts';
import { getKind, isContainer } from '../../../core/objects/object-types.ts';
import { toTreeKey } from '../../../core/objects/tree-key.ts';
import { getParent } from '../../../core/objects/tree-ref.ts';
import type { PrincipalType } from '../../../core/principals/principal-ref.ts';
import type { Subject } from '../../../core/principals/subject.ts';
import { type Action, listActions } from '../../../core/privileges/rules.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { sortByText } from '../../../lib/text/compare.ts';
import { getRoot, listPrincipals, type MetalakeState, type ObjectState, toObjectKey } from '../metalake-state.ts';
import { OfflineEvaluator } from './offline-evaluator.ts';

export interface AccessRow {
  /** Or the group, in a report by group. */
  readonly user: string;
  readonly object: ObjectState;
  readonly actions: readonly Action[];
  readonly why: string;
}

/** Everything that each user, or anyone in each group, may do, by name and then in tree order. */
export function* listAccess(state: MetalakeState, type: PrincipalType = 'USER'): Generator<AccessRow> {
  const evaluator = new OfflineEvaluator(state);
  const root = getRoot(state);
  const below = sortByText(
    [...state.objects.values()].filter(({ type }) => type !== 'METALAKE'),
    toTreeKey,
  );
  const children = groupBy(below, (object) => toObjectKey(getParent(object) ?? root));

  function* listRows(user: string, subject: Subject, object: ObjectState): Generator<AccessRow> {
    const context = evaluator.getContext(subject, object);
    const allowed = listActions(getKind(object))
      .map((action) => decide(context, action))
      .filter((decision) => decision.allowed);
    const contents = isContainer(object.type) ? (children.get(toObjectKey(object)) ?? []) : [];
    if (allowed.length === 0) {
      // Who may do nothing on a catalog or schema may do nothing in it, unless they have a nested schema further down.
      if (getKind(object) === 'NESTED_SCHEMA')
        for (const child of contents) if (child.type === 'SCHEMA') yield* listRows(user, subject, child);
      return;
    }
    // Ownership explains every action at once.
    const why = [...new Set((allowed[0]?.reason === 'OWNER' ? allowed.slice(0, 1) : allowed).map(explainCause))].join(
      '. And ',
    );
    yield { user, object, actions: allowed.map(({ action }) => action), why };
    for (const child of contents) yield* listRows(user, subject, child);
  }
  for (const { name } of listPrincipals(state, type))
    yield* listRows(name, type === 'USER' ? evaluator.getSubject(name) : evaluator.getGroupMember(name), root);
}
