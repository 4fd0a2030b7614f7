import { getName, type ObjectRef } from './object-ref.ts';

// Engines and tools reach a table or view, or a copy of it, under names that they derive from its own: its base.

/** A name from which another may be derived. */
export interface BaseName {
  readonly name: string;
  /** True if the other only ever stands for it. The copy of an online schema change may be a table in its own right. */
  readonly isAlias: boolean;
}

/** An unregistered name with more is refused, since each takes a look-up. */
export const MAX_BASE_NAMES = 16;

// Migration 0007 has the same pattern. A quoted name always matches, since its last dot may be inside it.
const MAY_BE_DERIVED = /(\$|__dbt_)[^.]*$|_(new|old|gho|del)$|"$/i;
// Metadata tables such as `t$files`, and dbt's temporary and backup relations.
const ALIAS_ENDING = /\$|_(?=_dbt_tmp|_dbt_backup$)/gi;
// pt-online-schema-change and gh-ost.
const COPY = /^_(.+)_(?:new|old|gho|del)$/is;

/** A quick test that every derived name passes, and few others. */
export function mayBeDerived({ type, fullName }: ObjectRef): boolean {
  return (type === 'TABLE' || type === 'VIEW') && MAY_BE_DERIVED.test(fullName);
}

/** The names that this one could be derived from, directly or in several steps, the longest first. It stops past `limit`. */
export function listBaseNames(ref: ObjectRef, limit: number = Number.POSITIVE_INFINITY): BaseName[] {
  if (!mayBeDerived(ref)) return [];
  const found = new Map<string, boolean>([[getName(ref), true]]);
  // Entries that are added on the way are visited too.
  for (const [name, isAlias] of found) {
    if (found.size > limit + 1) break;
    for (const { index } of name.matchAll(ALIAS_ENDING)) {
      const base = name.slice(0, index);
      if (index > 0 && !found.has(base)) found.set(base, isAlias);
    }
    const [, original] = COPY.exec(name) ?? [];
    if (original !== undefined && !found.has(original)) found.set(original, false);
  }
  return [...found]
    .slice(1)
    .map(([name, isAlias]) => ({ name, isAlias }))
    .sort((a, b) => b.name.length - a.name.length);
}

/** Whether this is how an online schema change names its copy of a table. */
export function isCopyName(ref: ObjectRef): boolean {
  return COPY.test(getName(ref));
}
