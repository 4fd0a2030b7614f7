import type { Decision } from '../../core/evaluator/decision.ts';
import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import { joinParts } from '../../core/objects/object-ref.ts';
import { extendPath, findCatalogPath, isRegistered, type Path, type PathNode } from '../../core/objects/path.ts';
import { forEachChunk, forEachYielding } from '../../lib/async/yield.ts';
import { EMPTY } from '../../lib/collections/empty.ts';
import { readIndex } from '../../state/fact-reader.ts';
import { isMatch } from '../../state/paths-ignoring-case.ts';
import { Snapshot } from '../../state/snapshot/snapshot.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';
import { loadDistinctNames } from './distinct-relations.ts';
import type { EngineChecker } from './engine-checker.ts';

/** A name that is valid, folded and unquoted as it stands, and is no pattern. */
const PLAIN_NAME = /^(?!_all$)[a-z0-9_-]{1,256}$/;
/** Below this, looking each name up costs less than finding the few that stand out. */
const MIN_NAMES_TO_SHARE = 1000;

/** The names of a listing that lie in one schema, with their positions in the listing. */
export interface SchemaListing {
  readonly catalogName: string;
  readonly schemaName: string;
  readonly names: string[];
  readonly positions: number[];
}

/** A schema's path, if its name is valid, means one thing and is no pattern. */
async function loadPlainSchema(checker: EngineChecker, fullName: string): Promise<Path | undefined> {
  let paths: Path[] = [];
  const { allowed } = await checker.refuseBadInput(async () => {
    paths = await checker.loadPaths({ type: 'SCHEMA', fullName });
    return checker.checkNames(paths);
  });
  return allowed && paths.length === 1 ? paths[0] : undefined;
}

/** The names in a schema that cannot share one decision. Undefined if each is to get its own, as the decision log needs. */
async function findDistinctNames(checker: EngineChecker, schema: Path): Promise<ReadonlySet<string> | undefined> {
  const authorizer = checker[AUTHORIZER];
  const { facts, callerContext } = authorizer;
  const catalog = findCatalogPath(schema);
  if (callerContext.observer?.logsDecisions || !(facts instanceof Snapshot)) return undefined;
  if (!catalog || !isRegistered(catalog) || !isRegistered(schema)) return new Set();
  const names = await authorizer.memoize(`distinct in ${catalog.target.id}`, () =>
    loadDistinctNames(facts, authorizer, catalog),
  );
  return names.get(schema.target.id) ?? new Set();
}

function decideListed(checker: EngineChecker, schema: Path, node: PathNode): Decision {
  const decision = checker.decide('LOAD', extendPath(schema, node));
  return checker.allowInspector({ allowed: decision.allowed, decision }).decision ?? decision;
}

/**
 * Decides, and logs, whether the caller sees each name in a listing. It is the short way for the usual case, a plain name
 * that means one thing, and leaves undefined the others, which are for `EngineChecker.check`.
 */
export async function filterPlainRelations(
  checker: EngineChecker,
  listings: readonly SchemaListing[],
  count: number,
  operation: string,
): Promise<(boolean | undefined)[]> {
  const authorizer = checker[AUTHORIZER];
  const results = new Array<boolean | undefined>(count).fill(undefined);

  async function filterSchema({ catalogName, schemaName, names, positions }: SchemaListing): Promise<void> {
    const schema = await loadPlainSchema(checker, joinParts([catalogName, schemaName]));
    if (!schema) return;
    const { nestedSchemas } = schema.target;
    const prefix = `${caseFold(schema.target.fullName)}.`;
    const distinct = count < MIN_NAMES_TO_SHARE ? undefined : await findDistinctNames(checker, schema);
    const shared = decideListed(checker, schema, { type: 'TABLE', fullName: prefix, nestedSchemas });
    const rest: { readonly key: string; readonly position: number }[] = [];
    await forEachYielding(names, (name, index) => {
      const position = positions[index] ?? -1;
      if (!PLAIN_NAME.test(name) || mayBeDerived({ type: 'TABLE', fullName: name })) return;
      if (distinct && !distinct.has(name)) results[position] = authorizer.observe(shared, operation).allowed;
      else rest.push({ key: prefix + name, position });
    });

    const keys = rest.map(({ key }) => key);
    const getVariants = isRegistered(schema) ? await readIndex(authorizer.facts, objectsByFoldedName, keys) : undefined;
    await forEachYielding(rest, ({ key, position }) => {
      const unregistered = { type: 'TABLE', fullName: key, nestedSchemas } as const;
      const matches = (getVariants?.(key) ?? EMPTY).filter((object) => isMatch(object, schema, unregistered));
      if (matches.length > 1) return;
      const decision = decideListed(checker, schema, matches[0] ?? unregistered);
      results[position] = authorizer.observe(decision, operation).allowed;
    });
  }

  await forEachChunk(listings, (part) => Promise.all(part.map(filterSchema)));
  return results;
}
