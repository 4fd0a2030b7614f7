import { InvariantError } from '../../lib/errors.ts';
import type { Privilege } from '../privileges/privileges.ts';
import type { Column, FactDefinition } from './definition.ts';
import type { Entity, FactKind, FactTypes } from './fact-types.ts';

export type IndexKey = string | number;

/** One way to find facts of a kind by a key. The database, the cache and a draft all answer the same indexes. */
export interface FactIndex<Kind extends FactKind = FactKind> {
  /** Its position among all indexes. */
  readonly number: number;
  readonly kind: Kind;
  /** The column that the key is compared with. */
  readonly column: Pick<Column<never>, 'field' | 'name' | 'type'>;
  /** Keeps only facts of these types. */
  readonly types?: readonly string[];
  /** Leaves out the grants of these privileges. */
  readonly exceptPrivileges?: readonly Privilege[];
  readonly cached: boolean;
  /** Whether its keys are ids of objects or principals. */
  readonly isById: boolean;
  /** The key under which this index finds the fact, or null if it does not. */
  getKey(fact: FactTypes[Kind]): IndexKey | null;
}

interface IndexOptions {
  readonly types?: readonly Entity['type'][];
  readonly exceptPrivileges?: readonly Privilege[];
  /** False where results are large or rarely asked for again. */
  readonly cached?: boolean;
}

const indexes: FactIndex[] = [];

/** Defines an index on a field or a computed column. It is registered here, so the cache cannot forget to evict it. */
export function defineIndex<Kind extends FactKind>(
  { kind, columns, computedColumns, identityColumns, references, decidesAccess }: FactDefinition<Kind>,
  field: string,
  { types, exceptPrivileges, cached = true }: IndexOptions = {},
): FactIndex<Kind> {
  const column = [...columns, ...computedColumns].find((each) => each.field === field);
  if (!column) throw new InvariantError(`A ${kind} fact has no field ${field}.`);
  const index: FactIndex<Kind> = {
    number: indexes.length,
    kind,
    column,
    types,
    exceptPrivileges,
    isById: field === 'id' || references.some((reference) => reference.field === field),
    // Of a changed fact that decides no access, the cache learns only the identity.
    cached: cached && (decidesAccess || (!types && identityColumns.includes(column))),
    getKey: (fact) =>
      (types && !types.includes(Reflect.get(fact, 'type') as Entity['type'])) ||
      exceptPrivileges?.includes(Reflect.get(fact, 'privilege') as Privilege)
        ? null
        : (column.getValue(fact) as IndexKey | null),
  };
  indexes.push(index);
  return index;
}

export function listIndexes<Kind extends FactKind>(kind: Kind): FactIndex<Kind>[] {
  return indexes.filter((index): index is FactIndex<Kind> => index.kind === kind);
}
