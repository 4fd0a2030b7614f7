import { isDeepStrictEqual } from 'node:util';
import { formatObject } from '../../../core/objects/object-ref.ts';
import { formatPrincipal } from '../../../core/principals/principal-ref.ts';
import type { RelationKind } from '../../as-code/file-kinds.ts';
import { getRoot, isSamePrincipal, type ObjectState } from '../../as-code/metalake-state.ts';
import type { Difference, RelationDifferences, SetDifference } from '../../as-code/plan/difference.ts';
import { RELATION_KINDS, RELATIONS } from '../../as-code/plan/relations.ts';

const formatOwner = ({ owner }: ObjectState): string => (owner ? formatPrincipal(owner) : 'nobody');

function* formatSet<T>(
  { added, removed }: SetDifference<T>,
  format: (item: T, isAdded: boolean) => string,
): Generator<string> {
  for (const item of removed) yield `- ${format(item, false)}`;
  for (const item of added) yield `+ ${format(item, true)}`;
}

function formatRelation<Kind extends RelationKind>(kind: Kind, relations: RelationDifferences): Generator<string> {
  return formatSet(relations[kind], RELATIONS[kind].format);
}

/** Formats a difference as lines that start with +, - or ~. What bears on access comes first, since a long list is cut. */
export function* formatChanges(difference: Difference): Generator<string> {
  const defaultOwner = getRoot(difference.after).owner;
  for (const { after } of difference.enabledChanged)
    yield `~ ${formatObject(after)}: ${after.enabled ? 'enabled' : 'disabled'}`;
  for (const { after } of difference.nestingChanged)
    yield `~ ${formatObject(after)}: nested schemas ${after.nestedSchemas ? 'on' : 'off'}`;
  for (const { before, after } of difference.ownerChanged)
    yield `~ ${formatObject(after)}: owner ${formatOwner(before)} → ${formatOwner(after)}`;
  for (const { before, after } of difference.updated) {
    if (before.enabled !== after.enabled)
      yield `~ ${formatPrincipal(after)}: ${after.enabled ? 'enabled' : 'disabled'}`;
    if (before.externalId !== after.externalId)
      yield `~ ${formatPrincipal(after)}: externalId ${before.externalId ?? 'none'} → ${after.externalId ?? 'none'}`;
  }
  yield* formatSet(
    difference.principals,
    (principal) =>
      `${formatPrincipal(principal)}${principal.serviceAccount ? ', a service account' : ''}${principal.enabled ? '' : ', disabled'}`,
  );
  for (const kind of RELATION_KINDS) yield* formatRelation(kind, difference);
  yield* formatSet(difference.objects, (object, isAdded) =>
    [
      formatObject(object),
      ...(isAdded && object.type === 'CATALOG' && object.nestedSchemas ? ['with nested schemas'] : []),
      ...(object.enabled ? [] : ['disabled']),
      ...(isAdded && !isSamePrincipal(object.owner, defaultOwner) ? [`owned by ${formatOwner(object)}`] : []),
    ].join(', '),
  );
  for (const { before, after } of difference.metadataChanged) {
    const fields = (['comment', 'properties'] as const).filter(
      (field) => !isDeepStrictEqual(before[field], after[field]),
    );
    yield `~ ${formatObject(after)}: ${fields.map((field) => `${field} ${JSON.stringify(after[field])}`).join(', ')}`;
  }
}
