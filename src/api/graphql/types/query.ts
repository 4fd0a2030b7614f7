import type { Decision } from '../../../core/evaluator/decision.ts';
import type { ProviderClaims } from '../../../core/principals/identity.ts';
import { Page } from '../../../services/listing/page.ts';
import type { Viewer } from '../../../services/queries.ts';
import { builder } from '../builder.ts';
import { declareCosts } from '../limits/field-costs.ts';
import { CheckInputType, METALAKE_ARG, ObjectInputType, SUBJECT_ARG } from './check-inputs.ts';
import { buildPageArgs } from './connection.ts';
import { DecisionType } from './decision.ts';
import { ActionEnum } from './enums.ts';
import { MetalakeConnection, MetalakeType, NodeType } from './refs.ts';

const ViewerProviderType = builder.objectRef<ProviderClaims>('ViewerProvider').implement({
  description: "How the names in the caller's token are matched with users and groups.",
  fields: (t) => ({
    prefix: t.exposeString('prefix', { description: "What its provider's names start with. It may be empty." }),
    externalId: t.exposeString('userExternalId', {
      nullable: true,
      description: 'The `externalId` by which the user is found, if not by name.',
    }),
    denyOnlyGroups: t.stringList({
      description: 'Other spellings of its groups, such as those before a mapping, which bring only DENYs.',
      resolve: ({ denyOnlyGroups }) => denyOnlyGroups ?? [],
    }),
    omitsGroups: t.boolean({
      description: 'Whether the token says that it leaves groups out.',
      resolve: ({ omitsGroups }) => omitsGroups ?? false,
    }),
  }),
});

const ViewerType = builder.objectRef<Viewer>('Viewer').implement({
  description: 'Who is calling.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'The user name.' }),
    groups: t.exposeStringList('groups', { description: 'The groups that the token names.' }),
    isServiceAdmin: t.exposeBoolean('isServiceAdmin', {
      description: "Whether the server's settings let them create metalakes.",
    }),
    provider: t.expose('provider', {
      type: ViewerProviderType,
      nullable: true,
      description: 'Null where the names count just as the credentials give them.',
    }),
  }),
});

builder.queryFields((t) => ({
  viewer: t.field({
    type: ViewerType,
    description: 'Who is calling.',
    resolve: (_root, _args, { requireServices }) => requireServices().queries.viewer,
  }),
  node: t.field({
    type: NodeType,
    nullable: true,
    description: 'Anything by its id. Null if there is none, or the caller may not see it.',
    args: { id: t.arg.id({ required: true, description: 'An `id` from an earlier answer.' }) },
    resolve: (_root, { id }, { requireServices }) => requireServices().queries.findNode(id),
  }),
  metalake: t.field({
    type: MetalakeType,
    nullable: true,
    description: 'One metalake. Null if there is none, or the caller is not an enabled user of it.',
    args: { name: t.arg.string(METALAKE_ARG) },
    resolve: (_root, { name }, { requireServices }) => requireServices().queries.findMetalake(name),
  }),
  metalakes: t.field({
    type: MetalakeConnection,
    description: 'The metalakes that the caller is an enabled user of, by name.',
    args: buildPageArgs(),
    resolve: (_root, args, { requireServices }) =>
      new Page('metalakes', requireServices().queries.listMetalakes(), args),
  }),
  check: t.field({
    type: DecisionType,
    nullable: true,
    description: 'May the subject do this? Treat anything but `allowed: true` as a no.',
    args: {
      metalake: t.arg.string(METALAKE_ARG),
      action: t.arg({ type: ActionEnum, required: true, description: 'What the subject wants to do.' }),
      object: t.arg({ type: ObjectInputType, required: true, description: 'What to; it need not be registered.' }),
      subject: t.arg(SUBJECT_ARG),
    },
    resolve: (_root, args, { requireServices }) => requireServices().queries.check(args.metalake, args),
  }),
  checks: t.field({
    type: [DecisionType],
    nullable: { list: true, items: true },
    description: 'Up to 10,000 checks against one revision, answered in order. A bad item is null, with an error.',
    extensions: declareCosts({ repeats: 'items' }),
    args: {
      metalake: t.arg.string(METALAKE_ARG),
      items: t.arg({ type: [CheckInputType], required: true, description: 'The questions.' }),
      subject: t.arg(SUBJECT_ARG),
    },
    // GraphQL turns an Error in a list into null and an entry in `errors`, which Pothos's types do not know.
    resolve: (_root, { metalake, items, subject }, { requireServices, budget }) =>
      budget.runBatch(items.length, () => requireServices().queries.checkAll(metalake, items, subject)) as Promise<
        Decision[]
      >,
  }),
}));
