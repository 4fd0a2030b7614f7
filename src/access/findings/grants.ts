import { describe, isBelow } from '../../model/address.ts';
import { type Decision, decide, isShutOut } from '../../model/decide.ts';
import { listInWords } from '../../model/explain.ts';
import type { GrantFact, PrincipalFact } from '../../model/facts.ts';
import { objectsOwnedBy } from '../../model/lookups.ts';
import { compareCodePoints } from '../../model/names.ts';
import { ANCESTOR_TYPES, type ObjectType } from '../../model/object-types.ts';
import type { Path, RegisteredPath } from '../../model/path.ts';
import type { Privilege } from '../../model/privileges.ts';
import { type Action, allRules, REACH } from '../../model/rules.ts';
import { Standing } from '../../model/standing.ts';
import type { Subject } from '../../model/subject.ts';
import { loadAnchors, typicalPath } from '../lists/lanes.ts';
import { breathe } from '../state/breathe.ts';
import { readAll } from '../state/facts.ts';
import type { View } from '../view.ts';
import { type Finding, principalsInWords } from './finding.ts';
import type { Person } from './people.ts';

/** One grant of one role, with those who hold it. */
export interface Examined {
  readonly view: View;
  readonly role: string;
  readonly grant: GrantFact;
  readonly path: RegisteredPath;
  readonly people: readonly Person[];
}

interface Use {
  readonly type: ObjectType;
  readonly action: Action;
}

const RULES = allRules();
const WAYS_IN: readonly (Privilege | undefined)[] = Object.values(REACH);

const PEOPLE_AT_ONCE = 50;

const byName = (a: PrincipalFact, b: PrincipalFact): number => compareCodePoints(a.name, b.name);

/** Several at a time, so that their reads share statements. */
async function forEachPerson(people: readonly Person[], visit: (person: Person) => Promise<void>): Promise<void> {
  for (let at = 0; at < people.length; at += PEOPLE_AT_ONCE) {
    await Promise.all(people.slice(at, at + PEOPLE_AT_ONCE).map(visit));
    await breathe();
  }
}

/** What a privilege is for, according to the rule table. */
function useOf(privilege: Privilege, on: ObjectType): Use | undefined {
  const uses = RULES.filter(({ rule }) => rule.anyOf[0]?.at(-1) === privilege);
  return uses.find(({ type }) => type === on) ?? uses.find(({ type }) => ANCESTOR_TYPES[type].includes(on));
}

/** The places under the grant's object where the subject's answer may differ from the usual one. */
async function placesWithin({ view, path }: Examined, subject: Subject, type: ObjectType): Promise<Path[]> {
  if (path.target.type === type || isShutOut(subject, path)) return [];
  const anchors = await loadAnchors(view, subject, path.target);
  return anchors
    .filter((anchor) => anchor.path.target.type === type || ANCESTOR_TYPES[type].includes(anchor.path.target.type))
    .filter((anchor) => anchor.path.nodes[path.nodes.length - 1]?.id === path.target.id)
    .map((anchor) => typicalPath(anchor.path, type));
}

function waysMissing(decision: Decision): Privilege[] {
  return decision.missing.map(({ privilege }) => privilege).filter((privilege) => WAYS_IN.includes(privilege));
}

/** An ALLOW that some holder can use nowhere, because nothing allows them the way there. A DENY is taken to be meant. */
export async function unusableGrant(examined: Examined): Promise<Finding[]> {
  const { role, grant, path, people } = examined;
  const use = useOf(grant.privilege, path.target.type);
  if (!use) return [];
  const usual = typicalPath(path, use.type);
  const missing = new Set<Privilege>();
  const principals: PrincipalFact[] = [];
  await forEachPerson(people, async ({ principal, subject }) => {
    const lacks = waysMissing(decide(new Standing(subject, usual), use.action));
    if (lacks.length === 0) return;
    const places = await placesWithin(examined, subject, use.type);
    if (places.some((place) => decide(new Standing(subject, place), use.action).allowed)) return;
    principals.push(principal);
    for (const privilege of lacks) missing.add(privilege);
  });
  if (principals.length === 0) return [];
  principals.sort(byName);
  const ways = usual.nodes.flatMap((node, depth) => {
    const privilege = REACH[node.type];
    return privilege && missing.has(privilege) ? `${privilege} on ${describe(path.nodes[depth] ?? path.target)}` : [];
  });
  return [
    {
      kind: 'UNUSABLE_GRANT',
      message: `Role ${role} allows ${grant.privilege} on ${describe(path.target)}, but ${principalsInWords(principals)} cannot use it, for want of ${listInWords([...missing])}.`,
      fix: `Grant ${listInWords(ways)} to role ${role}, or revoke ${grant.privilege} from it.`,
      object: path.target,
      role,
      privilege: grant.privilege,
      principals,
    },
  ];
}

async function ownedWithin({ view, path }: Examined, subject: Subject, type: ObjectType): Promise<Path[]> {
  if (path.target.type === type || isShutOut(subject, path)) return [];
  const owned = await readAll(view.facts, objectsOwnedBy, subject.principalIds);
  return view.pathsOf(owned.filter((object) => object.type === type && isBelow(object, path.target)));
}

/** A DENY of reading under which some holder still reads, by a privilege that writes or as an owner. */
export async function defeatedDeny(examined: Examined): Promise<Finding[]> {
  const { role, grant, path, people } = examined;
  const reading = RULES.find(({ action, rule }) => action === 'READ' && rule.anyOf[0]?.[0] === grant.privilege);
  if (!reading) return [];
  const writers: PrincipalFact[] = [];
  const owners: PrincipalFact[] = [];
  await forEachPerson(people, async ({ principal, subject }) => {
    const reasonOn = (place: Path): string => decide(new Standing(subject, place), 'READ').reason;
    const reasons = [reasonOn(typicalPath(path, reading.type))];
    if (reasons[0] !== 'OWNER') {
      const within = await Promise.all([
        placesWithin(examined, subject, reading.type),
        ownedWithin(examined, subject, reading.type),
      ]);
      for (const place of within.flat()) reasons.push(reasonOn(place));
    }
    if (reasons.includes('GRANTED')) writers.push(principal);
    if (reasons.includes('OWNER')) owners.push(principal);
  });
  for (const list of [writers, owners]) list.sort(byName);
  const common = { object: path.target, role, privilege: grant.privilege };
  const denies = `Role ${role} denies ${grant.privilege} on ${describe(path.target)}`;
  const writing = reading.rule.anyOf[1]?.[0];
  const findings: Finding[] = [
    {
      ...common,
      kind: 'DENY_DEFEATED_BY_WRITE',
      message: `${denies}, but ${principalsInWords(writers)} can still read there, through ${writing}.`,
      fix: `Deny ${writing} on ${describe(path.target)} in role ${role} too.`,
      principals: writers,
    },
    {
      ...common,
      kind: 'DENY_DEFEATED_BY_OWNERSHIP',
      message: `${denies}, but ${principalsInWords(owners)} can still read there, since no such DENY binds an owner.`,
      fix: 'Hand what they own there, or above it, to another owner; or take the role from them if they are meant to read.',
      principals: owners,
    },
  ];
  return findings.filter(({ principals }) => principals.length > 0);
}
