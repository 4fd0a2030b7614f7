import { definitionByObject } from '../../core/facts/kinds/definition.ts';
import type { RegisteredPath } from '../../core/objects/path.ts';
import { readOne } from '../../state/fact-reader.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import type { Location } from '../definitions/locations.ts';

export interface VisibleDefinition {
  /** A JSON object, to be read with `parseExactJson`. */
  readonly content: string;
  readonly locations: readonly Location[];
}

/** Undefined if the object has none, or the caller may not LOAD it. To see the object is not enough. */
export async function loadDefinition(
  authorizer: Authorizer,
  path: RegisteredPath,
): Promise<VisibleDefinition | undefined> {
  if (!authorizer.can('LOAD', path)) return undefined;
  const fact = await readOne(authorizer.facts, definitionByObject, path.target.id);
  return fact && { content: fact.content, locations: JSON.parse(fact.locations) };
}
