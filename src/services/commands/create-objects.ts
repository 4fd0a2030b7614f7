import { badInput, LakegateError } from '../../core/errors.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { listBaseNames, MAX_BASE_NAMES } from '../../core/objects/derived-names.ts';
import { type Metadata, type MetadataInput, parseMetadata } from '../../core/objects/metadata.ts';
import { formatObject, type ObjectRef, parseFullName } from '../../core/objects/object-ref.ts';
import { formatType } from '../../core/objects/object-types.ts';
import { findCaseConflicts, getParentPath, isRegistered, type Path, requireExists } from '../../core/objects/path.ts';
import { requireValidNesting } from '../../core/objects/tree-ref.ts';
import { CREATE_ACTION, isApplicable } from '../../core/privileges/rules.ts';
import { forEachChunk, mapYielding, yieldToEventLoop } from '../../lib/async/yield.ts';
import { assertDefined } from '../../lib/errors.ts';
import { formatList } from '../../lib/text/format-list.ts';
import { readAll } from '../../state/fact-reader.ts';
import { addMetadata, ensureCreator } from './add-entities.ts';
import { parseSwitches } from './switches.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

export interface NewObjectInput extends ObjectRef, MetadataInput {
  readonly jobTemplate?: string | null;
  readonly nestedSchemas?: boolean | null;
}

export interface CreateObjectsInput {
  readonly objects: readonly NewObjectInput[];
  readonly ifNotExists?: boolean | null;
}

const DERIVED = 'Registering a name that is derived from a table or view takes GRANT on that.';

/** Throws unless the caller may create an object at this path. */
export function requireCanCreate(write: WriteContext, path: Path): void {
  const { target } = path;
  requireValidNesting(target);
  write.require(assertDefined(CREATE_ACTION[target.type]), assertDefined(getParentPath(path)));
  if (isRegistered(path)) return;
  if (listBaseNames(target, MAX_BASE_NAMES).length > MAX_BASE_NAMES)
    throw badInput(`The name of ${formatObject(target)} could be derived from more than ${MAX_BASE_NAMES} others.`);
  // Its owner could otherwise open the base's data under that name.
  for (const base of path.derivation?.bases ?? [])
    write.require('GRANT', { ...base, nameMismatch: false }, DERIVED, { isNamedByUser: false });
}

/**
 * Throws unless the name is free, and returns the parent's id. `renamedId` is the object that is taking the name, if
 * it exists already.
 */
export async function assertNameFree(write: WriteContext, path: Path, renamedId?: number): Promise<number> {
  const parent = assertDefined(getParentPath(path));
  const { id } = requireExists(parent);
  const details = { kind: path.target.type, name: path.target.fullName };
  if (isRegistered(path))
    throw new LakegateError('ALREADY_EXISTS', `The ${formatObject(path.target)} already exists.`, { details });
  const alike = path.nameMismatch
    ? await readAll(write.facts, objectsByFoldedName, [caseFold(path.target.fullName)])
    : [];
  // A name in another letter case would take the place of the letter-case guard, and so walk round the DENYs on its sibling.
  const conflicts = findCaseConflicts(path.target, parent.target, alike).filter(
    (conflict) => conflict.id !== renamedId,
  );
  if (
    conflicts.length > 0 &&
    !(await write.loadObjectPaths(conflicts)).every((conflict) => canGrantOn(write, conflict))
  ) {
    throw new LakegateError(
      'ALREADY_EXISTS',
      `A ${formatType(path.target.type)} already exists whose name differs from ${path.target.fullName} only in letter case.${isApplicable('GRANT', path.target.type) ? ' Only who may GRANT on it can add such a twin.' : ''}`,
      { details: { reason: 'CASE_CONFLICT', ...details } },
    );
  }
  return id;
}

function canGrantOn(write: WriteContext, path: Path): boolean {
  return !write.settings.authorization || write.can('GRANT', path);
}

/** Registers an object that the caller is authorized to create, and gives its id. */
export async function addObject(
  write: WriteContext,
  path: Path,
  metadata: Metadata,
  nestedSchemas: boolean = path.target.nestedSchemas,
): Promise<number> {
  const parentId = await assertNameFree(write, path);
  const ownerId = await ensureCreator(write);
  const id = write.facts.allocateId();
  write.facts.add('object', {
    id,
    type: path.target.type,
    parentId,
    fullName: path.target.fullName,
    ownerId,
    enabled: true,
    nestedSchemas,
  });
  addMetadata(write.facts, write.caller.name, id, metadata);
  return id;
}

interface NewObject {
  readonly ref: ObjectRef;
  readonly template: ObjectRef | undefined;
  readonly metadata: Metadata;
  readonly nestedSchemas: boolean | undefined;
}

function parseNewObject(input: NewObjectInput): NewObject {
  const { type, jobTemplate } = input;
  if (type === 'METALAKE') throw badInput('A metalake is created with createMetalake.');
  if (type === 'ROLE') throw badInput('A role is created with createRole.');
  const ref = parseFullName(input);
  if ((type === 'JOB') !== (typeof jobTemplate === 'string')) {
    throw badInput(
      `The ${formatObject(ref)} ${type === 'JOB' ? 'needs a jobTemplate' : 'takes no jobTemplate; only a job does'}.`,
    );
  }
  const template =
    typeof jobTemplate === 'string' ? parseFullName({ type: 'JOB_TEMPLATE', fullName: jobTemplate }) : undefined;
  return {
    ref,
    template,
    metadata: parseMetadata(input, ref),
    nestedSchemas: parseSwitches(ref, { nestedSchemas: input.nestedSchemas }).nestedSchemas,
  };
}

export async function createObjects(write: WriteContext, input: CreateObjectsInput): Promise<ChangeResult> {
  const wanted = await mapYielding(input.objects, parseNewObject);
  // Loaded ahead in large batches, so that the loop below finds everything loaded.
  await forEachChunk(wanted, (part) =>
    write.loadPaths(part.flatMap(({ ref, template }) => (template ? [ref, template] : ref))),
  );
  const ids: number[] = [];
  const created: string[] = [];
  for (const { ref, template, metadata, nestedSchemas } of wanted) {
    await yieldToEventLoop();
    const path = await write.loadPath(ref);
    if (template) {
      const templatePath = await write.loadPath(template);
      write.require('RUN', templatePath);
      requireExists(templatePath);
    } else {
      requireCanCreate(write, path);
    }
    if (input.ifNotExists && isRegistered(path)) {
      ids.push(path.target.id);
    } else {
      ids.push(await addObject(write, path, metadata, nestedSchemas));
      created.push(formatObject(ref));
    }
  }
  return { summary: `Created ${formatList(created)}.`, ids };
}
