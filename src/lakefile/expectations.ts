import { describe } from '../model/address.ts';
import { decide } from '../model/decide.ts';
import { explain } from '../model/explain.ts';
import type { PrincipalName } from '../model/facts.ts';
import { inWords } from '../model/object-types.ts';
import type { Subject } from '../model/subject.ts';
import { newPrincipal, principalKey } from './lake.ts';
import type { Expectation } from './read.ts';
import type { World } from './world.ts';

export interface Failure {
  /** With its file and line. */
  readonly expected: string;
  readonly explanations: readonly string[];
}

/** A group with no stored members stands for whoever a token puts in it. A disabled member is not asked to be able. */
function subjectsFor(world: World, who: PrincipalName, allowed: boolean): Subject[] {
  const group = who.type === 'GROUP' ? world.lake.principals.get(principalKey(who)) : undefined;
  if (!group) return [world.subject(who.name)];
  const members = [...group.members].map((name) => world.subject(name)).filter(({ user }) => !allowed || user?.enabled);
  // No user's name has a space at its end.
  const standIn = newPrincipal({ type: 'USER', name: `(any member of ${group.name}) ` });
  return members.length > 0 ? members : [{ ...world.subjectOf(standIn, [group]), name: standIn.name.trim() }];
}

export function failuresAmong(expectations: readonly Expectation[], world: World): Failure[] {
  return expectations.flatMap(({ entry, who, object, action, allowed }) => {
    const decisions = subjectsFor(world, who.value, allowed).map((subject) =>
      decide(world.standing(subject, object.value), action),
    );
    const explanations = decisions.filter((decision) => decision.allowed !== allowed).map(explain);
    const claim = `${inWords(who.value.type)} ${who.value.name} ${allowed ? 'can' : 'cannot'} ${action} ${describe(object.value)}`;
    return explanations.length > 0 ? { expected: `${entry.place}: Expected that ${claim}.`, explanations } : [];
  });
}
