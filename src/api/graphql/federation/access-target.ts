import type { ObjectRef } from '../../../core/objects/object-ref.ts';
import { getWidestKind } from '../../../core/objects/object-types.ts';
import { type Action, isApplicable } from '../../../core/privileges/rules.ts';
import type { RequestServices } from '../../../services/access-service.ts';
import { builder } from '../builder.ts';
import { FULL_NAME, SUBJECT_ARG } from '../types/check-inputs.ts';
import { DecisionType, EffectivePermissionsType } from '../types/decision.ts';
import { ActionEnum } from '../types/enums.ts';

/** A reference to any object. It holds only what the caller said, so handing it back tells them nothing. */
export interface AccessTarget {
  readonly metalake: string;
  /** As it was written, since a gateway matches entities by their keys. */
  readonly writtenType: string;
  readonly object: ObjectRef;
}

/** Judges an action that applies only where a catalog nests its schemas. */
async function canIfNested(
  { queries }: RequestServices,
  metalake: string,
  object: ObjectRef,
  action: Action,
): Promise<boolean> {
  const permissions = await (await queries.findMetalake(metalake))?.loadPermissions(object, undefined);
  return permissions?.actions.includes(action) ?? false;
}

const ACTION_ARG = { type: ActionEnum, required: true, description: 'What the subject wants to do.' } as const;

export const AccessTargetType = builder.objectRef<AccessTarget>('AccessTarget').implement({
  description:
    'Any object, registered or not, for another subgraph to join decisions onto. It answers as `check` does.',
  fields: (t) => ({
    metalake: t.exposeString('metalake', { description: "The metalake's name." }),
    type: t.exposeString('writtenType', {
      description: 'An ObjectType, as a string, so that other subgraphs need not copy the enum.',
    }),
    fullName: t.string({ description: FULL_NAME, resolve: ({ object }) => object.fullName }),
    can: t.boolean({
      description: 'Whether the caller may do this. False where the action does not apply to the type.',
      args: { action: t.arg(ACTION_ARG) },
      resolve: async ({ metalake, object }, { action }, { requireServices }) =>
        isApplicable(action, object.type)
          ? (await requireServices().queries.ask(metalake, { action, object })).allowed
          : isApplicable(action, getWidestKind(object.type)) &&
            canIfNested(requireServices(), metalake, object, action),
    }),
    decision: t.field({
      type: DecisionType,
      nullable: true,
      description: 'The explained answer.',
      args: { action: t.arg(ACTION_ARG), subject: t.arg(SUBJECT_ARG) },
      resolve: ({ metalake, object }, { action, subject }, { requireServices }) =>
        requireServices().queries.ask(metalake, { action, object, subject }),
    }),
    effectivePermissions: t.field({
      type: EffectivePermissionsType,
      nullable: true,
      description: 'All that the subject may do on it. Null unless the caller is an enabled user of the metalake.',
      args: { subject: t.arg(SUBJECT_ARG) },
      resolve: async ({ metalake, object }, { subject }, { requireServices }) =>
        (await requireServices().queries.findMetalake(metalake))?.loadPermissions(object, subject),
    }),
  }),
});
