import { decide } from '../core/evaluator/decide.ts';
import type { Decision } from '../core/evaluator/decision.ts';
import { EvaluationContext } from '../core/evaluator/evaluation-context.ts';
import { ROOT_ID } from '../core/facts/fact-types.ts';
import { objectById } from '../core/facts/kinds/object.ts';
import type { ObjectRef } from '../core/objects/object-ref.ts';
import type { Action } from '../core/privileges/rules.ts';
import { Doorkeeper } from '../lib/collections/doorkeeper.ts';
import { EMPTY } from '../lib/collections/empty.ts';
import type { FactReader } from './fact-reader.ts';
import { buildPath } from './paths.ts';
import { TrackingReader } from './resolve-with-loads.ts';
import { buildSubject, isTimeless } from './subjects.ts';

// The decisions on questions that keep coming back. Like any derived value, one is evicted with any fact that it was
// built from. They are about users as they are stored: with no named groups, every role active, and none that expires.

const doorkeeper = new Doorkeeper();

/** No valid name holds a line break, so text that has not been parsed finds only what it spells in canonical form. */
function toKey(user: string, action: Action, { type, fullName }: ObjectRef): string {
  return `${user}\n${action} ${type}\n${fullName}`;
}

/** The cached decision on a question, whose names need not have been parsed. */
export function findDecision(facts: FactReader, user: string, action: Action, ref: ObjectRef): Decision | undefined {
  return facts.findDerived('decision', toKey(user, action, ref));
}

/** Caches the decision on the same question, if its user and object were asked about a short while ago too. */
export function offerDecision(facts: FactReader, { action, context }: Decision): void {
  const { user } = context.subject;
  const { target } = context.path;
  if (!user || target.id === undefined || !doorkeeper.admit(user.id, target.id)) return;
  // It is made again, so that the cache sees what it is made from.
  facts.derive('decision', toKey(user.name, action, target), () => {
    const reader = new TrackingReader(facts);
    const subject = buildSubject(reader, { user: user.name, groups: EMPTY });
    const [root] = reader.getAll(objectById, ROOT_ID);
    if (!root || !isTimeless(subject)) return undefined;
    return decide(new EvaluationContext(subject, buildPath(reader, root, target)), action);
  });
}
