import type { ObjectKind, ObjectType } from '../objects/object-types.ts';
import { ANCESTOR_TYPES, getWidestKind, OBJECT_KINDS, OBJECT_TYPES } from '../objects/object-types.ts';
import type { Privilege } from './privileges.ts';
import type { Action, Rule } from './rules.ts';
import { getRule, listActions, TRAVERSAL_PRIVILEGE } from './rules.ts';

// Compiles a rule to the form that the evaluator checks: an OR of ANDs of privileges, each at a depth on the path.

/** A privilege that must hold on the path's node at `depth`; the metalake is 0. */
export interface Requirement {
  readonly privilege: Privilege;
  readonly depth: number;
}

/** Requirements that together allow an action. */
export type RequirementSet = readonly Requirement[];

/** A rule, compiled for paths of one shape. */
export interface CompiledRule {
  readonly rule: Rule;
  /** Every way to be allowed, the least first, by the depth of the highest owned object plus one. */
  readonly byOwnedDepth: readonly (readonly RequirementSet[])[];
}

/** The nodes of a path from the metalake down, of which only the types matter here. */
type Levels = readonly { readonly type: ObjectType }[];

/** What it takes to reach the node at `depth`. Where a type nests, its privilege is needed once, on the innermost. */
export function listTraversalRequirements(levels: Levels, depth: number): Requirement[] {
  const requirements: Requirement[] = [];
  for (const [index, { type }] of levels.entries()) {
    const privilege = TRAVERSAL_PRIVILEGE[type];
    if (privilege && index < depth && levels[index + 1]?.type !== type) requirements.push({ privilege, depth: index });
  }
  return requirements;
}

function compileRule(rule: Rule, levels: Levels): CompiledRule {
  const depth = levels.length - 1;
  const onTarget = (privileges: readonly Privilege[]): Requirement[] =>
    privileges.map((privilege) => ({ privilege, depth }));
  const { anyOf, bypassTraversalWith: bypass, ownerRequires } = rule;
  const byGrants = [
    ...anyOf.map((privileges) => [...listTraversalRequirements(levels, depth), ...onTarget(privileges)]),
    ...(bypass ? anyOf.map((privileges) => [{ privilege: bypass, depth: 0 }, ...onTarget(privileges)]) : []),
  ];
  const asOwner = levels.map((_level, owned) => [
    ...listTraversalRequirements(levels, owned),
    ...onTarget(ownerRequires && owned === depth ? [ownerRequires] : []),
  ]);
  return { rule, byOwnedDepth: [byGrants, ...asOwner.map((requirements) => [requirements, ...byGrants])] };
}

/** By type, action and number of nodes, which together fix the type of every node. */
const compiled = new Map(
  OBJECT_KINDS.map((type) => [
    type,
    new Map(listActions(type).map((action): [Action, CompiledRule[]] => [action, []])),
  ]),
);

/** The rule for an action on the last of these nodes. Throws BAD_USER_INPUT for a pair that is not in the rule table. */
export function getRuleForPath(action: Action, type: ObjectKind, levels: Levels): CompiledRule {
  const byLength = compiled.get(type)?.get(action) ?? [];
  const known = byLength[levels.length];
  if (known) return known;
  const rule = compileRule(getRule(action, type), levels);
  byLength[levels.length] = rule;
  return rule;
}

/** As `getRuleForPath`, on the shortest path to an object of this type. */
export function getCompiledRule(action: Action, type: ObjectType): CompiledRule {
  const levels = [...ANCESTOR_TYPES[type], type].map((level) => ({ type: level }));
  return getRuleForPath(action, getWidestKind(type), levels);
}

/** The types on which some answer can depend on one of these privileges. */
export function listTypesGovernedBy(privileges: ReadonlySet<Privilege>): ObjectType[] {
  const usesOne = ({ byOwnedDepth }: CompiledRule): boolean =>
    byOwnedDepth.flat(2).some(({ privilege }) => privileges.has(privilege));
  return OBJECT_TYPES.filter((type) =>
    listActions(getWidestKind(type)).some((action) => usesOne(getCompiledRule(action, type))),
  );
}
