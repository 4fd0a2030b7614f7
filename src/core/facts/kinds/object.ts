import { caseFold } from '../../names.ts';
import { mayBeDerived } from '../../objects/derived-names.ts';
import { isContainer, OBJECT_TYPES } from '../../objects/object-types.ts';
import { toTreeKey } from '../../objects/tree-key.ts';
import type { PrincipalRef } from '../../principals/principal-ref.ts';
import type { AuditEntryKind, IndexedAuditEntry } from '../audit-entry.ts';
import { toAuditPrincipal, toAuditTarget } from '../audit-entry.ts';
import type { FactDefinition } from '../definition.ts';
import { defineFact } from '../definition.ts';
import type { FactIndex } from '../fact-index.ts';
import { defineIndex } from '../fact-index.ts';
import { OBJECT_DEFAULTS, type ObjectFact } from '../fact-types.ts';

function listSwitchKinds(before: typeof OBJECT_DEFAULTS, after: ObjectFact): AuditEntryKind[] {
  const kinds: AuditEntryKind[] = [];
  if (before.enabled !== after.enabled) kinds.push(after.enabled ? 'OBJECT_ENABLED' : 'OBJECT_DISABLED');
  // What lies in a catalog only follows it.
  if (after.type === 'CATALOG' && before.nestedSchemas !== after.nestedSchemas)
    kinds.push(after.nestedSchemas ? 'NESTING_ENABLED' : 'NESTING_DISABLED');
  return kinds;
}

/** The one key of `objectsByDerivedMark`. */
export const DERIVED_MARK = 'derived';

export const OBJECT_FACT: FactDefinition<'object'> = defineFact('object', {
  table: 'object_fact',
  fields: {
    id: 'int',
    type: 'enum',
    parentId: 'int',
    fullName: 'text',
    ownerId: 'int',
    enabled: 'bool',
    nestedSchemas: 'bool',
  },
  computed: {
    treeKey: { type: 'bytes', compute: toTreeKey },
    foldedName: { type: 'bytes', compute: ({ fullName }) => caseFold(fullName) },
    derivedMark: { type: 'text', compute: (object) => (mayBeDerived(object) ? DERIVED_MARK : null) },
  },
  identity: ['id'],
  references: {
    parentId: { to: OBJECT_TYPES.filter(isContainer), onDelete: 'cascade' },
    ownerId: { to: ['USER', 'GROUP'], onDelete: 'passToMetalakeOwner' },
  },
  decidesAccess: true,
  audit({ before, after }, fact, entities) {
    const target = toAuditTarget(fact);
    const getOwner = ({ ownerId }: ObjectFact): PrincipalRef => toAuditPrincipal(entities.getPrincipal(ownerId));
    const switches = after ? listSwitchKinds(before ?? OBJECT_DEFAULTS, after) : [];
    const entries: IndexedAuditEntry[] = switches.map((kind) => ({
      entry: { kind, ...target },
      touchedIds: [fact.id],
    }));
    if (!before || !after) {
      const kind = after ? 'OBJECT_ADDED' : 'OBJECT_REMOVED';
      return [
        { entry: { kind, ...target, principal: getOwner(fact) }, touchedIds: [fact.id, fact.ownerId] },
        ...entries,
      ];
    }
    if (before.fullName !== after.fullName) {
      entries.push({
        entry: { kind: 'OBJECT_RENAMED', ...target, previousFullName: before.fullName },
        touchedIds: [fact.id],
      });
    }
    if (before.ownerId !== after.ownerId) {
      entries.push({
        entry: { kind: 'OWNER_CHANGED', ...target, principal: getOwner(after), previousOwner: getOwner(before) },
        touchedIds: [fact.id, before.ownerId, after.ownerId],
      });
    }
    return entries;
  },
});

export const objectById: FactIndex<'object'> = defineIndex(OBJECT_FACT, 'id');
/** Finds an object together with those, of any type, whose full names differ only in letter case. */
export const objectsByFoldedName: FactIndex<'object'> = defineIndex(OBJECT_FACT, 'foldedName');
export const objectsByParent: FactIndex<'object'> = defineIndex(OBJECT_FACT, 'parentId', { cached: false });
export const objectsByOwner: FactIndex<'object'> = defineIndex(OBJECT_FACT, 'ownerId', { cached: false });
export const containersByOwner: FactIndex<'object'> = defineIndex(OBJECT_FACT, 'ownerId', {
  types: ['CATALOG', 'SCHEMA'],
});

/** Finds every table and view whose name may be derived from another's. */
export const objectsByDerivedMark: FactIndex<'object'> = defineIndex(OBJECT_FACT, 'derivedMark', { cached: false });
