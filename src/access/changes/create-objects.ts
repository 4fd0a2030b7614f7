import { type Address, describe, parseFullName } from '../../model/address.ts';
import { type Description, type DescriptionInput, parseDescription } from '../../model/description.ts';
import { badInput, LakegateError } from '../../model/errors.ts';
import { listInWords } from '../../model/explain.ts';
import { objectsNamed } from '../../model/lookups.ts';
import { fold } from '../../model/names.ts';
import { inWords } from '../../model/object-types.ts';
import { extendPath, isRegistered, type Path, parentPath, twinsOf } from '../../model/path.ts';
import { applies, CREATED_BY } from '../../model/rules.ts';
import { breathe, inParts } from '../state/breathe.ts';
import { certain, readAll } from '../state/facts.ts';
import { addDetail, creatorId, type Editor, type Outcome, registered } from './editor.ts';

export interface NewObjectInput extends Address, DescriptionInput {
  readonly jobTemplate?: string | null;
}

export interface CreateObjectsInput {
  readonly objects: readonly NewObjectInput[];
  readonly ifNotExists?: boolean | null;
}

/** Throws unless the caller may create an object at this path. */
export function requireToCreate(editor: Editor, path: Path): void {
  editor.require(certain(CREATED_BY[path.target.type]), certain(parentPath(path)));
}

/** Gives the parent's id if the name is free. `renamedId` is the object that is taking the name, if it exists already. */
export async function claimName(editor: Editor, path: Path, renamedId?: number): Promise<number> {
  const parent = certain(parentPath(path));
  const { id } = registered(parent);
  if (isRegistered(path)) throw new LakegateError('ALREADY_EXISTS', `The ${describe(path.target)} already exists.`);
  const alike = path.nameMismatch ? await readAll(editor.facts, objectsNamed, [fold(path.target.fullName)]) : [];
  // A twin would take the place of the letter-case guard, and so walk round the DENYs on its sibling.
  if (
    twinsOf(path.target, parent.target, alike).some(
      (twin) => twin.id !== renamedId && !mayGrantOn(editor, extendPath(parent, twin)),
    )
  ) {
    throw new LakegateError(
      'ALREADY_EXISTS',
      `A ${inWords(path.target.type)} already exists whose name differs from ${path.target.fullName} only in letter case.${applies('GRANT', path.target.type) ? ' Only who may GRANT on it can add such a twin.' : ''}`,
    );
  }
  return id;
}

function mayGrantOn(editor: Editor, path: Path): boolean {
  return !editor.policy.authorization || editor.may('GRANT', path);
}

/** Registers an object that the caller is authorized to create, and gives its id. */
export async function addObject(editor: Editor, path: Path, description: Description): Promise<number> {
  const parentId = await claimName(editor, path);
  const ownerId = await creatorId(editor);
  const id = editor.facts.newId();
  editor.facts.add('object', { id, type: path.target.type, parentId, fullName: path.target.fullName, ownerId });
  addDetail(editor.facts, editor.caller.name, id, description);
  return id;
}

function parseNewObject(input: NewObjectInput): { address: Address; template?: Address; description: Description } {
  const { type, jobTemplate } = input;
  if (type === 'METALAKE') throw badInput('A metalake is created with createMetalake.');
  if (type === 'ROLE') throw badInput('A role is created with createRole.');
  const address = parseFullName(input);
  if ((type === 'JOB') !== (typeof jobTemplate === 'string')) {
    throw badInput(
      `The ${describe(address)} ${type === 'JOB' ? 'needs a jobTemplate' : 'takes no jobTemplate; only a job does'}.`,
    );
  }
  const template =
    typeof jobTemplate === 'string' ? parseFullName({ type: 'JOB_TEMPLATE', fullName: jobTemplate }) : undefined;
  return { address, template, description: parseDescription(input, address) };
}

export async function createObjects(editor: Editor, input: CreateObjectsInput): Promise<Outcome> {
  const wanted = input.objects.map(parseNewObject);
  // Loaded ahead in large batches, so that the loop below finds everything at hand.
  await inParts(wanted, (part) =>
    editor.paths(part.flatMap(({ address, template }) => (template ? [address, template] : address))),
  );
  const ids: number[] = [];
  const created: string[] = [];
  for (const { address, template, description } of wanted) {
    await breathe();
    const path = await editor.path(address);
    if (template) {
      const templatePath = await editor.path(template);
      editor.require('RUN', templatePath);
      registered(templatePath);
    } else {
      requireToCreate(editor, path);
    }
    if (input.ifNotExists && isRegistered(path)) {
      ids.push(path.target.id);
    } else {
      ids.push(await addObject(editor, path, description));
      created.push(describe(address));
    }
  }
  return { summary: `Created ${listInWords(created)}.`, ids };
}
