import { hasNoCatalogAccess } from '../../core/evaluator/decide.ts';
import type { Decision, Reason } from '../../core/evaluator/decision.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { GrantFact, ObjectFact } from '../../core/facts/fact-types.ts';
import { objectsByOwner } from '../../core/facts/kinds/object.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import { formatObject } from '../../core/objects/object-ref.ts';
import type { ObjectType } from '../../core/objects/object-types.ts';
import { getKind, isContainer, isOrContains } from '../../core/objects/object-types.ts';
import type { Path, RegisteredPath } from '../../core/objects/path.ts';
import { getParentPath, isRegistered } from '../../core/objects/path.ts';
import { toSubtreeRange } from '../../core/objects/tree-key.ts';
import { isBelow } from '../../core/objects/tree-ref.ts';
import type { Subject } from '../../core/principals/subject.ts';
import type { Privilege } from '../../core/privileges/privileges.ts';
import { listTraversalRequirements } from '../../core/privileges/requirements.ts';
import {
  type Action,
  getRule,
  listActions,
  listRules,
  type Rule,
  TRAVERSAL_PRIVILEGE,
} from '../../core/privileges/rules.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { findFirstIndex } from '../../lib/collections/binary-search.ts';
import { chunk } from '../../lib/collections/chunk.ts';
import { compareCodePoints } from '../../lib/text/compare.ts';
import { formatList } from '../../lib/text/format-list.ts';
import { readAll } from '../../state/fact-reader.ts';
import type { Snapshot } from '../../state/snapshot/snapshot.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { loadBoundaries, toRepresentativePath } from '../listing/boundaries.ts';
import { decideAsEnabled, toEnabledPath } from './as-enabled.ts';
import { type Finding, formatPrincipals } from './finding.ts';
import type { HolderSet, Holders } from './holders.ts';

/** One grant of one role, with those who hold it. */
export interface GrantUnderReview {
  readonly authorizer: Authorizer<Snapshot>;
  readonly role: string;
  readonly grant: GrantFact;
  readonly path: RegisteredPath;
  readonly holders: Holders;
  /** By the id of a container, the holders who lack an ALLOW to traverse it. It is filled as the role's grants are reviewed. */
  readonly lackingTraversal: Map<number | undefined, HolderSet[]>;
}

interface Use {
  readonly type: ObjectType;
  readonly action: Action;
}

const RULES = listRules();
const TRAVERSAL_PRIVILEGES: readonly (Privilege | undefined)[] = Object.values(TRAVERSAL_PRIVILEGE);

const SETS_PER_BATCH = 50;

/** Visits several sets of holders at a time, so that their reads share statements. */
async function forEachSet(
  { authorizer }: GrantUnderReview,
  sets: readonly HolderSet[],
  visit: (set: HolderSet) => Promise<void>,
): Promise<void> {
  for (const batch of chunk(sets, SETS_PER_BATCH)) {
    await Promise.all(batch.map(visit));
    await authorizer.facts.checkpoint();
  }
}

/** What a privilege is for, according to the rule table. */
function findUse(privilege: Privilege, on: ObjectFact): Use | undefined {
  const isFor = ({ anyOf }: Rule): boolean => anyOf[0]?.at(-1) === privilege;
  const kind = getKind(on);
  const action = listActions(kind).find((each) => isFor(getRule(each, kind)));
  return action
    ? { type: on.type, action }
    : RULES.find(({ type, rule }) => isFor(rule) && isOrContains(on.type, type));
}

/** The paths under the grant's object where the subject's answer may differ from the usual one. */
async function loadBoundaryPaths(
  { authorizer, path }: GrantUnderReview,
  subject: Subject,
  type: ObjectType,
): Promise<Path[]> {
  // Only a nested schema holds its own type.
  if (getKind(path.target) === type || hasNoCatalogAccess(subject, toEnabledPath(path))) return [];
  const boundaries = await loadBoundaries(authorizer, subject);
  const { from, to } = toSubtreeRange(path.target);
  const findIndex = (key: string | null): number =>
    findFirstIndex(boundaries, ({ range }) => key !== null && compareCodePoints(range.from, key) >= 0);
  const paths = boundaries
    .slice(findIndex(from), findIndex(to))
    .flatMap((boundary) =>
      isOrContains(boundary.path.target.type, type) ? toRepresentativePath(boundary.path, type) : [],
    );
  // A boundary's path leaves out its bases, whose DENYs can turn a yes into a no.
  const derived = paths.flatMap((each) => (isRegistered(each) && mayBeDerived(each.target) ? each.target : []));
  if (derived.length === 0) return paths;
  return [...paths.filter(({ target }) => !mayBeDerived(target)), ...(await authorizer.loadObjectPaths(derived))];
}

/** The holders who could lack traversal on a path. For a leaf that depends on its parent alone, so its siblings share the answer. */
async function listLackingTraversal({
  holders,
  path,
  lackingTraversal,
}: GrantUnderReview): Promise<readonly HolderSet[]> {
  const parent = getParentPath(path);
  if (isContainer(path.target.type) || !parent) return holders.sets;
  const known = lackingTraversal.get(parent.target.id);
  if (known) return known;
  const requirements = listTraversalRequirements(path.nodes, parent.nodes.length);
  const lacking: HolderSet[] = [];
  await forEachYielding(holders.sets, (set) => {
    const context = new EvaluationContext(set.subject, parent);
    if (!requirements.every((requirement) => context.hasGrant(requirement, 'ALLOW'))) lacking.push(set);
  });
  lackingTraversal.set(parent.target.id, lacking);
  return lacking;
}

function listMissingTraversal(decision: Decision): Privilege[] {
  return decision.missing
    .map(({ privilege }) => privilege)
    .filter((privilege) => TRAVERSAL_PRIVILEGES.includes(privilege));
}

/** An ALLOW that some holder can use nowhere, because nothing allows them the way there. A DENY is taken to be meant. */
export async function findUnusableGrant(review: GrantUnderReview): Promise<Finding[]> {
  const { role, grant, path, holders } = review;
  const use = findUse(grant.privilege, path.target);
  if (!use) return [];
  const usual = toRepresentativePath(path, use.type);
  const missing = new Set<Privilege>();
  const unable: HolderSet[] = [];
  await forEachSet(review, await listLackingTraversal(review), async (set) => {
    const { subject } = set;
    const lacks = listMissingTraversal(decideAsEnabled(subject, usual, use.action));
    if (lacks.length === 0) return;
    const boundaries = await loadBoundaryPaths(review, subject, use.type);
    if (boundaries.some((boundary) => decideAsEnabled(subject, boundary, use.action).allowed)) return;
    unable.push(set);
    for (const privilege of lacks) missing.add(privilege);
  });
  if (unable.length === 0) return [];
  const principals = await holders.listPrincipals(unable);
  const wanted = TRAVERSAL_PRIVILEGES.filter((privilege) => privilege !== undefined && missing.has(privilege)).map(
    String,
  );
  const missingGrants = listTraversalRequirements(usual.nodes, usual.nodes.length)
    .filter(({ privilege }) => missing.has(privilege))
    .map(({ privilege, depth }) => `${privilege} on ${formatObject(path.nodes[depth] ?? path.target)}`);
  return [
    {
      kind: 'UNUSABLE_GRANT',
      message: `Role ${role} allows ${grant.privilege} on ${formatObject(path.target)}, but ${formatPrincipals(principals)} cannot use it, for want of ${formatList(wanted)}.`,
      fix: `Grant ${formatList(missingGrants)} to role ${role}, or revoke ${grant.privilege} from it.`,
      object: path.target,
      role,
      privilege: grant.privilege,
      principals,
    },
  ];
}

async function loadOwnedPaths(
  { authorizer, path }: GrantUnderReview,
  { subject, ownerIds }: HolderSet,
  type: ObjectType,
): Promise<Path[]> {
  if (ownerIds.length === 0 || hasNoCatalogAccess(subject, toEnabledPath(path))) return [];
  const owned = await readAll(authorizer.facts, objectsByOwner, ownerIds);
  return authorizer.loadObjectPaths(owned.filter((object) => object.type === type && isBelow(object, path.target)));
}

/** A DENY of reading under which some holder still reads, by a privilege that writes or as an owner. */
export async function findDefeatedDeny(review: GrantUnderReview): Promise<Finding[]> {
  const { role, grant, path, holders } = review;
  const reading = RULES.find(({ action, rule }) => action === 'READ' && rule.anyOf[0]?.[0] === grant.privilege);
  if (!reading) return [];
  const [writing, owning]: [HolderSet[], HolderSet[]] = [[], []];
  await forEachSet(review, holders.sets, async (set) => {
    const getReason = (each: Path): Reason => decideAsEnabled(set.subject, each, 'READ').reason;
    const reasons = new Set([getReason(toRepresentativePath(path, reading.type))]);
    if (!reasons.has('OWNER') && path.target.type !== reading.type) {
      const within = await Promise.all([
        loadBoundaryPaths(review, set.subject, reading.type),
        loadOwnedPaths(review, set, reading.type),
      ]);
      await forEachYielding(within.flat(), (each) => reasons.add(getReason(each)));
    }
    if (reasons.has('GRANTED')) writing.push(set);
    if (reasons.has('OWNER')) owning.push(set);
  });
  const [writers, owners] = await Promise.all([holders.listPrincipals(writing), holders.listPrincipals(owning)]);
  const common = { object: path.target, role, privilege: grant.privilege };
  const denies = `Role ${role} denies ${grant.privilege} on ${formatObject(path.target)}`;
  const writePrivilege = reading.rule.anyOf[1]?.[0];
  const findings: Finding[] = [
    {
      ...common,
      kind: 'DENY_DEFEATED_BY_WRITE',
      message: `${denies}, but ${formatPrincipals(writers)} can still read there, through ${writePrivilege}.`,
      fix: `Deny ${writePrivilege} on ${formatObject(path.target)} in role ${role} too.`,
      principals: writers,
    },
    {
      ...common,
      kind: 'DENY_DEFEATED_BY_OWNERSHIP',
      message: `${denies}, but ${formatPrincipals(owners)} can still read there, since no such DENY binds an owner.`,
      fix: 'Hand what they own there, or above it, to another owner; or take the role from them if they are meant to read.',
      principals: owners,
    },
  ];
  return findings.filter(({ principals }) => principals.length > 0);
}
