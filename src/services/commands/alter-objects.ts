import { badInput, LakegateError } from '../../core/errors.ts';
import type { ObjectFact } from '../../core/facts/fact-types.ts';
import { metadataById } from '../../core/facts/kinds/metadata.ts';
import { parseName } from '../../core/names.ts';
import { type MetadataInput, parseMetadata } from '../../core/objects/metadata.ts';
import {
  formatObject,
  getName,
  type ObjectRef,
  parseFullName,
  quotePart,
  splitParts,
} from '../../core/objects/object-ref.ts';
import type { Path } from '../../core/objects/path.ts';
import { requireExists } from '../../core/objects/path.ts';
import { isBelow, rebaseFullName, requireValidNesting, toTreeRef } from '../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../core/principals/principal-ref.ts';
import { formatPrincipal, parsePrincipal } from '../../core/principals/principal-ref.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { loadDescendants } from '../../state/descendants.ts';
import { readOne } from '../../state/fact-reader.ts';
import { assertNameFree, requireCanCreate } from './create-objects.ts';
import { requirePrincipals } from './find-entities.ts';
import { requireServiceAdmin } from './metalakes.ts';
import { parseSwitches, type SwitchesInput, setSwitches } from './switches.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

export interface UpdateObjectInput extends MetadataInput, SwitchesInput {
  readonly object: ObjectRef;
  readonly fullName?: string | null;
}

export interface SetOwnerInput {
  readonly object: ObjectRef;
  readonly owner: PrincipalRef;
}

/** Parses the target of a rename. Undefined when the name stays. */
function parseNewName(from: ObjectRef, fullName: string): ObjectRef | undefined {
  const { type } = from;
  const isPlain = type === 'METALAKE' && !fullName.startsWith('"');
  const to = isPlain
    ? { type, fullName: quotePart(parseName(fullName, 'metalake name')) }
    : parseFullName({ type, fullName });
  if (to.fullName === from.fullName) return undefined;
  if (type === 'JOB') throw badInput('A job cannot be renamed.');
  const [catalog, ...below] = splitParts(from.fullName);
  if (below.length > 0 && splitParts(to.fullName)[0] !== catalog) {
    throw badInput(`The ${formatObject(from)} cannot move to ${to.fullName}, which is in another catalog.`);
  }
  return to;
}

async function move(write: WriteContext, object: ObjectFact, to: Path): Promise<void> {
  const parentId = await assertNameFree(write, to, object.id);
  await forEachYielding(await loadDescendants(write.facts, object), (below) => {
    const fullName = rebaseFullName(below, object, to.target);
    // The schemas in a nested schema get longer and deeper with it.
    if (below.type === object.type) requireValidNesting(toTreeRef(parseFullName({ ...below, fullName }), true));
    write.facts.update('object', below, { fullName });
  });
  write.facts.update('object', object, { parentId, fullName: to.target.fullName });
}

export async function updateObject(write: WriteContext, input: UpdateObjectInput): Promise<ChangeResult> {
  const ref = write.parse(input.object);
  const renamed = typeof input.fullName === 'string' ? parseNewName(ref, input.fullName) : undefined;
  const metadata = parseMetadata(input, ref);
  const switches = parseSwitches(ref, input);
  const described = Object.keys(metadata);
  const [path, destination] = await Promise.all([write.loadPath(ref), renamed && write.loadPath(renamed)]);

  if (destination && isBelow(destination.target, ref))
    throw badInput(`The ${formatObject(ref)} cannot move to ${destination.target.fullName}, which lies in it.`);

  if (described.length + Object.keys(switches).length > 0 || !renamed) write.require('ALTER', path);
  if (destination) {
    write.require('DROP', path, 'A rename takes DROP.');
    if (ref.type === 'METALAKE') requireServiceAdmin(write.settings, write.callerContext.identity, 'rename');
    else requireCanCreate(write, destination);
  }
  const switched = await setSwitches(write, requireExists(path), switches);
  const object = { ...requireExists(path), ...switches };

  if (renamed && ref.type === 'METALAKE') write.facts.update('object', object, { fullName: renamed.fullName });
  else if (destination) await move(write, object, destination);
  write.facts.update('metadata', assertDefined(await readOne(write.facts, metadataById, object.id)), metadata);

  const set = `the ${described.join(' and ')}`;
  const summary = renamed
    ? `Renamed ${formatObject(ref)} to ${ref.type === 'METALAKE' ? getName(renamed) : renamed.fullName}${described.length > 0 ? ` and set ${set}` : ''}.`
    : `Set ${set} of ${formatObject(ref)}.`;
  return { summary: [...switched, ...(renamed || described.length > 0 ? [summary] : [])].join(' '), ids: [object.id] };
}

export async function setOwner(write: WriteContext, input: SetOwnerInput): Promise<ChangeResult> {
  const wanted = parsePrincipal(input.owner);
  if (wanted.type === 'GROUP' && !write.settings.groupOwners) {
    throw badInput(`The group ${wanted.name} cannot be an owner, because LAKEGATE_GROUP_OWNERS is off.`);
  }
  const path = await write.loadPath(write.parse(input.object));
  write.require('SET_OWNER', path);
  const object = requireExists(path);
  const owner = assertDefined((await requirePrincipals(write, [wanted]))[0]);
  if (!owner.enabled)
    throw new LakegateError('CONFLICT', `The user ${owner.name} is disabled, so cannot be made an owner.`, {
      details: { reason: 'USER_DISABLED', kind: owner.type, name: owner.name },
    });
  write.facts.update('object', object, { ownerId: owner.id });
  return { summary: `Made ${formatPrincipal(owner)} the owner of ${formatObject(object)}.`, ids: [object.id] };
}
