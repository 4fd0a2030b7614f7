import { type Address, describe } from '../../model/address.ts';
import { badInput, LakegateError } from '../../model/errors.ts';
import type { FactKind, ObjectFact } from '../../model/facts.ts';
import {
  assignmentsOfRole,
  childrenOf,
  detailById,
  grantsOfRole,
  grantsOnObject,
  type Lookup,
} from '../../model/lookups.ts';
import { holdsObjects } from '../../model/object-types.ts';
import { forEachCalmly, inParts } from '../state/breathe.ts';
import { readAll } from '../state/facts.ts';
import { type Editor, type Outcome, registered, rolePath } from './editor.ts';

export interface DropObjectInput {
  readonly object: Address;
  readonly cascade?: boolean | null;
}

export interface DropRoleInput {
  readonly name: string;
}

function childrenOfAll(editor: Editor, parents: readonly ObjectFact[]): Promise<ObjectFact[]> {
  return readAll(
    editor.facts,
    childrenOf,
    parents.flatMap(({ type, id }) => (holdsObjects(type) ? id : [])),
  );
}

export async function descendantsOf(editor: Editor, object: ObjectFact): Promise<ObjectFact[]> {
  const children = await childrenOfAll(editor, [object]);
  return children.concat(await childrenOfAll(editor, children));
}

export async function removeAll<Kind extends FactKind>(
  editor: Editor,
  lookup: Lookup<Kind>,
  ids: readonly number[],
): Promise<void> {
  await inParts(ids, async (part) =>
    forEachCalmly(await readAll(editor.facts, lookup, part), (fact) => editor.facts.remove(lookup.kind, fact)),
  );
}

/** With the grants on them. */
export async function removeObjects(editor: Editor, objects: readonly ObjectFact[]): Promise<void> {
  const ids = objects.map(({ id }) => id);
  await Promise.all([removeAll(editor, grantsOnObject, ids), removeAll(editor, detailById, ids)]);
  await forEachCalmly(objects, (fact) => editor.facts.remove('object', fact));
}

export async function dropObject(editor: Editor, input: DropObjectInput): Promise<Outcome> {
  if (input.object.type === 'METALAKE') throw badInput('A metalake is dropped with dropMetalake.');
  if (input.object.type === 'ROLE') throw badInput('A role is dropped with dropRole.');
  const path = await editor.path(editor.parse(input.object));
  editor.require('DROP', path);
  const object = registered(path);
  if (!input.cascade && (await childrenOfAll(editor, [object])).length > 0) {
    throw new LakegateError(
      'CONFLICT',
      `The ${describe(object)} is not empty. Pass cascade: true to drop what is in it too.`,
    );
  }
  const below = await descendantsOf(editor, object);
  await removeObjects(editor, [object, ...below]);
  const contents = below.length === 1 ? 'the object' : `the ${below.length} objects`;
  return { summary: `Dropped ${describe(object)}${below.length > 0 ? ` and ${contents} in it` : ''}.` };
}

export async function dropRole(editor: Editor, input: DropRoleInput): Promise<Outcome> {
  const path = await rolePath(editor, input.name);
  editor.require('DROP', path);
  const role = registered(path);
  const ids = [role.id];
  await Promise.all([
    removeAll(editor, grantsOfRole, ids),
    removeAll(editor, assignmentsOfRole, ids),
    removeAll(editor, detailById, ids),
  ]);
  editor.facts.remove('object', role);
  return { summary: `Dropped ${describe(role)}.` };
}
