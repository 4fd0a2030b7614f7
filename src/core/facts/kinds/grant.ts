import { getName } from '../../objects/object-ref.ts';
import { OBJECT_TYPES } from '../../objects/object-types.ts';
import { TRAVERSAL_PRIVILEGE } from '../../privileges/rules.ts';
import { toAuditTarget } from '../audit-entry.ts';
import type { FactDefinition } from '../definition.ts';
import { defineFact } from '../definition.ts';
import type { FactIndex } from '../fact-index.ts';
import { defineIndex } from '../fact-index.ts';

export const GRANT_FACT: FactDefinition<'grant'> = defineFact('grant', {
  table: 'grant_fact',
  fields: { roleId: 'int', objectId: 'int', privilege: 'enum', condition: 'enum' },
  identity: ['roleId', 'objectId', 'privilege', 'condition'],
  references: {
    roleId: { to: ['ROLE'], onDelete: 'cascade' },
    objectId: { to: OBJECT_TYPES, onDelete: 'cascade' },
  },
  decidesAccess: true,
  audit({ after }, { roleId, objectId, privilege, condition }, entities) {
    const kind = after ? 'GRANT_ADDED' : 'GRANT_REMOVED';
    const role = getName(entities.getObject(roleId));
    const { object } = toAuditTarget(entities.getObject(objectId));
    return [{ entry: { kind, role, object, privilege, condition }, touchedIds: [roleId, objectId] }];
  },
});

export const grantsByRole: FactIndex<'grant'> = defineIndex(GRANT_FACT, 'roleId');
export const grantsByObject: FactIndex<'grant'> = defineIndex(GRANT_FACT, 'objectId');
/** Without the grants that only open the way, of which a catalog has one for nearly every role that uses it. */
export const nonTraversalGrantsByObject: FactIndex<'grant'> = defineIndex(GRANT_FACT, 'objectId', {
  exceptPrivileges: Object.values(TRAVERSAL_PRIVILEGE),
});
