import type { FactKind, FactTypes } from '../../core/facts/fact-types.ts';
import { FACT_KINDS, FACTS } from '../../core/facts/registry.ts';

/**
 * The kinds of fact, and their fields, that the narrowing accounts for: boundaries and `isPlain` here, candidates in `accessors.ts`
 * and `analysis/diff`, and in the core `collectGrantedObjectIds`, `isEquivalent` and `hasNoCatalogAccess`. While any
 * other kind decides access, every change is taken to reach everyone, everywhere, and every list reads everything:
 * slow, but never wrong. A new field is a compile error here until the narrowing covers it.
 */
export const NARROWED_KINDS: { [Kind in FactKind]?: Readonly<Record<keyof FactTypes[Kind], true>> } = {
  object: { id: true, type: true, parentId: true, fullName: true, ownerId: true, enabled: true, nestedSchemas: true },
  principal: {
    id: true,
    type: true,
    name: true,
    externalId: true,
    enabled: true,
    isServiceAccount: true,
    directoryState: true,
  },
  // It bears only on the groups that a request gives, and so on no stored user.
  formerName: { groupId: true, name: true },
  membership: { userId: true, groupId: true },
  assignment: { principalId: true, roleId: true, expiresAt: true },
  grant: { roleId: true, objectId: true, privilege: true, condition: true },
};

/** Whether some kind of fact decides access in a way that the narrowing does not know. */
export function hasUnknownReach(): boolean {
  return FACT_KINDS.some((kind) => FACTS[kind].decidesAccess && !NARROWED_KINDS[kind]);
}
