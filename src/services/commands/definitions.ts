import { badInput, LakegateError } from '../../core/errors.ts';
import { decide } from '../../core/evaluator/decide.ts';
import { EvaluationContext } from '../../core/evaluator/evaluation-context.ts';
import type { DefinitionFact, ObjectFact } from '../../core/facts/fact-types.ts';
import { definitionByObject } from '../../core/facts/kinds/definition.ts';
import { formatObject, type ObjectRef } from '../../core/objects/object-ref.ts';
import { formatType } from '../../core/objects/object-types.ts';
import { requireExists } from '../../core/objects/path.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { formatExactJson } from '../../lib/text/exact-json.ts';
import { readOne } from '../../state/fact-reader.ts';
import { type Location, listLocations } from '../definitions/locations.ts';
import { parseDefinition, requireDefinitionSize } from '../definitions/parse-definition.ts';
import { type DefinedType, type Definitions, isDefinedType, NewModelVersion, SHAPES } from '../definitions/shapes.ts';
import type { ChangeResult, WriteContext } from './write-context.ts';

export interface DefinitionInput {
  readonly object: ObjectRef;
  /** A JSON object. It is text so that its numbers stay exact. */
  readonly content: string;
}

function formatSubject(object: ObjectRef): string {
  return `The definition of ${formatObject(object)}`;
}

function putDefinition(
  write: WriteContext,
  object: ObjectFact,
  stored: DefinitionFact | undefined,
  definition: Definitions[DefinedType],
): void {
  const content = formatExactJson(definition);
  requireDefinitionSize(content, formatSubject(object));
  // Not `write.can`, by which everybody is the owner while authorization is off.
  const setByMetalakeOwner = decide(new EvaluationContext(write.caller, write.root), 'SET_OWNER').allowed;
  const before: Location[] = stored ? JSON.parse(stored.locations) : [];
  const locations = JSON.stringify(listLocations(definition, before, { setBy: write.caller.name, setByMetalakeOwner }));
  if (stored) write.facts.update('definition', stored, { content, locations });
  else write.facts.add('definition', { objectId: object.id, content, locations });
}

export async function setDefinition(write: WriteContext, input: DefinitionInput): Promise<ChangeResult> {
  const ref = write.parse(input.object);
  if (!isDefinedType(ref.type)) throw badInput(`A ${formatType(ref.type)} has no definition.`);
  const path = await write.loadPath(ref);
  write.require('ALTER', path);
  const object = requireExists(path);
  const definition = parseDefinition<Definitions[DefinedType]>(SHAPES[ref.type], input.content, formatSubject(object));
  putDefinition(write, object, await readOne(write.facts, definitionByObject, object.id), definition);
  return { summary: `Set the definition of ${formatObject(object)}.`, ids: [object.id] };
}

export async function linkModelVersion(write: WriteContext, input: DefinitionInput): Promise<ChangeResult> {
  const ref = write.parse(input.object);
  if (ref.type !== 'MODEL') throw badInput(`A ${formatType(ref.type)} has no versions; only a model does.`);
  const path = await write.loadPath(ref);
  write.require('LINK_MODEL_VERSION', path);
  const model = requireExists(path);
  const given = parseDefinition(NewModelVersion, input.content, `The new version of ${formatObject(model)}`);
  const stored = await readOne(write.facts, definitionByObject, model.id);
  const { latestVersion: version, versions }: Definitions['MODEL'] = stored
    ? JSON.parse(stored.content)
    : { latestVersion: 0, versions: [] };

  const taken = new Set(versions.flatMap(({ aliases }) => aliases));
  const clash = given.aliases.find((alias) => taken.has(alias));
  if (clash !== undefined)
    throw new LakegateError(
      'ALREADY_EXISTS',
      `The ${formatObject(model)} has the alias ${quoteForMessage(clash)} already.`,
    );
  const audit = { creator: write.caller.name, createTime: new Date(write.facts.now).toISOString() };
  const linked = { ...given, aliases: [...new Set(given.aliases)], version, audit };
  putDefinition(write, model, stored, { latestVersion: version + 1, versions: [...versions, linked] });
  return { summary: `Linked version ${version} to ${formatObject(model)}.`, ids: [model.id] };
}
