import { metadataById } from '../../core/facts/kinds/metadata.ts';
import { getName } from '../../core/objects/object-ref.ts';
import { isRelationType } from '../../core/objects/object-types.ts';
import { getParentPath, type Path, type PathNode } from '../../core/objects/path.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { readOne } from '../../state/fact-reader.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { isDeniedWithin } from './denials.ts';

// Some connectors read these as a wildcard, a list of names, a version or a query. `_all` is Elasticsearch's `*`.
const PATTERN = /[*?:,@<>\s]|^_all$/;

function mayBePattern(node: PathNode): boolean {
  if (!isRelationType(node.type) && node.type !== 'SCHEMA') return false;
  const name = getName(node);
  const levels = node.type === 'SCHEMA' && node.nestedSchemas ? name.split(SCHEMA_SEPARATOR) : [name];
  return levels.some((level) => PATTERN.test(level));
}

/** Who may create can register any name, so only somebody else's registration shows that it is a real object's. */
export async function isRegisteredByAnother({ facts, caller }: Authorizer, { id }: PathNode): Promise<boolean> {
  const metadata = id === undefined ? undefined : await readOne(facts, metadataById, id);
  return metadata !== undefined && metadata.createdBy !== caller.name && metadata.updatedBy !== caller.name;
}

/** Whether a name on the path could be a pattern that reaches something beside it that the caller is denied. */
export async function couldPassDenial(authorizer: Authorizer, path: Path): Promise<boolean> {
  for (let step = path, scope = getParentPath(path); scope; step = scope, scope = getParentPath(scope)) {
    if (!mayBePattern(step.target) || authorizer.can('DROP', scope)) continue;
    if ((await isDeniedWithin(authorizer, scope)) && !(await isRegisteredByAnother(authorizer, step.target)))
      return true;
  }
  return false;
}
