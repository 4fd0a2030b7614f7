import type { PrincipalFact } from '../../model/facts.ts';
import { membershipsOfGroup, principalById } from '../../model/lookups.ts';
import type { Subject } from '../../model/subject.ts';
import { sortedBy } from '../lists/listing.ts';
import { certain, readAll } from '../state/facts.ts';
import { loadGroupAsSubject, loadStoredSubjects } from '../state/subjects.ts';
import type { View } from '../view.ts';

export interface Person {
  /** An enabled user; or a group with no stored members, which stands for whoever a token puts in it. */
  readonly principal: PrincipalFact;
  readonly subject: Subject;
}

function peopleOfOne(view: View, principal: PrincipalFact): Promise<Person[]> {
  return view.once(`people ${principal.id}`, async () => {
    const memberships =
      principal.type === 'GROUP' ? await readAll(view.facts, membershipsOfGroup, [principal.id]) : undefined;
    if (memberships?.length === 0) return [{ principal, subject: await loadGroupAsSubject(view.facts, principal) }];
    const users = memberships
      ? await readAll(
          view.facts,
          principalById,
          memberships.map(({ userId }) => userId),
        )
      : [principal];
    const enabled = users.filter((user) => user.enabled);
    const subjects = await loadStoredSubjects(view.facts, enabled);
    return enabled.map((user, at) => ({ principal: user, subject: certain(subjects[at]) }));
  });
}

/** Those who get what these users and groups hold or own, each once, by name. */
export async function peopleOf(view: View, principalIds: readonly number[]): Promise<Person[]> {
  const principals = await readAll(view.facts, principalById, principalIds);
  const people = (await Promise.all(principals.map((principal) => peopleOfOne(view, principal)))).flat();
  return sortedBy(
    [...new Map(people.map((person) => [person.principal.id, person])).values()],
    ({ principal }) => principal.name,
  );
}
