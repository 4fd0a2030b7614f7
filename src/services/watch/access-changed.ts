import { LRUCache } from 'lru-cache';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { FactLists } from '../../core/facts/fact-types.ts';
import { getParentPath, type Path } from '../../core/objects/path.ts';
import { collectGrantedObjectIds, type Subject } from '../../core/principals/subject.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { toRepresentativePath } from '../listing/boundaries.ts';
import { hasUnknownReach } from '../listing/reach.ts';

// Past this, telling whether a change concerns the caller costs more than their asking again.
const MAX_FACTS = 2000;

// Stamps are unique across databases, so subscribers who wake together can share what lies between two of them.
const deltaCache = new LRUCache<string, Promise<FactLists | undefined>>({ max: 16, ttl: 1000 });

function loadTouchedFacts(from: Snapshot, to: Snapshot): Promise<FactLists | undefined> {
  const key = `${from.stamp} ${to.stamp}`;
  const touched = deltaCache.get(key) ?? to.store.readTouchedFacts(from, to, MAX_FACTS);
  deltaCache.set(key, touched);
  return touched;
}

function fingerprintSubject({ principalIds, roles }: Subject): string {
  return JSON.stringify([
    principalIds.toSorted(),
    roles.map(({ id, name, via, expiresAt }) => [id, name, via, expiresAt]).sort(),
  ]);
}

/**
 * Whether a table or view that the caller cannot see could, as a base, close a name that is open to them: one of the
 * other type, or one that they own under a DENY.
 */
function mayBindDerivedName(authorizer: Authorizer<Snapshot>, path: Path): boolean {
  const { type } = path.target;
  const schema = getParentPath(path);
  if ((type !== 'TABLE' && type !== 'VIEW') || !schema || !authorizer.can('LOAD', schema)) return false;
  return (
    authorizer.can('LOAD', toRepresentativePath(schema, type === 'TABLE' ? 'VIEW' : 'TABLE')) ||
    new EvaluationContext(authorizer.caller, schema).hasDenials
  );
}

/**
 * Whether the caller's own access may differ between two states. It errs towards yes, but not for a change to things
 * that have nothing to do with them.
 */
export async function mayAccessHaveChanged(
  before: Authorizer<Snapshot>,
  after: Authorizer<Snapshot>,
): Promise<boolean> {
  const { caller } = after;
  if (fingerprintSubject(before.caller) !== fingerprintSubject(caller)) return true;
  if (before.facts.stamp === after.facts.stamp) return false;
  const touched = await loadTouchedFacts(before.facts, after.facts);
  if (!touched || hasUnknownReach()) return true;
  if (touched.grant.some(({ roleId }) => caller.roles.some(({ id }) => id === roleId))) return true;
  if (touched.object.length === 0) return false;
  const mentioned = collectGrantedObjectIds(caller);
  if (touched.object.some(({ id, ownerId }) => mentioned.has(id) || caller.principalIds.includes(ownerId))) return true;
  return (await after.loadPaths(touched.object)).some(
    (path) => after.can('LOAD', path) || after.can('GRANT', path) || mayBindDerivedName(after, path),
  );
}
