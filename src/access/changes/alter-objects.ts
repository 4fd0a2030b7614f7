import {
  type Address,
  describe,
  joinParts,
  nameOf,
  parseFullName,
  quotePart,
  splitParts,
} from '../../model/address.ts';
import { type DescriptionInput, parseDescription } from '../../model/description.ts';
import { badInput, LakegateError } from '../../model/errors.ts';
import type { ObjectFact, PrincipalName } from '../../model/facts.ts';
import { detailById } from '../../model/lookups.ts';
import { parseName } from '../../model/names.ts';
import type { Path } from '../../model/path.ts';
import { forEachCalmly } from '../state/breathe.ts';
import { certain, readOne } from '../state/facts.ts';
import { claimName, requireToCreate } from './create-objects.ts';
import { descendantsOf } from './drop-objects.ts';
import { describePrincipal, type Editor, findPrincipals, type Outcome, parsePrincipal, registered } from './editor.ts';
import { requireServiceAdmin } from './metalakes.ts';

export interface UpdateObjectInput extends DescriptionInput {
  readonly object: Address;
  readonly fullName?: string | null;
}

export interface SetOwnerInput {
  readonly object: Address;
  readonly owner: PrincipalName;
}

/** Undefined when the name stays. */
function parseNewName(from: Address, fullName: string): Address | undefined {
  const { type } = from;
  const isPlain = type === 'METALAKE' && !fullName.startsWith('"');
  const to = isPlain
    ? { type, fullName: quotePart(parseName(fullName, 'metalake name')) }
    : parseFullName({ type, fullName });
  if (to.fullName === from.fullName) return undefined;
  if (type === 'JOB') throw badInput('A job cannot be renamed.');
  const [catalog, ...below] = splitParts(from.fullName);
  if (below.length > 0 && splitParts(to.fullName)[0] !== catalog) {
    throw badInput(`The ${describe(from)} cannot move to ${to.fullName}, which is in another catalog.`);
  }
  return to;
}

async function move(editor: Editor, object: ObjectFact, to: Path): Promise<void> {
  const parentId = await claimName(editor, to, object.id);
  const parts = splitParts(to.target.fullName);
  await forEachCalmly(await descendantsOf(editor, object), (below) => {
    editor.facts.update('object', below, {
      fullName: joinParts([...parts, ...splitParts(below.fullName).slice(parts.length)]),
    });
  });
  editor.facts.update('object', object, { parentId, fullName: to.target.fullName });
}

export async function updateObject(editor: Editor, input: UpdateObjectInput): Promise<Outcome> {
  const address = editor.parse(input.object);
  const renamed = typeof input.fullName === 'string' ? parseNewName(address, input.fullName) : undefined;
  const description = parseDescription(input, address);
  const described = Object.keys(description);
  const [path, destination] = await Promise.all([editor.path(address), renamed && editor.path(renamed)]);

  if (described.length > 0 || !renamed) editor.require('ALTER', path);
  if (destination) {
    editor.require('DROP', path, 'A rename takes DROP.');
    if (address.type === 'METALAKE') requireServiceAdmin(editor.policy, editor.caller.name, 'rename');
    else requireToCreate(editor, destination);
  }
  const object = registered(path);

  if (renamed && address.type === 'METALAKE') editor.facts.update('object', object, { fullName: renamed.fullName });
  else if (destination) await move(editor, object, destination);
  editor.facts.update('detail', certain(await readOne(editor.facts, detailById, object.id)), description);

  const set = `the ${described.join(' and ')}`;
  const summary = renamed
    ? `Renamed ${describe(address)} to ${address.type === 'METALAKE' ? nameOf(renamed) : renamed.fullName}${described.length > 0 ? ` and set ${set}` : ''}.`
    : `Set ${set} of ${describe(address)}.`;
  return { summary, ids: [object.id] };
}

export async function setOwner(editor: Editor, input: SetOwnerInput): Promise<Outcome> {
  const wanted = parsePrincipal(input.owner);
  if (wanted.type === 'GROUP' && !editor.policy.groupOwners) {
    throw badInput(`The group ${wanted.name} cannot be an owner, because LAKEGATE_GROUP_OWNERS is off.`);
  }
  const path = await editor.path(editor.parse(input.object));
  editor.require('SET_OWNER', path);
  const object = registered(path);
  const owner = certain((await findPrincipals(editor, [wanted]))[0]);
  if (!owner.enabled)
    throw new LakegateError('CONFLICT', `The user ${owner.name} is disabled, so cannot be made an owner.`);
  editor.facts.update('object', object, { ownerId: owner.id });
  return { summary: `Made ${describePrincipal(owner)} the owner of ${describe(object)}.`, ids: [object.id] };
}
