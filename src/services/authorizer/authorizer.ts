import { type ErrorDetails, LakegateError } from '../../core/errors.ts';
import { type Decider, decide, decidePassThrough } from '../../core/evaluator/decide.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { explain } from '../../core/evaluator/explain.ts';
import { OBJECT_DEFAULTS, type ObjectFact, ROOT_ID } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { formatObject, getName, type ObjectRef, parseObjectRef, toMetalakeRef } from '../../core/objects/object-ref.ts';
import { getKind } from '../../core/objects/object-types.ts';
import { type Path, type RegisteredPath, toRootPath } from '../../core/objects/path.ts';
import type { Subject } from '../../core/principals/subject.ts';
import type { Privilege } from '../../core/privileges/privileges.ts';
import { type Action, isApplicable } from '../../core/privileges/rules.ts';
import type { RefusalGrounds } from '../../core/refusals.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { FactReader } from '../../state/fact-reader.ts';
import { loadObjectPaths, loadPaths } from '../../state/paths.ts';
import { resolveWithLoads } from '../../state/resolve-with-loads.ts';
import { Snapshot } from '../../state/snapshot/snapshot.ts';
import { buildCaller } from '../../state/subjects.ts';
import type { AuthzSettings, CallerContext } from './caller-context.ts';

const NAMED: Pick<RefusalGrounds, 'isNamedByUser'> = { isNamedByUser: true };

/** Decides what one caller may do and see in one state of a metalake. Every service asks through it. */
export class Authorizer<State extends FactReader = FactReader> {
  readonly facts: State;
  readonly callerContext: CallerContext;
  readonly settings: AuthzSettings;
  readonly caller: Subject;
  readonly root: RegisteredPath;
  readonly name: string;
  readonly decide: Decider;
  readonly #onMetalake: Partial<Record<Action, boolean>> = {};
  #onRoot: EvaluationContext | undefined;
  #memos: Map<string, unknown> | undefined;

  /**
   * Loads the caller and the root. With no facts, this is a metalake called `name` that has no users: outsiders cannot
   * tell the two apart.
   */
  static async open<State extends FactReader>(
    facts: State,
    name: string,
    callerContext: CallerContext,
  ): Promise<Authorizer<State>> {
    const { identity } = callerContext;
    const { found, caller } = await resolveWithLoads(facts, (reader) => ({
      found: reader.getAll(objectById, ROOT_ID)[0],
      caller: buildCaller(reader, identity, callerContext.settings.providerPrefixes),
    }));
    const root = found ?? { ...toMetalakeRef(name), id: ROOT_ID, parentId: null, ownerId: 0, ...OBJECT_DEFAULTS };
    return new Authorizer(facts, callerContext, caller, root);
  }

  constructor(facts: State, callerContext: CallerContext, caller: Subject, root: ObjectFact) {
    this.facts = facts;
    this.callerContext = callerContext;
    this.settings = callerContext.settings;
    this.caller = caller;
    this.root = toRootPath(root);
    this.name = getName(root);
    this.decide = this.settings.authorization ? decide : decidePassThrough;
  }

  parse(input: ObjectRef): ObjectRef {
    return parseObjectRef(input, this.name);
  }

  loadPaths(refs: readonly ObjectRef[]): Promise<Path[]> {
    return loadPaths(this.facts, this.root.target, refs);
  }

  async loadPath(ref: ObjectRef): Promise<Path> {
    return assertDefined((await this.loadPaths([ref]))[0]);
  }

  loadObjectPaths(objects: readonly ObjectFact[]): Promise<RegisteredPath[]> {
    return loadObjectPaths(this.facts, this.root.target, objects);
  }

  /** Makes a decision that the caller asked for. It is logged and counted, unlike the many behind a list. */
  decideObserved(context: EvaluationContext, action: Action): Decision {
    return this.observe(this.decide(context, action));
  }

  observe(decision: Decision, operation?: string): Decision {
    if (!this.callerContext.isHistorical)
      this.callerContext.observer?.onDecision(decision, this.callerContext.identity, this.name, operation);
    return decision;
  }

  /** Reports that the decision's subject, or else the caller, was refused something. Call it in place of `observe`. */
  reportRefusal({ operation, decision, cause, object, isNamedByUser }: RefusalGrounds): void {
    const { observer, identity, isHistorical } = this.callerContext;
    if (isHistorical) return;
    const { name: user, user: stored } = decision?.context.subject ?? this.caller;
    const metalakeId = this.facts instanceof Snapshot ? this.facts.metalakeId : undefined;
    observer?.onRefusal(
      { metalake: this.name, metalakeId, user, userId: stored?.id, operation, decision, cause, object, isNamedByUser },
      identity,
    );
  }

  /** Whether the caller may do this. False where the action does not apply to the object's type. */
  can(action: Action, path: Path): boolean {
    return this.canIn(new EvaluationContext(this.caller, path), action);
  }

  /** As `can`, for any subject. */
  canIn(context: EvaluationContext, action: Action): boolean {
    return isApplicable(action, getKind(context.path.target)) && this.decide(context, action).allowed;
  }

  canOnMetalake(action: Action): boolean {
    this.#onMetalake[action] ??= this.can(action, this.root);
    return this.#onMetalake[action];
  }

  /** Whether the caller has a privilege on the metalake through a role. Owning the metalake does not give it. */
  hasPrivilege(privilege: Privilege): boolean {
    if (!this.settings.authorization) return true;
    this.#onRoot ??= new EvaluationContext(this.caller, this.root);
    return this.isMember && this.#onRoot.has({ privilege, depth: 0 });
  }

  get isMember(): boolean {
    return this.#onMetalake.LOAD ?? this.canOnMetalake('LOAD');
  }

  get canInspect(): boolean {
    return this.callerContext.isHistorical ?? this.#onMetalake.INSPECT ?? this.canOnMetalake('INSPECT');
  }

  canSee(path: Path): boolean {
    return this.canInspect || this.canSeeIn(new EvaluationContext(this.caller, path));
  }

  /** As `canSee`, given the caller's context on the path. */
  canSeeIn(context: EvaluationContext): boolean {
    return this.canInspect || this.canIn(context, 'LOAD') || this.canIn(context, 'GRANT');
  }

  /** Whether the caller may know everyone's access to the object. */
  canViewAccess(path: Path): boolean {
    return this.canInspect || this.can('GRANT', path);
  }

  /**
   * Throws FORBIDDEN unless the caller may do this. `purpose` is a sentence that says why the action is needed, where
   * the caller would not expect it. `isNamedByUser` is false for an object that the request reaches without naming it.
   */
  require(action: Action, path: Path = this.root, purpose?: string, { isNamedByUser } = NAMED): void {
    const decision = this.decide(new EvaluationContext(this.caller, path), action);
    if (decision.allowed) {
      this.observe(decision);
      return;
    }
    this.reportRefusal({ decision, cause: purpose, isNamedByUser });
    const disabled = path.disabledAncestor ?? path.target;
    const details: ErrorDetails | undefined =
      decision.reason === 'DISABLED' ? { reason: 'DISABLED', kind: disabled.type, name: getName(disabled) } : undefined;
    throw new LakegateError('FORBIDDEN', purpose ? `${purpose} ${explain(decision)}` : explain(decision), { details });
  }

  requireMember(): void {
    if (!this.isMember) this.require('LOAD');
  }

  requireInspect(doing: string): void {
    if (!this.canInspect) this.require('INSPECT', this.root, `${doing} takes INSPECT on the metalake.`);
  }

  /** `onMetalake` names what would also do, if that is more than INSPECT. */
  requireViewAccess(path: Path, doing: string, onMetalake: string = 'INSPECT'): void {
    if (this.canViewAccess(path)) return;
    if (!isApplicable('GRANT', path.target.type))
      this.require('INSPECT', this.root, `${doing} takes ${onMetalake} on the metalake.`);
    this.require(
      'GRANT',
      path,
      `${doing} takes GRANT on ${formatObject(path.target)}, or ${onMetalake} on the metalake.`,
    );
  }

  /** Computes something once for all the fields of a request that need it. */
  memoize<T>(key: string, make: () => T): T {
    this.#memos ??= new Map();
    if (!this.#memos.has(key)) this.#memos.set(key, make());
    return this.#memos.get(key) as T;
  }
}
