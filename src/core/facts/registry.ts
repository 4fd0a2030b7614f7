import type { FactDefinition, Reference } from './definition.ts';
import type { FactIndex } from './fact-index.ts';
import { defineIndex, listIndexes } from './fact-index.ts';
import type { Fact, FactKind, FactLists, FactTypes } from './fact-types.ts';
import { ASSIGNMENT_FACT } from './kinds/assignment.ts';
import { DEFINITION_FACT } from './kinds/definition.ts';
import { FORMER_NAME_FACT } from './kinds/former-name.ts';
import { GRANT_FACT } from './kinds/grant.ts';
import { KEY_FACT } from './kinds/key.ts';
import { MEMBERSHIP_FACT } from './kinds/membership.ts';
import { METADATA_FACT } from './kinds/metadata.ts';
import { OBJECT_FACT } from './kinds/object.ts';
import { PRINCIPAL_FACT } from './kinds/principal.ts';
import { PROFILE_FACT } from './kinds/profile.ts';

/** The definition of each kind of fact, in the order in which a revision's audit entries are listed. */
export const FACTS: { readonly [Kind in FactKind]: FactDefinition<Kind> } = {
  principal: PRINCIPAL_FACT,
  formerName: FORMER_NAME_FACT,
  key: KEY_FACT,
  object: OBJECT_FACT,
  metadata: METADATA_FACT,
  definition: DEFINITION_FACT,
  profile: PROFILE_FACT,
  membership: MEMBERSHIP_FACT,
  grant: GRANT_FACT,
  assignment: ASSIGNMENT_FACT,
};

export const FACT_KINDS = Object.keys(FACTS) as readonly FactKind[];

/** Builds a list of facts for every kind. */
export function buildFactLists(list: <Kind extends FactKind>(kind: Kind) => readonly FactTypes[Kind][]): FactLists {
  const lists: Partial<Record<FactKind, readonly Fact[]>> = {};
  for (const kind of FACT_KINDS) lists[kind] = list(kind);
  return lists as FactLists;
}

/** A reference, with the index that finds the facts that hold a given id in it. */
export interface IndexedReference extends Reference {
  readonly factIndex: FactIndex;
}

function indexReferences<Kind extends FactKind>(kind: Kind): IndexedReference[] {
  return FACTS[kind].references.map(({ field, to, onDelete }) => ({
    to,
    onDelete,
    factIndex:
      listIndexes(kind).find(({ column, types }) => column.field === field && !types) ??
      defineIndex(FACTS[kind], field, { cached: false }),
  }));
}

/** Every way in which a fact refers to an object or a principal. */
export const REFERENCES: readonly IndexedReference[] = FACT_KINDS.flatMap(indexReferences);

export function countFacts(lists: FactLists): number {
  return FACT_KINDS.reduce((sum, kind) => sum + lists[kind].length, 0);
}
