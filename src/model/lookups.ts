import type { FactKind, FactTypes, PrincipalType } from './facts.ts';
import { fold } from './names.ts';

export type Key = string | number;

/** One way to find facts. The store, the cache and a draft all answer the same look-ups. */
export interface Lookup<Kind extends FactKind = FactKind> {
  /** Its position in `LOOKUPS`. */
  readonly number: number;
  readonly kind: Kind;
  /** The stored column that the key is compared with. */
  readonly column: string;
  /** Keeps only facts of these types. */
  readonly types?: readonly string[];
  /** False where results are large or rarely asked for again. */
  readonly cached: boolean;
  /** The key under which this look-up finds the fact, or null if it does not. */
  keyOf(fact: FactTypes[Kind]): Key | null;
}

const lookups: Lookup[] = [];
export const LOOKUPS: readonly Lookup[] = lookups;

function define<Kind extends FactKind>(
  kind: Kind,
  column: string,
  key: (fact: FactTypes[Kind]) => Key | null,
  { types, cached = true }: { types?: readonly string[]; cached?: boolean } = {},
): Lookup<Kind> {
  const keyOf = (fact: FactTypes[Kind]): Key | null =>
    types && !('type' in fact && types.includes(fact.type)) ? null : key(fact);
  const lookup: Lookup<Kind> = { number: lookups.length, kind, column, types, cached, keyOf };
  lookups.push(lookup);
  return lookup;
}

export const objectById = define('object', 'id', (fact) => fact.id);
/** By folded full name, so it finds an object with its twins, of any type. */
export const objectsNamed = define('object', 'folded_name', (fact) => fold(fact.fullName));
export const childrenOf = define('object', 'parent_id', (fact) => fact.parentId, { cached: false });
export const objectsOwnedBy = define('object', 'owner_id', (fact) => fact.ownerId, { cached: false });
export const containersOwnedBy = define('object', 'owner_id', (fact) => fact.ownerId, { types: ['CATALOG', 'SCHEMA'] });

export const principalById = define('principal', 'id', (fact) => fact.id);
export const principalNamed: Readonly<Record<PrincipalType, Lookup<'principal'>>> = {
  USER: define('principal', 'name', (fact) => fact.name, { types: ['USER'] }),
  GROUP: define('principal', 'name', (fact) => fact.name, { types: ['GROUP'] }),
};
export const principalsByExternalId = define('principal', 'external_id', (fact) => fact.externalId, { cached: false });

export const detailById = define('detail', 'id', (fact) => fact.id, { cached: false });

export const membershipsOfUser = define('membership', 'user_id', (fact) => fact.userId);
export const membershipsOfGroup = define('membership', 'group_id', (fact) => fact.groupId);

export const assignmentsOfPrincipal = define('assignment', 'principal_id', (fact) => fact.principalId);
export const assignmentsOfRole = define('assignment', 'role_id', (fact) => fact.roleId);

export const grantsOfRole = define('grant', 'role_id', (fact) => fact.roleId);
export const grantsOnObject = define('grant', 'object_id', (fact) => fact.objectId);

export function lookupsOf<Kind extends FactKind>(kind: Kind): Lookup<Kind>[] {
  return LOOKUPS.filter((lookup): lookup is Lookup<Kind> => lookup.kind === kind);
}
