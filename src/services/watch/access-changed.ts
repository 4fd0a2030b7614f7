import { LRUCache } from 'lru-cache';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { FactLists, ObjectFact } from '../../core/facts/fact-types.ts';
import { DERIVED_MARK, objectsByDerivedMark } from '../../core/facts/kinds/object.ts';
import { getName } from '../../core/objects/object-ref.ts';
import { isRelationType } from '../../core/objects/object-types.ts';
import { getParentPath, type Path } from '../../core/objects/path.ts';
import { replaceName } from '../../core/objects/tree-ref.ts';
import { collectGrantedObjectIds, type Subject } from '../../core/principals/subject.ts';
import { readAll } from '../../state/fact-reader.ts';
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

const derivedCache = new LRUCache<string, Promise<readonly ObjectFact[]>>({ max: 16, ttl: 1000 });

/** The registered tables and views whose names may be derived from another's. */
function loadDerivedObjects(facts: Snapshot): Promise<readonly ObjectFact[]> {
  const objects = derivedCache.get(facts.stamp) ?? readAll(facts, objectsByDerivedMark, [DERIVED_MARK]);
  derivedCache.set(facts.stamp, objects);
  return objects;
}

function fingerprintSubject({ principalIds, roles }: Subject): string {
  return JSON.stringify([
    principalIds.toSorted(),
    roles.map(({ id, name, via, expiresAt }) => [id, name, via, expiresAt]).sort(),
  ]);
}

/** The schema of a table or view, if the caller may load it. */
function findOpenSchema(authorizer: Authorizer<Snapshot>, path: Path): Path | undefined {
  const { type } = path.target;
  const schema = isRelationType(type) ? getParentPath(path) : undefined;
  return schema && authorizer.can('LOAD', schema) ? schema : undefined;
}

/**
 * Whether a table or view that the caller cannot see could, as a base, close a name that is open to them: one of the
 * other type, or one that they own under a DENY.
 */
function mayBindDerivedName(authorizer: Authorizer<Snapshot>, path: Path): boolean {
  const { type } = path.target;
  const schema = findOpenSchema(authorizer, path);
  if (!schema) return false;
  return (
    authorizer.can('LOAD', toRepresentativePath(schema, type === 'TABLE' ? 'VIEW' : 'TABLE')) ||
    new EvaluationContext(authorizer.caller, schema).hasDenials
  );
}

/**
 * Whether one of these paths shares an alias with a table or view that `isHeld` accepts. It could close that alias,
 * since every base of a name must allow.
 */
async function mayCloseAlias(
  authorizer: Authorizer<Snapshot>,
  paths: readonly Path[],
  isHeld: (object: ObjectFact) => boolean,
): Promise<boolean> {
  const listBases = ({ derivation }: Path): ObjectFact[] => derivation?.bases.map(({ target }) => target) ?? [];
  const open = paths.filter((path) => findOpenSchema(authorizer, path));
  if (open.length === 0) return false;
  const aliases = await authorizer.loadPaths(
    open.map(({ target }) => ({ type: target.type, fullName: replaceName(target, `${getName(target)}$`) })),
  );
  const held = (await loadDerivedObjects(authorizer.facts)).filter(isHeld);
  const ids = new Set(open.map(({ target }) => target.id));
  return (
    [...open, ...aliases].some((path) => listBases(path).some(isHeld)) ||
    (await authorizer.loadObjectPaths(held)).some((path) => listBases(path).some(({ id }) => ids.has(id)))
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
  const isHeld = ({ id, ownerId }: ObjectFact): boolean => mentioned.has(id) || caller.principalIds.includes(ownerId);
  if (touched.object.some(isHeld)) return true;
  const paths = await after.loadPaths(touched.object);
  return (
    paths.some((path) => after.can('LOAD', path) || after.can('GRANT', path) || mayBindDerivedName(after, path)) ||
    mayCloseAlias(after, paths, isHeld)
  );
}
