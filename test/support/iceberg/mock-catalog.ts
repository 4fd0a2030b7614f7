import { randomUUID } from 'node:crypto';
import { formatExactJson, parseExactJson } from '../../../src/lib/text/exact-json.ts';
import type { Data } from '../client.ts';

export interface Reply {
  readonly status: number;
  /** A Buffer is sent as it is. */
  readonly body?: Data;
  readonly headers?: Record<string, string>;
}

type Kind = 'tables' | 'views';

export interface Entry {
  readonly kind: Kind;
  readonly namespace: string[];
  readonly name: string;
  readonly metadata: Data;
}

export const toError = (code: number, type: string): Reply => ({
  status: code,
  body: { error: { message: `The mock says ${type}.`, type, code, stack: ['at upstream.Secret'] } },
});

const NO_CONTENT = { status: 204 };
const NO_NAMESPACE = toError(404, 'NoSuchNamespaceException');
const EXISTS = toError(409, 'AlreadyExistsException');
const toMissing = (kind: Kind) => toError(404, kind === 'tables' ? 'NoSuchTableException' : 'NoSuchViewException');
const toUuidKey = (kind: Kind) => (kind === 'tables' ? 'table-uuid' : 'view-uuid');
const isSame = (a: unknown, b: unknown) => formatExactJson([a]) === formatExactJson([b]);
const N = '/v1/{prefix}/namespaces/{namespace}';

/** The state and the routes of the mock upstream. Like the reference catalog, it makes a table's location of its name. */
export class MockCatalog {
  static readonly ENDPOINTS = Object.entries({
    '/v1/{prefix}/namespaces': 'GET POST',
    [N]: 'GET HEAD DELETE',
    [`${N}/properties`]: 'POST',
    [`${N}/tables`]: 'GET POST',
    [`${N}/register`]: 'POST',
    [`${N}/tables/{table}`]: 'GET HEAD POST DELETE',
    [`${N}/tables/{table}/unregister`]: 'POST',
    [`${N}/tables/{table}/credentials`]: 'GET',
    [`${N}/tables/{table}/metrics`]: 'POST',
    [`${N}/tables/{table}/plan`]: 'POST',
    [`${N}/views`]: 'GET POST',
    [`${N}/register-view`]: 'POST',
    [`${N}/views/{view}`]: 'GET HEAD POST DELETE',
    '/v1/{prefix}/tables/rename': 'POST',
    '/v1/{prefix}/views/rename': 'POST',
    '/v1/{prefix}/transactions/commit': 'POST',
  }).flatMap(([path, methods]) => methods.split(' ').map((method) => `${method} ${path}`));

  readonly namespaces = new Map<string, { namespace: string[]; properties: Data }>();
  readonly entries = new Map<string, Entry>();
  /** Every metadata file that was written, by its location. */
  readonly files = new Map<string, Data>();
  /** The most items in a page, where a client asks for pages. */
  pageSize = 1000;
  readonly warehouse: string;
  readonly #ignoresCase: boolean;

  constructor(warehouse: string, ignoresCase = false) {
    this.warehouse = warehouse;
    this.#ignoresCase = ignoresCase;
  }

  find(namespace: string[], name: string) {
    return this.entries.get(this.#toKey([...namespace, name]));
  }

  addNamespace(namespace: string[], properties: Data = {}) {
    const location = [this.warehouse, ...namespace].join('/');
    const added = { namespace, properties: { location, ...properties } };
    this.namespaces.set(this.#toKey(namespace), added);
    return added;
  }

  /** Makes a table or view behind Lakegate's back. */
  add(kind: Kind, namespace: string[], name: string, more: Data = {}) {
    return this.#store({ kind, namespace, name, metadata: this.#createMetadata(kind, namespace, { name, ...more }) });
  }

  remove(namespace: string[], name: string) {
    this.entries.delete(this.#toKey([...namespace, name]));
  }

  handle(method: string, path: string[], split: (text: string) => string[], query: URLSearchParams, body: Data): Reply {
    const [first, second, third, name, last] = path;
    if (first === 'transactions') return this.#commitAll(body['table-changes']);
    if (second === 'rename' && first !== 'namespaces') return this.#rename(first as Kind, body);
    if (second === undefined) {
      if (method === 'POST')
        return this.namespaces.has(this.#toKey(body.namespace))
          ? EXISTS
          : { status: 200, body: this.addNamespace(body.namespace, body.properties) };
      const parent = query.get('parent') ? split(query.get('parent') ?? '') : [];
      if (parent.length > 0 && !this.namespaces.has(this.#toKey(parent))) return NO_NAMESPACE;
      return this.#toPage('namespaces', this.#listChildren(parent), query);
    }
    const stored = this.namespaces.get(this.#toKey(split(second)));
    if (!stored) return NO_NAMESPACE;
    const { namespace, properties } = stored;
    const listEntries = () => [...this.entries.values()].filter((each) => isSame(each.namespace, namespace));
    if (third === undefined) {
      if (method !== 'DELETE') return method === 'HEAD' ? NO_CONTENT : { status: 200, body: stored };
      if (listEntries().length + this.#listChildren(namespace).length > 0)
        return toError(409, 'NamespaceNotEmptyException');
      this.namespaces.delete(this.#toKey(namespace));
      return NO_CONTENT;
    }
    if (third === 'properties') {
      for (const key of body.removals ?? []) delete properties[key];
      Object.assign(properties, body.updates);
      return { status: 200, body: { updated: Object.keys(body.updates ?? {}), removed: body.removals ?? [] } };
    }
    if (third.startsWith('register')) {
      const metadata = this.files.get(body['metadata-location']);
      if (!metadata) return toError(404, 'NotFoundException');
      if (this.find(namespace, body.name) && !body.overwrite) return EXISTS;
      return this.#store({ kind: third === 'register' ? 'tables' : 'views', namespace, name: body.name, metadata });
    }
    const kind = third as Kind;
    if (name === undefined) {
      if (method === 'GET') {
        const listed = listEntries().filter((each) => each.kind === kind);
        return this.#toPage(
          'identifiers',
          listed.map((each) => ({ namespace, name: each.name })),
          query,
        );
      }
      if (this.find(namespace, body.name)) return EXISTS;
      const metadata = this.#createMetadata(kind, namespace, body);
      return body['stage-create']
        ? { status: 200, body: { metadata } }
        : this.#store({ kind, namespace, name: body.name, metadata });
    }
    if (method === 'POST' && !last) {
      const changed = this.#apply(kind, namespace, name, body);
      return 'status' in changed ? changed : this.#store(changed);
    }
    const entry = this.find(namespace, name);
    if (entry?.kind !== kind) return toMissing(kind);
    if (method === 'DELETE' || last === 'unregister') this.remove(namespace, name);
    return method === 'GET' || last === 'unregister' ? this.#toLoaded(entry) : NO_CONTENT;
  }

  #toKey(levels: string[]) {
    const key = JSON.stringify(levels);
    return this.#ignoresCase ? key.toLowerCase() : key;
  }

  #listChildren(parent: string[]) {
    return [...this.namespaces.values()]
      .map((each) => each.namespace)
      .filter((each) => isSame(each.slice(0, -1), parent));
  }

  #toPage(member: string, items: Data[], query: URLSearchParams): Reply {
    const start = Number(query.get('pageToken'));
    const end = query.has('pageToken') ? start + this.pageSize : items.length;
    return {
      status: 200,
      body: { [member]: items.slice(start, end), 'next-page-token': end < items.length ? `${end}` : null },
    };
  }

  #createMetadata(kind: Kind, namespace: string[], { name, location, properties, schema }: Data) {
    const parent = this.namespaces.get(this.#toKey(namespace))?.properties.location;
    return {
      'format-version': kind === 'tables' ? 2 : 1,
      [toUuidKey(kind)]: randomUUID(),
      location: location ?? `${parent ?? [this.warehouse, ...namespace].join('/')}/${name}`,
      properties: properties ?? {},
      schemas: schema ? [schema] : [],
      refs: {},
      snapshots: [],
    };
  }

  #toLoaded({ metadata }: Entry): Reply {
    const file = [...this.files].findLast(([, each]) => each === metadata)?.[0];
    return { status: 200, body: { 'metadata-location': file, metadata } };
  }

  #store(entry: Entry): Reply {
    const file = `${entry.metadata.location}/metadata/${randomUUID()}.metadata.json`;
    this.entries.set(this.#toKey([...entry.namespace, entry.name]), entry);
    this.files.set(file, entry.metadata);
    return { status: 200, body: { 'metadata-location': file, metadata: entry.metadata } };
  }

  #apply(kind: Kind, namespace: string[], name: string, { requirements = [], updates }: Data): Entry | Reply {
    const entry = this.find(namespace, name);
    const isCreate = requirements.some((each: Data) => each.type === 'assert-create');
    if (isCreate && entry) return toError(409, 'CommitFailedException');
    if (!isCreate && entry?.kind !== kind) return toMissing(kind);
    const metadata: Data = entry
      ? parseExactJson(formatExactJson(entry.metadata))
      : this.#createMetadata(kind, namespace, { name });
    for (const each of requirements) {
      const isMet =
        each.type === 'assert-ref-snapshot-id'
          ? isSame(metadata.refs[each.ref]?.['snapshot-id'], each['snapshot-id'])
          : !each.uuid || each.uuid === metadata[toUuidKey(kind)];
      if (!isMet) return toError(409, 'CommitFailedException');
    }
    for (const update of updates) {
      const { action } = update;
      if (action === 'assign-uuid') metadata[toUuidKey(kind)] = update.uuid;
      if (action === 'set-location') metadata.location = update.location;
      if (action === 'set-properties') Object.assign(metadata.properties, update.updates);
      if (action === 'remove-properties') for (const key of update.removals) delete metadata.properties[key];
      if (action === 'add-schema') metadata.schemas.push(update.schema);
      if (action === 'add-snapshot') metadata.snapshots.push(update.snapshot);
      if (action === 'set-snapshot-ref')
        metadata.refs[update['ref-name']] = { 'snapshot-id': update['snapshot-id'], type: update.type };
    }
    return { kind, namespace, name, ...entry, metadata };
  }

  #commitAll(changes: Data[]): Reply {
    const changed = changes.map((each) => this.#apply('tables', each.identifier.namespace, each.identifier.name, each));
    const failure = changed.find((each) => 'status' in each);
    if (failure) return failure;
    for (const each of changed) this.#store(each as Entry);
    return NO_CONTENT;
  }

  #rename(kind: Kind, { source, destination }: Data): Reply {
    const entry = this.find(source.namespace, source.name);
    if (entry?.kind !== kind) return toMissing(kind);
    if (!this.namespaces.has(this.#toKey(destination.namespace))) return NO_NAMESPACE;
    if (this.find(destination.namespace, destination.name)) return EXISTS;
    this.remove(source.namespace, source.name);
    this.entries.set(this.#toKey([...destination.namespace, destination.name]), { ...entry, ...destination });
    return NO_CONTENT;
  }
}
