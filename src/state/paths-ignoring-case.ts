import type { ObjectFact } from '../core/facts/fact-types.ts';
import { objectsByFoldedName } from '../core/facts/kinds/object.ts';
import { caseFold } from '../core/names.ts';
import { joinParts, type ObjectRef, splitParts } from '../core/objects/object-ref.ts';
import { isRelationType } from '../core/objects/object-types.ts';
import { extendPath, type Path } from '../core/objects/path.ts';
import { findCatalog, listAncestry, SCHEMA_SEPARATOR, toTreeRef } from '../core/objects/tree-ref.ts';
import { addDerivation } from './paths.ts';
import type { TrackingReader } from './resolve-with-loads.ts';

/** Whether an engine could mean this child of `parent` by a name of this type. SQL has one name for a table and a view. */
export function isMatch(object: ObjectFact, parent: Path, { type }: Pick<ObjectRef, 'type'>): boolean {
  return (
    object.parentId === parent.target.id &&
    (object.type === type || (isRelationType(object.type) && isRelationType(type)))
  );
}

function extendIgnoringCase(reader: TrackingReader, parent: Path, step: ObjectRef): Path[] {
  const matches = reader
    .getAll(objectsByFoldedName, caseFold(step.fullName))
    .filter((object) => isMatch(object, parent, step));
  const nodes = matches.length > 0 ? matches : [toTreeRef(step, parent.target.nestedSchemas)];
  return nodes.map((node) => addDerivation(reader, parent, extendPath(parent, node), true));
}

function buildInCatalog(reader: TrackingReader, catalog: Path, ref: ObjectRef): Path[] {
  return listAncestry(toTreeRef(ref, catalog.target.nestedSchemas))
    .slice(1)
    .reduce((parents, step) => parents.flatMap((parent) => extendIgnoringCase(reader, parent, step)), [catalog]);
}

/** Engines write the levels of a nested schema with dots, so `a.b` could mean `a:b` wherever `a` is registered. */
function buildAsNested(reader: TrackingReader, catalog: Path, { type, fullName }: ObjectRef): Path[] {
  if (!catalog.target.nestedSchemas) return [];
  const parts = splitParts(fullName);
  if (!parts[1]?.includes('.')) return [];
  const nested = { type, fullName: joinParts(parts.with(1, parts[1].replaceAll('.', SCHEMA_SEPARATOR))) };
  return buildInCatalog(reader, catalog, nested).filter(({ nodes }) => nodes[catalog.nodes.length]?.id !== undefined);
}

/**
 * Builds the path of everything that a name in a catalog could mean to an engine that ignores letter case. There is one
 * unless objects' names differ only in spelling. A part that nothing matches is unregistered, with the given type.
 */
export function buildPathsIgnoringCase(reader: TrackingReader, root: Path, ref: ObjectRef): Path[] {
  const catalog = findCatalog(ref);
  if (!catalog) return [root];
  return extendIgnoringCase(reader, root, catalog).flatMap((top) =>
    buildInCatalog(reader, top, ref).concat(buildAsNested(reader, top, ref)),
  );
}
