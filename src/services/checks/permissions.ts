import { createHash } from 'node:crypto';
import type { Decision } from '../../core/evaluator/decision.ts';
import { RedactedDecision } from '../../core/evaluator/decision.ts';
import {
  type EffectivePrivilege,
  isOwner,
  listEffectivePrivileges,
} from '../../core/evaluator/effective-privileges.ts';
import type { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { getKind } from '../../core/objects/object-types.ts';
import type { Path } from '../../core/objects/path.ts';
import { type Action, listActions } from '../../core/privileges/rules.ts';
import { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { loadEvaluationContext, parseOtherSubject, requireMayAsk, type SubjectInput } from './check.ts';

/** Everything that one subject may do on one object. */
export class Permissions {
  readonly #authorizer: Authorizer;
  readonly #context: EvaluationContext;
  readonly #subject: SubjectInput | null | undefined;
  readonly #isRedacted: boolean;

  static async load(
    authorizer: Authorizer,
    path: Path,
    subject: SubjectInput | null | undefined,
  ): Promise<Permissions> {
    return new Permissions(authorizer, await loadEvaluationContext(authorizer, path, subject), subject);
  }

  private constructor(authorizer: Authorizer, context: EvaluationContext, subject: SubjectInput | null | undefined) {
    this.#authorizer = authorizer;
    this.#context = context;
    this.#subject = subject;
    this.#isRedacted =
      parseOtherSubject(authorizer, subject) !== undefined && requireMayAsk(authorizer, context.path).isRedacted;
  }

  /** The same for the same question. It is made of the question alone, so it does not tell what is registered. */
  get id(): string {
    const { name, caller, facts, callerContext } = this.#authorizer;
    const subject = parseOtherSubject(this.#authorizer, this.#subject) ?? caller.name;
    const past = callerContext.isHistorical && facts instanceof Snapshot ? [facts.revision, facts.now] : null;
    const question = JSON.stringify([name, this.object.type, this.object.fullName, subject, past]);
    return createHash('sha256').update(question).digest('base64url');
  }

  /** How many roles it takes searching to give `privileges`. */
  get roleCount(): number {
    return this.#context.subject.roles.length;
  }

  get object(): ObjectRef {
    return this.#context.path.target;
  }

  get isOwner(): boolean {
    return isOwner(this.#context);
  }

  get actions(): Action[] {
    return listActions(getKind(this.#context.path.target)).filter((action) => this.decide(action).allowed);
  }

  get privileges(): EffectivePrivilege[] {
    return this.#isRedacted ? [] : listEffectivePrivileges(this.#context);
  }

  decide(action: Action): Decision {
    const decision = this.#authorizer.decideObserved(this.#context, action);
    return this.#isRedacted ? new RedactedDecision(decision) : decision;
  }
}
