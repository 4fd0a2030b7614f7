import { type Address, nameOf } from '../../model/address.ts';
import type { ChangeDetail, DetailKind, NotedDetail } from '../../model/change-details.ts';
import type { FactKind, FactTypes, ObjectFact, PrincipalFact, PrincipalName } from '../../model/facts.ts';
import { type Lookup, objectById, principalById } from '../../model/lookups.ts';
import { forEachCalmly } from '../state/breathe.ts';
import type { Draft, Edit } from '../state/draft.ts';
import { certain, readIndex } from '../state/facts.ts';

/** Finds what a fact refers to, under its new name, or its last one if the draft removed it. */
interface Names {
  object(id: number): ObjectFact | undefined;
  principal(id: number): PrincipalFact | undefined;
}

type Describer<Kind extends FactKind> = (
  edit: Edit<FactTypes[Kind]>,
  fact: FactTypes[Kind],
  names: Names,
) => NotedDetail[];

const address = ({ type, fullName }: Address): Address => ({ type, fullName });
const named = (principal: PrincipalName | undefined): PrincipalName => ({
  type: certain(principal).type,
  name: certain(principal).name,
});
const note = (detail: ChangeDetail, ...touchedIds: number[]): NotedDetail => ({ detail, touchedIds });

function about(object: ObjectFact): Pick<ChangeDetail, 'object' | 'role'> {
  return { object: address(object), role: object.type === 'ROLE' ? nameOf(object) : undefined };
}

const DESCRIBERS: { readonly [Kind in FactKind]: Describer<Kind> } = {
  principal({ before, after }, fact) {
    const kinds: (DetailKind | false)[] = [
      !before && 'PRINCIPAL_ADDED',
      !after && 'PRINCIPAL_REMOVED',
      after?.enabled === true && before?.enabled === false && 'USER_ENABLED',
      after?.enabled === false && before?.enabled !== false && 'USER_DISABLED',
      !!before && !!after && before.externalId !== after.externalId && 'EXTERNAL_ID_CHANGED',
    ];
    return kinds.flatMap((kind) =>
      kind ? note({ kind, principal: named(fact), externalId: fact.externalId }, fact.id) : [],
    );
  },
  object({ before, after }, fact, names) {
    const owned = (kind: DetailKind): ChangeDetail => ({
      kind,
      ...about(fact),
      principal: named(names.principal(fact.ownerId)),
    });
    if (!before || !after) return [note(owned(after ? 'OBJECT_ADDED' : 'OBJECT_REMOVED'), fact.id, fact.ownerId)];
    const notes: NotedDetail[] = [];
    if (before.fullName !== after.fullName) {
      notes.push(note({ kind: 'OBJECT_RENAMED', ...about(after), previousFullName: before.fullName }, fact.id));
    }
    if (before.ownerId !== after.ownerId) {
      const previousOwner = named(names.principal(before.ownerId));
      notes.push(note({ ...owned('OWNER_CHANGED'), previousOwner }, fact.id, before.ownerId, after.ownerId));
    }
    return notes;
  },
  detail: ({ before, after }, { id }, names) =>
    before && after ? [note({ kind: 'OBJECT_DESCRIBED', ...about(certain(names.object(id))) }, id)] : [],
  membership({ after }, { userId, groupId }, names) {
    const [principal, group] = [named(names.principal(userId)), named(names.principal(groupId)).name];
    return [note({ kind: after ? 'MEMBER_ADDED' : 'MEMBER_REMOVED', principal, group }, userId, groupId)];
  },
  assignment({ before, after }, { principalId, roleId, expiresAt }, names) {
    const kind = !after ? 'ASSIGNMENT_REMOVED' : before ? 'ASSIGNMENT_CHANGED' : 'ASSIGNMENT_ADDED';
    const role = nameOf(certain(names.object(roleId)));
    return [note({ kind, role, principal: named(names.principal(principalId)), expiresAt }, principalId, roleId)];
  },
  grant({ after }, { roleId, objectId, privilege, condition }, names) {
    const [role, object] = [nameOf(certain(names.object(roleId))), address(certain(names.object(objectId)))];
    return [
      note({ kind: after ? 'GRANT_ADDED' : 'GRANT_REMOVED', role, object, privilege, condition }, roleId, objectId),
    ];
  },
};

function factsOf<Kind extends FactKind>(draft: Draft, kind: Kind): FactTypes[Kind][] {
  return draft.edits(kind).flatMap(({ before, after }) => [before, after].filter((fact) => fact !== undefined));
}

async function finder<Kind extends 'object' | 'principal'>(
  draft: Draft,
  lookup: Lookup<Kind>,
  ids: readonly number[],
): Promise<(id: number) => FactTypes[Kind] | undefined> {
  const edited = new Map(factsOf(draft, lookup.kind).map((fact) => [fact.id, fact]));
  const stored = await readIndex(
    draft,
    lookup,
    ids.filter((id) => !edited.has(id)),
  );
  return (id) => edited.get(id) ?? stored(id)[0];
}

/** The audit log's details of a draft's net effect. Call it before the audit fields are stamped. */
export async function detailsOf(draft: Draft): Promise<NotedDetail[]> {
  const assignments = factsOf(draft, 'assignment');
  const [object, principal] = await Promise.all([
    finder(draft, objectById, [
      ...draft.edits('detail').flatMap(({ before, after }) => (before && after ? after.id : [])),
      ...assignments.map(({ roleId }) => roleId),
      ...factsOf(draft, 'grant').flatMap(({ roleId, objectId }) => [roleId, objectId]),
    ]),
    finder(draft, principalById, [
      ...factsOf(draft, 'object').map(({ ownerId }) => ownerId),
      ...factsOf(draft, 'membership').flatMap(({ userId, groupId }) => [userId, groupId]),
      ...assignments.map(({ principalId }) => principalId),
    ]),
  ]);
  const notes: NotedDetail[] = [];
  const describe = <Kind extends FactKind>(kind: Kind): Promise<void> =>
    forEachCalmly(draft.edits(kind), (edit) => {
      notes.push(...DESCRIBERS[kind](edit, certain(edit.after ?? edit.before), { object, principal }));
    });
  for (const kind of ['principal', 'object', 'detail', 'membership', 'grant', 'assignment'] as const)
    await describe(kind);
  return notes;
}
