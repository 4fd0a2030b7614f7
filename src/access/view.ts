import { type Address, describe, metalakeAddress, nameOf, parseAddress } from '../model/address.ts';
import { type Decider, type Decision, decide, passThrough } from '../model/decide.ts';
import { LakegateError } from '../model/errors.ts';
import { explain } from '../model/explain.ts';
import { type ObjectFact, ROOT_ID } from '../model/facts.ts';
import type { Identity } from '../model/identity.ts';
import { objectById } from '../model/lookups.ts';
import { type Path, type RegisteredPath, rootPath } from '../model/path.ts';
import { type Action, applies } from '../model/rules.ts';
import type { SourceOutline } from '../model/source.ts';
import { Standing } from '../model/standing.ts';
import { type Subject, withActiveRoles } from '../model/subject.ts';
import type { Observer } from './observer.ts';
import { certain, type Facts } from './state/facts.ts';
import { gather } from './state/gather.ts';
import { loadPaths, pathsOf } from './state/paths.ts';
import { walkSubject } from './state/subjects.ts';

export interface Policy {
  readonly serviceAdmins: readonly string[];
  /** False is pass-through. */
  readonly authorization: boolean;
  readonly groupOwners: boolean;
  readonly sources: readonly SourceOutline[];
}

/** Who is looking, and on what terms. */
export interface Viewpoint {
  readonly identity: Identity;
  readonly policy: Policy;
  /** Left out for a simulation, which must leave no trace. */
  readonly observer?: Observer;
  /** For the past: the caller may INSPECT today, whatever they were then. */
  readonly inspectsToday?: true;
}

/** One state of one metalake, with the caller's place in it. Every question of "may they" goes through here. */
export class View<State extends Facts = Facts> {
  readonly facts: State;
  readonly viewpoint: Viewpoint;
  readonly policy: Policy;
  readonly caller: Subject;
  readonly root: RegisteredPath;
  readonly name: string;
  readonly decide: Decider;
  readonly #onMetalake: Partial<Record<Action, boolean>> = {};
  #memos: Map<string, unknown> | undefined;

  /** With no facts, this is a metalake called `name` that has no users: outsiders cannot tell the two apart. */
  static async open<State extends Facts>(facts: State, name: string, viewpoint: Viewpoint): Promise<View<State>> {
    const { identity } = viewpoint;
    const { found, caller } = await gather(facts, (reader) => ({
      found: reader.all(objectById, ROOT_ID)[0],
      caller: walkSubject(reader, identity),
    }));
    const root = found ?? { ...metalakeAddress(name), id: ROOT_ID, parentId: null, ownerId: 0 };
    return new View(facts, viewpoint, withActiveRoles(caller, identity.activeRoles), root);
  }

  constructor(facts: State, viewpoint: Viewpoint, caller: Subject, root: ObjectFact) {
    this.facts = facts;
    this.viewpoint = viewpoint;
    this.policy = viewpoint.policy;
    this.caller = caller;
    this.root = rootPath(root);
    this.name = nameOf(root);
    this.decide = this.policy.authorization ? decide : passThrough;
  }

  parse(input: Address): Address {
    return parseAddress(input, this.name);
  }

  paths(addresses: readonly Address[]): Promise<Path[]> {
    return loadPaths(this.facts, this.root.target, addresses);
  }

  async path(address: Address): Promise<Path> {
    return certain((await this.paths([address]))[0]);
  }

  pathsOf(objects: readonly ObjectFact[]): Promise<RegisteredPath[]> {
    return pathsOf(this.facts, this.root.target, objects);
  }

  /** A decision that was asked for, and so is observed, unlike the many behind a list. */
  answer(standing: Standing, action: Action): Decision {
    return this.observed(this.decide(standing, action));
  }

  observed(decision: Decision): Decision {
    if (!this.viewpoint.inspectsToday) this.viewpoint.observer?.decided(decision, this.viewpoint.identity, this.name);
    return decision;
  }

  /** False where the action does not apply to the object's type. */
  may(action: Action, path: Path): boolean {
    return applies(action, path.target.type) && this.decide(new Standing(this.caller, path), action).allowed;
  }

  mayOnMetalake(action: Action): boolean {
    this.#onMetalake[action] ??= this.may(action, this.root);
    return this.#onMetalake[action];
  }

  get isMember(): boolean {
    return this.#onMetalake.LOAD ?? this.mayOnMetalake('LOAD');
  }

  get inspects(): boolean {
    return this.viewpoint.inspectsToday ?? this.#onMetalake.INSPECT ?? this.mayOnMetalake('INSPECT');
  }

  sees(path: Path): boolean {
    return this.inspects || this.may('LOAD', path) || this.may('GRANT', path);
  }

  /** Whether the caller may know everyone's access to the object. */
  governs(path: Path): boolean {
    return this.inspects || this.may('GRANT', path);
  }

  /** `purpose` is a sentence that says why the action is needed, where the caller would not expect it. */
  require(action: Action, path: Path = this.root, purpose?: string): void {
    const decision = this.answer(new Standing(this.caller, path), action);
    if (decision.allowed) return;
    throw new LakegateError('FORBIDDEN', purpose ? `${purpose} ${explain(decision)}` : explain(decision));
  }

  requireMember(): void {
    if (!this.isMember) this.require('LOAD');
  }

  requireToInspect(doing: string): void {
    if (!this.inspects) this.require('INSPECT', this.root, `${doing} takes INSPECT on the metalake.`);
  }

  requireToGovern(path: Path, doing: string): void {
    if (this.governs(path)) return;
    if (!applies('GRANT', path.target.type)) this.requireToInspect(doing);
    this.require('GRANT', path, `${doing} takes GRANT on ${describe(path.target)}, or INSPECT on the metalake.`);
  }

  /** Works something out once for all the fields of a request that need it. */
  once<T>(key: string, make: () => T): T {
    this.#memos ??= new Map();
    if (!this.#memos.has(key)) this.#memos.set(key, make());
    return this.#memos.get(key) as T;
  }
}
