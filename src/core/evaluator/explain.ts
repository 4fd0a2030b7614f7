import { groupBy } from '../../lib/collections/group-by.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { formatList, formatListWith } from '../../lib/text/format-list.ts';
import { listBaseNames, MAX_BASE_NAMES } from '../objects/derived-names.ts';
import { formatObject } from '../objects/object-ref.ts';
import { isRegistered } from '../objects/path.ts';
import { findHeldRole, type Subject } from '../principals/subject.ts';
import { type Decision, DerivedDecision, type Reason, RedactedDecision } from './decision.ts';
import type { EffectiveGrant } from './evaluation-context.ts';

function formatRole(role: string, via: string | null): string {
  return via === null ? `role ${role}` : `role ${role} (through group ${via})`;
}

function formatGrants(grants: readonly EffectiveGrant[], verb: string): string {
  // No name holds a line break.
  const byRole = [...groupBy(grants, ({ role, via }) => (via === null ? role : `${role}\n${via}`)).values()];
  const formatGrant = ({ privilege, object }: EffectiveGrant): string => `${privilege} on ${formatObject(object)}`;
  return formatListWith(
    byRole,
    (held) => `${formatRole(held[0].role, held[0].via)} ${verb} ${formatListWith(held, formatGrant)}`,
  );
}

function formatDenials({ roles }: Subject, grants: readonly EffectiveGrant[]): string {
  const groups = new Set(grants.map(({ via }) => via));
  const causes = new Map(roles.flatMap(({ via, denyOnly }) => (denyOnly && groups.has(via) ? [[via, denyOnly]] : [])));
  const notes = formatListWith([...causes], ([group, cause]) =>
    cause === 'GROUPS_OMITTED'
      ? `the token leaves its groups out, and no directory keeps the members of ${group}`
      : `the given group ${quoteForMessage(cause.givenAs)} is a near miss of ${group}`,
  );
  return causes.size > 0 ? `${formatGrants(grants, 'denies')}, since ${notes}` : formatGrants(grants, 'denies');
}

function formatOwnership({ context: { subject, path, ownedDepth } }: Decision): string {
  const owned = path.nodes[ownedDepth] ?? path.target;
  const group = subject.groups.find(({ id }) => id === owned.ownerId);
  return `${group ? `their group ${group.name} owns` : 'they own'} ${formatObject(owned)}`;
}

/** Every reason in words that name nothing. */
const REDACTED_CAUSES: Readonly<Record<Reason, string>> = {
  OWNER: 'they own it or something above it',
  GRANTED: 'it is granted to them',
  PASS_THROUGH: 'authorization is switched off',
  NOT_A_MEMBER: 'they are not a user of the metalake',
  USER_DISABLED: 'their user is disabled',
  NAME_MISMATCH: 'a part of that name differs only in letter case from a registered one, and names are case-sensitive',
  EXPLICIT_DENY: 'a DENY applies to them',
  NOT_GRANTED: 'they lack a privilege that it takes',
  NOT_OWNER: 'that takes ownership',
  DISABLED: 'its metalake or catalog is disabled',
};

/** The part of the explanation that says why. */
export function explainCause(decision: Decision): string {
  if (decision instanceof RedactedDecision) return REDACTED_CAUSES[decision.reason];
  if (decision instanceof DerivedDecision)
    return `that name is derived from ${formatObject(decision.base.context.path.target)}, and ${explainCause(decision.base)}`;
  const { subject, path, ownedDepth } = decision.context;
  switch (decision.reason) {
    case 'OWNER':
      return formatOwnership(decision);
    case 'GRANTED': {
      const { grants } = decision;
      if (grants.length > 0) return formatGrants(grants, 'allows');
      const held = findHeldRole(subject, ({ id }) => id === path.target.id);
      return held ? `they hold ${formatRole(held.name, held.via)}` : 'they are a member';
    }
    case 'PASS_THROUGH':
      return 'authorization is switched off';
    case 'NOT_A_MEMBER':
      return `they are not a user of ${formatObject(path.nodes[0] ?? path.target)}, or there is no such metalake`;
    case 'USER_DISABLED':
      return 'their user is disabled';
    case 'DISABLED':
      return `${formatObject(path.disabledAncestor ?? path.target)} is disabled`;
    case 'NAME_MISMATCH':
      if (!isRegistered(path) && listBaseNames(path.target, MAX_BASE_NAMES).length > MAX_BASE_NAMES)
        return `that name could be derived from more than ${MAX_BASE_NAMES} others`;
      return 'a part of that name differs only in letter case from a registered one, and names are case-sensitive';
    case 'EXPLICIT_DENY':
      return formatDenials(subject, decision.grants);
    case 'NOT_GRANTED': {
      const missing = decision.missing.map(({ privilege, object }) => `${privilege} on ${formatObject(object)}`);
      const where = !findHeldRole(subject, ({ active }) => !active)
        ? ''
        : ' in the roles that are active for this request';
      const lack = `${path.target.type === 'ROLE' ? 'do not hold it and ' : ''}lack ${formatList(missing)}${where}`;
      return ownedDepth < 0 ? `they ${lack}` : `${formatOwnership(decision)}, but they ${lack}`;
    }
    case 'NOT_OWNER':
      return `that takes ownership of it${path.nodes.length > 1 ? ' or of something above it' : ''}`;
  }
}

/** One sentence for a person. */
export function explain(decision: Decision): string {
  const { subject, path } = decision.context;
  const verdict = decision.allowed ? 'is allowed' : 'is not allowed';
  return `User ${subject.name} ${verdict} ${decision.action} on ${formatObject(path.target)}: ${explainCause(decision)}.`;
}
