import { badInput } from '../../core/errors.ts';
import { caseFold, parseName } from '../../core/names.ts';
import { joinParts, type ObjectRef } from '../../core/objects/object-ref.ts';
import { MAX_SCHEMA_DEPTH, SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { Namespace, UpstreamRequest } from './upstream.ts';

export type RelationType = 'TABLE' | 'VIEW';

/** A table or view, under a name that Lakegate and the upstream read alike. */
export interface Relation {
  readonly type: RelationType;
  readonly namespace: Namespace;
  readonly name: string;
}

/** A namespace, or the catalog if it has no level. */
export interface Container {
  readonly type: 'SCHEMA';
  readonly namespace: Namespace;
}

export type Identifier = Relation | Container;

export const RELATION_TYPES: readonly RelationType[] = ['TABLE', 'VIEW'];
export const COLLECTIONS = { TABLE: 'tables', VIEW: 'views' } as const;
export const TYPE_NAMES = { TABLE: 'Table', VIEW: 'View', SCHEMA: 'Namespace' } as const;

// Servers and proxies resolve dot segments, split at slashes, and some decode a second time.
const AMBIGUOUS_NAME = /^\.\.?$|[/\\]|%[\da-f]{2}/i;

function parseSegment(text: string, what: string): string {
  const reject = (problem: string): never => {
    throw badInput(`The ${what} ${quoteForMessage(text)} ${problem}, so the upstream could take it for another.`);
  };
  if (parseName(text, what) !== text) reject('is not in the Unicode form NFC');
  if (AMBIGUOUS_NAME.test(text)) reject('is "." or "..", or holds a slash, a backslash or a percent escape');
  return text;
}

/** Checks a namespace of at least one level. */
export function parseNamespace(levels: Namespace): Namespace {
  if (levels.length === 0 || levels.length > MAX_SCHEMA_DEPTH)
    throw badInput(`A namespace must have 1 to ${MAX_SCHEMA_DEPTH} levels.`);
  for (const level of levels) {
    // Some catalogs store a namespace with dots between its levels.
    if (parseSegment(level, 'namespace level').includes('.') || level.includes(SCHEMA_SEPARATOR))
      throw badInput(`The namespace level ${quoteForMessage(level)} holds a "." or a ":", which separate levels.`);
  }
  if (levels.length > 1) parseName(toSchemaName(levels), 'namespace');
  return levels;
}

export function parseRelation(type: RelationType, namespace: Namespace, name: string): Relation {
  return { type, namespace: parseNamespace(namespace), name: parseSegment(name, `${type.toLowerCase()} name`) };
}

export const toContainer = (namespace: Namespace): Container => ({ type: 'SCHEMA', namespace });
export const toSchemaName = (namespace: Namespace): string => namespace.join(SCHEMA_SEPARATOR);

export function getContainer({ type, namespace }: Identifier): Container {
  return toContainer(type === 'SCHEMA' ? namespace.slice(0, -1) : namespace);
}

export function toObjectRef(catalog: string, id: Identifier): ObjectRef {
  if (id.namespace.length === 0) return { type: 'CATALOG', fullName: joinParts([catalog]) };
  const parts = [catalog, toSchemaName(id.namespace)];
  return { type: id.type, fullName: joinParts(id.type === 'SCHEMA' ? parts : [...parts, id.name]) };
}

export function toUpstreamPath(id: Identifier): UpstreamRequest['path'] {
  return id.type === 'SCHEMA'
    ? ['namespaces', id.namespace]
    : ['namespaces', id.namespace, COLLECTIONS[id.type], id.name];
}

/** A name as Iceberg writes it. */
export function formatIdentifier(id: Identifier): string {
  return (id.type === 'SCHEMA' ? id.namespace : [...id.namespace, id.name]).join('.');
}

/** The same for names that some upstream takes for one: a table and a view, or two letter cases. */
export function toNameKey(id: Identifier): string {
  return caseFold(`${toSchemaName(id.namespace)}\n${id.type === 'SCHEMA' ? '' : id.name}`);
}
