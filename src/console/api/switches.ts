import { type ObjectRef, toMetalakeRef } from '../../core/objects/object-ref.ts';
import { findCatalog } from '../../core/objects/tree-ref.ts';
import { graphql } from '../../tools/api-client/graphql.ts';
import { useMetalake, useMetalakeQuery } from './metalake.ts';

const SWITCHES = graphql(`query Switches($metalake: String!, $type: ObjectType!, $fullName: String!) {
  metalake(name: $metalake) { enabled object(type: $type, fullName: $fullName) { enabled nestedSchemas } } }`);

/** The switches of an object's metalake and catalog. */
export interface Switches {
  /** Undefined until it is known, and if the viewer cannot see the catalog. */
  readonly nestedSchemas: boolean | undefined;
  /** The metalake or catalog that is disabled, as far as the viewer can see; the higher of the two. */
  readonly disabled: ObjectRef | undefined;
}

function findTypedCatalog(object: ObjectRef): ObjectRef | undefined {
  try {
    return object.fullName ? findCatalog(object) : undefined;
  } catch {
    // The name is still being typed.
    return undefined;
  }
}

/** The object need not be registered. */
export function useSwitches(object: ObjectRef): Switches {
  const root = toMetalakeRef(useMetalake().name);
  const top = findTypedCatalog(object) ?? root;
  const result = useMetalakeQuery(SWITCHES, top);
  if (result.state !== 'ready') return { nestedSchemas: undefined, disabled: undefined };
  const { enabled, object: found } = result.value;
  const disabled = !enabled ? root : found?.enabled === false ? top : undefined;
  return { nestedSchemas: found?.nestedSchemas, disabled };
}
