/** Which objects and principals a revision touched, by comparing the states on either side of it. */
import { type Metalake, toObjectRef } from './state.ts';

/** Each fact as text, with the ids that a change of it touches. */
function listFacts(metalake: Metalake): Map<string, number[]> {
  const fact = (content: unknown, ...ids: number[]) => [JSON.stringify(content), ids] as const;
  return new Map([
    ...metalake.objects.flatMap((stored) => [
      fact(
        [
          stored.id,
          toObjectRef(metalake, stored),
          stored.parent,
          stored.comment,
          stored.disabled,
          stored.nestedSchemas,
          Object.entries(stored.properties).sort(),
        ],
        stored.id,
      ),
      fact([stored.id, stored.owner], stored.id, stored.owner),
    ]),
    ...metalake.principals.map((principal) => fact(principal, principal.id)),
    ...metalake.members.map((member) => fact(member, member.user, member.group)),
    ...metalake.assignments.map((assignment) => fact(assignment, assignment.role, assignment.principal)),
    ...metalake.grants.map((grant) => fact(grant, grant.role, grant.object)),
  ]);
}

export function listTouchedIds(before: Metalake | undefined, after: Metalake): number[] {
  const [was, is] = [before ? listFacts(before) : new Map<string, number[]>(), listFacts(after)];
  return [...was, ...is].flatMap(([text, ids]) => (was.has(text) && is.has(text) ? [] : ids));
}
