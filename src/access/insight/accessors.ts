import type { Decision } from '../../model/decide.ts';
import type { PrincipalFact } from '../../model/facts.ts';
import { grantsOnObject } from '../../model/lookups.ts';
import type { Path } from '../../model/path.ts';
import { type Action, type Rule, ruleFor } from '../../model/rules.ts';
import { Standing } from '../../model/standing.ts';
import { deferredListing, type Listing } from '../lists/listing.ts';
import { nestedListing, type Rows } from '../lists/nested.ts';
import { allPrincipals } from '../lists/principals.ts';
import { certain, readAll } from '../state/facts.ts';
import type { Snapshot } from '../state/snapshot.ts';
import { loadStoredSubjects } from '../state/subjects.ts';
import type { View } from '../view.ts';
import { holderIds, usersByName, withMembers } from './holders.ts';

export interface Accessor {
  readonly user: PrincipalFact;
  readonly decision: Decision;
}

/** Nobody else can be allowed: those who own part of the path, or hold an ALLOW on it that the rule asks for. */
async function candidates(view: View<Snapshot>, path: Path, rule: Rule): Promise<Pick<Listing<PrincipalFact>, 'take'>> {
  const { facts } = view;
  if (!view.policy.authorization || rule.anyOf.some((privileges) => privileges.length === 0))
    return allPrincipals(facts, 'USER', '');
  const asked = rule.anyOf.map((privileges) => privileges.at(-1));
  const grants =
    asked.length === 0
      ? []
      : await readAll(
          facts,
          grantsOnObject,
          path.nodes.flatMap(({ id }) => id ?? []),
        );
  const roleIds = grants.flatMap(({ roleId, privilege, condition }) =>
    condition === 'ALLOW' && asked.includes(privilege) ? roleId : [],
  );
  const holders = await holderIds(facts, rule.orHolding && path.target.id ? [...roleIds, path.target.id] : roleIds);
  return usersByName(
    facts,
    await withMembers(facts, [...holders, ...path.nodes.flatMap(({ ownerId }) => ownerId ?? [])]),
  );
}

/** The enabled users who may do this, by name, judged by stored group membership. */
export function listAccessors(view: View<Snapshot>, path: Path, action: Action): Listing<Accessor> {
  const rule = ruleFor(action, path.target.type);
  view.requireToGovern(path, 'Listing who has access');
  async function rowsOf(users: readonly PrincipalFact[]): Promise<Rows<Accessor>[]> {
    const subjects = await loadStoredSubjects(view.facts, users);
    return users.map((user, at) => async (_count, after) => {
      const decision = view.decide(new Standing(certain(subjects[at]), path), action);
      return decision.allowed && user.enabled && after === '' ? [{ item: { user, decision }, position: '.' }] : [];
    });
  }
  return deferredListing(async () =>
    nestedListing({ outer: await candidates(view, path, rule), rowsOf, oneRowEach: true }),
  );
}
