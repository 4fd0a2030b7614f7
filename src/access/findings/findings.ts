import { describe, nameOf } from '../../model/address.ts';
import { decide } from '../../model/decide.ts';
import { listInWords } from '../../model/explain.ts';
import type { PrincipalFact } from '../../model/facts.ts';
import { ANONYMOUS } from '../../model/identity.ts';
import { grantsOfRole, objectById, objectsOwnedBy } from '../../model/lookups.ts';
import type { RegisteredPath } from '../../model/path.ts';
import { needsToReach } from '../../model/routes.ts';
import { Standing } from '../../model/standing.ts';
import { describePrincipal } from '../changes/editor.ts';
import { holderIds } from '../insight/holders.ts';
import { type Listing, listingOf } from '../lists/listing.ts';
import { joinedListing, nestedListing } from '../lists/nested.ts';
import { listObjects } from '../lists/objects.ts';
import { allPrincipals } from '../lists/principals.ts';
import { breathe } from '../state/breathe.ts';
import { certain, readAll } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import type { View } from '../view.ts';
import { type Finding, type FindingKind, findingPosition, principalsInWords } from './finding.ts';
import { defeatedDeny, unusableGrant } from './grants.ts';
import { type Person, peopleOf } from './people.ts';

type Wanted = (...kinds: FindingKind[]) => boolean;

function anonymousAmong(people: readonly Person[]): PrincipalFact[] {
  return people.flatMap(({ principal }) =>
    principal.type === 'USER' && principal.name === ANONYMOUS ? principal : [],
  );
}

async function findingsOfRole(view: View, { target }: RegisteredPath, wanted: Wanted): Promise<Finding[]> {
  const role = nameOf(target);
  const holders = await holderIds(view.facts, [target.id]);
  if (holders.length === 0) {
    const fix = `Grant role ${role} to a user or group, or drop it.`;
    return [
      {
        kind: 'UNHELD_ROLE',
        message: `Nobody holds role ${role}, so nothing in it has any effect.`,
        fix,
        object: target,
        role,
        principals: [],
      },
    ];
  }
  if (!wanted('UNUSABLE_GRANT', 'DENY_DEFEATED_BY_WRITE', 'DENY_DEFEATED_BY_OWNERSHIP', 'ANONYMOUS_ACCESS')) return [];
  const [people, grants] = await Promise.all([peopleOf(view, holders), readAll(view.facts, grantsOfRole, [target.id])]);
  const paths = await view.pathsOf(
    await readAll(
      view.facts,
      objectById,
      grants.map(({ objectId }) => objectId),
    ),
  );
  const anonymous = anonymousAmong(people);
  const findings: Finding[] = [];
  for (const [at, grant] of grants.entries()) {
    await breathe();
    const examined = { view, role, grant, people, path: certain(paths[at]) };
    if (grant.condition === 'DENY') {
      if (wanted('DENY_DEFEATED_BY_WRITE', 'DENY_DEFEATED_BY_OWNERSHIP'))
        findings.push(...(await defeatedDeny(examined)));
      continue;
    }
    if (wanted('UNUSABLE_GRANT')) findings.push(...(await unusableGrant(examined)));
    if (anonymous.length === 0) continue;
    findings.push({
      kind: 'ANONYMOUS_ACCESS',
      message: `Role ${role} allows ${grant.privilege} on ${describe(examined.path.target)} to user ${ANONYMOUS}, who is anyone without credentials.`,
      fix: `Revoke role ${role} from ${ANONYMOUS}, take ${ANONYMOUS} out of the groups that hold it, or disable that user.`,
      object: examined.path.target,
      role,
      privilege: grant.privilege,
      principals: anonymous,
    });
  }
  return findings;
}

/** Not the decision's `missing`, which is empty for as long as a DENY is in the way too. */
function stepsToReach(standing: Standing): string[] {
  const needs = needsToReach(standing.path.target.type, standing.ownedDepth);
  return [
    ...needs
      .filter((need) => standing.grantsFor([need], 'ALLOW').length === 0)
      .map(({ privilege, depth }) => `grant them ${privilege} on ${describe(certain(standing.path.nodes[depth]))}`),
    ...standing.grantsFor(needs, 'DENY').map(({ privilege, role }) => `lift the DENY of ${privilege} in role ${role}`),
  ];
}

function findingsOfOwned(owner: PrincipalFact, people: readonly Person[], path: RegisteredPath): Finding[] {
  const object = path.target;
  const owns = `The ${describe(object)} is owned by ${describePrincipal(owner)}`;
  const handOver = `hand ${describe(object)} to another owner.`;
  if (!owner.enabled) {
    return [
      {
        kind: 'OWNER_DISABLED',
        message: `${owns}, who is disabled.`,
        fix: `Enable user ${owner.name}, or ${handOver}`,
        object,
        principals: [owner],
      },
    ];
  }
  const findings: Finding[] = [];
  const anonymous = anonymousAmong(people);
  if (anonymous.length > 0) {
    const message = `${owns}, so anyone without credentials owns it.`;
    findings.push({
      kind: 'ANONYMOUS_ACCESS',
      message,
      fix: `Disable user ${ANONYMOUS}, or ${handOver}`,
      object,
      principals: anonymous,
    });
  }
  const shutOut = people
    .map(({ principal, subject }) => ({ principal, standing: new Standing(subject, path) }))
    .filter(({ standing }) => !decide(standing, 'DROP').allowed);
  if (shutOut.length === 0) return findings;
  const principals = shutOut.map(({ principal }) => principal);
  const steps = shutOut.flatMap(({ standing }) => stepsToReach(standing));
  const message = `${owns}, but ${principalsInWords(principals)} cannot reach it, and so cannot act as its owner.`;
  return [
    ...findings,
    {
      kind: 'OWNER_CANNOT_REACH',
      message,
      fix: `Either ${listInWords([...new Set(steps)])}, or ${handOver}`,
      object,
      principals,
    },
  ];
}

async function findingsOfOwner(view: View, owner: PrincipalFact): Promise<Finding[]> {
  // The metalake's owner reaches everything, and may own millions of objects.
  if (owner.id === view.root.target.ownerId) return findingsOfOwned(owner, await peopleOf(view, [owner.id]), view.root);
  const owned = await readAll(view.facts, objectsOwnedBy, [owner.id]);
  if (owned.length === 0) return [];
  const [people, paths] = await Promise.all([peopleOf(view, [owner.id]), view.pathsOf(owned)]);
  return paths.flatMap((path) => findingsOfOwned(owner, people, path));
}

/** Those of each role by name, then those of each owner. They hold for when authorization is on, even if it is off. */
export function listFindings(view: View<Snapshot>, kind: FindingKind | null | undefined): Listing<Finding> {
  view.requireToInspect('Reading the findings');
  const wanted: Wanted = (...kinds) => !kind || kinds.includes(kind);
  const section = <Outer>(outer: Listing<Outer>, find: (item: Outer) => Promise<Finding[]>): Listing<Finding> =>
    nestedListing({
      outer,
      rowsOf: async (items) =>
        items.map(
          (item) =>
            listingOf(async () => (await find(item)).filter((found) => wanted(found.kind)), findingPosition).take,
        ),
    });
  const roles = section(listObjects(view, { types: ['ROLE'], under: view.root.target }), (role) =>
    findingsOfRole(view, role, wanted),
  );
  const owners = (['USER', 'GROUP'] as const).map((type) =>
    section(allPrincipals(view.facts, type, ''), (owner) => findingsOfOwner(view, owner)),
  );
  const ofOwners = wanted('OWNER_CANNOT_REACH', 'OWNER_DISABLED', 'ANONYMOUS_ACCESS');
  const ofRoles = kind !== 'OWNER_CANNOT_REACH' && kind !== 'OWNER_DISABLED';
  return joinedListing([...(ofRoles ? [roles] : []), ...(ofOwners ? owners : [])]);
}
