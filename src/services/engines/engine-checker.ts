import { LakegateError } from '../../core/errors.ts';
import type { Decision } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { principalByName } from '../../core/facts/kinds/principal.ts';
import { caseFold, filterValidNames } from '../../core/names.ts';
import { parseLocation } from '../../core/objects/location.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { getKind } from '../../core/objects/object-types.ts';
import { getParentPath, type Path } from '../../core/objects/path.ts';
import { type Action, isApplicable } from '../../core/privileges/rules.ts';
import type { RefusalGrounds } from '../../core/refusals.ts';
import { assertDefined } from '../../lib/errors.ts';
import { readOne } from '../../state/fact-reader.ts';
import { buildPathsIgnoringCase } from '../../state/paths-ignoring-case.ts';
import { resolveWithLoads } from '../../state/resolve-with-loads.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { listCatalogsAllowing } from '../authorizer/location-prefixes.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';
import { couldPassDenial } from './patterns.ts';
import { NO_OBJECTION, refuse, requireAll, toVerdict, type Verdict, withCause } from './verdict.ts';

/** Engines write the levels of a nested schema with dots. Taken as a schema of its own, `a.b` would escape the DENYs on `a`. */
function hasDottedSchema({ nodes }: Path): boolean {
  return nodes.some(
    (node) => node.nestedSchemas && node.type === 'SCHEMA' && node.id === undefined && getName(node).includes('.'),
  );
}

/**
 * Answers an engine that asks before it acts, and never says what it did. Such an engine ignores letter case, and does not
 * say whether a name is a table's or a view's, so every object that a name could mean must allow.
 */
export class EngineChecker {
  readonly [AUTHORIZER]: Authorizer;

  constructor(authorizer: Authorizer) {
    this[AUTHORIZER] = authorizer;
  }

  /** False in pass-through, where the rules for engines refuse nothing. */
  get isEnforcing(): boolean {
    return this[AUTHORIZER].settings.authorization;
  }

  /** Throws BAD_USER_INPUT for a name that nothing can have. */
  loadPaths(input: ObjectRef): Promise<Path[]> {
    const { facts, root } = this[AUTHORIZER];
    const ref = this[AUTHORIZER].parse(input);
    return resolveWithLoads(facts, (reader) => buildPathsIgnoringCase(reader, root, ref));
  }

  decide(action: Action, path: Path): Decision {
    return this[AUTHORIZER].decide(new EvaluationContext(this[AUTHORIZER].caller, path), action);
  }

  /** A view cannot be written, so where a table shares its name or is derived from it, that requires altering it. */
  decideEach(action: Action, paths: readonly Path[]): Verdict {
    return toVerdict(
      paths.map((path) => this.decide(isApplicable(action, getKind(path.target)) ? action : 'ALTER', path)),
    );
  }

  checkMetalake(action: Action): Verdict {
    return toVerdict([this.decide(action, this[AUTHORIZER].root)]);
  }

  /** Requires owning the metalake, for something that could reach any data. */
  checkUnrestricted(what: string): Verdict {
    return withCause(this.checkMetalake('ALTER'), `${what} could reach any data, so it requires owning the metalake.`);
  }

  /** Judges an action on an object. A table or view that is not registered is judged as the type that `ref` has. */
  async check(action: Action, ref: ObjectRef): Promise<Verdict> {
    return this.checkPaths(action, await this.loadPaths(ref));
  }

  checkPaths(action: Action, paths: readonly Path[]): Promise<Verdict> {
    if (this.isEnforcing && !paths.some(({ target }) => isApplicable(action, getKind(target))))
      return Promise.resolve(refuse(`That name is registered as a view, and ${action} does not apply to a view.`));
    return requireAll(
      () => this.decideEach(action, paths),
      () => this.checkNames(paths),
    );
  }

  /** As `check`, for something that lies in a catalog and is no object. It is out of reach while the catalog is disabled. */
  async checkContents(action: Action, catalog: ObjectRef): Promise<Verdict> {
    const toContents = (path: Path): Path => ({
      ...path,
      disabledAncestor: path.disabledAncestor ?? (path.target.enabled === false ? path.target : undefined),
    });
    return this.decideEach(action, (await this.loadPaths(catalog)).map(toContents));
  }

  /** Widens a verdict on seeing a name: who may INSPECT sees every name, though not what it holds. */
  allowInspector(verdict: Verdict): Verdict {
    const mayWiden = !verdict.allowed && verdict.decision && verdict.decision.reason !== 'DISABLED';
    return mayWiden && this[AUTHORIZER].canInspect ? this.checkMetalake('INSPECT') : verdict;
  }

  /** Refuses names that could stand for other objects. */
  async checkNames(paths: readonly Path[]): Promise<Verdict> {
    if (!this.isEnforcing) return NO_OBJECTION;
    if (paths.some(hasDottedSchema))
      return refuse('In a catalog with nested schemas, a schema whose name has a dot must be registered.');
    for (const path of paths) {
      if (!(await couldPassDenial(this[AUTHORIZER], path))) continue;
      return refuse(
        'A connector could read that name as a pattern or a query that gets past a DENY. Somebody else must register it.',
      );
    }
    return NO_OBJECTION;
  }

  /** Choosing a location requires owning the metalake, unless the operator has allowed a prefix of it for the catalog. */
  checkLocation(catalog: string, location: unknown, what: string): Verdict {
    const parsed = typeof location === 'string' ? parseLocation(location) : undefined;
    const isAllowed =
      parsed && listCatalogsAllowing(this[AUTHORIZER], parsed).map(caseFold).includes(caseFold(catalog));
    return isAllowed ? NO_OBJECTION : this.checkUnrestricted(what);
  }

  checkImpersonation(target: string): Promise<Verdict> {
    const authorizer = this[AUTHORIZER];
    return requireAll(
      () => this.checkMetalake('LOAD'),
      () =>
        authorizer.hasPrivilege('IMPERSONATE_USERS')
          ? NO_OBJECTION
          : refuse('Running a query as another user requires IMPERSONATE_USERS on the metalake.'),
      async () => {
        const [name] = filterValidNames([target]);
        const user = name === undefined ? undefined : await readOne(authorizer.facts, principalByName.USER, name);
        return user?.enabled || !this.isEnforcing
          ? NO_OBJECTION
          : refuse('A query can only be run as an enabled user of the metalake.');
      },
    );
  }

  /** Logs a verdict. A no is kept for the user to look up, unless it only leaves something out of a listing. */
  report(verdict: Verdict, grounds: Omit<RefusalGrounds, 'decision' | 'cause'>, isListing: boolean): boolean {
    const { allowed, decision, cause, object = grounds.object } = verdict;
    if (decision && (allowed || (isListing && decision.reason !== 'NOT_A_MEMBER')))
      this[AUTHORIZER].observe(decision, grounds.operation);
    else if (!allowed) this[AUTHORIZER].reportRefusal({ ...grounds, decision, cause, object });
    return allowed;
  }

  /** Runs a check. A name that nothing can have is a no, with the cause. */
  async refuseBadInput(check: () => Verdict | Promise<Verdict>): Promise<Verdict> {
    try {
      return await check();
    } catch (error) {
      if (error instanceof LakegateError && error.code === 'BAD_USER_INPUT') return refuse(error.message);
      throw error;
    }
  }
}

export function getParents(paths: readonly Path[]): Path[] {
  return paths.map((path) => assertDefined(getParentPath(path)));
}
