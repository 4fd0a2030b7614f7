import type { Address } from '../model/address.ts';
import type { Decision } from '../model/decide.ts';
import { LakegateError } from '../model/errors.ts';
import { parseName, possibleNames } from '../model/names.ts';
import type { Path } from '../model/path.ts';
import type { Action } from '../model/rules.ts';
import { Standing } from '../model/standing.ts';
import type { Subject } from '../model/subject.ts';
import { forEachCalmly } from './state/breathe.ts';
import { certain, NOTHING } from './state/facts.ts';
import { gather, gatherEach, type Reader } from './state/gather.ts';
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
  readonly place: number;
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

function refusalOf(error: unknown): LakegateError {
  if (error instanceof LakegateError) return error;
  throw error;
}

/** Nothing about another user is loaded for an outsider, who will be refused anyway. */
function subjectOf(view: View, reader: Reader, other: SubjectRef | undefined): Subject {
  return other && view.isMember ? walkSubject(reader, other) : view.caller;
}

function answer(view: View, standing: Standing, action: Action, isAboutOther: boolean): Decision {
  const decision = view.decide(standing, action);
  if (isAboutOther && !view.inspects) view.requireToGovern(standing.path, ASKING);
  return view.observed(decision);
}

export async function checkOne(view: View, { action, object, subject }: CheckInput): Promise<Decision> {
  const other = parseOtherSubject(view, subject);
  const address = view.parse(object);
  const standing = await gather(
    view.facts,
    (reader) => new Standing(subjectOf(view, reader, other), pathTo(reader, view.root.target, address)),
  );
  return answer(view, standing, action, other !== undefined);
}

/**
 * Answers in order. An item that is bad, or that the caller may not ask, gets its error in place of a decision. Each step
 * is done for all items before the next, since short loops let the processor overlap their waits for memory.
 */
export async function checkAll(
  view: View,
  items: readonly CheckInput[],
  subject?: SubjectInput | null,
): Promise<(Decision | LakegateError)[]> {
  const usual = items.some((item) => !item.subject) ? parseOtherSubject(view, subject) : undefined;
  const answers = new Array<Decision | LakegateError>(items.length);
  const questions: Question[] = [];
  await forEachCalmly(items, ({ action, object, subject: own }, place) => {
    try {
      const other = own ? parseOtherSubject(view, own) : usual;
      questions.push({ place, action, other, address: view.parse(object) });
    } catch (error) {
      answers[place] = refusalOf(error);
    }
  });
  // In turn: side by side, a pause for other requests would decide how many statements a cold batch takes.
  const usualSubject = await gather(view.facts, (reader) => subjectOf(view, reader, usual));
  const subjects = await gatherEach(view.facts, questions, (reader, { other }) =>
    other === usual ? undefined : subjectOf(view, reader, other),
  );
  const paths = await view.paths(questions.map(({ address }) => address));
  await forEachCalmly(questions, ({ place, action, other }, at) => {
    try {
      const standing = new Standing(subjects[at] ?? usualSubject, certain(paths[at]));
      answers[place] = answer(view, standing, action, other !== undefined);
    } catch (error) {
      answers[place] = refusalOf(error);
    }
  });
  return answers;
}
