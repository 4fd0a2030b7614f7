import { describe } from './address.ts';
import type { Decision } from './decide.ts';
import type { HeldGrant } from './standing.ts';

const MOST_NAMED = 4;

/** "a, b and c", or the first few and how many more. */
export function listInWords(items: readonly string[]): string {
  const named = Math.min(items.length, MOST_NAMED) - 1;
  let words = items[0] ?? '';
  for (let at = 1; at < named; at++) words += `, ${items[at]}`;
  if (named < 1) return words;
  return `${words} and ${items.length > MOST_NAMED ? `${items.length - named} more` : items[named]}`;
}

function holding(role: string, via: string | null): string {
  return via === null ? `role ${role}` : `role ${role} (through group ${via})`;
}

function grantsInWords(grants: readonly HeldGrant[], verb: string): string {
  const byRole = new Map<string, string[]>();
  for (const { role, via, privilege, object } of grants) {
    const source = holding(role, via);
    const words = `${privilege} on ${describe(object)}`;
    if (!byRole.get(source)?.push(words)) byRole.set(source, [words]);
  }
  const clauses: string[] = [];
  for (const [source, privileges] of byRole) clauses.push(`${source} ${verb} ${listInWords(privileges)}`);
  return listInWords(clauses);
}

function ownership({ standing: { subject, path, ownedDepth } }: Decision): string {
  const owned = path.nodes[ownedDepth] ?? path.target;
  const group = subject.groups.find(({ id }) => id === owned.ownerId);
  return `${group ? `their group ${group.name} owns` : 'they own'} ${describe(owned)}`;
}

/** The part of the explanation that says why. */
export function causeOf(decision: Decision): string {
  const { subject, path, ownedDepth } = decision.standing;
  switch (decision.reason) {
    case 'OWNER':
      return ownership(decision);
    case 'GRANTED': {
      const { grants } = decision;
      if (grants.length > 0) return grantsInWords(grants, 'allows');
      const held = subject.roles.find((role) => role.id === path.target.id);
      return held ? `they hold ${holding(held.name, held.via)}` : 'they are a member';
    }
    case 'PASS_THROUGH':
      return 'authorization is switched off';
    case 'NOT_A_MEMBER':
      return `they are not a user of ${describe(path.nodes[0] ?? path.target)}, or there is no such metalake`;
    case 'USER_DISABLED':
      return 'their user is disabled';
    case 'NAME_MISMATCH':
      return 'a part of that name differs only in letter case from a registered one, and names are case-sensitive';
    case 'EXPLICIT_DENY':
      return grantsInWords(decision.grants, 'denies');
    case 'NOT_GRANTED': {
      const missing = decision.missing.map(({ privilege, object }) => `${privilege} on ${describe(object)}`);
      const where = subject.roles.every(({ active }) => active) ? '' : ' in the roles that are active for this request';
      const lack = `${path.target.type === 'ROLE' ? 'do not hold it and ' : ''}lack ${listInWords(missing)}${where}`;
      return ownedDepth < 0 ? `they ${lack}` : `${ownership(decision)}, but they ${lack}`;
    }
    case 'NOT_OWNER':
      return `that takes ownership of it${path.nodes.length > 1 ? ' or of something above it' : ''}`;
  }
}

/** One sentence for a person. */
export function explain(decision: Decision): string {
  const { subject, path } = decision.standing;
  const verdict = decision.allowed ? 'is allowed' : 'is not allowed';
  return `User ${subject.name} ${verdict} ${decision.action} on ${describe(path.target)}: ${causeOf(decision)}.`;
}
