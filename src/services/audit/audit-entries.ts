import type { IndexedAuditEntry } from '../../core/facts/audit-entry.ts';
import type { Edit, EntityKind, FactKind, FactTypes, ObjectFact, PrincipalFact } from '../../core/facts/fact-types.ts';
import { OBJECT_DEFAULTS, PRINCIPAL_DEFAULTS } from '../../core/facts/fact-types.ts';
import { objectById } from '../../core/facts/kinds/object.ts';
import { principalById } from '../../core/facts/kinds/principal.ts';
import { FACT_KINDS, FACTS } from '../../core/facts/registry.ts';
import { flatten } from '../../lib/collections/flatten.ts';
import { assertDefined } from '../../lib/errors.ts';
import type { Draft } from '../../state/draft/draft.ts';
import { resolveEachWithLoads } from '../../state/resolve-with-loads.ts';

// Given for what is not loaded yet. The entries built from them are thrown away, and built again after the load.
const UNLOADED_OBJECT: ObjectFact = {
  id: 0,
  type: 'ROLE',
  fullName: '',
  parentId: null,
  ownerId: 0,
  ...OBJECT_DEFAULTS,
};
const UNLOADED_PRINCIPAL: PrincipalFact = { id: 0, type: 'USER', name: '', ...PRINCIPAL_DEFAULTS };

function getLatest<T>({ before, after }: Edit<T>): T {
  return assertDefined(after ?? before);
}

function indexEdited<Kind extends EntityKind>(draft: Draft, kind: Kind): Map<number, FactTypes[Kind]> {
  const byId = new Map<number, FactTypes[Kind]>();
  for (const fact of draft.listEdits(kind).map(getLatest)) byId.set(fact.id, fact);
  return byId;
}

/** Builds the audit entries of a draft's net effect. Call it before `updatedBy` is recorded, which is no entry. */
export async function buildAuditEntries(draft: Draft): Promise<IndexedAuditEntry[]> {
  const [objects, principals] = [indexEdited(draft, 'object'), indexEdited(draft, 'principal')];
  const auditKind = <Kind extends FactKind>(kind: Kind): Promise<IndexedAuditEntry[][]> =>
    resolveEachWithLoads(draft, draft.listEdits(kind), (reader, edit) =>
      FACTS[kind].audit(edit, getLatest(edit), {
        getObject: (id) =>
          objects.get(id) ?? draft.knownObjects.get(id) ?? reader.getOne(objectById, id) ?? UNLOADED_OBJECT,
        getPrincipal: (id) => principals.get(id) ?? reader.getOne(principalById, id) ?? UNLOADED_PRINCIPAL,
      }),
    );
  return flatten(flatten(await Promise.all(FACT_KINDS.filter((kind) => draft.hasEdits(kind)).map(auditKind))));
}
