import type { Address } from '../model/address.ts';
import type { Decision } from '../model/decide.ts';
import { LakegateError } from '../model/errors.ts';
import { parseName, possibleNames } from '../model/names.ts';
import type { Path } from '../model/path.ts';
import { type Action, ruleFor } from '../model/rules.ts';
import { Standing } from '../model/standing.ts';
import type { Subject } from '../model/subject.ts';
import { certain } from './state/facts.ts';
import { loadSubjects, type SubjectRef } from './state/subjects.ts';
import type { View } from './view.ts';

export interface SubjectInput {
  readonly user: string;
  readonly groups?: readonly string[] | null;
}

export interface CheckInput {
  readonly action: Action;
  readonly object: Address;
  readonly subject?: SubjectInput | null;
}

const ASKING = "Asking about another user's access";

/** Undefined when the input is the caller, token and all. Naming groups always counts as asking for another. */
export function parseOtherSubject(view: View, input: SubjectInput | null | undefined): SubjectRef | undefined {
  if (!input) return undefined;
  const user = parseName(input.user, 'user name');
  if (user === view.caller.name && !input.groups) return undefined;
  return { user, groups: input.groups ? possibleNames(input.groups) : [] };
}

/** No name holds a line break. */
export function subjectKey({ user, groups }: SubjectRef): string {
  return groups.length === 0 ? user : `${user}\n${groups.join('\n')}`;
}

export function loadSubject(view: View, ref: SubjectRef): Promise<Subject> {
  return view.once(`subject ${subjectKey(ref)}`, async () => certain((await loadSubjects(view.facts, [ref]))[0]));
}

/** The subject's standing on a path, if the caller may ask about it. */
export async function standingOn(view: View, path: Path, input: SubjectInput | null | undefined): Promise<Standing> {
  const other = parseOtherSubject(view, input);
  if (!other) return new Standing(view.caller, path);
  view.requireToGovern(path, ASKING);
  return new Standing(await loadSubject(view, other), path);
}

function attempt<T>(work: () => T): T | LakegateError {
  try {
    return work();
  } catch (error) {
    if (error instanceof LakegateError) return error;
    throw error;
  }
}

/** Answers in order. An item that is bad, or that the caller may not ask, gets its error in place of a decision. */
export async function checkAll(
  view: View,
  items: readonly CheckInput[],
  subject?: SubjectInput | null,
): Promise<(Decision | LakegateError)[]> {
  const addresses: Address[] = [];
  const others: SubjectRef[] = [];
  const placeOfOther = new Map<string, number>();
  const place = (input: SubjectInput | null | undefined): number | undefined => {
    const other = parseOtherSubject(view, input);
    if (!other) return undefined;
    const key = subjectKey(other);
    if (!placeOfOther.has(key)) placeOfOther.set(key, others.push(other) - 1);
    return placeOfOther.get(key);
  };
  const usual = attempt(() => place(subject));
  const questions = items.map((item) =>
    attempt(() => {
      const address = view.parse(item.object);
      ruleFor(item.action, address.type);
      const other = item.subject ? place(item.subject) : usual;
      if (other instanceof LakegateError) throw other;
      return { action: item.action, other, pathAt: addresses.push(address) - 1 };
    }),
  );

  const mayAsk = others.length > 0 && view.mayOnMetalake('LOAD');
  const [paths, subjects] = await Promise.all([view.paths(addresses), mayAsk ? loadSubjects(view.facts, others) : []]);
  return questions.map((question) => {
    if (question instanceof LakegateError) return question;
    const path = certain(paths[question.pathAt]);
    if (question.other === undefined) return view.answer(new Standing(view.caller, path), question.action);
    const refusal = attempt(() => view.requireToGovern(path, ASKING));
    return refusal ?? view.answer(new Standing(certain(subjects[question.other]), path), question.action);
  });
}

export async function checkOne(view: View, item: CheckInput): Promise<Decision> {
  const answer = certain((await checkAll(view, [item]))[0]);
  if (answer instanceof LakegateError) throw answer;
  return answer;
}
