import type { ObjectRef } from '../../core/objects/object-ref.ts';
import { getWidestKind, type ObjectType } from '../../core/objects/object-types.ts';
import { type Action, getRule } from '../../core/privileges/rules.ts';
import {
  createEmptyPaginator,
  mapPaginator,
  type Paginator,
  paginateInMemory,
} from '../../lib/pagination/paginator.ts';
import { Snapshot } from '../../state/snapshot/snapshot.ts';
import { listAccessors } from '../analysis/accessors.ts';
import type { Authorizer } from '../authorizer/authorizer.ts';
import { listObjects } from '../listing/objects.ts';
import { loadEvaluationContext, parseOtherSubject, type SubjectInput } from './check.ts';

// Reverse look-ups by name alone. The authorizer may be that of a metalake that does not exist, which answers as it would an outsider.

function isStored(authorizer: Authorizer): authorizer is Authorizer<Snapshot> {
  return authorizer.facts instanceof Snapshot;
}

/** The users who may do this, whether or not the object is registered. */
export async function lookupSubjects(
  authorizer: Authorizer,
  action: Action,
  object: ObjectRef,
): Promise<Paginator<string>> {
  const path = await authorizer.loadPath(authorizer.parse(object));
  getRule(action, getWidestKind(object.type));
  authorizer.requireViewAccess(path, 'Listing who has access');
  return isStored(authorizer)
    ? mapPaginator(listAccessors(authorizer, path, action), ({ user }) => user.name)
    : createEmptyPaginator();
}

/** The registered objects of this type on which the subject may do this. */
export async function lookupResources(
  authorizer: Authorizer,
  action: Action,
  type: ObjectType,
  subject: SubjectInput,
): Promise<Paginator<ObjectRef>> {
  getRule(action, getWidestKind(type));
  const other = parseOtherSubject(authorizer, subject);
  if (other) authorizer.requireInspect("Listing another user's objects");
  if (!isStored(authorizer)) return createEmptyPaginator();
  const { root } = authorizer;
  if (type !== 'METALAKE')
    return mapPaginator(
      listObjects(authorizer, { types: [type], under: root.target, can: action, other }),
      ({ target }) => target,
    );
  const { allowed } = authorizer.decide(await loadEvaluationContext(authorizer, root, subject), action);
  return paginateInMemory(
    async () => (allowed ? [root.target] : []),
    ({ fullName }) => fullName,
  );
}
