import { toAuditTarget } from '../audit-entry.ts';
import type { FactDefinition } from '../definition.ts';
import { defineFact } from '../definition.ts';
import type { FactIndex } from '../fact-index.ts';
import { defineIndex } from '../fact-index.ts';

export const DEFINITION_FACT: FactDefinition<'definition'> = defineFact('definition', {
  table: 'definition_fact',
  fields: { objectId: 'int', content: 'text', locations: 'text' },
  identity: ['objectId'],
  references: {
    objectId: { to: ['TABLE', 'VIEW', 'FILESET', 'MODEL', 'TAG', 'POLICY', 'JOB_TEMPLATE'], onDelete: 'cascade' },
  },
  decidesAccess: false,
  // It is removed only with its object, whose own entry tells of that.
  audit: ({ after }, { objectId }, entities) =>
    after
      ? [{ entry: { kind: 'OBJECT_DEFINED', ...toAuditTarget(entities.getObject(objectId)) }, touchedIds: [objectId] }]
      : [],
});

/** Not cached: one definition can take the room of thousands of the facts that decisions read. */
export const definitionByObject: FactIndex<'definition'> = defineIndex(DEFINITION_FACT, 'objectId', { cached: false });
