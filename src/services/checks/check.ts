import { LakegateError } from '../../core/errors.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { RedactedDecision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { normalizeGivenNames, parseName } from '../../core/names.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import type { Path } from '../../core/objects/path.ts';
import type { Subject } from '../../core/principals/subject.ts';
import type { Action } from '../../core/privileges/rules.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { EMPTY } from '../../lib/collections/empty.ts';
import { assertDefined } from '../../lib/errors.ts';
import { findDecision, offerDecision } from '../../state/decisions.ts';
import { buildPath } from '../../state/paths.ts';
import { resolveEachWithLoads, resolveWithLoads, type TrackingReader } from '../../state/resolve-with-loads.ts';
import { buildSubject, isTimeless, loadSubjects, type SubjectRef } from '../../state/subjects.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';

export interface SubjectInput {
  readonly user: string;
  readonly groups?: readonly string[] | null;
}

export interface CheckInput {
  readonly action: Action;
  readonly object: ObjectRef;
  readonly subject?: SubjectInput | null;
}

/**
 * What a no means. To a QUESTION, as a frontend or a filter asks, it is no refusal. The guard and the client send a BATCH with
 * the user's own credentials, about objects that the user may never have named.
 */
export type CheckUse = 'QUESTION' | 'SINGLE' | 'BATCH';

/** A longer batch is taken for the filter of a list. */
const MAX_ENFORCED_BATCH = 10;

interface ParsedCheck {
  readonly position: number;
  readonly action: Action;
  readonly ref: ObjectRef;
  readonly other: SubjectRef | undefined;
  readonly isCacheable: boolean;
}

const ASKING = "Asking about another user's access";

/**
 * Parses whom a check is about. Undefined when that is the caller, token and all. Naming groups always counts as
 * asking for another.
 */
export function parseOtherSubject(
  authorizer: Authorizer,
  input: SubjectInput | null | undefined,
): SubjectRef | undefined {
  if (!input) return undefined;
  const user = parseName(input.user, 'user name');
  if (user === authorizer.caller.name && !input.groups) return undefined;
  return {
    user,
    groups: input.groups ? normalizeGivenNames(input.groups) : EMPTY,
    prefixes: authorizer.settings.providerPrefixes,
  };
}

/** A key for a user with some groups. No user's name holds a line break, so it cannot collide. */
export function toSubjectKey({ user, groups }: SubjectRef): string {
  return groups.length === 0 ? user : `${user}\n${JSON.stringify(groups)}`;
}

export function loadSubject(authorizer: Authorizer, ref: SubjectRef): Promise<Subject> {
  return authorizer.memoize(`subject ${toSubjectKey(ref)}`, async () =>
    assertDefined((await loadSubjects(authorizer.facts, [ref]))[0]),
  );
}

/**
 * Throws unless the caller may ask for another user's decisions on an object. With CHECK_ACCESS alone they get
 * them redacted.
 */
export function requireMayAsk(authorizer: Authorizer, path: Path): { readonly isRedacted: boolean } {
  if (authorizer.canViewAccess(path)) return { isRedacted: false };
  if (!authorizer.hasPrivilege('CHECK_ACCESS')) authorizer.requireViewAccess(path, ASKING, 'CHECK_ACCESS or INSPECT');
  return { isRedacted: true };
}

/** Loads the input of `decide` for a subject and a path, if the caller may ask about it. */
export async function loadEvaluationContext(
  authorizer: Authorizer,
  path: Path,
  input: SubjectInput | null | undefined,
): Promise<EvaluationContext> {
  const other = parseOtherSubject(authorizer, input);
  if (!other) return new EvaluationContext(authorizer.caller, path);
  requireMayAsk(authorizer, path);
  return new EvaluationContext(await loadSubject(authorizer, other), path);
}

function requireClientError(error: unknown): LakegateError {
  if (error instanceof LakegateError) return error;
  throw error;
}

/** The subject of a check. Nothing about another user is loaded for an outsider, who will be rejected anyway. */
function resolveSubject(authorizer: Authorizer, reader: TrackingReader, other: SubjectRef | undefined): Subject {
  return other && authorizer.isMember ? buildSubject(reader, other) : authorizer.caller;
}

/** The user under whose name a check's decision may be cached: one who is asked about by a member, just as they are stored. */
function findCacheableUser(authorizer: Authorizer, input: SubjectInput | null | undefined): string | undefined {
  if (!authorizer.settings.authorization || !authorizer.isMember || input?.groups) return undefined;
  const { caller, callerContext } = authorizer;
  if (input && input.user !== caller.name) return input.user;
  return isTimeless(caller) && !callerContext.identity.activeRoles ? caller.name : undefined;
}

/** Gives the caller as much of a decision as they may know, and logs all of it. */
function discloseDecision(authorizer: Authorizer, decision: Decision, isAboutOther: boolean, use: CheckUse): Decision {
  const isRedacted =
    isAboutOther && !authorizer.canInspect && requireMayAsk(authorizer, decision.context.path).isRedacted;
  // Who asks about another user without CHECK_ACCESS governs access, and does not enforce it.
  if (decision.allowed || use === 'QUESTION' || (isAboutOther && !authorizer.hasPrivilege('CHECK_ACCESS')))
    authorizer.observe(decision);
  else authorizer.reportRefusal({ decision, isNamedByUser: use === 'SINGLE' && !isAboutOther });
  return isRedacted ? new RedactedDecision(decision) : decision;
}

export async function checkOne(
  authorizer: Authorizer,
  { action, object, subject }: CheckInput,
  use: CheckUse,
): Promise<Decision> {
  const other = parseOtherSubject(authorizer, subject);
  const ref = authorizer.parse(object);
  const context = await resolveWithLoads(
    authorizer.facts,
    (reader) =>
      new EvaluationContext(resolveSubject(authorizer, reader, other), buildPath(reader, authorizer.root.target, ref)),
  );
  return discloseDecision(authorizer, authorizer.decide(context, action), other !== undefined, use);
}

/**
 * Answers in order. An item that is bad, or that the caller may not ask, gets its error in place of a decision. Each step
 * is done for all items before the next, since short loops let the processor overlap their waits for memory.
 */
export async function checkAll(
  authorizer: Authorizer,
  items: readonly CheckInput[],
  subject?: SubjectInput | null,
): Promise<(Decision | LakegateError)[]> {
  const usual = items.some((item) => !item.subject) ? parseOtherSubject(authorizer, subject) : undefined;
  const results = new Array<Decision | LakegateError>(items.length);
  const checks: ParsedCheck[] = [];
  const use = items.length > MAX_ENFORCED_BATCH ? 'QUESTION' : 'BATCH';
  await forEachYielding(items, ({ action, object, subject: own }, position) => {
    try {
      const user = findCacheableUser(authorizer, own ?? subject);
      const cached = user === undefined ? undefined : findDecision(authorizer.facts, user, action, object);
      if (cached) results[position] = discloseDecision(authorizer, cached, user !== authorizer.caller.name, use);
      else {
        const other = own ? parseOtherSubject(authorizer, own) : usual;
        checks.push({ position, action, other, ref: authorizer.parse(object), isCacheable: user !== undefined });
      }
    } catch (error) {
      results[position] = requireClientError(error);
    }
  });
  // In turn: side by side, a pause for other requests would decide how many statements a cold batch takes.
  const usualSubject = await resolveWithLoads(authorizer.facts, (reader) => resolveSubject(authorizer, reader, usual));
  const subjects = await resolveEachWithLoads(authorizer.facts, checks, (reader, { other }) =>
    other === usual ? undefined : resolveSubject(authorizer, reader, other),
  );
  const paths = await authorizer.loadPaths(checks.map(({ ref }) => ref));
  await forEachYielding(checks, ({ position, action, other, isCacheable }, index) => {
    try {
      const context = new EvaluationContext(subjects[index] ?? usualSubject, assertDefined(paths[index]));
      const decision = authorizer.decide(context, action);
      results[position] = discloseDecision(authorizer, decision, other !== undefined, use);
      if (isCacheable) offerDecision(authorizer.facts, decision);
    } catch (error) {
      results[position] = requireClientError(error);
    }
  });
  return results;
}
