import { Page } from '../../../services/listing/page.ts';
import { listRefusals, type VisibleRefusal } from '../../../services/refusals/list-refusals.ts';
import { builder } from '../builder.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { buildPageArgs, defineConnection } from './connection.ts';
import { MissingGrantType } from './decision.ts';
import { ActionEnum, ReasonEnum } from './enums.ts';
import { MetalakeType, ObjectRefType } from './refs.ts';

const MAX_INT = 2 ** 31 - 1;

const RefusalType = builder.objectRef<VisibleRefusal>('Refusal').implement({
  description:
    'Something that a user was refused lately, once or more, as it was judged then. A caller who may not INSPECT is told of no role or group, and of no object but the one that they named and those above it.',
  fields: (t) => ({
    user: t.exposeString('user', { description: 'Who was refused.' }),
    askedBy: t.exposeString('askedBy', {
      nullable: true,
      description: "The service that last asked on the user's behalf, if one did.",
    }),
    protocol: t.exposeString('protocol', { description: 'How it was asked, such as `graphql` or `trino`.' }),
    operation: t.exposeString('operation', {
      nullable: true,
      description: "The mutation, or the engine's own name for what was tried, such as `SelectFromColumns`.",
    }),
    action: t.expose('action', {
      type: ActionEnum,
      nullable: true,
      description:
        'The action that was required on `object`. Null where what was lacking is on something else, such as its parent.',
    }),
    object: t.expose('object', { type: ObjectRefType, nullable: true, description: 'What it was about.' }),
    reason: t.expose('reason', {
      type: ReasonEnum,
      nullable: true,
      description: "Why, for a program. Null where one of the protocol's own rules refused it.",
    }),
    message: t.exposeString('message', { description: 'Why, for a person.' }),
    missing: t.expose('missing', {
      type: [MissingGrantType],
      description: 'For NOT_GRANTED, the ALLOWs that were lacking.',
    }),
    shownToUser: t.exposeBoolean('isShownToUser', {
      description: 'False where the user may not have named the object, so that only who may INSPECT is shown it.',
    }),
    count: t.int({ description: 'How often it happened.', resolve: ({ count }) => Math.min(count, MAX_INT) }),
    firstAt: t.expose('firstAt', { type: 'DateTime', description: 'When it first happened.' }),
    lastAt: t.expose('lastAt', { type: 'DateTime', description: 'When it last happened.' }),
  }),
});

const RefusalConnection = defineConnection(RefusalType, { counted: false });

builder.objectField(MetalakeType, 'refusals', (t) =>
  t.field({
    type: RefusalConnection,
    nullable: true,
    description:
      "Recent refusals, latest first: the caller's own, or everybody's if they may INSPECT. Null under `asOf`.",
    extensions: declareCosts({ weight: 1000 }),
    args: {
      user: t.arg.string({ description: "Keeps one user's. Naming another user requires INSPECT." }),
      protocol: t.arg.string({ description: 'Keeps those of one protocol, such as `trino`.' }),
      ...buildPageArgs(),
    },
    resolve: (metalake, args) => Page.createIfVisible('refusals', listRefusals(metalake, args), args),
  }),
);
