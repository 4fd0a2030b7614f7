import type { Decision, MissingGrant } from '../../../core/evaluator/decision.ts';
import type { EffectivePrivilege } from '../../../core/evaluator/effective-privileges.ts';
import type { EffectiveGrant } from '../../../core/evaluator/evaluation-context.ts';
import { explain } from '../../../core/evaluator/explain.ts';
import type { Permissions } from '../../../services/checks/permissions.ts';
import { countExplainedRoles } from '../../protocol/explanations.ts';
import { builder } from '../builder.ts';
import { ActionEnum, ConditionEnum, PrivilegeEnum, ReasonEnum } from './enums.ts';
import { ObjectRefType } from './refs.ts';

const EffectiveGrantType = builder.objectRef<EffectiveGrant>('HeldGrant').implement({
  description: 'A grant that a user holds, and how it came to them.',
  fields: (t) => ({
    role: t.exposeString('role', { description: 'The role that it is in.' }),
    via: t.exposeString('via', {
      nullable: true,
      description: 'The group that the role came through, or null when the user holds it directly.',
    }),
    privilege: t.expose('privilege', { type: PrivilegeEnum, description: 'The privilege.' }),
    condition: t.expose('condition', { type: ConditionEnum, description: 'Whether it is allowed or denied.' }),
    object: t.expose('object', { type: ObjectRefType, description: 'The object that it was granted on.' }),
  }),
});

export const MissingGrantType = builder.objectRef<MissingGrant>('MissingGrant').implement({
  description: 'An ALLOW that the user lacks.',
  fields: (t) => ({
    privilege: t.expose('privilege', { type: PrivilegeEnum, description: 'The privilege.' }),
    object: t.expose('object', { type: ObjectRefType, description: 'The narrowest object to grant it on.' }),
  }),
});

export const DecisionType = builder.objectRef<Decision>('Decision').implement({
  description:
    'An answer, with its explanation. Who asks about another user by CHECK_ACCESS alone gets `allowed`, `reason` and a `message` that names no role, group or grant; the other fields are empty.',
  fields: (t) => ({
    allowed: t.exposeBoolean('allowed', { description: 'Whether the user may do it.' }),
    reason: t.expose('reason', { type: ReasonEnum, description: 'Why, for a program.' }),
    message: t.string({
      description: 'One sentence for a person: which role, group, owner or missing privilege decided it.',
      resolve: (decision, _args, { budget }) =>
        budget.explain(countExplainedRoles(decision), () => explain(decision), ''),
    }),
    owns: t.expose('owns', {
      type: ObjectRefType,
      nullable: true,
      description: 'The highest owned object that gives control, when the reason is OWNER.',
    }),
    grants: t.field({
      type: [EffectiveGrantType],
      description: 'The ALLOWs behind a GRANTED, or the DENYs behind an EXPLICIT_DENY.',
      resolve: (decision, _args, { budget }) =>
        budget.explain(countExplainedRoles(decision), () => decision.grants, []),
    }),
    missing: t.expose('missing', {
      type: [MissingGrantType],
      description: 'For NOT_GRANTED, the ALLOWs that would turn the answer to yes.',
    }),
  }),
});

const EffectivePrivilegeType = builder.objectRef<EffectivePrivilege>('EffectivePrivilege').implement({
  description: "What a user's roles come to for one privilege.",
  fields: (t) => ({
    privilege: t.expose('privilege', { type: PrivilegeEnum, description: 'The privilege.' }),
    condition: t.expose('condition', { type: ConditionEnum, description: 'DENY if any of the grants denies it.' }),
    grants: t.expose('grants', { type: [EffectiveGrantType], description: 'Each grant of it on the object or above.' }),
  }),
});

export const EffectivePermissionsType = builder.objectRef<Permissions>('EffectivePermissions').implement({
  description: 'All that one user may do on one object.',
  fields: (t) => ({
    id: t.exposeID('id', {
      description: "The same for the same object and subject, for a client's cache. `node` does not take it.",
    }),
    object: t.expose('object', { type: ObjectRefType, description: 'The object.' }),
    isOwner: t.exposeBoolean('isOwner', {
      description: 'Whether the subject controls the object: they own it or something above it, and can reach that.',
    }),
    actions: t.expose('actions', { type: [ActionEnum], description: 'Every action allowed on the object.' }),
    privileges: t.field({
      type: [EffectivePrivilegeType],
      description:
        'Each privilege that binds to this type and that a held role mentions on the object or above, with its outcome. Empty for who asks about another user by CHECK_ACCESS alone.',
      resolve: (permissions, _args, { budget }) =>
        budget.explain(permissions.roleCount, () => {
          const { privileges } = permissions;
          // The grants are in memory from here on, whether or not they are selected.
          for (const { grants } of privileges) budget.spend(grants.length);
          return privileges;
        }, []),
    }),
    decision: t.field({
      type: DecisionType,
      nullable: true,
      description: 'The explained answer for one action.',
      args: {
        action: t.arg({
          type: ActionEnum,
          required: true,
          description: "An action that applies to the object's type.",
        }),
      },
      resolve: (permissions, { action }) => permissions.decide(action),
    }),
  }),
});
