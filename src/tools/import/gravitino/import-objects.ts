import pMap from 'p-map';
import type { z } from 'zod';
import { formatObject, type ObjectRef, splitParts } from '../../../core/objects/object-ref.ts';
import { formatType, type ObjectType } from '../../../core/objects/object-types.ts';
import { findCatalog, SCHEMA_SEPARATOR } from '../../../core/objects/tree-ref.ts';
import { quoteForMessage } from '../../../lib/text/escape.ts';
import { toObjectKey, toPrincipalKey } from '../../as-code/metalake-state.ts';
import { CONCURRENCY, type GravitinoClient, GravitinoRequestError } from './gravitino-client.ts';
import { type ImportDraft, isInUse } from './import-draft.ts';
import { type GravitinoCatalog, RESPONSES } from './responses.ts';

const NESTING_PROVIDER = 'lakehouse-iceberg';

/** The types of object in a schema, by the type of its catalog. */
const TYPES_BY_CATALOG_TYPE: ReadonlyMap<string, readonly ObjectType[]> = new Map([
  ['relational', ['TABLE', 'VIEW', 'FUNCTION']],
  ['fileset', ['FILESET', 'FUNCTION']],
  ['messaging', ['TOPIC', 'FUNCTION']],
  ['model', ['MODEL', 'FUNCTION']],
]);
/** The types that a server or a catalog may do without. */
const OPTIONAL_TYPES: readonly ObjectType[] = ['VIEW', 'FUNCTION', 'TAG', 'POLICY', 'JOB_TEMPLATE'];
/** The types directly under the metalake, each with the path that lists it. */
const TOP_LEVEL_TYPES: readonly (readonly [ObjectType, ...path: string[]])[] = [
  ['TAG', 'tags'],
  ['POLICY', 'policies'],
  ['JOB_TEMPLATE', 'jobs', 'templates'],
];

/** Imports what Gravitino lists. A catalog that cannot be listed in full is disabled; any other such list is an error. */
export class ObjectImporter {
  readonly #client: GravitinoClient;
  readonly #draft: ImportDraft;

  constructor(client: GravitinoClient, draft: ImportDraft) {
    this.#client = client;
    this.#draft = draft;
  }

  async readObjects(): Promise<void> {
    for (const [type, ...path] of TOP_LEVEL_TYPES)
      for (const name of await this.#list(type, RESPONSES.names, path, 'the metalake'))
        this.#draft.addObject(type, [name]);
    for (const catalog of await this.#client.read(RESPONSES.catalogs, ['catalogs'], '?details=true'))
      await this.#readCatalog(catalog);
  }

  /** Reads the owner of everything below the metalake. Call it once the principals and all objects are there. */
  async readOwners(): Promise<void> {
    const { state, notes } = this.#draft;
    await pMap(
      [...state.objects.values()].filter(({ type }) => type !== 'METALAKE'),
      async (object) => {
        const path = ['owners', object.type.toLowerCase(), splitParts(object.fullName).join('.')];
        const owner = await this.#client.read(RESPONSES.owner, path).catch((error: unknown) => {
          if (!(error instanceof GravitinoRequestError)) throw error;
        });
        if (owner && state.principals.has(toPrincipalKey(owner))) {
          this.#draft.updateObject(object, { owner });
          if (owner.type === 'GROUP') notes.add('groupOwner', owner.name);
          return;
        }
        // The note on a disabled catalog covers what is in it.
        const catalog = object.type === 'CATALOG' ? undefined : findCatalog(object);
        if (!catalog || state.objects.get(toObjectKey(catalog))?.enabled)
          notes.add('unknownOwner', formatObject(object));
      },
      CONCURRENCY,
    );
  }

  async #readCatalog(catalog: GravitinoCatalog): Promise<void> {
    const draft = this.#draft;
    const { name, type, provider } = catalog;
    const ref = draft.addObject('CATALOG', [name]);
    if (!ref) return;
    draft.setMetadata(ref, catalog, { 'gravitino.type': type, ...(provider && { 'gravitino.provider': provider }) });
    const nestedSchemas = provider?.toLowerCase() === NESTING_PROVIDER;
    draft.updateObject(ref, { nestedSchemas });
    if (!isInUse(catalog)) return draft.disableCatalog(ref, 'disabledCatalog');
    const types = TYPES_BY_CATALOG_TYPE.get(type);
    if (!types) return draft.disableCatalog(ref, 'unlistedCatalog', `its type ${quoteForMessage(type)} is unknown`);

    const disableOnError = (error: unknown): [] => {
      if (!(error instanceof GravitinoRequestError)) throw error;
      draft.disableCatalog(ref, 'unlistedCatalog', error.message);
      return [];
    };
    const schemas = await this.#listSchemas(ref, name, nestedSchemas).catch(disableOnError);
    await pMap(
      schemas.filter((schema) => draft.addObject('SCHEMA', [name, schema])),
      async (schema) => {
        for (const each of types) {
          const path = ['catalogs', name, 'schemas', schema, `${formatType(each)}s`];
          for (const item of await this.#list(each, RESPONSES.identifiers, path, formatObject(ref)).catch(
            disableOnError,
          ))
            draft.addObject(each, [name, schema, item]);
        }
      },
      CONCURRENCY,
    );
  }

  /** Lists a catalog's schemas at every depth. Gravitino gives one level at a time, each schema by its whole name. */
  async #listSchemas(ref: ObjectRef, catalog: string, isNested: boolean): Promise<string[]> {
    const list = (query?: string): Promise<string[]> =>
      this.#client.read(RESPONSES.identifiers, ['catalogs', catalog, 'schemas'], query);
    const top = await list();
    if (!isNested) return top;
    const reject = (schema: string): void => this.#draft.disableCatalog(ref, 'otherNesting', quoteForMessage(schema));
    for (const schema of top) if (schema.includes(SCHEMA_SEPARATOR)) reject(schema);

    const found = new Set(top);
    const listChildren = async (parent: string): Promise<string[]> =>
      (await list(`?parentSchema=${encodeURIComponent(parent)}`)).filter((child) => {
        // A server from before nested schemas ignores the parameter, and gives the top level again.
        if (found.has(child)) return false;
        found.add(child);
        const isChild =
          child.startsWith(parent + SCHEMA_SEPARATOR) && !child.includes(SCHEMA_SEPARATOR, parent.length + 1);
        if (!isChild) reject(child);
        return isChild && this.#draft.addObject('SCHEMA', [catalog, child]);
      });
    for (let level = top; level.length > 0; ) level = (await pMap(level, listChildren, CONCURRENCY)).flat();
    return [...found];
  }

  async #list(
    type: ObjectType,
    responseSchema: z.ZodType<string[]>,
    path: readonly string[],
    where: string,
  ): Promise<string[]> {
    try {
      return await this.#client.read(responseSchema, path);
    } catch (error) {
      if (!(error instanceof GravitinoRequestError && error.isUnsupported && OPTIONAL_TYPES.includes(type)))
        throw error;
      this.#draft.notes.add('unsupportedList', `the ${path.at(-1)} of ${where}`);
      return [];
    }
  }
}
