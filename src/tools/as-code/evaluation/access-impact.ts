import { membershipsByGroup } from '../../../core/facts/kinds/membership.ts';
import type { ObjectType } from '../../../core/objects/object-types.ts';
import type { Subject } from '../../../core/principals/subject.ts';
import { listTypesGovernedBy } from '../../../core/privileges/requirements.ts';
import { sortByText } from '../../../lib/text/compare.ts';
import type { Impact } from '../../../services/analysis/diff/access-summary.ts';
import { hasImpact, summarizeAccessDiff } from '../../../services/analysis/diff/access-summary.ts';
import { findAffectedPrincipals } from '../../../services/analysis/diff/affected-principals.ts';
import { StatePair, type SubjectPair } from '../../../services/analysis/diff/state-pair.ts';
import { diffFacts } from '../../../state/memory/memory-facts.ts';
import { formatGroupMember } from '../../../state/subjects.ts';
import type { MetalakeState } from '../metalake-state.ts';
import { OfflineEvaluator } from './offline-evaluator.ts';

/** One user whose access a plan could change. */
export interface AffectedUser {
  readonly name: string;
  /** What they gain and lose, in tree order. It is empty if nothing changes after all. */
  listImpacts(): Promise<Impact[]>;
  /** Whether there are any, which is much quicker to find out. */
  hasImpact(): Promise<boolean>;
}

/** The types that the metalake has a use for. Others would only lengthen what is said of an owner. */
function collectTypesInUse(sides: readonly OfflineEvaluator[]): Set<ObjectType> {
  const privileges = new Set(sides.flatMap(({ facts }) => facts.lists.grant.map(({ privilege }) => privilege)));
  const granted = [...privileges]
    .map((privilege) => listTypesGovernedBy(new Set([privilege])))
    .filter(({ length }) => length === 1);
  const registered = sides.flatMap(({ facts }) => facts.lists.object.map(({ type }) => type));
  return new Set(['CATALOG', 'SCHEMA', 'TABLE', ...registered, ...granted.flat()]);
}

/**
 * Lists by name the users whose access could differ between two states, by the comparison that `accessDiff` and
 * `simulate` use. A group with no stored members is listed as its imagined member.
 */
export async function listAffectedUsers(earlier: MetalakeState, after: OfflineEvaluator): Promise<AffectedUser[]> {
  const before = new OfflineEvaluator(earlier, after.ids);
  const states = new StatePair(before, after, diffFacts(before.facts, after.facts));
  const types = collectTypesInUse([before, after]);
  const disabledIds = after.facts.lists.object.flatMap(({ id, enabled }) => (enabled ? [] : id));
  const affected = await findAffectedPrincipals(states);
  const users = new Map<number, AffectedUser>();
  for (const { facts } of [before, after]) {
    for (const { id, type, name } of facts.lists.principal) {
      if ((affected !== 'everyone' && !affected.has(id)) || facts.getCached(membershipsByGroup, id).length > 0)
        continue;
      const getSubject = (side: OfflineEvaluator): Subject =>
        type === 'USER' ? side.getSubject(name) : side.getGroupMember(name);
      const getPair = (): SubjectPair => ({ before: getSubject(before), after: getSubject(after) });
      users.set(id, {
        name: type === 'USER' ? name : formatGroupMember(name),
        listImpacts: () => summarizeAccessDiff(states, getPair(), types, disabledIds),
        hasImpact: () => hasImpact(states, getPair(), types),
      });
    }
  }
  return sortByText([...users.values()], ({ name }) => name);
}
