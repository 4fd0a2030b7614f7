import { isDeepStrictEqual } from 'node:util';
import type { Difference, Sides } from '../lakefile/difference.ts';
import type { Effect, Effects } from '../lakefile/effects.ts';
import { isSamePrincipal, keyOf, type Lake, principalKey, rootOf, type Thing } from '../lakefile/lake.ts';
import { describe, nameOf, parentOf } from '../model/address.ts';
import { listInWords } from '../model/explain.ts';
import type { PrincipalName } from '../model/facts.ts';
import { groupBy } from '../model/group-by.ts';
import { holdsObjects, inWords } from '../model/object-types.ts';
import { formatTime } from '../model/time.ts';
import { count } from './terminal.ts';

// A plan as lines that start with +, - or ~, so that they read as a diff.

const principal = (who: PrincipalName | undefined): string => (who ? `${inWords(who.type)} ${who.name}` : 'nobody');

const lasting = (until: number | null): string => (until === null ? 'for good' : `until ${formatTime(until)}`);

function* signed<T>({ added, removed }: Sides<T>, words: (item: T, isAdded: boolean) => string): Generator<string> {
  for (const item of removed) yield `- ${words(item, false)}`;
  for (const item of added) yield `+ ${words(item, true)}`;
}

/** What bears on access comes first, since a long list is cut. */
export function* changeLines(difference: Difference): Generator<string> {
  const { things, principals, grants, memberships, assignments } = difference;
  const usual = rootOf(difference.after).owner;
  for (const { before, after } of difference.handedOver)
    yield `~ ${describe(after)}: owner ${principal(before.owner)} → ${principal(after.owner)}`;
  for (const { before, after } of difference.updated) {
    if (before.enabled !== after.enabled) yield `~ ${principal(after)}: ${after.enabled ? 'enabled' : 'disabled'}`;
    if (before.externalId !== after.externalId)
      yield `~ ${principal(after)}: externalId ${before.externalId ?? 'none'} → ${after.externalId ?? 'none'}`;
  }
  yield* signed(principals, (one) => `${principal(one)}${one.enabled ? '' : ', disabled'}`);
  yield* signed(memberships, ({ group, user }) => `group ${group}: member ${user}`);
  yield* signed(
    assignments,
    (one) => `${principal(one.principal)}: role ${one.role}${one.until === null ? '' : ` ${lasting(one.until)}`}`,
  );
  yield* signed(
    grants,
    ({ role, condition, privilege, object }) => `role ${role}: ${condition} ${privilege} on ${describe(object)}`,
  );
  yield* signed(
    things,
    (thing, isAdded) =>
      `${describe(thing)}${isAdded && !isSamePrincipal(thing.owner, usual) ? `, owned by ${principal(thing.owner)}` : ''}`,
  );
  for (const { before, after } of difference.described)
    yield `~ ${describe(after)}: ${(['comment', 'properties'] as const).flatMap((part) => (isDeepStrictEqual(before[part], after[part]) ? [] : `${part} ${JSON.stringify(after[part])}`)).join(', ')}`;
}

/** Words an effect, with the registered objects that it is about. */
class EffectWords {
  readonly #children: ReadonlyMap<string, readonly Thing[]>;

  constructor({ before, after }: Difference) {
    const all: Lake['things'] = new Map([...before.things, ...after.things]);
    const below = [...all.values()].filter(({ type }) => type !== 'METALAKE');
    this.#children = groupBy(below, (thing) => keyOf(parentOf(thing) ?? rootOf(after)));
  }

  *lines(effects: readonly Effect[]): Generator<string> {
    const exceptions = new Set(effects.map(({ type, object }) => `${type} ${keyOf(object)}`));
    for (const { object, type, gained, lost } of effects) {
      const namesIn = (key: string): string[] =>
        (this.#children.get(key) ?? []).flatMap((child) => {
          if (exceptions.has(`${type} ${keyOf(child)}`)) return [];
          if (child.type === type) return object.type === 'SCHEMA' ? nameOf(child) : child.fullName;
          return holdsObjects(child.type) ? namesIn(keyOf(child)) : [];
        });
      const registered = object.type === type ? [] : namesIn(keyOf(object));
      const where =
        object.type === type
          ? describe(object)
          : `any ${inWords(type)} in ${describe(object)} (now ${listInWords(registered) || 'none'})`;
      if (gained.length > 0) yield `+   ${gained.join(', ')} on ${where}`;
      if (lost.length > 0) yield `-   ${lost.join(', ')} on ${where}`;
      if (gained.length + lost.length === 0) yield `    but no change on ${where}`;
    }
  }
}

/** Users with the same effects share their lines. Past `most` effects, users are only counted. */
export function* effectLines(difference: Difference, effects: Effects, most: number): Generator<string> {
  const alike = new Map<string, { readonly users: string[]; readonly effects: readonly Effect[] }>();
  const unshown: string[] = [];
  let shown = 0;
  for (const user of effects.suspects()) {
    if (shown >= most) {
      if (!effects.of(user).next().done) unshown.push(user);
      continue;
    }
    const found = [...effects.of(user)];
    const key = found.map(({ object, type, gained, lost }) => `${type} ${gained}/${lost} ${keyOf(object)}`).join('\n');
    if (found.length === 0 || alike.get(key)?.users.push(user.trim())) continue;
    alike.set(key, { users: [user.trim()], effects: found });
    shown += found.length;
  }
  const words = new EffectWords(difference);
  for (const { users, effects: found } of alike.values()) {
    const named =
      users.length > most ? `${users.slice(0, most).join(', ')} and ${users.length - most} more` : users.join(', ');
    yield `  ${users.length === 1 ? 'user' : count(users.length, 'user')} ${named}`;
    yield* words.lines(found);
  }
  if (unshown.length > 0)
    yield `! Not shown: what changes for ${count(unshown.length, 'more user')} (${listInWords(unshown)}). --all shows it.`;
  if (alike.size === 0) yield "  No user's access changes now.";
  for (const { principal: holder, role, until } of difference.assignments.added) {
    const earlier = difference.before.principals.get(principalKey(holder))?.roles.get(role);
    if (earlier !== undefined)
      yield `~ Later: ${principal(holder)} holds role ${role} ${lasting(until)}, not ${lasting(earlier)}.`;
  }
}
