// An Iceberg catalog's names as discovery's targets. A table's or view's key holds its UUID, and so survives a rename.
import { hash } from 'node:crypto';
import { caseFold } from '../../core/names.ts';
import { type ObjectRef, splitParts } from '../../core/objects/object-ref.ts';
import { SCHEMA_SEPARATOR } from '../../core/objects/tree-ref.ts';
import { type Identifier, toSchemaName } from '../../services/iceberg/identifier.ts';

export const ORIGIN = 'iceberg';
const UUID = /^[\w-]{1,64}$/;

/** A namespace, a table or a view under Lakegate's spelling. A namespace's `name` is empty. */
export interface Named {
  readonly kind: string;
  readonly schema: string;
  readonly name: string;
}

export function toNamed(id: Identifier): Named & { readonly kind: Identifier['type'] } {
  return { kind: id.type, schema: toSchemaName(id.namespace), name: id.type === 'SCHEMA' ? '' : id.name };
}

export function toIdentifier({ kind, schema, name }: Named): Identifier {
  const namespace = schema.split(SCHEMA_SEPARATOR);
  return kind === 'SCHEMA' ? { type: kind, namespace } : { type: kind === 'VIEW' ? kind : 'TABLE', namespace, name };
}

export function readObjectName({ type: kind, fullName }: ObjectRef): Named {
  const [, schema = '', name = ''] = splitParts(fullName);
  return { kind, schema, name };
}

export const toNameId = ({ kind, schema, name }: Named): string => `${kind}\n${schema}\n${name}`;

/** The key of a table or view that has this UUID to itself, or that had it first. */
export const toUuidKey = ({ kind }: Named, uuid: string): string => `${kind} ${uuid}`;

/** The key of a namespace, of what cannot be loaded, and of a second name for one UUID. */
export const toNameBoundKey = (named: Named, uuid: string = ''): string =>
  `${toUuidKey(named, uuid)} ${hash('sha256', toNameId(named), 'base64url')}`;

export const findUuid = (key: string): string | undefined => key.split(' ')[1] || undefined;
export const checkUuid = (uuid: string | null | undefined): string | undefined => UUID.exec(uuid ?? '')?.[0];

/** The names that something other than a pass has changed while it ran, or is changing. What it saw of them is not to be trusted. */
export class BusyNames {
  readonly #keys = new Set<string>();

  add({ schema, name }: Named): void {
    this.#keys.add(caseFold(`${schema}\n${name}`));
  }

  /** A namespace stands for all that is in it. */
  has({ schema, name }: Named): boolean {
    if (this.#keys.size === 0) return false;
    const levels = schema.split(SCHEMA_SEPARATOR);
    const keys = levels.map((_, index) => `${levels.slice(0, index + 1).join(SCHEMA_SEPARATOR)}\n`);
    return [...keys, `${schema}\n${name}`].some((key) => this.#keys.has(caseFold(key)));
  }
}
