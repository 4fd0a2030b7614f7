import type { FactKind, FactTypes } from '../../model/facts.ts';
import type { Key, Lookup } from '../../model/lookups.ts';

export type Found<Kind extends FactKind> = readonly FactTypes[Kind][];

export type Derivation = 'user' | 'group' | 'path';

/** One state of a metalake: a stored revision, or a draft on top of one. */
export interface Facts {
  /** The moment at which expiry is judged. */
  readonly now: number;
  /** What the look-up finds, if that is at hand. Whatever `read` had to load stays at hand. */
  peek<Kind extends FactKind>(lookup: Lookup<Kind>, key: Key): Found<Kind> | undefined;
  /** What `compute` returns, perhaps from an earlier call. It must depend on the key and on what it peeks at alone. */
  derive<T>(kind: Derivation, key: Key, compute: () => T): T;
  /** What the look-up finds for each key, in order. Calls made in the same tick share one statement. */
  read<Kind extends FactKind>(lookup: Lookup<Kind>, keys: readonly Key[]): Promise<Found<Kind>[]>;
}

export const NOTHING: readonly never[] = [];

export function noFacts(now: number): Facts {
  return {
    now,
    peek: () => NOTHING,
    derive: (_kind, _key, compute) => compute(),
    read: async (_lookup, keys) => keys.map(() => NOTHING),
  };
}

export async function readAll<Kind extends FactKind>(
  facts: Facts,
  lookup: Lookup<Kind>,
  keys: readonly Key[],
): Promise<FactTypes[Kind][]> {
  return (await facts.read(lookup, keys)).flat();
}

export async function readOne<Kind extends FactKind>(
  facts: Facts,
  lookup: Lookup<Kind>,
  key: Key,
): Promise<FactTypes[Kind] | undefined> {
  return (await facts.read(lookup, [key]))[0]?.[0];
}

/** Reads each distinct key once, and gives a function from key to result. */
export async function readIndex<Kind extends FactKind>(
  facts: Facts,
  lookup: Lookup<Kind>,
  keys: Iterable<Key>,
): Promise<(key: Key) => Found<Kind>> {
  const places = new Map<Key, number>();
  for (const key of keys) if (!places.has(key)) places.set(key, places.size);
  const found = await facts.read(lookup, [...places.keys()]);
  return (key) => certain(found[places.get(key) ?? -1]);
}

/** For what the facts' invariants promise, such as the role of an assignment. Going on without it could be a wrong yes. */
export function certain<T>(value: T | undefined): T {
  if (value === undefined) throw new TypeError('A fact that must exist is missing.');
  return value;
}

/** As `readIndex`, for ids that other facts refer to. */
export async function readById<Kind extends FactKind>(
  facts: Facts,
  lookup: Lookup<Kind>,
  ids: Iterable<number>,
): Promise<(id: number) => FactTypes[Kind]> {
  const index = await readIndex(facts, lookup, ids);
  return (id) => certain(index(id)[0]);
}
