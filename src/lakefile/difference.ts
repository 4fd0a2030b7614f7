import { isDeepStrictEqual } from 'node:util';
import { sortedBy } from '../access/lists/listing.ts';
import type { PrincipalName } from '../model/facts.ts';
import { treeKey } from '../model/tree-key.ts';
import { foldedKey, type Grant, isSamePrincipal, type Lake, type Principal, type Thing } from './lake.ts';

export interface Altered<T> {
  readonly before: T;
  readonly after: T;
}

export interface RoleGrant extends Grant {
  readonly role: string;
}

export interface Membership {
  readonly group: string;
  readonly user: string;
}

export interface Assignment {
  readonly principal: PrincipalName;
  readonly role: string;
  readonly until: number | null;
}

export interface Sides<T> {
  readonly added: readonly T[];
  readonly removed: readonly T[];
}

/** All that differs between two lakes. What goes with something that is removed is listed too. */
export interface Difference {
  readonly before: Lake;
  readonly after: Lake;
  /** In tree order. */
  readonly things: Sides<Thing>;
  readonly described: readonly Altered<Thing>[];
  readonly handedOver: readonly Altered<Thing>[];
  readonly principals: Sides<Principal>;
  readonly updated: readonly Altered<Principal>[];
  readonly grants: Sides<RoleGrant>;
  readonly memberships: Sides<Membership>;
  /** One whose expiry differs counts as added. */
  readonly assignments: Sides<Assignment>;
}

function bothWays<T>(before: Lake, after: Lake, onlyIn: (lake: Lake, other: Lake) => T[]): Sides<T> {
  return { added: onlyIn(after, before), removed: onlyIn(before, after) };
}

function lacking<T>(all: ReadonlyMap<string, T>, other: ReadonlyMap<string, T> | undefined): T[] {
  return all === other ? [] : [...all].flatMap(([key, value]) => (other?.has(key) ? [] : [value]));
}

function inBoth<T>(earlier: ReadonlyMap<string, T>, later: ReadonlyMap<string, T>): Altered<T>[] {
  return [...later].flatMap(([key, after]) => {
    const before = earlier.get(key);
    return before && before !== after ? [{ before, after }] : [];
  });
}

export function differenceOf(before: Lake, after: Lake): Difference {
  const things = inBoth(before.things, after.things);
  const linksOnlyIn =
    <T>(links: (principal: Principal, twin: Principal | undefined, isLater: boolean) => T[]) =>
    (lake: Lake, other: Lake): T[] =>
      [...lake.principals].flatMap(([key, principal]) => links(principal, other.principals.get(key), lake === after));
  return {
    before,
    after,
    things: bothWays(before, after, (lake, other) => sortedBy(lacking(lake.things, other.things), treeKey)),
    described: things.filter(
      (pair) =>
        pair.before.comment !== pair.after.comment || !isDeepStrictEqual(pair.before.properties, pair.after.properties),
    ),
    handedOver: things.filter((pair) => !isSamePrincipal(pair.before.owner, pair.after.owner)),
    principals: bothWays(before, after, (lake, other) => lacking(lake.principals, other.principals)),
    updated: inBoth(before.principals, after.principals).filter(
      (pair) => pair.before.enabled !== pair.after.enabled || pair.before.externalId !== pair.after.externalId,
    ),
    grants: bothWays(before, after, (lake, other) =>
      [...lake.grants].flatMap(([role, grants]) =>
        lacking(grants, other.grants.get(role)).map((grant) => ({ ...grant, role })),
      ),
    ),
    memberships: bothWays(
      before,
      after,
      linksOnlyIn(({ name: group, members }, twin) =>
        [...members].flatMap((user) => (twin?.members.has(user) ? [] : { group, user })),
      ),
    ),
    assignments: bothWays(
      before,
      after,
      linksOnlyIn((principal, twin, isLater) =>
        [...principal.roles].flatMap(([role, until]) =>
          twin?.roles.has(role) && (!isLater || twin.roles.get(role) === until) ? [] : { principal, role, until },
        ),
      ),
    ),
  };
}

export function sizeOf({
  things,
  principals,
  grants,
  memberships,
  assignments,
  described,
  handedOver,
  updated,
}: Difference): number {
  const sides = [things, principals, grants, memberships, assignments].flatMap(({ added, removed }) => [
    added,
    removed,
  ]);
  return [...sides, described, handedOver, updated].reduce((sum, { length }) => sum + length, 0);
}

/** What is added or dropped beside its twin in letter case. That alone turns the letter-case guard off or on for its name. */
export function twinsIn({ before, after, things }: Difference): Thing[] {
  const beside = (changed: readonly Thing[], { things: others }: Lake): Thing[] => {
    const names = new Set(changed.length > 0 ? [...others.values()].map(foldedKey) : []);
    return changed.filter((thing) => names.has(foldedKey(thing)));
  };
  return [...beside(things.added, before), ...beside(things.removed, after)];
}
