import type { ObjectRef } from '../../../core/objects/object-ref.ts';
import { findCatalog } from '../../../core/objects/tree-ref.ts';
import type { Change } from '../../../services/commands/registry.ts';
import { toObjectKey, toRoleObjectRef } from '../metalake-state.ts';
import { toSwitchChange } from './to-changes.ts';

/** Lists the objects that a change acts on. One to users, groups or who holds a role has none. */
function listTargets({ name, input }: Change): readonly ObjectRef[] {
  switch (name) {
    case 'createObjects':
      return input.objects;
    case 'updateObject':
    case 'dropObject':
    case 'setOwner':
      return [input.object];
    case 'createRole':
    case 'dropRole':
      return [toRoleObjectRef(input.name)];
    case 'grantPrivileges':
    case 'revokePrivileges':
      return input.grants.map(({ object }) => object);
    default:
      return [];
  }
}

/**
 * Completes the changes of one revision so that it ends with all of `disabled` disabled, of which `stillEnabled` are not
 * so yet. Nothing can be changed in a disabled metalake or catalog, so each is enabled before the first change in it. No
 * check sees that, since a revision is atomic.
 */
export function keepDisabled(
  changes: readonly Change[],
  disabled: readonly ObjectRef[],
  stillEnabled: readonly ObjectRef[] = [],
): readonly Change[] {
  if (disabled.length === 0) return changes;
  const keys = new Set(disabled.map(toObjectKey));
  const metalake = disabled.find(({ type }) => type === 'METALAKE');
  const enabled = new Map(stillEnabled.map((object) => [toObjectKey(object), object]));
  const result: Change[] = [];
  function enable(object: ObjectRef | undefined): void {
    if (!object || !keys.has(toObjectKey(object)) || enabled.has(toObjectKey(object))) return;
    enabled.set(toObjectKey(object), object);
    result.push(toSwitchChange(object, { enabled: true }));
  }
  function disable(object: ObjectRef | undefined): void {
    if (!object || !enabled.delete(toObjectKey(object))) return;
    if (object.type === 'CATALOG') enable(metalake);
    result.push(toSwitchChange(object, { enabled: false }));
  }

  for (const change of changes) {
    for (const target of listTargets(change)) {
      if (target.type === 'METALAKE') continue;
      enable(metalake);
      if (target.type !== 'CATALOG') enable(findCatalog(target));
      // A new catalog starts enabled.
      else if (change.name === 'createObjects' && keys.has(toObjectKey(target)))
        enabled.set(toObjectKey(target), target);
      // Afterwards it is gone, or the caller may no longer alter it.
      else if (change.name === 'dropObject' || change.name === 'setOwner') disable(target);
    }
    result.push(change);
  }
  for (const object of [...enabled.values()]) if (object.type === 'CATALOG') disable(object);
  disable(metalake);
  return result;
}
