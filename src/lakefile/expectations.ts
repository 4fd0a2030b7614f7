import { describe } from '../model/address.ts';
import { decide } from '../model/decide.ts';
import { explain } from '../model/explain.ts';
import type { PrincipalName } from '../model/facts.ts';
import { inWords } from '../model/object-types.ts';
import type { Subject } from '../model/subject.ts';
import { principalKey } from './lake.ts';
import type { Expectation } from './read.ts';
import { standInFor, type World } from './world.ts';

export interface Failure {
  /** With its file and line. */
  readonly expected: string;
  readonly explanations: readonly string[];
}

/** Disabled members say nothing about a group. With no others, it stands for whoever a token puts in it. */
function subjectsFor(world: World, who: PrincipalName): Subject[] {
  const group = who.type === 'GROUP' ? world.lake.principals.get(principalKey(who)) : undefined;
  if (!group) return [world.subject(who.name)];
  const members = [...group.members].map((name) => world.subject(name)).filter(({ user }) => user?.enabled);
  return members.length > 0 ? members : [world.subject(standInFor(group.name))];
}

export function failuresAmong(expectations: readonly Expectation[], world: World): Failure[] {
  return expectations.flatMap(({ entry, who, object, action, allowed }) => {
    const decisions = subjectsFor(world, who.value).map((subject) =>
      decide(world.standing(subject, object.value), action),
    );
    const explanations = decisions.filter((decision) => decision.allowed !== allowed).map(explain);
    const claim = `${inWords(who.value.type)} ${who.value.name} ${allowed ? 'can' : 'cannot'} ${action} ${describe(object.value)}`;
    return explanations.length > 0 ? { expected: `${entry.place}: Expected that ${claim}.`, explanations } : [];
  });
}
