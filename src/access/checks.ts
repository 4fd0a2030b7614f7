import type { Address } from '../model/address.ts';
import type { Decision } from '../model/decide.ts';
import { LakegateError } from '../model/errors.ts';
import { parseName, possibleNames } from '../model/names.ts';
import type { Path } from '../model/path.ts';
import { type Action, ruleFor } from '../model/rules.ts';
import { Standing } from '../model/standing.ts';
import type { Subject } from '../model/subject.ts';
import { forEachCalmly } from './state/breathe.ts';
import { certain, NOTHING } from './state/facts.ts';
import { gather, type Reader } from './state/gather.ts';
import { pathTo } from './state/paths.ts';
import { loadSubjects, type SubjectRef, walkSubject } from './state/subjects.ts';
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

interface Question {
  readonly action: Action;
  readonly address: Address;
  readonly other: SubjectRef | undefined;
}

const ASKING = "Asking about another user's access";

/** Undefined when the input is the caller, token and all. Naming groups always counts as asking for another. */
export function parseOtherSubject(view: View, input: SubjectInput | null | undefined): SubjectRef | undefined {
  if (!input) return undefined;
  const user = parseName(input.user, 'user name');
  if (user === view.caller.name && !input.groups) return undefined;
  return { user, groups: input.groups ? possibleNames(input.groups) : NOTHING };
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

function parseQuestion(view: View, { action, object }: CheckInput, other: SubjectRef | undefined): Question {
  const address = view.parse(object);
  ruleFor(action, address.type);
  return { action, address, other };
}

/** Nothing about another user is loaded for an outsider, who will be refused anyway. */
function subjectOf(view: View, reader: Reader, other: SubjectRef | undefined): Subject {
  return other && view.mayOnMetalake('LOAD') ? walkSubject(reader, other) : view.caller;
}

function answer(view: View, { action, other }: Question, standing: Standing): Decision {
  if (other) view.requireToGovern(standing.path, ASKING);
  return view.answer(standing, action);
}

function refusalOf(error: unknown): LakegateError {
  if (error instanceof LakegateError) return error;
  throw error;
}

export async function checkOne(view: View, item: CheckInput): Promise<Decision> {
  const question = parseQuestion(view, item, parseOtherSubject(view, item.subject));
  const standing = await gather(
    view.facts,
    (reader) =>
      new Standing(subjectOf(view, reader, question.other), pathTo(reader, view.root.target, question.address)),
  );
  return answer(view, question, standing);
}

/** Answers in order. An item that is bad, or that the caller may not ask, gets its error in place of a decision. */
export async function checkAll(
  view: View,
  items: readonly CheckInput[],
  subject?: SubjectInput | null,
): Promise<(Decision | LakegateError)[]> {
  let usual: { readonly other: SubjectRef | undefined } | undefined;
  const questions = items.map((item) => {
    try {
      if (item.subject) return parseQuestion(view, item, parseOtherSubject(view, item.subject));
      usual ??= { other: parseOtherSubject(view, subject) };
      return parseQuestion(view, item, usual.other);
    } catch (error) {
      return refusalOf(error);
    }
  });
  const asked = await gather(view.facts, (reader) => {
    const usualSubject = subjectOf(view, reader, usual?.other);
    return questions.map((question) => {
      if (question instanceof LakegateError) return question;
      const who = question.other === usual?.other ? usualSubject : subjectOf(view, reader, question.other);
      return { question, who, path: pathTo(reader, view.root.target, question.address) };
    });
  });
  const answers: (Decision | LakegateError)[] = [];
  await forEachCalmly(asked, (item) => {
    try {
      answers.push(
        item instanceof LakegateError ? item : answer(view, item.question, new Standing(item.who, item.path)),
      );
    } catch (error) {
      answers.push(refusalOf(error));
    }
  });
  return answers;
}
