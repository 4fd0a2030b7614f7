import { getName, type ObjectRef } from '../../../core/objects/object-ref.ts';
import { getParent } from '../../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { chunk } from '../../../lib/collections/chunk.ts';
import { groupBy } from '../../../lib/collections/group-by.ts';
import type { Change } from '../../../services/commands/registry.ts';
import type { Switches } from '../../../services/commands/switches.ts';
import { type ObjectState, type PrincipalState, toObjectKey, toObjectRef, toPrincipalRef } from '../metalake-state.ts';

// Builds the API's changes for objects and principals. Those for relations are in relations.ts.

const MAX_ITEMS_PER_CHANGE = 2000;
// A comment and properties can make one object 68 KiB.
const MAX_ITEMS_WITH_METADATA = 100;

/** Builds one change for the items that share a key, or several where they are too many for one. */
export function toGroupedChanges<T>(
  items: readonly T[],
  getKey: (item: T) => string,
  toChange: (first: T, part: T[]) => Change,
): Change[] {
  return [...groupBy(items, getKey).values()].flatMap((group) =>
    chunk(group, MAX_ITEMS_PER_CHANGE).map((part) => toChange(group[0], part)),
  );
}

function toMetadataInput({ comment, properties }: ObjectState): Partial<Pick<ObjectState, 'comment' | 'properties'>> {
  return { comment: comment ?? undefined, properties: Object.keys(properties).length > 0 ? properties : undefined };
}

export function toCreateChanges(objects: readonly ObjectState[]): Change[] {
  const inputs = objects.flatMap((object) =>
    object.type === 'ROLE'
      ? []
      : {
          ...toObjectRef(object),
          ...toMetadataInput(object),
          nestedSchemas: (object.type === 'CATALOG' && object.nestedSchemas) || undefined,
        },
  );
  const size = inputs.some(({ comment, properties }) => comment ?? properties)
    ? MAX_ITEMS_WITH_METADATA
    : MAX_ITEMS_PER_CHANGE;
  return [
    ...chunk(inputs, size).map((part): Change => ({ name: 'createObjects', input: { objects: part } })),
    ...objects.flatMap((object): Change | [] =>
      object.type === 'ROLE'
        ? { name: 'createRole', input: { name: getName(object), ...toMetadataInput(object) } }
        : [],
    ),
  ];
}

export function toMetadataChanges(objects: readonly ObjectState[]): Change[] {
  return objects.map((object) => ({
    name: 'updateObject',
    input: { object: toObjectRef(object), comment: object.comment, properties: object.properties },
  }));
}

export function toSwitchChange(object: ObjectRef, switches: Switches): Change {
  return { name: 'updateObject', input: { object: toObjectRef(object), ...switches } };
}

/** Drops only the topmost objects, since their contents go with them. */
export function toDropChanges(objects: readonly ObjectState[]): Change[] {
  const keys = new Set(objects.map(toObjectKey));
  return objects.flatMap((object): Change | [] => {
    const parent = getParent(object);
    if (object.type === 'ROLE') return { name: 'dropRole', input: { name: getName(object) } };
    return parent && keys.has(toObjectKey(parent))
      ? []
      : { name: 'dropObject', input: { object: toObjectRef(object), cascade: true } };
  });
}

export function toSetOwnerChange(object: ObjectState, owner: PrincipalRef): Change {
  return { name: 'setOwner', input: { object: toObjectRef(object), owner: toPrincipalRef(owner) } };
}

export function toAddPrincipalChanges(principals: readonly PrincipalState[]): Change[] {
  return toGroupedChanges(
    principals,
    ({ type }) => type,
    ({ type }, part) => {
      const inputs = part.map(({ name, externalId, enabled, serviceAccount }) => ({
        name,
        externalId: externalId ?? undefined,
        enabled: enabled ? undefined : false,
        serviceAccount: serviceAccount || undefined,
      }));
      return type === 'USER'
        ? { name: 'addUsers', input: { users: inputs } }
        : { name: 'addGroups', input: { groups: inputs } };
    },
  );
}

export function toRemovePrincipalChanges(principals: readonly PrincipalRef[]): Change[] {
  return toGroupedChanges(
    principals,
    ({ type }) => type,
    ({ type }, part) => ({
      name: type === 'USER' ? 'removeUsers' : 'removeGroups',
      input: { names: part.map(({ name }) => name) },
    }),
  );
}

export function toUpdateUserChange(
  name: string,
  fields: Partial<Pick<PrincipalState, 'enabled' | 'externalId'>>,
): Change {
  return { name: 'updateUser', input: { name, ...fields } };
}
