import { decide } from '../../core/evaluator/decide.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { ROOT_ID } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import type { Path } from '../../core/objects/path.ts';
import type { Subject } from '../../core/principals/subject.ts';
import { isApplicable } from '../../core/privileges/rules.ts';
import { yieldToEventLoop } from '../../lib/async/yield.ts';
import { EMPTY } from '../../lib/collections/empty.ts';
import { readAll } from '../../state/fact-reader.ts';
import { resolveEachWithLoads } from '../../state/resolve-with-loads.ts';
import { buildSubject } from '../../state/subjects.ts';
import { findAffectedPrincipals } from '../analysis/diff/affected-principals.ts';
import { findAffectedScope } from '../analysis/diff/affected-scope.ts';
import type { StatePair } from '../analysis/diff/state-pair.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { SyncResult } from './catalog-sync.ts';

export interface Allowed {
  readonly reads: boolean;
  readonly writes: boolean;
}

/** What a source's tables and views are in Lakegate, by key. */
export type Registration = Pick<SyncResult, 'objects' | 'derivedNames'>;

export type DecisionLookup = (key: string, user: string | undefined) => Allowed;

const NEITHER: Allowed = { reads: false, writes: false };

async function loadPathsByKey(
  authorizer: Authorizer,
  keys: readonly string[],
  { objects, derivedNames }: Registration,
): Promise<Map<string, Path | undefined>> {
  const ids = keys.flatMap((key) => objects.get(key)?.id ?? []);
  const registered = await authorizer.loadObjectPaths(await readAll(authorizer.facts, objectById, ids));
  const byId = new Map(registered.map((path) => [path.target.id, path]));
  const paths = new Map<string, Path | undefined>(keys.map((key) => [key, byId.get(objects.get(key)?.id ?? 0)]));
  const derivedKeys = keys.filter((key) => derivedNames.has(key));
  const named = await authorizer.loadPaths(derivedKeys.flatMap((key) => derivedNames.get(key) ?? []));
  // A name whose base was renamed or dropped by hand has lost its DENYs, until discovery has put that right.
  for (const [index, key] of derivedKeys.entries()) if (named[index]?.derivation) paths.set(key, named[index]);
  return paths;
}

/** What some users may read and write in one state of a metalake, by their stored groups. */
export class UserDecisions {
  /** The decisions when there is no metalake: nobody may do anything. */
  static readonly NONE: UserDecisions = new UserDecisions(undefined, new Map());

  readonly #authorizer: Authorizer | undefined;
  readonly #subjects: ReadonlyMap<string, Subject>;
  /** When the first of their roles expires. */
  readonly validUntil: number = Number.POSITIVE_INFINITY;

  static async load(authorizer: Authorizer, users: readonly string[]): Promise<UserDecisions> {
    const subjects = await resolveEachWithLoads(authorizer.facts, users, (reader, user) =>
      buildSubject(reader, { user, groups: EMPTY }),
    );
    return new UserDecisions(
      authorizer,
      new Map(subjects.flatMap((subject) => (subject.user ? [[subject.name, subject]] : []))),
    );
  }

  private constructor(authorizer: Authorizer | undefined, subjects: ReadonlyMap<string, Subject>) {
    this.#authorizer = authorizer;
    this.#subjects = subjects;
    for (const { roles } of subjects.values())
      for (const { expiresAt } of roles) this.validUntil = Math.min(this.validUntil, expiresAt ?? this.validUntil);
  }

  hasUser(name: string | undefined): boolean {
    return name !== undefined && this.#subjects.has(name);
  }

  /** Loads the answers for these tables and views. What is neither registered nor derived, or not a user, gets nothing. */
  async loadLookup(keys: readonly string[], registration: Registration): Promise<DecisionLookup> {
    const paths = this.#authorizer && (await loadPathsByKey(this.#authorizer, keys, registration));
    return (key, user) => {
      const path = paths?.get(key);
      const subject = user === undefined ? undefined : this.#subjects.get(user);
      if (!path || !subject) return NEITHER;
      const context = new EvaluationContext(subject, path);
      const writes = isApplicable('WRITE', path.target.type) && decide(context, 'WRITE').allowed;
      return { reads: decide(context, 'READ').allowed, writes };
    };
  }

  /** For each user whose answers on tables or views may differ in `later`, the objects on and under which they may. */
  async findAffectedIn(later: UserDecisions, states: StatePair): Promise<Map<string, number[]>> {
    const affected = await findAffectedPrincipals(states);
    const touched = new Map<string, number[]>();
    for (const name of new Set([...this.#subjects.keys(), ...later.#subjects.keys()])) {
      const [before, after] = [this.#subjects.get(name), later.#subjects.get(name)];
      if (!before || !after?.user || before.user?.id !== after.user.id) touched.set(name, [ROOT_ID]);
      else if (affected === 'everyone' || affected.has(after.user.id)) {
        await yieldToEventLoop();
        const { pairs, types } = await findAffectedScope(states, { before, after });
        const isRelevant = types.includes('TABLE') || types.includes('VIEW');
        touched.set(name, isRelevant ? pairs.map(({ object }) => object.id) : []);
      }
    }
    return touched;
  }
}
