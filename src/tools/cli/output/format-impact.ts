import { formatObject, getName } from '../../../core/objects/object-ref.ts';
import { formatType, getKind, isContainer } from '../../../core/objects/object-types.ts';
import { getParent } from '../../../core/objects/tree-ref.ts';
import { formatPrincipal } from '../../../core/principals/principal-ref.ts';
import { formatTime } from '../../../core/time.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import { formatList } from '../../../lib/text/format-list.ts';
import type { Impact } from '../../../services/analysis/diff/access-summary.ts';
import type { AffectedUser } from '../../as-code/evaluation/access-impact.ts';
import {
  getRoot,
  type MetalakeState,
  type ObjectState,
  toObjectKey,
  toPrincipalKey,
} from '../../as-code/metalake-state.ts';
import type { Difference } from '../../as-code/plan/difference.ts';
import { formatCount } from './terminal.ts';

const formatExpiry = (until: number | null): string => (until === null ? 'for good' : `until ${formatTime(until)}`);

/** Formats impacts, each with the registered objects that it is about. */
class ImpactFormatter {
  readonly #children: ReadonlyMap<string, readonly ObjectState[]>;
  /** The keys of the schemas that can hold schemas. */
  readonly #nested: ReadonlySet<string>;

  constructor({ before, after }: Difference) {
    const all: MetalakeState['objects'] = new Map([...before.objects, ...after.objects]);
    const below = [...all.values()].filter(({ type }) => type !== 'METALAKE');
    this.#children = groupBy(below, (object) => toObjectKey(getParent(object) ?? getRoot(after)));
    this.#nested = new Set(below.filter((object) => getKind(object) === 'NESTED_SCHEMA').map(toObjectKey));
  }

  *format(impacts: readonly Impact[]): Generator<string> {
    const exceptions = new Set(impacts.map(({ type, object }) => `${type} ${toObjectKey(object)}`));
    for (const { object, type, gained, lost } of impacts) {
      const listNames = (key: string): string[] =>
        (this.#children.get(key) ?? []).flatMap((child) => {
          if (exceptions.has(`${type} ${toObjectKey(child)}`)) return [];
          const below = isContainer(child.type) ? listNames(toObjectKey(child)) : [];
          if (child.type !== type) return below;
          return [object.type === 'SCHEMA' && key === toObjectKey(object) ? getName(child) : child.fullName, ...below];
        });
      const formatRegistered = (): string => `(now ${formatList(listNames(toObjectKey(object))) || 'none'})`;
      const isNested = this.#nested.has(toObjectKey(object));
      const where =
        object.type === type
          ? `${formatObject(object)}${isNested ? ` and any schema in it ${formatRegistered()}` : ''}`
          : `any ${formatType(type)} in ${formatObject(object)} ${formatRegistered()}`;
      if (gained.length > 0) yield `+   ${gained.join(', ')} on ${where}`;
      if (lost.length > 0) yield `-   ${lost.join(', ')} on ${where}`;
      if (gained.length + lost.length === 0) yield `    but no change on ${where}`;
    }
  }
}

/**
 * Formats who gains and loses what. Users with the same impacts share their lines; past `limit` impacts, users are
 * only counted.
 */
export async function formatImpact(
  difference: Difference,
  affected: readonly AffectedUser[],
  limit: number,
): Promise<string[]> {
  const byImpact = new Map<string, { readonly users: string[]; readonly impacts: readonly Impact[] }>();
  const unshown: string[] = [];
  let shown = 0;
  for (const { name, listImpacts, hasImpact } of affected) {
    if (shown >= limit) {
      if (await hasImpact()) unshown.push(name);
      continue;
    }
    const userImpacts = await listImpacts();
    if (userImpacts.length === 0) continue;
    const key = userImpacts
      .map(({ object, type, gained, lost }) => `${type} ${gained}/${lost} ${toObjectKey(object)}`)
      .join('\n');
    if (byImpact.get(key)?.users.push(name)) continue;
    byImpact.set(key, { users: [name], impacts: userImpacts });
    shown += userImpacts.length;
  }
  const lines: string[] = [];
  const formatter = new ImpactFormatter(difference);
  for (const { users, impacts: userImpacts } of byImpact.values()) {
    const named =
      users.length > limit ? `${users.slice(0, limit).join(', ')} and ${users.length - limit} more` : users.join(', ');
    lines.push(`  ${users.length === 1 ? 'user' : formatCount(users.length, 'user')} ${named}`);
    for (const line of formatter.format(userImpacts)) lines.push(line);
  }
  if (unshown.length > 0)
    lines.push(
      `! Not shown: what changes for ${formatCount(unshown.length, 'more user')} (${formatList(unshown)}). --all shows it.`,
    );
  if (byImpact.size === 0) lines.push("  No user's access changes now.");
  for (const { principal: holder, role, until } of difference.assignment.added) {
    const earlier = difference.before.principals.get(toPrincipalKey(holder))?.roles.get(role);
    if (earlier !== undefined)
      lines.push(
        `~ Later: ${formatPrincipal(holder)} holds role ${role} ${formatExpiry(until)}, not ${formatExpiry(earlier)}.`,
      );
  }
  return lines;
}
