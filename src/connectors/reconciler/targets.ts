import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { joinParts } from '../../core/objects/object-ref.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import type { SourceSettings } from '../source.ts';
import type { Target } from '../sql/driver.ts';

/** A target that stands for the catalog, so that its binding is kept as a schema's is. No database gives its key. */
export const CATALOG: Target = { key: 'catalog', kind: 'SCHEMA', schema: '', name: '' };

export const isRelation = ({ kind }: Target): boolean => kind === 'TABLE' || kind === 'VIEW';

export function formatTarget({ kind, schema, name }: Target): string {
  return `${kind.toLowerCase()} ${quoteForMessage(joinParts(kind === 'SCHEMA' ? [schema] : [schema, name]))}`;
}

export function toObjectRef({ catalog }: SourceSettings, { kind, schema, name }: Target): ObjectRef {
  if (kind === 'SCHEMA') return { type: kind, fullName: joinParts([catalog, schema]) };
  return { type: kind === 'VIEW' ? kind : 'TABLE', fullName: joinParts([catalog, schema, name]) };
}

/** An Iceberg source's scope names top-level namespaces. */
export function isInScope({ kind, schemas }: SourceSettings, { schema, key }: Target): boolean {
  if (key === CATALOG.key) return false;
  return !schemas || schemas.includes(kind === 'ICEBERG' ? (schema.split(SCHEMA_SEPARATOR)[0] ?? '') : schema);
}
