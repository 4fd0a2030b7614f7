import { decide } from '../../model/decide.ts';
import { type ObjectFact, ROOT_ID } from '../../model/facts.ts';
import { objectById } from '../../model/lookups.ts';
import { applies } from '../../model/rules.ts';
import { Standing } from '../../model/standing.ts';
import type { Subject } from '../../model/subject.ts';
import { couldMatter, touchedFor } from '../insight/suspects.ts';
import type { Transition } from '../insight/transition.ts';
import { breathe } from '../state/breathe.ts';
import { NOTHING, readAll } from '../state/facts.ts';
import { gatherEach } from '../state/gather.ts';
import { walkSubject } from '../state/subjects.ts';
import type { View } from '../view.ts';

export interface Allowed {
  readonly reads: boolean;
  readonly writes: boolean;
}

export type Judge = (objectId: number | undefined, user: string | undefined) => Allowed;

const NEITHER: Allowed = { reads: false, writes: false };

/** What some users may read and write in one state of a metalake, by their stored groups. */
export class Decisions {
  /** With no metalake, nobody may do anything. */
  static readonly NONE: Decisions = new Decisions(undefined, new Map());

  readonly #view: View | undefined;
  readonly #subjects: ReadonlyMap<string, Subject>;
  /** When the first of their roles expires. */
  readonly validUntil: number = Number.POSITIVE_INFINITY;

  static async load(view: View, users: readonly string[]): Promise<Decisions> {
    const subjects = await gatherEach(view.facts, users, (reader, user) =>
      walkSubject(reader, { user, groups: NOTHING }),
    );
    return new Decisions(view, new Map(subjects.flatMap((subject) => (subject.user ? [[subject.name, subject]] : []))));
  }

  private constructor(view: View | undefined, subjects: ReadonlyMap<string, Subject>) {
    this.#view = view;
    this.#subjects = subjects;
    for (const { roles } of subjects.values())
      for (const { expiresAt } of roles) this.validUntil = Math.min(this.validUntil, expiresAt ?? this.validUntil);
  }

  hasUser(name: string | undefined): boolean {
    return name !== undefined && this.#subjects.has(name);
  }

  /** Answers for these tables and views. What is not registered, or not a user, gets nothing. */
  async judge(objectIds: readonly number[]): Promise<Judge> {
    const view = this.#view;
    const paths = view ? await view.pathsOf(await readAll(view.facts, objectById, objectIds)) : [];
    const byId = new Map(paths.map((path) => [path.target.id, path]));
    return (objectId, user) => {
      const path = byId.get(objectId ?? 0);
      const subject = user === undefined ? undefined : this.#subjects.get(user);
      if (!path || !subject) return NEITHER;
      const standing = new Standing(subject, path);
      const writes = applies('WRITE', path.target.type) && decide(standing, 'WRITE').allowed;
      return { reads: decide(standing, 'READ').allowed, writes };
    };
  }

  /** For each user whose answers on tables or views may differ in `later`, the objects on and under which they may. */
  async touchedIn(later: Decisions, transition: Transition): Promise<Map<string, number[]>> {
    const affected = await transition.affectedUserIds();
    const touched = new Map<string, number[]>();
    for (const name of new Set([...this.#subjects.keys(), ...later.#subjects.keys()])) {
      const [before, after] = [this.#subjects.get(name), later.#subjects.get(name)];
      if (!before || !after?.user || before.user?.id !== after.user.id) touched.set(name, [ROOT_ID]);
      else if (affected.has(after.user.id)) {
        await breathe();
        const { objects, types } = await touchedFor(transition, { before, after });
        const pairs = types.includes('TABLE') || types.includes('VIEW') ? await transition.pathsOf(objects) : [];
        const felt = pairs.flatMap((pair): ObjectFact | [] =>
          couldMatter({ before, after }, pair) ? pair.after.target : [],
        );
        touched.set(
          name,
          felt.map(({ id }) => id),
        );
      }
    }
    return touched;
  }
}
