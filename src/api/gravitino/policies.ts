import { z } from 'zod';
import { badInput } from '../../core/errors.ts';
import { quoteForMessage } from '../../lib/text/escape.ts';
import { isJsonObject, type JsonObject } from '../../lib/text/exact-json.ts';
import type { Definitions } from '../../services/definitions/shapes.ts';
import { parseBody } from '../protocol/body.ts';
import type { Route } from '../protocol/routes.ts';
import { alterObject } from './change-objects.ts';
import { defineRoute, METALAKE_PATH, type RouteContext } from './define-route.ts';
import { toObjectExceptions } from './exceptions.ts';
import { DefinedEntity } from './inputs.ts';
import type { ObjectKind } from './object-kind.ts';
import { buildCreateRoute, buildItemRoutes, buildNameListRoute } from './object-routes.ts';
import { COMMON_UPDATES, defineUpdate } from './updates.ts';

// These are Gravitino's policies: content that other programs read. No decision depends on it, or on `enabled`.

type Policy = Definitions['POLICY'];

const NewContent = z.object({
  policyType: z.string(),
  newContent: z.custom<JsonObject>(isJsonObject, 'Expected an object'),
});

const POLICY: ObjectKind<Policy> = {
  type: 'POLICY',
  field: 'policy',
  createEmptyDefinition: () => ({ policyType: 'custom', enabled: true, content: { supportedObjectTypes: [] } }),
  updates: {
    rename: COMMON_UPDATES.rename,
    updateComment: COMMON_UPDATES.updateComment,
    updateContent: defineUpdate<Policy, z.infer<typeof NewContent>>(
      'definition',
      NewContent,
      ({ definition }, update) => {
        if (update.policyType.toLowerCase() !== definition.policyType)
          throw badInput(`The policy's type is ${definition.policyType}, not ${quoteForMessage(update.policyType)}.`);
        definition.content = update.newContent;
      },
    ),
  },
  toBody: ({ name, comment, audit }, { definition }) => ({ name, comment, ...definition, audit }),
};

async function setEnabled(context: RouteContext): Promise<object> {
  const { enable } = parseBody(context.request, z.object({ enable: z.boolean() }));
  await alterObject(context, POLICY, [
    { scope: 'definition', apply: ({ definition }) => Object.assign(definition, { enabled: enable }) },
  ]);
  return {};
}

const PATH = `${METALAKE_PATH}/policies`;

export const POLICY_ROUTES: readonly Route[] = [
  buildNameListRoute(POLICY, PATH, 'policies'),
  buildCreateRoute(POLICY, PATH, DefinedEntity),
  ...buildItemRoutes(POLICY, PATH),
  defineRoute('PATCH', `${PATH}/:policy`, setEnabled, toObjectExceptions('POLICY')),
];
