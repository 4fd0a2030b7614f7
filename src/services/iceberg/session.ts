import { LakegateError } from '../../core/errors.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { explain } from '../../core/evaluator/explain.ts';
import { isValidName } from '../../core/names.ts';
import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { isRegistered, type Path } from '../../core/objects/path.ts';
import { type Action, CREATE_ACTION } from '../../core/privileges/rules.ts';
import { assertDefined } from '../../lib/errors.ts';
import { buildPath } from '../../state/paths.ts';
import { resolveWithLoads } from '../../state/resolve-with-loads.ts';
import { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { RequestContext } from '../request-context.ts';
import type { Effect, IntentDetails } from './effects.ts';
import { noSuch, noSuchWarehouse } from './errors.ts';
import { getContainer, type Identifier, type Relation, toNameKey, toObjectRef } from './identifier.ts';
import type { FrontSource } from './source.ts';

/** What one request to the front is for. */
export interface SessionTarget {
  readonly metalake: string;
  readonly catalog: string;
  /** Undefined if the catalog has none. The caller is told so only once they are authorized. */
  readonly source: FrontSource | undefined;
  /** The name that Iceberg's specification gives the route. */
  readonly operation: string;
}

const METADATA_TABLE =
  /^(entries|(data_|delete_)?files|history|metadata_log_entries|snapshots|refs|manifests|partitions|all_((data_|delete_)?files|manifests|entries)|position_deletes)$/i;

/** The names that some upstream would answer with in place of this one. */
function listAliases(id: Identifier): Identifier[] {
  const aliases: Identifier[] = [];
  const { namespace } = id;
  const name = id.type === 'SCHEMA' ? '' : id.name;
  if (id.type === 'TABLE' && namespace.length > 1 && METADATA_TABLE.test(name))
    aliases.push({ type: 'TABLE', namespace: namespace.slice(0, -1), name: assertDefined(namespace.at(-1)) });
  // Some decode twice, and so read a plus as a space.
  if (name.includes('+') || namespace.some((level) => level.includes('+'))) {
    const spaced = { namespace: namespace.map((level) => level.replaceAll('+', ' ')), name: name.replaceAll('+', ' ') };
    if (spaced.namespace.every(isValidName) && (name === '' || isValidName(spaced.name)))
      aliases.push({ ...id, ...spaced });
  }
  return aliases;
}

/** One caller at one revision of one catalog. Every decision of the front is made here. */
export class Session {
  readonly authorizer: Authorizer;
  /** Undefined if there is no such metalake. */
  readonly snapshot: Snapshot | undefined;
  readonly catalog: string;
  readonly operation: string;
  readonly #request: RequestContext;
  readonly #target: SessionTarget;
  /** Whether the same request has been allowed before, so that only a no is news. */
  readonly #isRepeat: boolean;

  static async open(request: RequestContext, target: SessionTarget, isRepeat: boolean = false): Promise<Session> {
    const authorizer = (await request.openMetalake(target.metalake)) ?? (await request.openAbsent(target.metalake));
    return new Session(request, authorizer, target, isRepeat);
  }

  private constructor(request: RequestContext, authorizer: Authorizer, target: SessionTarget, isRepeat: boolean) {
    this.authorizer = authorizer;
    this.snapshot = authorizer.facts instanceof Snapshot ? authorizer.facts : undefined;
    this.catalog = target.catalog;
    this.operation = target.operation;
    this.#request = request;
    this.#target = target;
    this.#isRepeat = isRepeat;
  }

  /** The same request at the latest revision, to authorize it again. */
  reopen(): Promise<Session> {
    return Session.open(this.#request.fork(), this.#target, true);
  }

  get source(): FrontSource {
    if (!this.#target.source || !this.snapshot) throw noSuchWarehouse();
    return this.#target.source;
  }

  toRef(id: Identifier): ObjectRef {
    return toObjectRef(this.catalog, id);
  }

  toDetails(effects: readonly Effect[]): IntentDetails {
    const { name: actor, user } = this.authorizer.caller;
    const { metalakeId } = assertDefined(this.snapshot);
    return { metalakeId, actor, userId: user?.id, operation: this.operation, effects };
  }

  loadPath(id: Identifier): Promise<Path> {
    const { facts, root } = this.authorizer;
    const ref = this.toRef(id);
    return resolveWithLoads(facts, (reader) => buildPath(reader, root.target, ref));
  }

  /** Decides on a name, and on each other name whose data it could reach. Nothing is logged. */
  async decide(action: Action, id: Identifier): Promise<Decision> {
    const own = this.#decideOn(action, await this.loadPath(id));
    if (!own.allowed) return own;
    for (const alias of listAliases(id)) {
      const path = await this.loadPath(alias);
      const decision = this.#decideOn(action, path);
      if (!decision.allowed && (isRegistered(path) || path.nameMismatch || decision.reason === 'EXPLICIT_DENY'))
        return decision;
    }
    const former = id.type === 'SCHEMA' ? undefined : await this.#findFormerName(id, own.context.path);
    const other = former && this.#decideOn(action, await this.loadPath(former));
    return other && !other.allowed ? other : own;
  }

  async can(action: Action, id: Identifier): Promise<boolean> {
    return (await this.decide(action, id)).allowed;
  }

  /** Logs a decision about what the caller named, and tells whether it allows. */
  record(decision: Decision, id: Identifier, cause?: string): boolean {
    const { operation, authorizer } = this;
    if (!decision.allowed)
      authorizer.reportRefusal({ operation, decision, cause, object: this.toRef(id), isNamedByUser: true });
    else if (!this.#isRepeat) authorizer.observe(decision, operation);
    return decision.allowed;
  }

  /** Throws FORBIDDEN unless a decision allows. `purpose` says why the action is needed, where that is not plain. */
  enforce(decision: Decision, id: Identifier, purpose?: string): void {
    if (this.record(decision, id, purpose)) return;
    throw new LakegateError('FORBIDDEN', purpose ? `${purpose} ${explain(decision)}` : explain(decision));
  }

  async require(action: Action, id: Identifier, purpose?: string): Promise<void> {
    this.enforce(await this.decide(action, id), id, purpose);
  }

  /** For a read. What the caller may not LOAD is absent, since engines probe names and go on only after a 404. */
  async requireVisible(action: Action, id: Identifier): Promise<void> {
    const decision = await this.decide(action, id);
    if (decision.allowed || (await this.can('LOAD', id))) return this.enforce(decision, id);
    this.record(decision, id);
    throw noSuch(id);
  }

  /** For a change to what exists. Nobody owns what does not, so who may know that is told so, and not refused. */
  async requireOnExisting(action: Action, id: Identifier, purpose?: string): Promise<void> {
    const decision = await this.decide(action, id);
    if (
      !decision.allowed &&
      (await this.decideExistence(id)).allowed &&
      !(await this.source.reader.exists(id).catch(() => true))
    )
      throw noSuch(id);
    this.enforce(decision, id, purpose);
  }

  /** Who may create a name can find out that it is taken. A DENY still hides it. */
  async decideExistence(id: Identifier): Promise<Decision> {
    const decision = await this.decide('LOAD', id);
    if (decision.reason !== 'NOT_GRANTED' || id.type === 'SCHEMA') return decision;
    const creating = await this.decideCreate(id);
    return creating.allowed ? creating : decision;
  }

  decideCreate(id: Identifier): Promise<Decision> {
    return this.decide(assertDefined(CREATE_ACTION[id.type]), getContainer(id));
  }

  /** Throws FORBIDDEN for one of the front's own rules. The cause must name nothing that the caller did not. */
  refuse(id: Identifier, cause: string): never {
    this.authorizer.reportRefusal({ operation: this.operation, cause, object: this.toRef(id), isNamedByUser: true });
    throw new LakegateError('FORBIDDEN', cause);
  }

  #decideOn(action: Action, path: Path): Decision {
    return this.authorizer.decide(new EvaluationContext(this.authorizer.caller, path), action);
  }

  /** The name from which something is being renamed to this one. A DENY may have been laid there since that began. */
  async #findFormerName(id: Relation, path: Path): Promise<Relation | undefined> {
    const renames = this.snapshot && (await this.#target.source?.loadOpenRenames(this.snapshot.stamp));
    const rename = renames?.find(({ target }) => target.type === id.type && toNameKey(target) === toNameKey(id));
    const hasMoved = isRegistered(path) && path.target.id === rename?.objectId;
    return hasMoved ? undefined : rename?.from;
  }
}
