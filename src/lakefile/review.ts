import { sortedBy } from '../access/lists/listing.ts';
import { parentOf } from '../model/address.ts';
import { decide } from '../model/decide.ts';
import { causeOf } from '../model/explain.ts';
import { groupBy } from '../model/group-by.ts';
import { holdsObjects } from '../model/object-types.ts';
import { type Action, actionsOn } from '../model/rules.ts';
import type { Subject } from '../model/subject.ts';
import { treeKey } from '../model/tree-key.ts';
import { keyOf, type Lake, principalsOf, rootOf, type Thing } from './lake.ts';
import { World } from './world.ts';

export interface ReviewRow {
  readonly user: string;
  readonly object: Thing;
  readonly actions: readonly Action[];
  readonly why: string;
}

/** Everything that each user may do, by user and then in tree order. */
export function* review(lake: Lake): Generator<ReviewRow> {
  const world = new World(lake);
  const root = rootOf(lake);
  const below = sortedBy(
    [...lake.things.values()].filter(({ type }) => type !== 'METALAKE'),
    treeKey,
  );
  const children = groupBy(below, (thing) => keyOf(parentOf(thing) ?? root));

  function* rowsFrom(subject: Subject, object: Thing): Generator<ReviewRow> {
    const standing = world.standing(subject, object);
    const allowed = actionsOn(object.type)
      .map((action) => decide(standing, action))
      .filter((decision) => decision.allowed);
    // Who may do nothing on a catalog or schema may do nothing in it.
    if (allowed.length === 0) return;
    // Ownership explains every action at once.
    const why = [...new Set((allowed[0]?.reason === 'OWNER' ? allowed.slice(0, 1) : allowed).map(causeOf))].join(
      '. And ',
    );
    yield { user: subject.name, object, actions: allowed.map(({ action }) => action), why };
    for (const child of holdsObjects(object.type) ? (children.get(keyOf(object)) ?? []) : [])
      yield* rowsFrom(subject, child);
  }
  for (const { name } of principalsOf(lake, 'USER')) yield* rowsFrom(world.subject(name), root);
}
