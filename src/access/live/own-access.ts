import { LRUCache } from 'lru-cache';
import type { FactLists } from '../../model/facts.ts';
import { objectsMentioned, type Subject } from '../../model/subject.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';

// Past this, telling whether a change concerns the caller costs more than their asking again.
const MOST_FACTS = 2000;

// Stamps are unique across databases, so subscribers who wake together can share what lies between two of them.
const stretches = new LRUCache<string, Promise<FactLists | undefined>>({ max: 16, ttl: 1000 });

function touchedBetween(from: Snapshot, to: Snapshot): Promise<FactLists | undefined> {
  const key = `${from.stamp} ${to.stamp}`;
  const touched = stretches.get(key) ?? to.store.readTouchedFacts(from, to, MOST_FACTS);
  stretches.set(key, touched);
  return touched;
}

function outline({ principalIds, roles }: Subject): string {
  return JSON.stringify([
    principalIds.toSorted(),
    roles.map(({ id, name, via, expiresAt }) => [id, name, via, expiresAt]).sort(),
  ]);
}

/** Errs towards yes, but not for a change to things that the caller can neither see nor feel. */
export async function mayHaveChanged(before: View<Snapshot>, after: View<Snapshot>): Promise<boolean> {
  const { caller } = after;
  if (outline(before.caller) !== outline(caller)) return true;
  if (before.facts.stamp === after.facts.stamp) return false;
  const touched = await touchedBetween(before.facts, after.facts);
  if (!touched) return true;
  if (touched.grant.some(({ roleId }) => caller.roles.some(({ id }) => id === roleId))) return true;
  if (touched.object.length === 0) return false;
  const mentioned = objectsMentioned(caller);
  if (touched.object.some(({ id, ownerId }) => mentioned.has(id) || caller.principalIds.includes(ownerId))) return true;
  return (await after.paths(touched.object)).some((path) => after.may('LOAD', path) || after.may('GRANT', path));
}
