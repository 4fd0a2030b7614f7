import { LRUCache } from 'lru-cache';
import { LakegateError } from '../../core/errors.ts';
import { forEachYielding } from '../../lib/async/yield.ts';
import { parseJsonYielding } from '../../lib/text/parse-json-yielding.ts';
import { CatalogError, isAbsence, requireFound } from './errors.ts';
import {
  COLLECTIONS,
  type Identifier,
  parseNamespace,
  parseRelation,
  RELATION_TYPES,
  type Relation,
  toContainer,
  toUpstreamPath,
} from './identifier.ts';
import { Loaded, type Properties, readMembers, readProperties, unreadableAnswer } from './metadata.ts';
import { type Namespace, type Upstream, UpstreamError, type UpstreamRequest } from './upstream.ts';

/** One page of a list, less the names that Lakegate refuses. */
export interface ListPage<Item extends Identifier = Identifier> {
  /** It stays the same for as long as the upstream sends the same bytes. */
  readonly version: number;
  readonly items: readonly Item[];
  readonly body: Buffer;
  readonly nextToken: string | undefined;
}

const MAX_LISTED = { pages: 10_000, names: 500_000 } as const;
const PAGE_CACHE_BYTES = 32 * 1024 * 1024;
const HEAP_BYTES_PER_PAGE_BYTE = 6;
/** How a catalog with no views, or no nested namespaces, answers a request for them. */
const UNSUPPORTED_STATUSES = [400, 404, 405, 406, 501];

const isNamespace = (value: unknown): value is Namespace =>
  Array.isArray(value) && value.every((level) => typeof level === 'string');

function parseItem(type: Identifier['type'], parent: Namespace, item: unknown): Identifier | undefined {
  try {
    if (type === 'SCHEMA')
      return isNamespace(item) && item.length > parent.length ? toContainer(parseNamespace(item)) : undefined;
    const name: unknown = Reflect.get(Object(item), 'name');
    return typeof name === 'string' ? parseRelation(type, parent, name) : undefined;
  } catch (error) {
    if (error instanceof LakegateError) return undefined;
    throw error;
  }
}

/** Reads what an upstream holds. It authorizes nothing. */
export class UpstreamReader {
  readonly #upstream: Upstream;
  /** The upstream is asked every time. This only spares parsing the same answer again. */
  readonly #pages = new LRUCache<string, ListPage>({
    maxSize: PAGE_CACHE_BYTES,
    sizeCalculation: ({ body }, key) => HEAP_BYTES_PER_PAGE_BYTE * (body.length + key.length),
  });
  #nextVersion: number = 0;

  constructor(upstream: Upstream) {
    this.#upstream = upstream;
  }

  /** Undefined if there is none. A table comes with the snapshots that its refs name, unless all are asked for. */
  async find(relation: Relation, snapshots: 'refs' | 'all' = 'refs'): Promise<Loaded | undefined> {
    const query = relation.type === 'TABLE' ? { snapshots } : undefined;
    const response = await this.#upstream.send({ method: 'GET', path: toUpstreamPath(relation), query });
    return isAbsence(response) ? undefined : Loaded.read(requireFound(response, relation));
  }

  /** A namespace's properties, or undefined if there is no such namespace. */
  async findProperties(namespace: Namespace): Promise<Properties | undefined> {
    const id = toContainer(namespace);
    const response = await this.#upstream.send({ method: 'GET', path: toUpstreamPath(id) });
    if (response.status === 404) return undefined;
    return readProperties((await readMembers(requireFound(response, id))).get('properties'));
  }

  async exists(id: Identifier): Promise<boolean> {
    return (await (id.type === 'SCHEMA' ? this.findProperties(id.namespace) : this.find(id))) !== undefined;
  }

  /** How many of a namespace's levels exist. */
  async countExistingLevels(namespace: Namespace): Promise<number> {
    let count = namespace.length;
    while (count > 0 && !(await this.findProperties(namespace.slice(0, count)))) count--;
    return count;
  }

  /** All pages of a list. The upstream's tokens stay here, since a token can be a name. */
  async listPages<Type extends Identifier['type']>(
    type: Type,
    parent: Namespace,
    signal?: AbortSignal,
  ): Promise<ListPage<Identifier & { type: Type }>[]> {
    const pages: ListPage[] = [];
    let count = 0;
    do {
      const page = await this.#readPage(type, parent, pages.at(-1)?.nextToken, signal);
      count += page.items.length;
      if (pages.push(page) > MAX_LISTED.pages || count > MAX_LISTED.names)
        throw new UpstreamError(`a list has over ${MAX_LISTED.names} names or ${MAX_LISTED.pages} pages`);
    } while (pages.at(-1)?.nextToken);
    return pages as ListPage<Identifier & { type: Type }>[];
  }

  /** The tables and views of a namespace. One that does not exist has none. */
  async listRelations(namespace: Namespace): Promise<Relation[]> {
    return (await Promise.all(RELATION_TYPES.map((type) => this.#listIfAny(type, namespace)))).flat();
  }

  async listChildren(parent: Namespace): Promise<Namespace[]> {
    return (await this.#listIfAny('SCHEMA', parent)).map(({ namespace }) => namespace);
  }

  async #listIfAny<Type extends Identifier['type']>(
    type: Type,
    parent: Namespace,
  ): Promise<(Identifier & { type: Type })[]> {
    try {
      return (await this.listPages(type, parent)).flatMap(({ items }) => items);
    } catch (error) {
      const statuses = type === 'TABLE' ? [404] : UNSUPPORTED_STATUSES;
      if (error instanceof CatalogError && statuses.includes(error.status)) return [];
      throw error;
    }
  }

  async #readPage(
    type: Identifier['type'],
    parent: Namespace,
    pageToken: string | undefined,
    signal: AbortSignal | undefined,
  ): Promise<ListPage> {
    const target: Pick<UpstreamRequest, 'path' | 'query'> =
      type === 'SCHEMA'
        ? { path: ['namespaces'], query: { parent: parent.length > 0 ? parent : undefined, pageToken } }
        : { path: ['namespaces', parent, COLLECTIONS[type]], query: { pageToken } };
    const body = requireFound(await this.#upstream.send({ method: 'GET', ...target, signal }), toContainer(parent));
    const key = JSON.stringify(target);
    const known = this.#pages.get(key);
    if (known?.body.equals(body)) return known;
    const json = await parseJsonYielding(body.toString()).catch(() => undefined);
    if (typeof json !== 'object' || json === null) throw unreadableAnswer();
    const listed: unknown = Reflect.get(json, type === 'SCHEMA' ? 'namespaces' : 'identifiers') ?? [];
    const token: unknown = Reflect.get(json, 'next-page-token');
    if (!Array.isArray(listed)) throw unreadableAnswer();
    const items: Identifier[] = [];
    await forEachYielding(listed, (item) => {
      const id = parseItem(type, parent, item);
      if (id) items.push(id);
    });
    const page = {
      version: this.#nextVersion++,
      items,
      body,
      nextToken: typeof token === 'string' ? token : undefined,
    };
    this.#pages.set(key, page);
    return page;
  }
}
