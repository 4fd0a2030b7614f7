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
  return other && view.mayOnMetalake('LOAD') ? walkSubject(reader, other) : view.caller;
}

/** Not to be handed out before `release`. */
function draftAnswer(view: View, reader: Reader, { action, object }: CheckInput, subject: Subject): Decision {
  const address = view.parse(object);
  return view.decide(new Standing(subject, pathTo(reader, view.root.target, address)), action);
}

function release(view: View, decision: Decision, isAboutOther: boolean): Decision {
  if (isAboutOther && !view.inspects) view.requireToGovern(decision.standing.path, ASKING);
  return view.observed(decision);
}

export async function checkOne(view: View, item: CheckInput): Promise<Decision> {
  const other = parseOtherSubject(view, item.subject);
  const decision = await gather(view.facts, (reader) =>
    draftAnswer(view, reader, item, subjectOf(view, reader, other)),
  );
  return release(view, decision, other !== undefined);
}

/** Answers in order. An item that is bad, or that the caller may not ask, gets its error in place of a decision. */
export async function checkAll(
  view: View,
  items: readonly CheckInput[],
  subject?: SubjectInput | null,
): Promise<(Decision | LakegateError)[]> {
  const other = items.some((item) => !item.subject) ? parseOtherSubject(view, subject) : undefined;
  const usual = other ? await gather(view.facts, (reader) => subjectOf(view, reader, other)) : view.caller;
  const drafts = await gatherEach(view.facts, items, (reader, item) => {
    try {
      const own = item.subject ? parseOtherSubject(view, item.subject) : other;
      const decision = draftAnswer(view, reader, item, item.subject ? subjectOf(view, reader, own) : usual);
      return { decision, isAboutOther: own !== undefined };
    } catch (error) {
      return refusalOf(error);
    }
  });
  const answers: (Decision | LakegateError)[] = [];
  await forEachCalmly(drafts, (draft) => {
    try {
      answers.push(draft instanceof LakegateError ? draft : release(view, draft.decision, draft.isAboutOther));
    } catch (error) {
      answers.push(refusalOf(error));
    }
  });
  return answers;
}
