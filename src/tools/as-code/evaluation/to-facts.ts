import type { FactLists } from '../../../core/facts/fact-types.ts';
import { PRINCIPAL_DEFAULTS, ROOT_ID } from '../../../core/facts/fact-types.ts';
import type { ObjectRef } from '../../../core/objects/object-ref.ts';
import { getParent } from '../../../core/objects/tree-ref.ts';
import type { PrincipalRef } from '../../../core/principals/principal-ref.ts';
import { MemoryFacts } from '../../../state/memory/memory-facts.ts';
import type { MetalakeState } from '../metalake-state.ts';
import { getRoot, toObjectKey, toPrincipalKey, toRoleObjectRef } from '../metalake-state.ts';

/** Gives each object and principal an id by its name. Two states that share one are comparable. */
export class IdAllocator {
  readonly #ids = new Map<string, number>();

  getObjectId(object: ObjectRef): number {
    return object.type === 'METALAKE' ? ROOT_ID : this.#getId(toObjectKey(object));
  }

  getPrincipalId(principal: PrincipalRef): number {
    return this.#getId(toPrincipalKey(principal));
  }

  #getId(key: string): number {
    const id = this.#ids.get(key) ?? ROOT_ID + 1 + this.#ids.size;
    this.#ids.set(key, id);
    return id;
  }
}

/** The facts that decide access in a state, as the server would store them. */
export function toFacts(state: MetalakeState, ids: IdAllocator): MemoryFacts {
  const root = getRoot(state);
  const principals = [...state.principals.values()];
  const getRoleId = (name: string): number => ids.getObjectId(toRoleObjectRef(name));
  const lists: FactLists = {
    object: [...state.objects.values()].map((object) => ({
      id: ids.getObjectId(object),
      type: object.type,
      parentId: object.type === 'METALAKE' ? null : ids.getObjectId(getParent(object) ?? root),
      fullName: object.fullName,
      enabled: object.enabled,
      nestedSchemas: object.nestedSchemas,
      ownerId: object.owner ? ids.getPrincipalId(object.owner) : 0,
    })),
    principal: principals.map(({ type, name, externalId, enabled, serviceAccount }) => ({
      ...PRINCIPAL_DEFAULTS,
      id: ids.getPrincipalId({ type, name }),
      type,
      name,
      externalId,
      enabled,
      isServiceAccount: serviceAccount,
    })),
    formerName: [],
    key: [],
    metadata: [],
    definition: [],
    profile: [],
    membership: principals.flatMap((group) =>
      [...group.members].map((name) => ({
        userId: ids.getPrincipalId({ type: 'USER', name }),
        groupId: ids.getPrincipalId(group),
      })),
    ),
    assignment: principals.flatMap((principal) =>
      [...principal.roles].map(([role, expiresAt]) => ({
        principalId: ids.getPrincipalId(principal),
        roleId: getRoleId(role),
        expiresAt,
      })),
    ),
    grant: [...state.grants].flatMap(([role, grants]) => {
      const roleId = getRoleId(role);
      return [...grants.values()].map(({ object, privilege, condition }) => ({
        roleId,
        objectId: ids.getObjectId(object),
        privilege,
        condition,
      }));
    }),
  };
  // A state holds no expired assignment, so it is judged at a time before any expiry.
  return new MemoryFacts(lists, 0);
}
