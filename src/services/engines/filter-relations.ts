import { objectsByFoldedName } from '../../core/facts/kinds/object.ts';
import { caseFold } from '../../core/names.ts';
import { mayBeDerived } from '../../core/objects/derived-names.ts';
import { joinParts } from '../../core/objects/object-ref.ts';
import { extendPath, isRegistered, type Path, type PathNode } from '../../core/objects/path.ts';
import { forEachChunk, forEachYielding } from '../../lib/async/yield.ts';
import { EMPTY } from '../../lib/collections/empty.ts';
import { readAll } from '../../state/fact-reader.ts';
import { isMatch } from '../../state/paths-ignoring-case.ts';
import { AUTHORIZER } from '../authorizer/metalake-handle.ts';
import type { EngineChecker } from './engine-checker.ts';
import { NO_OBJECTION } from './verdict.ts';

export interface RelationName {
  readonly catalogName: string;
  readonly schemaName: string;
  readonly tableName: string;
}

/** A name that is valid, folded and unquoted as it stands, and is no pattern. */
const PLAIN_NAME = /^(?!_all$)[a-z0-9_-]{1,256}$/;
const TABLE = { type: 'TABLE' } as const;

/** A schema whose name means one thing, with the start of its tables' folded full names. */
interface PlainSchema {
  readonly path: Path;
  readonly prefix: string;
}

async function loadPlainSchema(checker: EngineChecker, name: RelationName): Promise<PlainSchema | undefined> {
  const fullName = joinParts([name.catalogName, name.schemaName]);
  let paths: Path[] = [];
  const { allowed } = await checker.refuseBadInput(async () => {
    paths = await checker.loadPaths({ type: 'SCHEMA', fullName });
    return checker.checkNames(paths);
  });
  const [path] = paths;
  return allowed && path && paths.length === 1 ? { path, prefix: `${caseFold(path.target.fullName)}.` } : undefined;
}

/** The schema of each name, where it is plain. */
async function loadSchemas(
  checker: EngineChecker,
  names: readonly (RelationName | undefined)[],
): Promise<(name: RelationName) => PlainSchema | undefined> {
  const byCatalog = new Map<string, Map<string, PlainSchema | undefined>>();
  const firsts: RelationName[] = [];
  await forEachYielding(names, (name) => {
    if (!name || byCatalog.get(name.catalogName)?.has(name.schemaName)) return;
    byCatalog.set(name.catalogName, (byCatalog.get(name.catalogName) ?? new Map()).set(name.schemaName, undefined));
    firsts.push(name);
  });
  await forEachChunk(firsts, (part) =>
    Promise.all(
      part.map(async (name) =>
        byCatalog.get(name.catalogName)?.set(name.schemaName, await loadPlainSchema(checker, name)),
      ),
    ),
  );
  return ({ catalogName, schemaName }) => byCatalog.get(catalogName)?.get(schemaName);
}

/**
 * Decides, and logs, whether the caller sees each name in a listing. It is the short way for the usual case, a plain name
 * that means one thing, and leaves undefined the others, which are for `EngineChecker.check`.
 */
export async function filterPlainRelations(
  checker: EngineChecker,
  names: readonly (RelationName | undefined)[],
  operation: string,
): Promise<(boolean | undefined)[]> {
  const authorizer = checker[AUTHORIZER];
  const { facts } = authorizer;
  const findSchema = await loadSchemas(checker, names);
  const results = new Array<boolean | undefined>(names.length).fill(undefined);
  const missed: number[] = [];
  const missedKeys: string[] = [];

  function decideIfLoaded(name: RelationName | undefined, index: number): void {
    const schema = name && findSchema(name);
    if (!schema || !PLAIN_NAME.test(name.tableName)) return;
    if (mayBeDerived({ type: 'TABLE', fullName: name.tableName })) return;
    const { path, prefix } = schema;
    const fullName = prefix + name.tableName;
    const variants = isRegistered(path) ? facts.getCached(objectsByFoldedName, fullName) : EMPTY;
    if (!variants) {
      missed.push(index);
      missedKeys.push(fullName);
      return;
    }
    if (variants.length > 1) return;
    const [found] = variants;
    const node: PathNode =
      found && isMatch(found, path, TABLE)
        ? found
        : { type: 'TABLE', fullName, nestedSchemas: path.target.nestedSchemas };
    const own = checker.decide('LOAD', extendPath(path, node));
    const { decision = own } = own.allowed ? NO_OBJECTION : checker.allowInspector({ allowed: false, decision: own });
    results[index] = authorizer.observe(decision, operation).allowed;
  }

  await forEachYielding(names, decideIfLoaded);
  await readAll(facts, objectsByFoldedName, missedKeys);
  await forEachYielding([...missed], (index) => decideIfLoaded(names[index], index));
  return results;
}
