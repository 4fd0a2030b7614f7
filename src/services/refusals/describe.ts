import { type Decision, type MissingGrant, RedactedDecision } from '../../core/evaluator/decision.ts';
import { explain, explainCause } from '../../core/evaluator/explain.ts';
import { caseFold } from '../../core/names.ts';
import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import { findHeldRole } from '../../core/principals/subject.ts';
import type { RefusalDescription, RefusalGrounds } from '../../core/refusals.ts';
import { toUnicodeEscape } from '../../lib/text/escape.ts';
import { formatList } from '../../lib/text/format-list.ts';

const MAX_TEXT_LENGTH = 2000;

/** Makes a client's unchecked text short and fit for PostgreSQL. */
export function toStoredText(text: string): string {
  const kept = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
  return kept.replace(/[\p{Cc}\p{Cs}]/gu, toUnicodeEscape);
}

const toStoredRef = ({ type, fullName }: ObjectRef): ObjectRef => ({ type, fullName: toStoredText(fullName) });

function toDescription(
  grounds: RefusalGrounds,
  object: ObjectRef | undefined,
  explanation: string | undefined,
  missing: readonly MissingGrant[],
): RefusalDescription {
  const { decision, cause } = grounds;
  return {
    // One on the parent or on the metalake would be taken for an action on the object. The message has it.
    action: !grounds.object || findMeantObject(grounds) ? decision?.action : undefined,
    object: object && toStoredRef(object),
    message: toStoredText([cause, explanation].filter(Boolean).join(' ')),
    missing: missing.map((grant) => ({ privilege: grant.privilege, object: toStoredRef(grant.object) })),
  };
}

/** The object that a refusal is filed under. */
export function findRefusedObject({ object, decision }: RefusalGrounds): ObjectRef | undefined {
  return object ?? decision?.context.path.target;
}

/** The object that the decision found under the name. An engine knows neither its type nor its letter case. */
function findMeantObject({ object, decision }: RefusalGrounds): ObjectRef | undefined {
  const target = decision?.context.path.target;
  const isMeant =
    object && target?.type !== 'METALAKE' && caseFold(object.fullName) === caseFold(target?.fullName ?? '');
  return isMeant ? target : undefined;
}

/** Describes a refusal with every role, group and object that bears on it. */
export function describeInFull(grounds: RefusalGrounds): RefusalDescription {
  const { decision } = grounds;
  const object = findMeantObject(grounds) ?? findRefusedObject(grounds);
  return toDescription(grounds, object, decision && explain(decision), decision?.missing ?? []);
}

/** An object that the user named or that lies above it, in their spelling. Any other, such as a base, becomes what they named. */
function toNamed(object: ObjectRef, named: ObjectRef): ObjectRef {
  if (object.type === 'METALAKE') return object;
  const { length } = object.fullName;
  const [start, next] = [named.fullName.slice(0, length), named.fullName.charAt(length)];
  const isOnPath = caseFold(start) === caseFold(object.fullName) && ['', '.', ':'].includes(next);
  return isOnPath ? { type: object.type, fullName: start } : named;
}

function explainLack({ context }: Decision, missing: readonly MissingGrant[]): string {
  const grants = formatList(missing.map(({ privilege, object }) => `${privilege} on ${formatObject(object)}`));
  const hasInactiveRole = findHeldRole(context.subject, ({ active }) => !active);
  return `they lack ${grants}${hasInactiveRole ? ' in the roles that were active' : ''}`;
}

/** Describes a refusal for its user. It names no role and no group, and no object but what they named and those above it. */
export function describeForUser(grounds: RefusalGrounds): RefusalDescription {
  const { decision } = grounds;
  if (!decision) return describeInFull(grounds);
  const { subject, path } = decision.context;
  const { type, fullName } = grounds.object ?? path.target;
  const named = { type: findMeantObject(grounds)?.type ?? type, fullName };
  const rename = (object: ObjectRef): ObjectRef =>
    !grounds.object && path.nodes.some((node) => node === object) ? object : toNamed(object, named);
  const missing = decision.missing.map(({ privilege, object }) => ({ privilege, object: rename(object) }));
  const why = missing.length > 0 ? explainLack(decision, missing) : explainCause(new RedactedDecision(decision));
  const verdict = `User ${subject.name} is not allowed ${decision.action} on ${formatObject(rename(path.target))}`;
  return toDescription(grounds, named, `${verdict}: ${why}.`, missing);
}
