// What it takes to put something under a name, by a create or by a rename.
import { badInput } from '../../core/errors.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { listBaseNames, MAX_BASE_NAMES, mayBeDerived } from '../../core/objects/derived-names.ts';
import { getName, type ObjectRef } from '../../core/objects/object-ref.ts';
import { findCaseConflicts, getParentPath, isRegistered, type Path } from '../../core/objects/path.ts';
import { assertDefined } from '../../lib/errors.ts';
import { readAll } from '../../state/fact-reader.ts';
import { alreadyExists } from './errors.ts';
import { formatIdentifier, type Identifier, RELATION_TYPES, type Relation, TYPE_NAMES } from './identifier.ts';
import { listRecords } from './location-records.ts';
import { listNamesakes } from './records.ts';
import type { Session } from './session.ts';

export const CHANGE_ACTION = { TABLE: 'WRITE', VIEW: 'ALTER' } as const;

export async function requireMayCreate(session: Session, id: Identifier): Promise<void> {
  session.enforce(await session.decideCreate(id), id);
}

/** A name in another letter case would walk round the DENYs on its sibling. `renamedId` is the record that is to take the name. */
export async function requireNoTwin(
  { authorizer }: Session,
  id: Identifier,
  path: Path,
  renamedId?: number,
): Promise<void> {
  if (isRegistered(path) || !path.nameMismatch) return;
  if (listBaseNames(path.target, MAX_BASE_NAMES).length > MAX_BASE_NAMES)
    throw badInput(`The name ${formatIdentifier(id)} could be derived from more than ${MAX_BASE_NAMES} others.`);
  const alike = await readAll(authorizer.facts, objectsByFoldedName, [caseFold(path.target.fullName)]);
  const twins = findCaseConflicts(path.target, assertDefined(getParentPath(path)).target, alike);
  const paths = await authorizer.loadObjectPaths(twins.filter((twin) => twin.id !== renamedId));
  if (!paths.every((twin) => authorizer.can('GRANT', twin)))
    throw alreadyExists(`${TYPE_NAMES[id.type]} already exists in another letter case: ${formatIdentifier(id)}`);
}

/** A name that has a record, or that is judged by another's, comes with that record's grants. So using it takes changing that. */
export async function requireMayTakeOver(
  session: Session,
  relation: Relation,
  siblings: readonly Relation[],
): Promise<void> {
  const purpose = 'This name is registered already, or is derived from one that is.';
  // A table and a view of one name have one set of locations, so each would inherit the files that the other left.
  const leftFiles =
    !siblings.some(({ name }) => name === relation.name) &&
    (await listRecords(session.source, relation)).some(({ holder }) => holder === null);
  for (const type of leftFiles ? RELATION_TYPES : [relation.type]) {
    const named = { ...relation, type };
    const path = await session.loadPath(named);
    if (isRegistered(path) || path.derivation) await session.require(CHANGE_ACTION[type], named, purpose);
  }
}

/** The owner of a derived name could otherwise open its base's data under that name. */
export function requireMayRegisterDerived(session: Session, relation: Relation, path: Path): void {
  const { authorizer } = session;
  for (const base of isRegistered(path) ? [] : (path.derivation?.bases ?? [])) {
    const context = new EvaluationContext(authorizer.caller, { ...base, nameMismatch: false });
    const purpose = 'Registering a name that is derived from a table or view takes GRANT on that.';
    session.enforce(authorizer.decide(context, 'GRANT'), relation, purpose);
  }
}

/** The records whose place a name takes: of the other type or another letter case, and gone from the upstream. */
export async function listReplaced(
  session: Session,
  relation: Relation,
  siblings: readonly Relation[],
): Promise<ObjectRef[]> {
  const namesakes = await listNamesakes(session.authorizer, session.toRef(relation));
  return namesakes.filter(
    (other) => !siblings.some(({ type, name }) => type === other.type && name === getName(other)),
  );
}

/** What the upstream holds under names that have no record, and are judged by this one's. */
export async function listDerived(session: Session, relation: Relation): Promise<Relation[]> {
  const { id } = (await session.loadPath(relation)).target;
  const derived: Relation[] = [];
  for (const sibling of id === undefined ? [] : await session.source.reader.listRelations(relation.namespace)) {
    const path = mayBeDerived(session.toRef(sibling)) ? await session.loadPath(sibling) : undefined;
    if (path && !isRegistered(path) && path.derivation?.bases.some(({ target }) => target.id === id))
      derived.push(sibling);
  }
  return derived;
}
